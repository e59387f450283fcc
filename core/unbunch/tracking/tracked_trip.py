"""One bus's trip along one path, and the stop events that its fixes imply."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from unbunch.route.network import LineKey
from unbunch.route.reports import Fix, Report, StopEventKind
from unbunch.tracking.map_matching import MOVED_M, Placed
from unbunch.tracking.observations import (
    BusStatus,
    MatchedPosition,
    Observation,
    StopEvent,
    TripEnd,
    with_operator,
)
from unbunch.tracking.route_paths import RoutePath

AT_STOP_M = 35.0

# Of the time that a bus loses between two fixes, this much is put down to stops; the rest, to
# signals and traffic.
_DWELL_SHARE = 0.5
_LONGEST_UNSEEN_DWELL_S = 30.0
_CRUISE_KEPT = 0.95
_SLOWEST_CRUISE_M_PER_S = 3.0

NEAR_END_M = 300.0
STALLED_AFTER_S = 360.0
STALLED_AT_STOP_AFTER_S = 600.0
"""Long enough to board a crowd and serve a hold."""
SPARE_AFTER_S = 300.0
"""A bus that has never been seen to move is taken for a spare after this long."""

_BY_STOP_M = 75.0
_PARKED_AFTER_S = 180.0
# Further than a parked bus's position wanders.
_SURELY_MOVED_M = 100.0
# A spare may be moved along the kerb or to another bay.
_PULLED_AWAY_M = 400.0
_CREEP_M = 25.0
_CREEP_S = 20.0


class _Passage(NamedTuple):
    """An arrival at, or a departure from, a pattern's stop."""

    stop: int
    kind: StopEventKind
    time_s: float


class _Passages:
    """Gives each stop one arrival and then one departure, in order, however the bus jitters."""

    def __init__(
        self, stops_m: Sequence[float], time_s: float, distance_m: float, next_stop: int = 0
    ) -> None:
        self._stops_m = stops_m
        self._next_stop = next_stop
        self._is_at_stop = False
        """It has arrived at the stop before `_next_stop`, and not left."""
        self._cruise_m_per_s = 0.0
        """The best speed that it has kept up of late."""
        self.skip_to(time_s, distance_m)

    def skip_to(self, time_s: float, distance_m: float) -> None:
        """Carry on from a place, with no visit to the stops before it."""
        self._time_s, self._distance_m = time_s, distance_m
        first_ahead = bisect_left(self._stops_m, distance_m - AT_STOP_M)
        if first_ahead >= self._next_stop:
            self._next_stop, self._is_at_stop = first_ahead, False

    def change_stops(self, stops_m: Sequence[float], distance_m: float) -> None:
        """Carry on along another pattern, on which the last place is `distance_m`."""
        self._stops_m, self._distance_m = stops_m, distance_m
        self._next_stop = bisect_right(stops_m, distance_m + AT_STOP_M)
        behind_m = distance_m - stops_m[max(0, self._next_stop - 1)]
        self._is_at_stop &= abs(behind_m) <= AT_STOP_M

    def move_to(self, time_s: float, distance_m: float) -> list[_Passage]:
        """The arrivals and departures on the way to a place, with interpolated times."""
        start_s, start_m = self._time_s, self._distance_m
        end_m = max(start_m, distance_m)
        self._time_s, self._distance_m = time_s, end_m
        reached = bisect_right(self._stops_m, end_m + AT_STOP_M)
        stops = range(self._next_stop - self._is_at_stop, max(reached, self._next_stop))
        lost_s = self._lost_s(time_s - start_s, end_m - start_m)
        if not stops:
            return []
        dwell_s = min(_DWELL_SHARE * lost_s / len(stops), _LONGEST_UNSEEN_DWELL_S)
        moving_s = time_s - start_s - dwell_s * len(stops)
        passages = []
        for number, stop in enumerate(stops):
            stop_m = self._stops_m[stop]
            share = min(1, max(0, stop_m - start_m) / (end_m - start_m)) if end_m > start_m else 0
            arrival_s = start_s + share * moving_s + number * dwell_s
            if stop >= self._next_stop:
                passages.append(_Passage(stop, StopEventKind.ARRIVAL, arrival_s))
            self._is_at_stop = stop == stops[-1] and end_m <= stop_m + AT_STOP_M
            if not self._is_at_stop and stop < len(self._stops_m) - 1:
                passages.append(_Passage(stop, StopEventKind.DEPARTURE, arrival_s + dwell_s))
        self._next_stop = stops.stop
        return passages

    def _lost_s(self, duration_s: float, length_m: float) -> float:
        if duration_s <= 0:
            return 0.0
        if length_m > AT_STOP_M:
            self._cruise_m_per_s = max(length_m / duration_s, _CRUISE_KEPT * self._cruise_m_per_s)
        return max(0.0, duration_s - length_m / max(self._cruise_m_per_s, _SLOWEST_CRUISE_M_PER_S))


def vehicle_key(report: Report) -> str:
    """Tells a report's bus from every other, which its number alone may not."""
    return with_operator(report.vehicle, report.operator if isinstance(report, Fix) else None)


