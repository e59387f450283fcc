"""Opens a table in any kind of file. Each is turned into CSV, so that one reader serves all."""

import csv
import io
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from unbunch.errors import list_choices
from unbunch.feeds.io import json_records, limits, parquet, trees, workbook
from unbunch.feeds.io.streams import ZIP_MARK, Stream, bytes_stream, file_stream, reading
from unbunch.files import decode, detect_encoding, read_bytes

SNIFFED_BYTES = 4096


class TableFile(NamedTuple):
    """A table as CSV text, with what the user should know of how it was found."""

    stream: Stream
    note: str | None = None


def find_table(path: Path, quick_only: bool = False) -> TableFile | None:
    """The table in a file, or None for what may be a feed's reply.

    Workbooks and JSON must be read whole to show their header; `quick_only` passes them over.
    """
    if _is_plain_workbook(path):
        return None if quick_only else _sheets(read_bytes(path, limits.WORKBOOK_BYTES), path)
    stream = file_stream(path)
    start = stream.head()[:SNIFFED_BYTES]
    if start.startswith(parquet.MARK):
        return TableFile(parquet.parquet_stream(path))
    if start.startswith((ZIP_MARK, workbook.OLD_OFFICE_MARK)):
        return None if quick_only else _sheets(stream.whole(limits.WORKBOOK_BYTES), path)
    if not trees.looks_like_tree(start):
        return None if _is_binary(start) else TableFile(stream)
    if quick_only or not json_records.may_hold_records(decode(start)):
        return None
    rows = json_records.read_records(stream.whole(limits.REPLY_BYTES), str(path))
    return TableFile(_as_csv(rows, path)) if rows else None


def _is_plain_workbook(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        if file.read(len(ZIP_MARK)) != ZIP_MARK:
            return False
        with zipfile.ZipFile(file) as archive:
            return workbook.is_workbook(archive)


def _sheets(content: bytes, path: Path) -> TableFile:
    rows, read, passed_over = workbook.read_workbook(content, str(path))
    note = (
        f"The table of {path.name} is taken from its sheet {list_choices(read)}, "
        f"and not from {list_choices(passed_over)}."
    )
    return TableFile(_as_csv(rows, path), note if passed_over else None)


def _as_csv(rows: Iterable[Sequence[str]], path: Path) -> Stream:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return bytes_stream(text.getvalue().encode("utf-8-sig", "replace"), str(path))


def _is_binary(start: bytes) -> bool:
    is_wide_text = detect_encoding(start).startswith(("utf-16", "utf-32")) and start[:1] != b"\n"
    return not is_wide_text and min(start[:64], default=ord(" ")) < ord("\t")
