"""A target headway that the user sets, by period of the day."""

from bisect import bisect_right
from collections.abc import Mapping
from enum import StrEnum
from zoneinfo import ZoneInfo

from unbunch.errors import InputError, require_between
from unbunch.route.day_clock import DAY_S, midnight_s, seconds_into_day

SHORTEST_TARGET_MIN, LONGEST_TARGET_MIN = 0.5, 240
ALL_DAY = "00:00"
"""The start of a period that stands alone."""


class TargetSource(StrEnum):
    """Where a target headway comes from."""

    USER = "set by hand"
    TIMETABLE = "timetable"
    SCENARIO = "scenario"
    ESTIMATE = "estimate"


class TargetPeriods:
    """The user's headways: minutes by the HH:MM from which each holds, until the next begins.

    The last runs on past midnight. A period of 0 minutes has no target of the user's.
    """

    def __init__(self, periods: Mapping[str, float], zone: ZoneInfo) -> None:
        by_start: dict[int, float] = {}
        for start, minutes in periods.items():
            start_s = seconds_into_day(start, "The start of a target headway") % DAY_S
            if start_s in by_start:
                raise InputError(f"Two target headways start at {start}.")
            if minutes != 0:
                name = f"The target headway from {start}, in minutes,"
                require_between(name, minutes, SHORTEST_TARGET_MIN, LONGEST_TARGET_MIN)
            by_start[start_s] = minutes * 60
        self._starts_s = sorted(by_start)
        self._headways_s = [by_start[start_s] for start_s in self._starts_s]
        self._zone = zone

    def at(self, time_s: float) -> float | None:
        """The headway in seconds at a POSIX time, if one is set."""
        if not self._starts_s:
            return None
        into_day_s = time_s - midnight_s(time_s, self._zone)
        return self._headways_s[bisect_right(self._starts_s, into_day_s) - 1] or None
