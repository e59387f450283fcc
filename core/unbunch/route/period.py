"""A choice of hours and days, such as the evening peak on weekdays in March."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.errors import InputError
from unbunch.route.day_clock import (
    DAY_S,
    SERVICE_DAY_START_S,
    clock_times_s,
    hours_and_minutes,
    seconds_into_day,
    time_on_day_s,
)

DAYS_HINT = "weekdays, weekends, sat, mon-thu, 2026-03-02 or 2026-03-02..2026-03-13"

_EPOCH = date(1970, 1, 1)
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays": frozenset(range(5)), "weekends": frozenset({5, 6})}
_DATE = r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)"
_DATES = re.compile(rf"{_DATE}(?:(?:\.\.|[-–:/]){_DATE})?")
_RANGE_MARK = re.compile(r"\s*(\.\.|–|\bto\b|\s-\s)\s*")


@dataclass(frozen=True)
class Days:
    """Days of the week narrow the ranges of dates; a single date always counts."""

    weekdays: frozenset[int] = frozenset()
    """Monday is 0."""
    ranges: tuple[tuple[date, date], ...] = ()
    dates: frozenset[date] = frozenset()

    @classmethod
    def parse(cls, text: str) -> "Days":
        """Read a list such as `weekdays, 2026-03-02..2026-03-13`. Blank means every day."""
        weekdays, ranges, dates = set[int](), [], set[date]()
        for word in re.split(r"[\s,;]+", _RANGE_MARK.sub("..", text.lower())):
            if found := _DATES.fullmatch(word):
                first = _date(word, found.group(1, 2, 3))
                if found[4]:
                    ranges.append(_range(first, _date(word, found.group(4, 5, 6))))
                else:
                    dates.add(first)
            elif word not in ("", "all"):
                weekdays |= _weekdays(word)
        return cls(frozenset(weekdays), tuple(ranges), frozenset(dates))

    def __contains__(self, day: date) -> bool:
        if self.dates and (day in self.dates or not (self.weekdays or self.ranges)):
            return day in self.dates
        is_in_range = not self.ranges or any(first <= day <= last for first, last in self.ranges)
        return is_in_range and (not self.weekdays or day.weekday() in self.weekdays)

    def __str__(self) -> str:
        """Text that `parse` reads back; blank for every day."""
        names = [name for name, days in _GROUPS.items() if days == self.weekdays] or [
            _DAY_NAMES[day].title() for day in sorted(self.weekdays)
        ]
        ranges = (f"{first} to {last}" for first, last in self.ranges)
        return ", ".join([*names, *ranges, *map(str, sorted(self.dates))])


@dataclass(frozen=True)
class Period:
    """Some hours of some days. Hours that pass midnight belong to the day on which they start."""

    from_s: int = SERVICE_DAY_START_S
    """Seconds after midnight on the agency's clock."""
    length_s: int = DAY_S
    days: Days = field(default_factory=Days)

    @classmethod
    def parse(cls, start: str | None, end: str | None, days: str | None = None) -> "Period":
        """Read HH:MM, HH:MM and a list of days. The service day's own ends fill a blank."""
        from_s, until_s = (
            seconds_into_day(text, f"The {name} of the period") if text else SERVICE_DAY_START_S
            for text, name in ((start, "start"), (end, "end"))
        )
        if start and end and from_s == until_s:
            raise InputError(f"The period starts and ends at {start.strip()}; give it some length")
        return cls(from_s, (until_s - from_s) % DAY_S or DAY_S, Days.parse(days or ""))

    @property
    def until_s(self) -> int:
        return self.from_s + self.length_s

    def includes(self, times_s: Floats, zone: ZoneInfo) -> Bools:
        """Which POSIX times fall in the period. NaN never does."""
        return self.includes_clock(clock_times_s(np.asarray(times_s, dtype=float), zone))

    def includes_clock(self, clock_s: Floats) -> Bools:
        """The same for `clock_times_s`, which callers that ask often work out once."""
        numbers = self.day_numbers(clock_s)
        is_inside: Bools = clock_s - numbers * DAY_S <= self.until_s
        if self.days == Days() or not is_inside.any():
            return is_inside
        met = range(numbers[is_inside].min(), numbers[is_inside].max() + 1)
        chosen = [number for number in met if numbered_day(number) in self.days]
        return is_inside & np.isin(numbers, chosen)

    def day_numbers(self, clock_s: Floats) -> Ints:
        """The day that each of `clock_times_s` belongs to, for `numbered_day`."""
        return np.floor((np.nan_to_num(clock_s) - self.from_s) / DAY_S).astype(np.intp)

    def span_s(self, day: date, zone: ZoneInfo) -> tuple[float, float]:
        """Its start and end on one day, in POSIX seconds."""
        return time_on_day_s(day, self.from_s, zone), time_on_day_s(day, self.until_s, zone)

    def describe(self) -> str:
        """Such as "16:00 to 19:00, weekdays"."""
        start, end = (hours_and_minutes(s % DAY_S / 60) for s in (self.from_s, self.until_s))
        hours = "all day" if self.length_s == DAY_S else f"{start} to {end}"
        return ", ".join(filter(None, (hours, str(self.days))))


def numbered_day(number: int) -> date:
    return _EPOCH + timedelta(days=int(number))


def _date(word: str, parts: Iterable[str]) -> date:
    try:
        return date(*map(int, parts))
    except ValueError:
        raise InputError(f"{word!r} is not a date; write year, month, day") from None


def _range(first: date, last: date) -> tuple[date, date]:
    if last < first:
        raise InputError(f"The days from {first} to {last} end before they start")
    return first, last


def _weekdays(word: str) -> frozenset[int]:
    for name, days in _GROUPS.items():
        if word in (name, name.removesuffix("s")):
            return days
    names = [name.removesuffix("s") for name in re.split(r"-|\.\.", word, maxsplit=1)]
    ends = [
        day
        for name in names
        for day, whole in enumerate(_DAY_NAMES)
        if len(name) >= 2 and whole.startswith(name)
    ]
    if len(ends) != len(names):
        raise InputError(f"{word!r} names no days; write such as {DAYS_HINT}")
    return frozenset((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