def run_id(line: LineKey, first: Report) -> str:
    """An id that depends only on the trip's first report, so that a restart finds it again."""
    return f"{line.route_id}/{line.direction_id}/{vehicle_key(first)}/{first.time_s:.13g}"


class TrackedTrip:
    """Turns places on a path into positions and stop events, which it appends to `out`."""

    def __init__(self, path: RoutePath, first: Placed, out: list[Observation]) -> None:
        self.id = run_id(path.line.key, first.fix)
        self.path = path
        self.first = self.last = first
        """`last` has the furthest distance so far, once the bus is under way."""
        self.trip_id: str | None = None
        self.trip_taken_s = first.fix.time_s
        self.unknown_pattern_id: str | None = None
        self.is_path_named = self.is_against_label = False
        self.leaves_line_at_m = path.leaves_line_at_m
        self.is_waiting = first.distance_m <= path.under_way_m
        self._is_from_terminal = self.is_waiting
        self.matched: MatchedPosition | None = None
        self.arrived_s = math.inf
        self._out = out
        self._service_date = first.fix.service_date
        self._standing = first
        self._last_event_s = first.fix.time_s
        self._pulling_out = [first]
        """While it waits: where it last stood, and each step forward since."""
        self._passages = _Passages(path.stops_m, first.fix.time_s, first.distance_m)

    @property
    def left_m(self) -> float:
        return self.path.end_m - self.last.distance_m

    @property
    def stood_s(self) -> float:
        return self.last.fix.time_s - self._standing.fix.time_s

    @property
    def is_near_end(self) -> bool:
        """Whether it is close enough to its last stop to be laying over there."""
        return not self.is_waiting and self.left_m <= NEAR_END_M

    @property
    def has_moved(self) -> bool:
        """Whether it has been seen to go forward."""
        return not self.is_waiting and self.last.distance_m - self.first.distance_m >= MOVED_M

    @property
    def has_arrived(self) -> bool:
        """Whether it is at its last stop, or has parked just short of it."""
        is_parked = self.is_near_end and self.stood_s >= _PARKED_AFTER_S
        return is_parked or (not self.is_waiting and self.left_m <= AT_STOP_M)

    def take_trip(self, fix: Fix) -> None:
        self.trip_id, self._service_date = fix.trip_id, fix.service_date
        self.trip_taken_s = fix.time_s

    def expect_turn(self, turn_m: float | None) -> None:
        """Say where buses of its pattern have been seen to turn, unless it has gone past there."""
        self.leaves_line_at_m = self.path.leaves_line_at_m
        if turn_m is not None and self.last.distance_m <= turn_m + AT_STOP_M:
            self.leaves_line_at_m = self.path.to_line_m(turn_m)

    def change_path(self, path: RoutePath) -> None:
        """Carry on along another pattern of the same line."""
        distance_m = path.from_line_m(self.path.to_line_m(self.last.distance_m))
        self.path, self.leaves_line_at_m = path, path.leaves_line_at_m
        self.last = self._standing = Placed(self.last.fix, distance_m)
        self._pulling_out = [self.last]
        self._passages.change_stops(path.stops_m, distance_m)

    def move_to(self, place: Placed) -> None:
        """Move the bus on, with an arrival and a departure at each stop that it passed."""
        if self.is_waiting:
            self._wait_or_leave(place)
        else:
            place = Placed(place.fix, max(place.distance_m, self.last.distance_m))
            self._pass(self._passages.move_to(place.fix.time_s, place.distance_m))
        self._see(place)

    def skip_to(self, place: Placed) -> None:
        """Move the bus with no events for the stops between, which it may not have served."""
        self.is_waiting = False
        self._passages.skip_to(place.fix.time_s, place.distance_m)
        self._pass(self._passages.move_to(place.fix.time_s, place.distance_m))
        self._standing = place
        self._see(place, follows_gap=True)

    def leave_terminal(self, arrival_s: float, departure_s: float) -> None:
        """Start from the first stop, with times inferred by the caller."""
        self.is_waiting, self._is_from_terminal = False, True
        self._passages = _Passages(self.path.stops_m, departure_s, self.path.start_m, 1)
        self._pass([_Passage(0, StopEventKind.ARRIVAL, min(arrival_s, departure_s))])
        self._pass([_Passage(0, StopEventKind.DEPARTURE, departure_s)])

    def reach_end(self, by_s: float) -> None:
        """Complete the last stretch unseen, no later than `by_s`."""
        since_s, last_m = self.last.fix.time_s, self.last.distance_m
        if self.is_near_end:
            since_s = min(since_s, max(self._standing.fix.time_s, self._last_event_s))
            self._passages.skip_to(since_s, last_m)
        self.arrived_s = min(by_s, since_s + self.path.usual_s(last_m, self.path.end_m))
        self._pass(self._passages.move_to(self.arrived_s, self.path.end_m))

    def mark(self, status: BusStatus, fix: Fix | None = None) -> None:
        """Change its status where it was last placed. `fix` says where it really is."""
        if self.matched is None or (fix is None and status is self.matched.status):
            return
        self.matched = replace(self.matched, status=status, follows_gap=False)
        if fix is not None:
            self.matched = replace(
                self.matched, time_s=fix.time_s, latitude=fix.latitude, longitude=fix.longitude
            )
        self._out.append(self.matched)

    def end(self, time_s: float, is_lost: bool = False) -> None:
        if self.matched is None:
            return
        reached_m = self.last.distance_m
        is_false_start = (
            self._is_from_terminal
            and not (is_lost or self.is_waiting or self.path.is_past_line(reached_m))
            and self.arrived_s == math.inf
            and self.path.is_within_false_start(reached_m)
        )
        if is_false_start:
            self.path.note_false_start(reached_m)
        line, vehicle = self.matched.line, self.matched.vehicle
        self._out.append(TripEnd(time_s, line, self.id, vehicle, is_lost, is_false_start))
        self.matched = None

    def _wait_or_leave(self, place: Placed) -> None:
        start_m = self.path.start_m
        if place.distance_m <= self.path.under_way_m:
            is_pulling_out = place.distance_m > start_m + AT_STOP_M and all(
                place.distance_m > step.distance_m + _CREEP_M
                for step in self._pulling_out
                if place.fix.time_s - step.fix.time_s >= _CREEP_S
            )
            self._pulling_out = [*self._pulling_out, place] if is_pulling_out else [place]
            self._standing = place
            return
        stood, *steps = [*self._pulling_out, place]
        driven_s = self.path.usual_s(start_m, steps[0].distance_m)
        departure_s = max(stood.fix.time_s, steps[0].fix.time_s - driven_s)
        if stood is self.first and stood.distance_m > start_m + AT_STOP_M:
            departure_s -= self.path.usual_s(start_m, stood.distance_m)
        self.leave_terminal(self.first.fix.time_s, departure_s)
        for step in steps:
            self._pass(self._passages.move_to(step.fix.time_s, step.distance_m))

    def _see(self, place: Placed, follows_gap: bool = False) -> None:
        fix, path = place.fix, self.path
        self.last = place
        if place.distance_m - self._standing.distance_m >= MOVED_M:
            self._standing = place
        if path.is_past_line(place.distance_m):
            self.end(fix.time_s)
        elif not path.is_before_line(place.distance_m):
            is_own_trip = fix.trip_id == self.trip_id
            self.matched = MatchedPosition(
                fix.time_s,
                path.line.key,
                self.id,
                fix.vehicle,
                path.to_line_m(path.start_m if self.is_waiting else place.distance_m),
                self._status(),
                fix.label,
                self.trip_id,
                fix.load,
                fix.latitude,
                fix.longitude,
                self.leaves_line_at_m,
                follows_gap,
                path.skipped_stops,
                path.pattern.id if self.is_path_named else None,
                fix.block_id,
                fix.destination if is_own_trip else None,
                fix.trip_start_s if is_own_trip else None,
                self._has_been_driven,
                self.is_against_label,
                path.pattern.member,
                fix.operator,
            )
            self._out.append(self.matched)

    @property
    def _has_been_driven(self) -> bool:
        gone_m = self.last.distance_m - self.first.distance_m
        is_parked = self.matched is not None and self.matched.status is BusStatus.PARKED
        least_m = _PULLED_AWAY_M if is_parked else _SURELY_MOVED_M
        return self._is_from_terminal or gone_m >= least_m

    def _status(self) -> BusStatus:
        if self.is_waiting:
            return BusStatus.LAYOVER
        heard_for_s = self.last.fix.time_s - self.first.fix.time_s
        if not self._has_been_driven and heard_for_s >= SPARE_AFTER_S:
            return BusStatus.PARKED
        if self.stood_s <= STALLED_AFTER_S:
            return BusStatus.RUNNING
        stops_m, here_m = self.path.stops_m, self.last.distance_m
        is_by_stop = any(here_m - _BY_STOP_M <= at_m < here_m + _BY_STOP_M for at_m in stops_m)
        may_be_held = is_by_stop and self.stood_s <= STALLED_AT_STOP_AFTER_S
        return BusStatus.RUNNING if may_be_held else BusStatus.STALLED

    def _pass(self, passages: list[_Passage]) -> None:
        path = self.path
        for stop, kind, time_s in passages:
            if not path.is_call(stop):
                continue
            event = StopEvent(
                time_s,
                path.line.key,
                self.id,
                self.first.fix.vehicle,
                path.pattern.stops[stop].id,
                path.line_indices[stop],
                kind,
                self.trip_id,
                self._service_date,
                picks_up=path.line_indices[stop] not in path.skipped_stops,
            )
            self._out.append(event)
            self._last_event_s = time_s
            if self.matched is None and event.stop_index is not None:
                # It has crossed the whole of the line between two fixes, or is about to be seen.
                line_m = path.line.stops[event.stop_index].distance_m
                self.matched = MatchedPosition(time_s, event.line, self.id, event.vehicle, line_m)
