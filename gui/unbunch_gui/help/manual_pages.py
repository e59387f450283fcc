"""The manual's Markdown pages: their order, their HTML, and searching them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

FIRST_PAGE = "index.md"

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_HEADING_WEIGHT = 10


@dataclass
class ManualSection:
    page: str
    anchor: str
    heading: str
    text: str = ""


@dataclass(frozen=True)
class Page:
    name: str
    """Of its file."""
    html: str
    sections: Sequence[ManualSection]
    targets: Sequence[str]
    """Of its links and images, as they are written."""

    @property
    def title(self) -> str:
        return self.sections[0].heading if self.sections else self.name


def read_pages(folder: Path) -> dict[str, Page]:
    """The first page, then those that it links to in that order, then the rest."""
    pages = {path.name: _read(path) for path in sorted(folder.glob("*.md"))}
    linked = pages[FIRST_PAGE].targets if FIRST_PAGE in pages else ()
    order = [FIRST_PAGE, *(target.partition("#")[0] for target in linked), *pages]
    return {name: pages[name] for name in order if name in pages}


def search(pages: Iterable[Page], words: Sequence[str]) -> list[ManualSection]:
    """The sections that have every word, best first."""

    def score(section: ManualSection) -> int:
        heading, text = section.heading.casefold(), section.text.casefold()
        counts = [_HEADING_WEIGHT * heading.count(word) + text.count(word) for word in wanted]
        return sum(counts) if all(counts) else 0

    wanted = [word.casefold() for word in words]
    sections = (section for page in pages for section in page.sections)
    return sorted(filter(score, sections), key=score, reverse=True)


def _read(path: Path) -> Page:
    tokens = _MARKDOWN.parse(path.read_text("utf-8"))
    sections = _anchor_sections(path.name, tokens)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    parts = (part for token in tokens for part in token.children or ())
    targets = [str(to) for part in parts if (to := part.attrGet("href") or part.attrGet("src"))]
    return Page(path.name, html, sections, targets)


def _anchor_sections(page: str, tokens: Sequence[Token]) -> list[ManualSection]:
    """Split at the headings, and name each as GitHub does, so that the same links work there."""
    sections: list[ManualSection] = []
    uses = Counter[str]()
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        if token.type == "heading_open" and following:
            heading = _plain(following)
            slug = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            sections.append(
                ManualSection(page, f"{slug}-{uses[slug]}" if uses[slug] else slug, heading)
            )
            token.attrSet("id", sections[-1].anchor)
            uses[slug] += 1
        elif sections:
            sections[-1].text += f" {_plain(token)}"
    return sections


def _plain(token: Token) -> str:
    return "".join(part.content for part in token.children) if token.children else token.content
