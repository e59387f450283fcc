"""Whether `7.0` and `NA` are ids, or 7 and nothing, is told by the rest of their column."""

import re
from collections.abc import Callable, Collection

from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable

IdReader = Callable[[str], str | None]

_WHOLE_FLOAT = re.compile(r"\d+\.0")
_LEAST_ROWS_OF_A_BUS = 3


def id_reader(table: CsvTable, place: int | None, literal_ids: Collection[str] = ()) -> IdReader:
    """Reads a column as `values.identifier` does, but for `literal_ids`, and `7.0` among others."""
    keeps_floats = _has_literal_floats(table.sampled(place))
    if not (keeps_floats or literal_ids):
        return values.identifier

    def read(text: str) -> str | None:
        text = text.strip()
        is_literal = text in literal_ids or (keeps_floats and _WHOLE_FLOAT.fullmatch(text))
        return text if is_literal else values.identifier(text)

    return read


def buses_named_like_blanks(table: CsvTable, place: int | None, time_place: int | None) -> set[str]:
    """`NA` is a bus if ids are words, it is in one place at a time, and it marks no gaps."""
    ids, times = table.sampled(place), table.sampled(time_place)
    own_times = [time for id, time in zip(ids, times, strict=True) if id == "NA"]
    is_one_bus = _LEAST_ROWS_OF_A_BUS <= len(own_times) == len(set(own_times))
    has_words = any(values.identifier(id) and values.number(id) is None for id in ids)
    marks_gaps = sum(row.count("NA") for row in table.sample) > len(own_times)
    return {"NA"} if is_one_bus and has_words and not marks_gaps else set()


def _has_literal_floats(texts: list[str]) -> bool:
    """Whether `7.0` is an id as it stands: a program that adds `.0` adds it to every id."""
    ids = {text.strip() for text in texts if values.identifier(text)}
    floats = set(filter(_WHOLE_FLOAT.fullmatch, ids))
    others = ids - floats
    if any(not id.isdigit() and values.identifier(id) == id for id in others):
        return True
    return bool(floats and others) and others.isdisjoint(map(values.identifier, floats))
