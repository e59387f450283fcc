"""The timetable's trips around a moment, laid along one line. POSIX seconds and metres."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from unbunch.arrays import Floats, interpolate
from unbunch.route.alignment import line_indices, runs_along, skipped_stops
from unbunch.route.network import Line, Pattern, Route
from unbunch.route.timetable import Departure, Trip
from unbunch.route.trace import Trace

_LOOK_AROUND_S = 3600
_LONGEST_TRIP_S = 4 * 3600
_LIFE_S = 1800
_HEADWAYS_AROUND = 4


class PatternStretch:
    """The part of a line that one pattern runs along. Stops go by their index on the line."""

    def __init__(self, pattern: Pattern, line: Line) -> None:
        shared = {own: at for own, at in enumerate(line_indices(pattern, line)) if at is not None}
        self.pattern = pattern
        self.calls = list(shared)
        """Which of the pattern's own calls are on the line."""
        self.stops = list(shared.values())
        self.stops_m = np.array([line.stops[at].distance_m for at in self.stops])
        self.start_m, self.end_m = float(self.stops_m[0]), float(self.stops_m[-1])
        self.skipped_stops = skipped_stops(pattern, line)
        self.leaves_line_at_m = None if self.stops[-1] == len(line.stops) - 1 else self.end_m

    def serves(self, stop: int) -> bool:
        """Whether its buses pick up at a stop."""
        return stop < self.stops[-1] and stop not in self.skipped_stops


@dataclass(frozen=True, eq=False)
class TimetabledTrip:
    """One departure of a trip, on the stretch of a line that it runs along."""

    departure: Departure
    stretch: PatternStretch

    @cached_property
    def id(self) -> str:
        """Tells apart the days, and the departures of a trip that runs on a frequency."""
        return f"{self.trip.id}/{self.departure.time_s:.0f}"

    @property
    def trip(self) -> Trip:
        return self.departure.trip

    @cached_property
    def times_s(self) -> Floats:
        """When it leaves each stop of its stretch, or reaches its last."""
        times_s = np.array([*self.trip.departures_s[:-1], self.trip.arrivals_s[-1]])
        on_line_s: Floats = times_s[self.stretch.calls] - times_s[0] + self.departure.time_s
        return on_line_s

    @cached_property
    def start_s(self) -> float:
        return float(self.times_s[0])

    @cached_property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    @cached_property
    def trace(self) -> Trace:
        return Trace(self.id, self.trip.id, self.times_s, self.stretch.stops_m)

    def due_s(self, distance_m: float) -> float:
        """When it is timetabled to pass a place on the line."""
        return interpolate(distance_m, *self._knots)

    @cached_property
    def _knots(self) -> tuple[list[float], list[float]]:
        return self.stretch.stops_m.tolist(), self.times_s.tolist()


class LineTimetable:
    """Gives a line's trips from an hour back to an hour ahead. It is empty with no timetable."""

    def __init__(self, route: Route, line: Line) -> None:
        self.route = route
        self._line = line
        self._stretches = {
            pattern.id: PatternStretch(pattern, line)
            for pattern in route.patterns.values()
            if route.timetable and runs_along(pattern, line)
        }
        self._period: float | None = None
        self._trips: list[TimetabledTrip] = []
        self._departures_s: dict[int, list[float]] = {}
        self._asked_s: float | None = None
        self._headways_s: dict[int, float | None] = {}

    def trips(self, now_s: float) -> list[TimetabledTrip]:
        """In the order of their starts. The list is the same object until it changes."""
        period, timetable = now_s // _LIFE_S, self.route.timetable
        if period != self._period and timetable is not None:
            from_s, until_s = period * _LIFE_S - _LOOK_AROUND_S, (period + 1) * _LIFE_S
            span_s = from_s - _LONGEST_TRIP_S, until_s + _LOOK_AROUND_S
            trips = (
                TimetabledTrip(departure, stretch)
                for departure in timetable.departures(self.route.timezone, *span_s)
                if (stretch := self._stretches.get(departure.trip.pattern_id))
            )
            self._trips = [trip for trip in trips if trip.end_s >= from_s]
            self._period, self._departures_s = period, {}
        return self._trips

    def has_trips(self, now_s: float) -> bool:
        """Whether there is a timetable for the hours around now."""
        return bool(self.trips(now_s))

    def headway_s(self, stop: int, now_s: float) -> float | None:
        """The median of the gaps nearest to now, between the trips that serve a stop."""
        if self._asked_s != now_s:
            self._asked_s, self._headways_s = now_s, {}
        if stop not in self._headways_s:
            self._headways_s[stop] = self._headway_s(stop, now_s)
        return self._headways_s[stop]

    def _headway_s(self, stop: int, now_s: float) -> float | None:
        trips = self.trips(now_s)
        if stop not in self._departures_s:
            place_m = self._line.stops[stop].distance_m
            serving = (trip for trip in trips if trip.stretch.serves(stop))
            self._departures_s[stop] = sorted(trip.due_s(place_m) for trip in serving)
        times_s = self._departures_s[stop]
        at = bisect_left(times_s, now_s)
        near_s = times_s[max(0, at - _HEADWAYS_AROUND - 1) : at + _HEADWAYS_AROUND + 1]
        gaps = sorted(pairwise(near_s), key=lambda gap: abs(sum(gap) / 2 - now_s))
        lengths_s = [end - start for start, end in gaps[:_HEADWAYS_AROUND]]
        return (median(lengths_s) or None) if lengths_s else None
