"""Self-contained, printable HTML pages. Anything that is not `Html` is escaped as text."""

import html
from collections.abc import Iterable, Sequence

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1.25rem }
h1 { font-size: 1.7rem; margin-bottom: .25rem }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #d5dae1; break-after: avoid }
h3 { font-size: 1rem; break-after: avoid }
table { border-collapse: collapse; margin: .75rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #e3e7ec; text-align: right }
th { background: #f3f5f8; font-weight: 600 }
th:first-child, td:first-child, td.words { text-align: left }
figure { margin: 1rem 0; break-inside: avoid }
svg, img { max-width: 100%; height: auto }
figcaption, .note { color: #566170; font-size: .9rem }
@media print { body { margin: 0; font-size: 11px } h2 { margin-top: 1rem } }
"""
_LONGEST_FIGURE_CELL = 28


class Html(str):
    """Markup that is known to be safe."""


def element(name: str, *children: object, **attributes: object) -> Html:
    """One element. In attribute names `class_` gives `class`, and `a_b` gives `a-b`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{written}>{join(children)}</{name}>")


def join(parts: Iterable[object]) -> Html:
    """Concatenate parts, escaping each that is not `Html`."""
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    """A table with one row of headings. None is an empty cell."""
    head = element("tr", *(element("th", heading) for heading in header))
    body = (element("tr", *map(_cell, row)) for row in rows)
    return element("table", element("thead", head), element("tbody", *body))


def page(title: str, *body: object, style: str = "") -> Html:
    """A whole document, headed by its title. `style` is our own CSS, never a user's text."""
    head = element(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        element("title", title),
        element("style", Html(_STYLE + style)),
    )
    document = element("html", head, element("body", element("h1", title), *body), lang="en")
    return Html(f"<!DOCTYPE html>\n{document}\n")


def _cell(value: object) -> Html:
    if isinstance(value, str) and len(value) > _LONGEST_FIGURE_CELL:
        return element("td", value, class_="words")
    return element("td", "" if value is None else value)
