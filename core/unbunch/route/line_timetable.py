"""The timetable's trips around a moment, laid along one line. POSIX seconds and metres."""

from array import array
from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from unbunch.arrays import interpolate
from unbunch.route.alignment import line_indices, runs_along, skipped_stops
from unbunch.route.network import Line, Pattern, Route
from unbunch.route.timetable import Departure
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
        self.stops_m = [float(line.stops[at].distance_m) for at in self.stops]
        self.start_m, self.end_m = self.stops_m[0], self.stops_m[-1]
        self.skipped_stops = skipped_stops(pattern, line)
        self.leaves_line_at_m = None if self.stops[-1] == len(line.stops) - 1 else self.end_m

    def serves(self, stop: int) -> bool:
        """Whether its buses pick up at a stop."""
        return stop < self.stops[-1] and stop not in self.skipped_stops


class TimetabledTrip:
    """One departure of a trip, on the stretch of a line that it runs along."""

    def __init__(self, departure: Departure, stretch: PatternStretch) -> None:
        self.departure, self.stretch, self.trip = departure, stretch, departure.trip
        self.id = f"{self.trip.id}/{departure.time_s:.0f}"
        """Tells apart the days, and the departures of a trip that runs on a frequency."""
        own_s = *self.trip.departures_s[:-1], self.trip.arrivals_s[-1]
        first_s, start_s = own_s[0], departure.time_s
        self.times_s = array("d", [own_s[call] - first_s + start_s for call in stretch.calls])
        """When it leaves each stop of its stretch, or reaches its last."""
        self.start_s, self.end_s = self.times_s[0], self.times_s[-1]

    @cached_property
    def trace(self) -> Trace:
        return Trace(self.id, self.trip.id, np.array(self.times_s), np.array(self.stretch.stops_m))

    def due_s(self, distance_m: float) -> float:
        """When it is timetabled to pass a place on the line."""
        return interpolate(distance_m, self.stretch.stops_m, self.times_s)


class LineTimetable:
    """Gives a line's trips from an hour back to an hour ahead. It is empty with no timetable."""

    def __init__(self, route: Route, line: Line) -> None:
        self.route = route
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
            stretches = (each for each in self._stretches.values() if each.serves(stop))
            calls = {each: each.stops.index(stop) for each in stretches}
            self._departures_s[stop] = sorted(
                [trip.times_s[calls[trip.stretch]] for trip in trips if trip.stretch in calls]
            )
        times_s = self._departures_s[stop]
        at = bisect_left(times_s, now_s)
        near_s = times_s[max(0, at - _HEADWAYS_AROUND - 1) : at + _HEADWAYS_AROUND + 1]
        if len(near_s) < 2:
            return None
        gaps = sorted([(abs(a + b - 2 * now_s), a, b - a) for a, b in pairwise(near_s)])
        return median([length_s for _, _, length_s in gaps[:_HEADWAYS_AROUND]]) or None
