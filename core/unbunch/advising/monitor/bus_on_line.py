"""One bus on one trip: its latest position, its stop events and its path."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Collection

import numpy as np

from unbunch.route.line_timetable import PatternStretch, TimetabledTrip
from unbunch.route.trace import Trace
from unbunch.tracking.observations import (
    AGAINST_ITS_TRIP,
    BusState,
    BusStatus,
    MatchedPosition,
    StopEvent,
    with_operator,
)
from unbunch.tracking.service.evidence import Candidate
from unbunch.tracking.service.line_service import Assignment

CLEAR_OF_STOP_M = 150
"""Nearer than this, whether a bus has left a stop is for tracking to say."""

_DOUBTFUL = (BusStatus.STALE, BusStatus.OFF_ROUTE, BusStatus.STALLED)
_LONGEST_WAIT_S = 2700
_MOST_TURNS_MISSED = 2


class BusOnLine:
    """A bus on a trip that is under way, or waiting to start."""

    number: str
    label: str
    """The number that people know the bus by, and on a corridor its route."""
    is_place_in_doubt: bool
    """Whether it is stale, off route or stalled."""

    def __init__(self, position: MatchedPosition) -> None:
        self.position = position
        self.first_seen_s = position.time_s
        self.first_key = with_operator(position.vehicle, position.operator)
        """Where the data names no vehicles, this is the trip that brought it to the terminal."""
        self.events: list[StopEvent] = []
        self.counted_load: float | None = None
        self.trusted_s = position.time_s
        """Its last position that was not in doubt."""
        self.has_been_passed = False
        """Another bus went by while this one's place was in doubt."""
        self.drop_off_m = 0.0, 0.0
        """From where, and until where, it has been told to board nobody."""
        self.is_waiting = False
        """When its place was last known, it had yet to start."""
        self.turns_missed = 0
        """How many buses that came to the terminal after it have left before it."""
        self.assignment: Assignment | None = None
        self.lacks_trip = False
        """The line has a timetable, and none of its trips fits."""
        self._times_s = array("d")
        self._distances_m = array("d")
        self._gap_starts: list[int] = []
        self._trace: Trace | None = None
        self.see(position)

    @property
    def key(self) -> str:
        """Tells it from every other bus, which its label alone may not."""
        return with_operator(self.label, self.position.operator)

    @property
    def route_id(self) -> str:
        """Its own route, which on a corridor is not the line's."""
        return (self.position.member or self.position.line).route_id

    @property
    def trip(self) -> str:
        """Names its trip, even where the feed does not."""
        return self.position.trip_id or self.position.run_id

    @property
    def is_doubtful(self) -> bool:
        """Whether its place, or its being in service there, can't be counted on."""
        return self.is_place_in_doubt or (self.position.is_against_label and self.lacks_trip)

    @property
    def is_spare(self) -> bool:
        """Whether it stands by the line or at the terminal, with no sign that it will run."""
        if self.position.status is BusStatus.PARKED:
            return True
        if not self.is_waiting or self.assignment:
            return False
        is_long = self.position.time_s - self.first_seen_s > _LONGEST_WAIT_S
        return is_long or self.turns_missed >= _MOST_TURNS_MISSED

    @property
    def skipped_stops(self) -> frozenset[int]:
        """The line's stops where it boards nobody."""
        return stretch.skipped_stops if (stretch := self._stretch) else self.position.skipped_stops

    @property
    def leaves_line_at_m(self) -> float | None:
        return (self._stretch or self.position).leaves_line_at_m

    @property
    def _stretch(self) -> PatternStretch | None:
        return self.assignment.trip.stretch if self.assignment and self.assignment.is_sure else None

    def state(self) -> tuple[BusState, str]:
        """What it is to the service, and why, as a phrase that follows its name."""
        position = self.position
        if self.is_spare:
            where = "at the terminal with no trip" if self.is_waiting else "by the line"
            return BusState.NOT_IN_SERVICE, f"is parked {where}"
        if self.is_place_in_doubt:
            return BusState.IN_DOUBT, f"is {position.status}"
        if self.is_doubtful:
            return BusState.IN_DOUBT, AGAINST_ITS_TRIP
        if not position.has_moved:
            return BusState.IN_DOUBT, "has yet to be seen moving"
        if self.is_waiting:
            return (
                BusState.LAYING_OVER,
                "has no next trip here" if self.lacks_trip else "is waiting to start",
            )
        if position.is_against_label:
            return BusState.IN_SERVICE, "is placed by its movement, as the feed names another trip"
        return BusState.IN_SERVICE, "is an extra, on no trip" if self.lacks_trip else "is under way"

    def as_candidate(self, before: TimetabledTrip | None = None) -> Candidate:
        """The evidence of which trip it has. `before` is the one that brought it to the line."""
        seen = self.position
        return Candidate(
            seen.run_id,
            self.first_seen_s if self.is_waiting else seen.time_s,
            seen.distance_m,
            not self.is_waiting,
            seen.trip_id,
            seen.trip_start_s,
            seen.pattern_id,
            seen.block_id or (before.trip.block_id if before else None),
            before.end_s if before else None,
            None if self.is_waiting else self.route_id,
        )

    @property
    def is_laying_over(self) -> bool:
        return self.position.status is BusStatus.LAYOVER

    def see(self, position: MatchedPosition) -> None:
        self.position, member = position, position.member
        self.number = position.label or position.vehicle
        self.label = f"{self.number} ({member.number})" if member else self.number
        self.is_place_in_doubt = position.status in _DOUBTFUL
        if not self.is_doubtful:
            self.trusted_s, self.has_been_passed = position.time_s, False
        if not self.is_place_in_doubt:
            self.is_waiting = self.is_laying_over
        if position.load is not None:
            self.counted_load = position.load
        if position.status is not BusStatus.OFF_ROUTE:
            self.extend_path(position.time_s, position.distance_m, position.follows_gap)

    def extend_path(self, time_s: float, distance_m: float, follows_gap: bool = False) -> None:
        """Add a point to its path, unless the path is already further on in time."""
        if self._times_s and time_s <= self._times_s[-1]:
            return
        if follows_gap and self._times_s:
            self._gap_starts.append(len(self._times_s))
        self._times_s.append(time_s)
        self._distances_m.append(
            max(distance_m, self._distances_m[-1]) if self._distances_m else distance_m
        )
        self._trace = None

    def left_s(self, distance_m: float) -> float | None:
        """When it moved on from a place, if it was seen to."""
        after = bisect_right(self._distances_m, distance_m)
        if not 0 < after < len(self._distances_m) or after in self._gap_starts:
            return None
        start_m, end_m = self._distances_m[after - 1], self._distances_m[after]
        start_s, end_s = self._times_s[after - 1], self._times_s[after]
        return start_s + (end_s - start_s) * (distance_m - start_m) / (end_m - start_m)

    def trace(self) -> Trace:
        if self._trace is None:
            times_s, distances_m = np.array(self._times_s), np.array(self._distances_m)
            if self._gap_starts:
                times_s = np.insert(times_s, self._gap_starts, times_s[self._gap_starts])
                distances_m = np.insert(distances_m, self._gap_starts, math.nan)
            self._trace = Trace(self.position.run_id, self.label, times_s, distances_m)
        return self._trace


def mark_passed_buses(buses: Collection[BusOnLine]) -> None:
    """Note each bus in doubt that another has gone by."""
    for bus in buses:
        if bus.is_doubtful and not bus.has_been_passed:
            passings_s = (
                other.left_s(bus.position.distance_m + CLEAR_OF_STOP_M) for other in buses
            )
            bus.has_been_passed = any(
                passed_s is not None and passed_s > bus.trusted_s for passed_s in passings_s
            )
