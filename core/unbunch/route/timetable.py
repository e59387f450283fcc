"""A route's scheduled trips, and when they run."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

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
        return [start for span in self.frequencies for start in range(*span)] or [
            self.departures_s[0]
        ]


class Departure(NamedTuple):
    """One run of a trip, leaving its first stop at a POSIX time."""

    time_s: float
    trip: Trip
    service_date: date


@dataclass(frozen=True, eq=False)
class Timetable:
    """The trips of one route, and the dates of each service."""

    trips: Mapping[str, Trip]
    service_dates: Mapping[str, Collection[date]]

    def departures(self, zone: ZoneInfo, from_s: float, until_s: float) -> list[Departure]:
        """The runs that start in a span of POSIX time, in order."""
        # Times pass 24:00, and on a change of clocks a service day starts the evening before.
        first_day = datetime.fromtimestamp(from_s, zone).date() - timedelta(days=1)
        last_day = datetime.fromtimestamp(until_s + 3600, zone).date()
        runs = (
            run
            for offset in range((last_day - first_day).days + 1)
            for run in self._runs_on(first_day + timedelta(days=offset), zone)
            if from_s <= run.time_s < until_s
        )
        return sorted(runs, key=lambda run: run.time_s)

    def _runs_on(self, day: date, zone: ZoneInfo) -> Iterator[Departure]:
        origin_s = service_day_start_s(day, zone)
        for trip in self.trips.values():
            if day in self.service_dates.get(trip.service_id, ()):
                yield from (Departure(origin_s + start, trip, day) for start in trip.starts_s())


def service_day_start_s(day: date, zone: ZoneInfo) -> float:
    """GTFS counts times from noon less twelve hours, which is not always midnight."""
    return datetime.combine(day, time(12), zone).timestamp() - _HALF_DAY_S
