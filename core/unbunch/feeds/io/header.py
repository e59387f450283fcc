"""Finds a table's header, if it has one, and the names that its columns go by."""

import re
from collections.abc import Sequence

from unbunch.feeds.io import values

_MOST_PREFIXES = 8
_FIGURE = re.compile(r"[-+(\u2212]?\d[-+\d\s.,/Ee)]*")
_CLOCK_TIME = re.compile(r"\d:\d\d")
# Exports flatten nested records into names such as `vehicle_position_latitude`.
_NESTING_WORDS = re.compile(r"(?:entity|vehicle|position|trip)_", re.IGNORECASE)


def header_line(rows: Sequence[Sequence[str]]) -> int:
    """Titles and comments above a header fill fewer cells than the rows of the table do."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    return next(line for line, count in enumerate(filled) if count >= 0.6 * max(filled))


def is_data(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a first row is like the rest. A header has words above columns of figures."""
    cells = [cell.strip() for cell in row]
    if cells == [str(place) for place in range(len(row))]:
        return False  # pandas numbers the columns that it has no names for
    figure_count = sum(map(_is_figure, cells))
    heading_count = 0
    for place, cell in enumerate(cells):
        if values.identifier(cell) and not _is_figure(cell):
            others = [other[place] for other in below[:30] if len(other) > place and other[place]]
            heading_count += sum(map(_is_figure, others)) > len(others) / 2
    is_telling = figure_count > 1 or any(map(_CLOCK_TIME.search, cells))
    return is_telling and heading_count < min(2, figure_count)


def _is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell.strip()) or _CLOCK_TIME.search(cell))


def first_data_line(rows: Sequence[Sequence[str]], top: int) -> int:
    """With no header, rows above the first full one may be data with gaps, and not titles."""
    while top and len(rows[top - 1]) == len(rows[top]) and sum(map(_is_figure, rows[top - 1])) > 1:
        top -= 1
    return top


def distinct_names(header: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = cell.strip().strip("\ufeff") or str(number)
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)


def places_by_name(columns: Sequence[str]) -> dict[str, int]:
    """Each column under its whole name, its number, and what is left as prefixes are dropped."""
    places: dict[str, int] = {}
    spellings = [list(columns)]
    for _ in range(_MOST_PREFIXES):
        spellings.append([_without_prefix(name) for name in spellings[-1]])
    spellings.insert(1, [str(number) for number in range(1, len(columns) + 1)])
    for names in spellings:
        for place, name in enumerate(names):
            places.setdefault(values.name_key(name), place)
    return places


def _without_prefix(name: str) -> str:
    if "." in name:
        return name.partition(".")[2]
    prefix = _NESTING_WORDS.match(name)
    return name[prefix.end() :] if prefix else ""
