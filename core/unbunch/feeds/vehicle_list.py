"""Reads a list of vehicles: one a line, all on a line, or a column of a table or a workbook."""

import csv
import re
from pathlib import Path
from unicodedata import normalize

from unbunch.errors import InputError
from unbunch.feeds.io.table_files import find_table
from unbunch.feeds.io.values import identifier, name_key
from unbunch.files import MEGABYTE, decode

_LIMIT_BYTES = 20 * MEGABYTE
_TITLE_ROWS = 20
_SEPARATORS = ",;\t|"
_NUMBERS = "id", "label", "number", "no", "nr", "num", "", "s", "es", "ids", "numbers"
_HEADINGS = [
    *(thing + number for thing in ("vehicle", "bus", "fleet", "unit") for number in _NUMBERS),
    *("vid", "id", "label", "number"),
]
"""The likeliest first."""
_FLEET_NUMBER = re.compile(r"\S*\d\S*")


def read_vehicles(path: Path) -> list[str]:
    """In the file's order. It refuses what it would have to guess at."""
    if (table := find_table(path)) is None:
        raise InputError(f"{path}: this is not a list of vehicles, in text or in a workbook")
    lines = decode(table.stream.whole(_LIMIT_BYTES)).split("\n")
    lines = ["" if re.match(r"#(\s|$)|sep=.$", line) else line for line in lines]
    try:
        headed = _under_heading(lines)
        cells = _unheaded(lines) if headed is None else headed
    except (csv.Error, InputError) as error:
        raise InputError(f"{path}: {error}") from error
    found = [
        (number, name) for number, cell in cells if (name := identifier(normalize("NFKC", cell)))
    ]
    if not found:
        raise InputError(f"{path}: it lists no vehicle")
    odd = [(number, name) for number, name in found if not _FLEET_NUMBER.fullmatch(name)]
    if odd and len(odd) <= len(found) / 2:
        raise InputError(
            f"{path}: line {odd[0][0]}: {odd[0][1][:80]!r} is unlike the other vehicles; "
            "take it out, and if it is one, name it on the command line"
        )
    return [name for _, name in found]


def _rows(lines: list[str], separator: str) -> list[list[str]]:
    """Each line on its own, so that a stray quote can't swallow the next."""
    return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]


def _under_heading(lines: list[str]) -> list[tuple[int, str]] | None:
    """The cells of the vehicles' column, each with its line's number. None with no heading."""
    # A title may pass for a heading, as "Vehicles" does, so the widest and then the lowest wins.
    headings = [
        (-sum(map(bool, row)), _HEADINGS.index(name_key(cell)), -top, separator, place)
        for separator in _SEPARATORS
        for top, row in enumerate(_rows(lines[:_TITLE_ROWS], separator))
        for place, cell in enumerate(row)
        if name_key(cell) in _HEADINGS
    ]
    if not headings:
        return None
    _, _, minus_top, separator, place = min(headings, key=lambda each: each[:3])
    heading, *rows = _rows(lines[-minus_top:], separator)
    numbered = [(number, row) for number, row in enumerate(rows, 2 - minus_top) if row != heading]
    for number, row in numbered:
        if any(map(str.strip, row[len(heading) :])):
            raise InputError(f"line {number} has more cells than there are headings")
    return [(number, row[place]) for number, row in numbered if place < len(row)]


def _unheaded(lines: list[str]) -> list[tuple[int, str]]:
    separator = max(_SEPARATORS, key="".join(lines).count)
    rows = [list(filter(str.strip, row)) for row in _rows(lines, separator)]
    filled = [(number, row) for number, row in enumerate(rows, 1) if row]
    if len(filled) == 1:
        number, row = filled[0]
        words = [word for cell in row for word in cell.split()]
        return [(number, c) for c in (words if all(map(_FLEET_NUMBER.fullmatch, words)) else row)]
    if wide := [number for number, row in filled if len(row) > 1]:
        raise InputError(f"line {wide[0]} has several columns; head the vehicles' one 'vehicle'")
    return [(number, row[0]) for number, row in filled]
