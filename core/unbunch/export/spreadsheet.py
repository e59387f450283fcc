"""CSV in which users' text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from unbunch.files import write_file

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A number, or an id such as -1_A, which has no operator or name for a formula to work with.
_HARMLESS = re.compile(r"[+-]?\d[\w.]*")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV. None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Save a table, with the byte-order mark that tells Excel that it is UTF-8."""
    write_file(path, csv_text(header, rows).encode("utf-8-sig"))


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or _HARMLESS.fullmatch(cell):
        return cell
    is_formula = cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
