"""A part of the study and its tables (sheets), with each sheet as HTML and as CSV."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from unbunch.export.html_page import Html, element, join
from unbunch.export.spreadsheet import write_csv
from unbunch.paper.claims import Claim
from unbunch.simulation.experiments.estimates import Estimate

PUBLISHED = "Published"
"""Marks a row of the paper's own values."""

Cell = str | float | Estimate | None


class Sheet(NamedTuple):
    """A table of the page, which is also saved as `name`.csv."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    number_format: str = "g"
    """For plain numbers on the page. An estimate shows the digits that its interval supports."""


class Section(NamedTuple):
    """One of the paper's tables or figures, rebuilt."""

    number: str
    """The paper's own, such as "Table 3"."""
    subject: str
    method: str
    exhibits: Sequence[Sheet | Html]
    claims: Sequence[Claim] = ()
    caveat: str = ""
    """What it finds that bears on the whole study, for the top of the page."""

    @property
    def anchor(self) -> str:
        return "-".join(re.findall(r"\w+", self.number.lower()))


def sheet_html(sheet: Sheet) -> Html:
    """A captioned table. Rows that begin alike are grouped, and published ones shaded."""
    columns = [_column(cells, sheet.number_format) for cells in zip(*sheet.rows, strict=True)]
    names = [row[0] for row in sheet.rows]
    rows = []
    for number, (name, *cells) in enumerate(zip(*columns, strict=True)):
        repeats = number > 0 and names[number] == names[number - 1]
        kinds = {
            "published": PUBLISHED in sheet.rows[number],
            "first": not repeats and names.count(names[number]) > 1,
        }
        kind = " ".join(each for each, applies in kinds.items() if applies)
        rows.append(element("tr", element("td") if repeats else name, *cells, class_=kind))
    headings = (
        element("th", heading, class_="words" if isinstance(cell, str) else "")
        for heading, cell in zip(sheet.header, sheet.rows[0], strict=True)
    )
    saved = element("a", f"{sheet.name}.csv", href=f"{sheet.name}.csv")
    caption = element("p", sheet.caption, " ", saved, class_="caption")
    return join([caption, ruled_table(element("tr", *headings), element("tbody", *rows))])


def ruled_table(headings: Html, *bodies: Html, kind: str = "") -> Html:
    """A table that scrolls by itself on a narrow screen."""
    table = element("table", element("thead", headings), *bodies, class_=kind)
    return element("div", table, class_="scrolls")


def estimate_html(value: Estimate) -> Html:
    """Such as 4.2 ± 0.3."""
    return _with_margin(*_written(value, _digits(value.margin)))


def save_sheet(folder: Path, sheet: Sheet) -> None:
    """Write a sheet as CSV, with a column of margins after each column of estimates."""
    columns = zip(*sheet.rows, strict=True)
    is_estimated = [any(isinstance(cell, Estimate) for cell in cells) for cells in columns]
    header = [
        name
        for heading, has_margin in zip(sheet.header, is_estimated, strict=True)
        for name in [heading, f"{heading}, 95% margin"][: 1 + has_margin]
    ]
    rows = (list(_csv_cells(row, is_estimated)) for row in sheet.rows)
    write_csv(folder / f"{sheet.name}.csv", header, rows)


def _column(cells: Sequence[Cell], number_format: str) -> list[Html]:
    """Margins take the same room in every row, so that means line up with published values."""
    digits = _digits(median([cell.margin for cell in cells if isinstance(cell, Estimate)] or [0]))
    texts = [_written(cell, digits, number_format) for cell in cells]
    room = max(len(margin) for _, margin in texts)
    return [
        element("td", cell, class_="words")
        if isinstance(cell, str)
        else element("td", _with_margin(*text, room))
        for cell, text in zip(cells, texts, strict=True)
    ]


def _written(cell: Cell, digits: int, number_format: str = "g") -> tuple[str, str]:
    """A number, and its margin."""
    if isinstance(cell, Estimate):
        return f"{cell.mean:z,.{digits}f}".replace("-", "−"), f" ± {cell.margin:,.{digits}f}"
    return format(cell, number_format) if isinstance(cell, int | float) else "", ""


def _with_margin(number: str, margin: str, room: int = 0) -> Html:
    # Spaces and points are narrower than digits.
    style = f"min-width: {max(room - 1, 0)}ch"
    return join([number, element("span", margin, class_="margin", style=style)])


def _digits(margin: float) -> int:
    return 0 if margin >= 5 else 1 if margin >= 0.5 else 2


def _csv_cells(row: Sequence[Cell], is_estimated: Sequence[bool]) -> Iterator[object]:
    for cell, has_margin in zip(row, is_estimated, strict=True):
        values = cell if isinstance(cell, Estimate) else (cell, None)[: 1 + has_margin]
        yield from (float(f"{each:.6g}") if isinstance(each, float) else each for each in values)
