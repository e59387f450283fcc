"""CSV as people save it, read as a stream: any encoding or separator, with title and empty rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from unbunch.errors import InputError, list_choices
from unbunch.feeds.io import header, limits, values
from unbunch.feeds.io.streams import Stream
from unbunch.files import decode, detect_encoding
from unbunch.progress import Progress, no_progress

_SEPARATORS = ",;\t|"
_SAMPLE_LINES = 200
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d{1,2}|\d{4,})")


class RowFilter(NamedTuple):
    """Picks rows by one column. `accepts` is asked once for each run of rows with one value."""

    column: int
    accepts: Callable[[str], bool]
    rows_per_run: int | None = None
    """Keeps only the first rows of each run, for a quick look at a large file."""


class CsvTable:
    """A CSV file: its header and first rows at once, the rest on demand.

    Any column can be found by its number, from 1. One with no name of its own is called that.
    """

    def __init__(self, stream: Stream, head: bytes | None = None) -> None:
        self.origin = stream.origin
        self._stream = stream
        head = stream.head() if head is None else head
        self._encoding = detect_encoding(head)
        lines = decode(head[: 1 << 17]).split("\n")[:_SAMPLE_LINES]
        if not any(map(str.strip, lines)):
            raise InputError(f"{self.origin}: the file is empty")
        self._separator, rows = _split_best(lines)
        top = header.header_line(rows)
        self.has_header = not header.is_data(rows[top], rows[top + 1 :])
        self._first_line = top + 1 if self.has_header else header.first_data_line(rows, top)
        self.sample = [row for row in rows[self._first_line :] if any(map(str.strip, row))]
        names = rows[top] if self.has_header else [""] * max(map(len, self.sample))
        self.columns = header.distinct_names(names)
        cells = (cell for row in self.sample for cell in row)
        self.has_decimal_commas = any(map(_DECIMAL_COMMA.fullmatch, cells))
        self.number = values.comma_number if self.has_decimal_commas else values.number
        self.is_cut_off = False
        """Whether the last reading ended in part of a row, which was left out."""
        self._places = header.places_by_name(self.columns)

    def find(self, *names: str) -> int | None:
        """The place of the first of these columns that the table has."""
        keys = map(values.name_key, names)
        return next((self._places[key] for key in keys if key in self._places), None)

    def sampled(self, place: int | None) -> list[str]:
        """A column's cell in each of the first rows; blank where there is none."""
        return [row[place] if place is not None and place < len(row) else "" for row in self.sample]

    def has(self, *names: str) -> bool:
        return all(self.find(name) is not None for name in names)

    def require(self, *names: str) -> None:
        for name in names:
            if not self.has(name):
                raise InputError(
                    f"{self.origin}: no column {name}; the columns are {list_choices(self.columns)}"
                )

    def select(
        self, *names: str, only: RowFilter | None = None, progress: Progress = no_progress
    ) -> Iterator[tuple[str, ...]]:
        """Two or more named cells of each row; blank for a column that the table lacks."""
        return self.cells([self.find(name) for name in names], only, progress)

    def cells(
        self,
        places: Sequence[int | None],
        only: RowFilter | None = None,
        progress: Progress = no_progress,
    ) -> Iterator[tuple[str, ...]]:
        """The cells at two or more places of each row; blank where the place is None."""
        width = max((place + 1 for place in places if place is not None), default=1)
        pick = itemgetter(*(-1 if place is None else place for place in places))
        for row in self._rows(only, progress):
            if len(row) < width:
                row += [""] * (width - len(row))
            if row[0].strip() or any(map(str.strip, row)):
                row.append("")
                yield pick(row)

    def _rows(self, only: RowFilter | None, progress: Progress) -> Iterator[list[str]]:
        blocks = self._blocks(progress)
        if only is not None:
            blocks = _filtered(blocks, self._separator, only)
        lines = (line for block in blocks for line in io.StringIO(block))
        try:
            yield from csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        except csv.Error as error:
            raise InputError(
                f"{self.origin}: not valid CSV; is a quote left open? ({error})"
            ) from error

    def _blocks(self, progress: Progress) -> Iterator[str]:
        """The text below the header, in pieces that end at the end of a line."""
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self._encoding)("replace"), translate=True
        )
        rest, lines_to_skip = "", self._first_line
        for chunk, share_read in self._stream.chunks():
            progress(share_read, f"Reading {self.origin}")
            block, line_end, rest = (rest + decoder.decode(chunk)).rpartition("\n")
            if len(rest) > limits.LINE_CHARACTERS:
                limit = f"{limits.LINE_CHARACTERS:,} characters"
                raise InputError(f"{self.origin}: a line is longer than the limit of {limit}")
            *skipped, block = (block + line_end).split("\n", lines_to_skip)
            lines_to_skip -= len(skipped)
            yield block
        rest = (rest + decoder.decode(b"", final=True)).strip("\x1a\x00\n")
        if rest.strip() and not lines_to_skip:
            usual_width = min(map(len, self.sample[:-1]), default=len(self.columns))
            self.is_cut_off = len(_split([rest], self._separator)[0]) < usual_width
            if not self.is_cut_off:
                yield rest + "\n"


def _filtered(blocks: Iterable[str], separator: str, only: RowFilter) -> Iterator[str]:
    """Leave out unwanted lines before they are split into cells, which is the slow step.

    One match takes a whole run of lines with the same key, such as all the stops of a trip.
    """
    is_in_quotes = False
    for block in blocks:
        kept = []
        for run in _run_pattern(separator, only.column, '"' in block).finditer(block):
            key = run[1] or ""
            if not key.isalnum():
                key = key.strip().strip('"').replace('""', '"')
            if is_in_quotes or only.accepts(key):
                kept.append(_first_lines(run[0], only.rows_per_run))
                is_in_quotes ^= kept[-1].count('"') % 2 == 1
        yield "".join(kept)


def _run_pattern(separator: str, column: int, has_quotes: bool) -> re.Pattern[str]:
    """Matches the lines that share one cell, which is group 1; or else any one line."""
    mark = re.escape(separator)
    # Before Python 3.11.5, (?:...)*+ keeps part of a repeat that failed; (?>...)*+ does not.
    cell = (r'(?> *"[^"\n]*+")*+' if has_quotes else "") + rf"[^{mark}\n]*+"
    before = f"{cell}{mark}" * column
    return re.compile(rf"{before}({cell}).*+\n(?>{before}\1(?=[{mark}\n]).*+\n)*+|.*+\n")


def _first_lines(text: str, count: int | None) -> str:
    return text if count is None else "".join(islice(io.StringIO(text), count))


def _split(lines: Iterable[str], separator: str) -> list[list[str]]:
    """Each line on its own, so that a stray quote in a title can't swallow the header."""
    limit = csv.field_size_limit()
    return [
        next(csv.reader([line[:limit]], delimiter=separator, skipinitialspace=True), [])
        for line in lines
    ]


def _split_best(lines: Sequence[str]) -> tuple[str, list[list[str]]]:
    """Split at the separator that gives the most lines one width, and then the most cells."""

    def evenness(separator: str) -> tuple[int, int]:
        rows = _split(islice(filter(str.strip, lines), 30), separator)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    separator = max(_SEPARATORS, key=evenness)
    return separator, _split(lines, separator)
