"""The rows of a spreadsheet's workbook."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import NamedTuple

from unbunch.errors import InputError
from unbunch.feeds.io import limits, values
from unbunch.feeds.io.header import header_line
from unbunch.feeds.io.streams import ZIP_MARK, reading

OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
"""Begins an .xls file, and any workbook that has a password."""

_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}
_OPEN_DOCUMENT = b"opendocument.spreadsheet"
_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_TITLE_ROWS = 30

Rows = list[list[str]]


class Sheets(NamedTuple):
    """The rows of a workbook's table, and the names of the sheets that are no part of it."""

    rows: Rows
    read: list[str]
    passed_over: list[str]


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = archive.namelist()
    if "mimetype" in names:
        with archive.open("mimetype") as file:
            return _OPEN_DOCUMENT in file.read(100)
    return not _PARTS.isdisjoint(names)


def read_workbook(content: bytes, origin: str) -> Sheets:
    """The longest sheet, with any others under the same header, such as a sheet for each day."""
    sheets = {name: rows for name, rows in _sheets(content, origin).items() if rows}
    if not sheets:
        raise InputError(f"{origin}: the workbook is empty")
    tables = {name: rows[header_line(rows[:_TITLE_ROWS]) :] for name, rows in sheets.items()}
    longest = max(tables, key=lambda name: len(tables[name]))
    read = [name for name, rows in tables.items() if _keys(rows[0]) == _keys(tables[longest][0])]
    rows = sheets[read[0]] + [row for name in read[1:] for row in tables[name][1:]]
    return Sheets(rows, read, [name for name in sheets if name not in read])


def _sheets(content: bytes, origin: str) -> dict[str, Rows]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    if content.startswith(ZIP_MARK):
        _check_size(content, origin)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            return {
                name: _filled_rows(book.get_sheet_by_name(name).to_python())
                for name in book.sheet_names
            }
    except PasswordError as error:
        raise InputError(f"{origin}: the workbook has a password; save it without") from error
    except (CalamineError, OverflowError, ValueError) as error:
        raise InputError(f"{origin}: not a workbook, or a damaged one ({error})") from error


def _check_size(content: bytes, origin: str) -> None:
    """A sheet is held as one rectangle, so a stray cell far away could take all the memory."""
    with reading(origin), zipfile.ZipFile(io.BytesIO(content)) as archive:
        size_bytes = sum(entry.file_size for entry in archive.infolist())
        limits.check_size(f"{origin}, unpacked", size_bytes, limits.WORKBOOK_BYTES)
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with archive.open(name) as sheet:
                last = _LAST_CELL.search(sheet.read(4096))
            if last and _column_number(last[1]) * int(last[2]) > limits.SHEET_CELLS:
                raise InputError(
                    f"{origin}: a sheet reaches to {last[1].decode()}{int(last[2])}, past the "
                    f"limit of {limits.SHEET_CELLS:,} cells; save it as CSV"
                )


def _column_number(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(letters[::-1]))


def _filled_rows(rows: Iterable[Sequence[object]]) -> Rows:
    texts = ([_text(cell) for cell in row] for row in rows)
    return [row for row in texts if any(map(str.strip, row))]


def _text(cell: object) -> str:
    """A spreadsheet has no whole numbers, and keeps 25:10:00 as a length of time."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).replace("\n", " ")


def _keys(header: Sequence[str]) -> list[str]:
    return [values.name_key(name) for name in header]
