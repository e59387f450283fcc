"""A route's scheduled trips, and when they run."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

_HALF_DAY_S = 12 * 3600


class Frequency(NamedTuple):
    """Repeats a trip every `headway_s` from `start_s` until before `end_s`."""

    start_s: int
    end_s: int
    headway_s: int


@dataclass(frozen=True, slots=True)
class Trip:
    """A scheduled trip: one time for each stop of its pattern, from its service day's start."""

    id: str
    pattern_id: str
    service_id: str
    arrivals_s: tuple[float, ...]
    departures_s: tuple[float, ...]
    block_id: str | None = None
    frequencies: tuple[Frequency, ...] = ()

    def starts_s(self) -> list[float]:
        """When it leaves its first stop: once, or many times on a frequency."""
        repeats_s: list[float] = [start for span in self.frequencies for start in range(*span)]
        return repeats_s or [self.departures_s[0]]


class Departure(NamedTuple):
    """A trip leaving its first stop on one day, at a POSIX time."""

    time_s: float
    trip: Trip
    service_date: date


@dataclass(frozen=True, eq=False)
class Timetable:
    """The trips of one route, and the dates of each service."""

    trips: Mapping[str, Trip]
    service_dates: Mapping[str, Collection[date]]
    twins: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For a trip that was listed twice, the trips that stand for it on some days or all."""

    def departures(self, zone: ZoneInfo, from_s: float, until_s: float) -> list[Departure]:
        """The departures within a span of POSIX time, in order."""
        # Times pass 24:00, and on a change of clocks a service day starts the evening before.
        first_day = datetime.fromtimestamp(from_s, zone).date() - timedelta(days=1)
        last_day = datetime.fromtimestamp(until_s + 3600, zone).date()
        departures = (
            departure
            for offset in range((last_day - first_day).days + 1)
            for departure in self._departures_on(first_day + timedelta(days=offset), zone)
            if from_s <= departure.time_s < until_s
        )
        return sorted(departures, key=lambda departure: departure.time_s)

    def service_date(self, trip: Trip, time_s: float, zone: ZoneInfo) -> date | None:
        """The trip's service day at a time: after midnight, often the day before."""
        first_s, last_s = trip.departures_s[0], trip.arrivals_s[-1]
        if trip.frequencies:
            first_s, last_s = min(trip.frequencies).start_s, max(trip.frequencies).end_s
        day = datetime.fromtimestamp(time_s - (first_s + last_s) / 2 + _HALF_DAY_S, zone).date()
        return day if day in self.service_dates.get(trip.service_id, ()) else None

    def _departures_on(self, day: date, zone: ZoneInfo) -> Iterator[Departure]:
        origin_s = service_day_start_s(day, zone)
        for trip in self.trips.values():
            if day in self.service_dates.get(trip.service_id, ()):
                yield from (Departure(origin_s + start, trip, day) for start in trip.starts_s())


def service_day_start_s(day: date, zone: ZoneInfo) -> float:
    """GTFS counts times from noon less twelve hours, which is not always midnight."""
    return datetime.combine(day, time(12), zone).timestamp() - _HALF_DAY_S


def fill_times(
    arrivals_s: Sequence[float], departures_s: Sequence[float], distances_m: Sequence[float]
) -> tuple[tuple[float, ...], tuple[float, ...]] | None:
    """A trip's times, with each NaN interpolated by distance. None if it has too few to go on."""
    if not math.isnan(sum(arrivals_s) + sum(departures_s)):
        return tuple(arrivals_s), tuple(departures_s)
    given_s = np.array([arrivals_s, departures_s], dtype=float)
    times_s = np.where(np.isnan(given_s), given_s[::-1], given_s)
    is_timed = ~np.isnan(times_s[0])
    if is_timed.sum() < 2:
        return None
    # A bus moves between leaving one timed stop and reaching the next.
    along_m = np.asarray(distances_m)
    knots_m, knots_s = np.repeat(along_m[is_timed], 2), times_s[:, is_timed].T.ravel()
    times_s[:, ~is_timed] = np.interp(along_m[~is_timed], knots_m, knots_s).round()
    return tuple(times_s[0].tolist()), tuple(times_s[1].tolist())
