"""A table's column of times, which may need the date from other columns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cached_property

from unbunch.errors import InputError
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.timestamps import SPREADSHEET_EPOCH, TimestampReader
from unbunch.route.day_clock import DAY_S
from unbunch.route.quality import Quality

# Excel shows a long number to at most six digits, and saves what it shows.
_ROUNDED = re.compile(r"\d(?:[.,]\d{1,5})?E\+(?:09|1\d)")
_ROUNDED_AND_SPELT_OUT = re.compile(r"[1-9]\d{2}0{7}|[1-9]\d{5}0{7,}")
_GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_PLACES_AT_ONE_TIME = 5
_LATEST_CLOCK_DIGITS = 295959
_LATEST_HOUR_AND_MINUTE = 2959
# A count of seconds passes for hhmmss about one time in three.
_TELLING_COUNT = 21
_AMPLE_COUNT = 2000


def date_in_parts(year: str, month: str, day: str) -> str:
    """One date out of three cells; blank if any is."""
    parts = [values.identifier(part) or "" for part in (year, month, day)]
    if len(parts[0]) == 2:
        parts[0] = f"20{parts[0]}"
    return "-".join(parts) if all(parts) else ""


def note_unreadable(quality: Quality, what: str, text: str, advice: str = "") -> None:
    """Quote the first value of a kind that can't be read."""
    lead = f"Some {what} can't be read, such as "
    if values.identifier(text) and not any(note.startswith(lead) for note in quality.notes):
        quality.note(f"{lead}{text.strip()[:60]!r}{advice}.")


class TimeColumn:
    """Reads whole times; and beside a date, clock times and counts from midnight."""

    def __init__(
        self, table: CsvTable, place: int | None, clock: TimestampReader, quality: Quality
    ) -> None:
        self._table, self._place = table, place
        self._clock, self._quality = clock, quality

    def refuse_if_rounded(self, bus_place: int | None) -> None:
        """A spreadsheet saves 1772633100 as 1.77E+09, and nothing can bring the rest back."""
        texts = [text.strip() for text in self._table.sampled(self._place)]
        rounded = [text for text in texts if _ROUNDED.fullmatch(text)]
        if len(rounded) <= len(texts) / 2:
            rounded = self._shared_by_one_bus(texts, bus_place)
        if rounded and self._place is not None:
            raise InputError(
                f"the times in column {self._table.columns[self._place]} have been rounded, as in "
                f"{rounded[0]!r}. Excel does that when it saves long numbers; use the original "
                "file, or export it again with that column formatted as text"
            )

    def time_s(self, text: str, day_text: str = "") -> float | None:
        """The POSIX time in a cell. What can't be read is None, and is quoted in a note."""
        if not (text := text.strip()):
            return None
        if "E" in text and _ROUNDED.fullmatch(text):
            note_unreadable(self._quality, "times", text, ", which a spreadsheet has rounded")
            return None
        if self._table.has_decimal_commas and _GROUPED_BY_POINTS.fullmatch(text):
            text = text.replace(".", "")
        day = self._clock.day(day_text) if day_text else None
        time_s = self._on_day_s(text, day) if day else self._clock.time_s(text)
        if time_s is None:
            self._note_unreadable(text, "" if day else day_text, has_day=day is not None)
        return time_s

    def _on_day_s(self, text: str, day: date) -> float | None:
        if ":" in text[:3]:
            return self._clock.time_s(f"{day} {text}")
        count = None if ":" in text else self._table.number(text)
        if count is None or not 0 <= count <= _LATEST_CLOCK_DIGITS:
            return self._clock.time_s(text)
        midnight = datetime.combine(day, time())
        is_fraction = not count.is_integer()
        if is_fraction and 0 <= count - (midnight - SPREADSHEET_EPOCH).days < 2:
            return self._clock.time_s(text)
        if is_fraction and count < 2:
            count = round(count * DAY_S)  # a spreadsheet's time of day
        elif self._clock_digits:
            hour, rest = divmod(count * 100 if self._clock_digits == "hhmm" else count, 10_000)
            count = 3600 * hour + 60 * (rest // 100) + rest % 100
        if count >= 2 * DAY_S or not 1973 < day.year < 2286:
            return None
        return self._clock.local_s(midnight + timedelta(seconds=count))

    @cached_property
    def _clock_digits(self) -> str | None:
        """Whether 83015 is 08:30:15, or seconds since midnight. Only the whole column can tell."""
        rows = self._table.cells([self._place, None])
        spelling = _clock_spelling(self._table.number(text) for text, _ in rows)
        name = self._table.columns[self._place or 0]
        self._quality.note(
            f"The numbers in column {name} are read as {spelling or 'seconds since midnight'}."
        )
        return spelling

    def _shared_by_one_bus(self, texts: list[str], bus_place: int | None) -> list[str]:
        """Times that were rounded and then written out in full give one bus many rows at once."""
        rows: defaultdict[tuple[str, str], set[tuple[str, ...]]] = defaultdict(set)
        buses = self._table.sampled(bus_place)
        for text, bus, row in zip(texts, buses, self._table.sample, strict=True):
            if text and not _ROUNDED_AND_SPELT_OUT.fullmatch(text):
                return []
            rows[text, bus].add(tuple(row))
        return [key[0] for key, own in rows.items() if all(key) and len(own) >= _PLACES_AT_ONE_TIME]

    def _note_unreadable(self, text: str, bad_day_text: str, has_day: bool) -> None:
        is_time_of_day = ":" in text[:3] or 0 < (self._table.number(text) or 0) < 2 * DAY_S
        if is_time_of_day and values.identifier(bad_day_text):
            note_unreadable(self._quality, "dates", bad_day_text)
        elif is_time_of_day and not has_day:
            advice = "; a time of day needs a date, whose column --column date=COLUMN names"
            note_unreadable(self._quality, "times", text, advice)
        else:
            note_unreadable(self._quality, "times", text)


def _clock_spelling(counts: Iterable[float | None]) -> str | None:
    """`hhmmss` or `hhmm` if many numbers all look so. Seconds soon show a 60 or more."""
    seen: set[float] = set()
    for count in filter(None, counts):
        if count > 0:
            if count % 100 >= 60 or (count > _LATEST_HOUR_AND_MINUTE and count % 10_000 >= 6000):
                return None
            seen.add(count)
        if len(seen) >= _AMPLE_COUNT and max(seen) > _LATEST_HOUR_AND_MINUTE:
            break
    if len(seen) < _TELLING_COUNT or max(seen) // 100 == min(seen) // 100:
        return None
    return "hhmm" if max(seen) <= _LATEST_HOUR_AND_MINUTE else "hhmmss"
