"""The ways that a bus can take over a route, and which of them a report allows."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from unbunch.arrays import interpolate
from unbunch.route.alignment import (
    direction_of,
    is_same_terminal,
    line_indices,
    runs_along,
    skipped_stops,
)
from unbunch.route.geometry import Projection, Projector, metres_between
from unbunch.route.line_timetable import LineTimetable
from unbunch.route.lines import lines_of, shape_of
from unbunch.route.network import Line, LineKey, Pattern, Route
from unbunch.route.planned_times import USUAL_SPEED_M_PER_S, planned_reach_s
from unbunch.route.reports import Fix, Report

ON_ROUTE_M = 150.0
TERMINAL_AREA_M = 500.0
"""Buses turn, park and change bays this far from a terminal's stop."""

# Straight lines between stops cut the road's corners.
_ON_ROUGH_ROUTE_M = 400.0
_START_ZONE_M = 250.0
_SHORTEST_START_ZONE_M = 50.0
_FALSE_START_M = 1000.0
_BEYOND_STAND_M = 100.0
_ON_LINE_MARGIN_M = 50.0
# Timetables pad the links at a terminal, so their speeds there are not to be taken as they stand.
_SLOWEST_M_PER_S = 4.0
_FASTEST_M_PER_S = 15.0


class RoutePath:
    """A pattern laid along its line. Distances are the pattern's own unless they say `line`."""

    def __init__(self, route: Route, pattern: Pattern, line: Line) -> None:
        self._route = route
        self.pattern = pattern
        self.line = line
        self.stops_m = [stop.distance_m for stop in pattern.stops]
        self.line_indices = line_indices(pattern, line)
        self.start_m, self.end_m = self.stops_m[0], self.stops_m[-1]
        zone_m = min(_START_ZONE_M, 0.8 * (self.stops_m[1] - self.start_m))
        self.under_way_m = self.start_m + max(zone_m, _SHORTEST_START_ZONE_M)
        """Short of here a bus may only be moving about the terminal."""
        shared = {own: at for own, at in enumerate(self.line_indices) if at is not None}
        self._shared_m = [self.stops_m[own] for own in shared]
        self._shared_line_m = [line.stops[at].distance_m for at in shared.values()]
        self.skipped_stops = skipped_stops(pattern, line)
        self._false_starts_m: list[float] = []
        self.is_main = self.line_indices == list(range(len(line.stops)))
        if pattern.member:
            self.is_main = pattern.id == pattern.member.main_pattern_id
        runs_to_end = len(line.stops) - 1 in shared.values()
        self.leaves_line_at_m = None if runs_to_end else self._shared_line_m[-1]

    def places(self, fix: Fix) -> list[Projection]:
        """The places on this path that a fix may stand for."""
        has_shape = self.pattern.shape is not None
        if fix.latitude is not None and fix.longitude is not None and self._projector:
            is_own_distance = fix.distance_m is not None and fix.pattern_id == self.pattern.id
            if has_shape or not is_own_distance:
                within_m = ON_ROUTE_M if has_shape else _ON_ROUGH_ROUTE_M
                return self._projector.candidates(fix.latitude, fix.longitude, within_m)
        if fix.distance_m is None or self._is_measured_on_another(fix):
            return []
        return [Projection(fix.distance_m, 0.0, math.nan)]

    def is_near_start(self, fix: Fix) -> bool | None:
        """Whether a fix is about the first stop, as the crow flies; None with no coordinates."""
        there = self.pattern.stops[0]
        if fix.latitude is None or fix.longitude is None:
            return None
        if there.latitude is None or there.longitude is None:
            return None
        apart_m = metres_between((fix.latitude, fix.longitude), (there.latitude, there.longitude))
        return apart_m <= max(TERMINAL_AREA_M, self.under_way_m - self.start_m)

    def is_within_false_start(self, distance_m: float) -> bool:
        """Whether a bus that goes no further than a place has only been moving about."""
        return distance_m - self.start_m <= min(_FALSE_START_M, (self.end_m - self.start_m) / 4)

    def note_false_start(self, reached_m: float) -> None:
        """Once two buses have gone this far and come back, none is under way short of there."""
        self._false_starts_m = sorted([*self._false_starts_m, reached_m])[-2:]
        if len(self._false_starts_m) == 2:
            self.under_way_m = max(self.under_way_m, self._false_starts_m[0] + _BEYOND_STAND_M)

    def is_call(self, stop: int) -> bool:
        """Whether its buses stop at one of its stops, which a timetable may list only to pass."""
        listed = self.pattern.stops[stop]
        return listed.picks_up or listed.drops_off or stop in (0, len(self.stops_m) - 1)

    def starts_with(self, other: "RoutePath") -> bool:
        """Whether both paths start at the first stop of one line, or at one stop of a corridor."""
        first = self.line_indices[0]
        is_first = first == 0 or (first is not None and self.pattern.member is not None)
        return other.line is self.line and is_first and other.line_indices[0] == first

    def leads_to(self, other: "RoutePath") -> bool:
        """Whether another path starts where this one ends; with no map, any other line does."""
        end, start = self.pattern.stops[-1], other.pattern.stops[0]
        if end.latitude is None or start.latitude is None:
            return other.line is not self.line or self.line.is_loop
        return is_same_terminal(end, start, TERMINAL_AREA_M)

    def is_before_line(self, distance_m: float) -> bool:
        """Whether a place is on a branch that has yet to join the line."""
        return self.line_indices[0] is None and distance_m < self._shared_m[0] - _ON_LINE_MARGIN_M

    def is_past_line(self, distance_m: float) -> bool:
        """Whether a place is on a branch that has left the line for good."""
        return self.line_indices[-1] is None and distance_m > self._shared_m[-1] + _ON_LINE_MARGIN_M

    def to_line_m(self, distance_m: float) -> float:
        """A place on the line's axis. A deviation is stretched to fit between shared stops."""
        return interpolate(distance_m, self._shared_m, self._shared_line_m)

    def from_line_m(self, line_m: float) -> float:
        return interpolate(line_m, self._shared_line_m, self._shared_m)

    def usual_s(self, from_m: float, to_m: float) -> float:
        length_m = max(0.0, to_m - from_m)
        return min(
            max(self._planned_s(from_m, to_m), length_m / _FASTEST_M_PER_S),
            length_m / _SLOWEST_M_PER_S,
        )

    def to_next_time_point_s(self, stop: int) -> float:
        """The planned time from a stop to the next one that is sure to be reported."""
        ahead = (
            self.stops_m[later]
            for later, index in enumerate(self.line_indices)
            if later > stop and index is not None and self.line.stops[index].is_time_point
        )
        from_m, to_m = self.stops_m[stop], next(ahead, self.end_m)
        return max(self._planned_s(from_m, to_m), self.usual_s(from_m, to_m))

    def _is_measured_on_another(self, fix: Fix) -> bool:
        if fix.pattern_id in self._route.patterns:
            return fix.pattern_id != self.pattern.id
        return fix.direction_id not in (None, self.pattern.direction_id)

    def _planned_s(self, from_m: float, to_m: float) -> float:
        from_s, to_s = (interpolate(m, self._shared_m, self._reach_s) for m in (from_m, to_m))
        is_on_line = self._shared_m[0] <= from_m and to_m <= self._shared_m[-1]
        return to_s - from_s if is_on_line else (to_m - from_m) / USUAL_SPEED_M_PER_S

    @cached_property
    def _reach_s(self) -> list[float]:
        reach_s = planned_reach_s(self._route, self.line)
        return [float(reach_s[index]) for index in self.line_indices if index is not None]

    @cached_property
    def _projector(self) -> Projector | None:
        shape = shape_of(self.pattern)
        return None if shape is None else Projector(shape)


