"""Weighs the evidence that a bus is on a timetabled trip: its label, block, place and time.

Weights are costs. Having no trip costs 0, so only a pair that costs less is ever made. A bus with
nothing but its place may be about 20 minutes late; one whose label agrees, about 50.
"""

import math
from collections import Counter
from typing import NamedTuple

from unbunch.route.day_clock import DAY_S
from unbunch.route.line_timetable import TimetabledTrip
from unbunch.route.network import Route
from unbunch.route.reports import Cancellation
from unbunch.route.timetable import Timetable, Trip, service_day_start_s

_HAVING_A_TRIP = -3.0
_LABEL = -8.0
_BLOCK = -3.0
_NEXT_IN_BLOCK = -6.0
_OTHER_BLOCK = 1.0
_OTHER_PATTERN = 1.0
_LATE_SCALE_S = 600.0
_EARLY_SCALE_S = 400.0
_LAYOVER_SCALE_S = 1800.0
# A bus that comes in late still works the trip that it was meant for, more often than not.
_LATE_IN_SHARE = 0.5
_SAME_PLACE_M = 300.0
_SAME_START_S = 60.0
_FURTHEST_OFF_S = 3600.0


class Candidate(NamedTuple):
    """A bus that is under way on a line, or waits or is coming to start a trip there."""

    run_id: str
    time_s: float
    """When it was at `distance_m`. For one that has yet to start, when it gets there."""
    distance_m: float
    is_under_way: bool
    trip_id: str | None = None
    trip_start_s: float | None = None
    pattern_id: str | None = None
    block_id: str | None = None
    due_s: float | None = None
    """When the timetable has its last trip end."""
    route_id: str | None = None
    """On a corridor: the route that it is under way on."""


class Evidence:
    """Scores buses against the trips of one route's timetable."""

    def __init__(self, route: Route) -> None:
        self._zone = route.timezone
        self._timetable = route.timetable or Timetable({}, {})
        trips = self._timetable.trips.values()
        counts = Counter((trip.service_id, trip.block_id) for trip in trips if trip.block_id)
        # Some timetables give every trip a block of its own, which says nothing.
        has_chains = 2 * len(counts) <= counts.total()
        self._blocks = {block for _, block in counts} if has_chains else set()

    def named(self, bus: Candidate) -> Trip | None:
        return self._timetable.trips.get(bus.trip_id or "")

    def is_label_of(self, bus: Candidate, trip: TimetabledTrip) -> bool:
        """Whether a bus names a trip, or its copy in another day's timetable."""
        if (named := self.named(bus)) is None and bus.trip_start_s is None:
            return False
        if named and named.pattern_id != trip.trip.pattern_id:
            return False
        if named and not named.frequencies:
            return named.departures_s[0] == trip.trip.departures_s[0]
        return self._starts_at(trip, bus.trip_start_s)

    def is_about(self, notice: Cancellation, trip: TimetabledTrip) -> bool:
        """Whether a cancellation of a trip's id means this departure of it."""
        if notice.service_date is None and abs(notice.time_s - trip.start_s) > DAY_S / 2:
            return False
        if notice.service_date not in (None, trip.departure.service_date):
            return False
        return not trip.trip.frequencies or self._starts_at(trip, notice.trip_start_s)

    def is_block_of(self, bus: Candidate, trip: TimetabledTrip) -> bool:
        return bus.block_id is not None and bus.block_id == trip.trip.block_id

    def _starts_at(self, trip: TimetabledTrip, into_day_s: float | None) -> bool:
        if into_day_s is None:
            return False
        day_start_s = service_day_start_s(trip.departure.service_date, self._zone)
        return abs(day_start_s + into_day_s - trip.departure.time_s) < _SAME_START_S

    def cost(self, bus: Candidate, trip: TimetabledTrip, now_s: float) -> float:
        """How badly a bus fits a trip; infinite where it can't be on it."""
        if not trip.start_s - _FURTHEST_OFF_S <= bus.time_s <= trip.end_s + _FURTHEST_OFF_S:
            return math.inf
        last_m = trip.stretch.end_m if bus.is_under_way else trip.stretch.start_m
        if not trip.stretch.start_m - _SAME_PLACE_M <= bus.distance_m <= last_m + _SAME_PLACE_M:
            return math.inf
        member = trip.stretch.pattern.member
        if member and bus.route_id not in (None, member.route_id):
            return math.inf
        is_label = self.is_label_of(bus, trip)
        cost = _HAVING_A_TRIP + _LABEL * is_label
        cost += _OTHER_PATTERN * (bus.pattern_id not in (None, trip.trip.pattern_id))
        is_block = self.is_block_of(bus, trip)
        is_other_block = not (is_block or is_label) and bus.block_id in self._blocks
        if bus.is_under_way:
            cost += _BLOCK * is_block + _OTHER_BLOCK * is_other_block
            return cost + _lateness_cost(bus.time_s - trip.due_s(bus.distance_m))
        if is_other_block:
            return math.inf
        late_cost = _lateness_cost(max(0.0, bus.time_s - trip.start_s, now_s - trip.start_s))
        if bus.due_s is None or is_label:
            layover_s = max(0.0, trip.start_s - bus.time_s)
        elif (layover_s := trip.start_s - bus.due_s) >= 0:
            late_cost *= _LATE_IN_SHARE
        else:
            return math.inf
        share = layover_s / _LAYOVER_SCALE_S
        return cost + _NEXT_IN_BLOCK * is_block + late_cost + share + share**2


def _lateness_cost(late_s: float) -> float:
    """A cost that grows faster than lateness, so that buses take trips in running order."""
    share = late_s / _LATE_SCALE_S if late_s > 0 else -late_s / _EARLY_SCALE_S
    return share + share**2 / 4