class RoutePaths:
    """Every path of one route, the main ones first."""

    def __init__(self, route: Route, lines: Sequence[Line] = ()) -> None:
        self.lines = lines
        self._by_pattern: dict[str, RoutePath] = {}
        self.update(route, lines)

    def update(self, route: Route, lines: Sequence[Line] = ()) -> None:
        """Take a newer version of the route, keeping the lines and paths already in use.

        A corridor's routes are given the `lines` that they share.
        """
        self.route = route
        self.lines = lines or lines_of(route, self.lines)
        for pattern in route.patterns.values():
            along = (line for line in self.lines if runs_along(pattern, line))
            if pattern.id not in self._by_pattern and (line := next(along, None)):
                self._by_pattern[pattern.id] = RoutePath(route, pattern, line)
        self._timetables: dict[LineKey, LineTimetable] = {}
        self.all = sorted(self._by_pattern.values(), key=lambda path: not path.is_main)

    def named(self, report: Report) -> RoutePath | None:
        """The path of a report's trip or pattern, if the route has it."""
        timetable = self.route.timetable
        trip = timetable.trips.get(report.trip_id or "") if timetable else None
        return self._by_pattern.get(trip.pattern_id if trip else report.pattern_id or "")

    def likely(self, report: Report) -> list[RoutePath]:
        """The paths that a report points to: all of them, if it says nothing."""
        if path := self.named(report):
            return [path]
        wanted = (report.direction_id or "").casefold()
        paths = [each for each in self.all if direction_of(each.line).casefold() == wanted]
        return paths or self.all

    def after(self, path: RoutePath) -> RoutePath | None:
        """The path that a bus most likely takes next."""
        return next((each for each in self.all if path.leads_to(each)), None)

    def timetable_of(self, line: Line) -> LineTimetable:
        if line.key not in self._timetables:
            self._timetables[line.key] = LineTimetable(self.route, line)
        return self._timetables[line.key]

    def has_timetable(self, time_s: float) -> bool:
        """Whether there is a timetable, and it has any service that day."""
        timetable, day = self.route.timetable, datetime.fromtimestamp(time_s, self.route.timezone)
        return bool(
            timetable and any(day.date() in days for days in timetable.service_dates.values())
        )

    def is_single_trip(self, trip_id: str | None) -> bool:
        """Whether the timetable has this trip, and runs it once a day."""
        trip = self.route.timetable.trips.get(trip_id or "") if self.route.timetable else None
        return trip is not None and not trip.frequencies
