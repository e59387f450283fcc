"""Weighs the evidence that a bus is on a timetabled trip: its label, block, place and time.

Weights are costs. Having no trip costs 0, so only a pair that costs less is ever made. A bus with
nothing but its place may be about 20 minutes late; one whose label agrees, about 50.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from unbunch.arrays import bracket
from unbunch.route.day_clock import DAY_S
from unbunch.route.line_timetable import PatternStretch, TimetabledTrip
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

    def costs(
        self, bus: Candidate, trips: Sequence[TimetabledTrip], now_s: float, below: float
    ) -> list[tuple[int, float]]:
        """How badly a bus fits each of `trips`, by its index, for the costs that are `below` one.

        A city has 50,000 such pairs in a poll, so what depends on the bus alone is found once.
        """
        _, time_s, distance_m, is_under_way, _, _, pattern_id, block_id, due_s, _ = bus
        from_s, until_s = time_s - _FURTHEST_OFF_S, time_s + _FURTHEST_OFF_S
        named, has_known_block = self.named(bus), block_id in self._blocks
        has_label = named is not None or bus.trip_start_s is not None
        named_s = named.departures_s[0] if named and not named.frequencies else None
        found, stretch, is_on_stretch = [], None, False
        for at, trip in enumerate(trips):
            if trip.stretch is not stretch:
                stretch = trip.stretch
                is_on_stretch = _may_be_on(bus, stretch)
                before, after, share = bracket(distance_m, stretch.stops_m)
            if not is_on_stretch or trip.start_s > until_s or trip.end_s < from_s:
                continue
            own, cost = trip.trip, _HAVING_A_TRIP
            may_be_label = has_label and (named_s is None or named_s == own.departures_s[0])
            if is_label := may_be_label and self.is_label_of(bus, trip):
                cost += _LABEL
            if pattern_id is not None and pattern_id != own.pattern_id:
                cost += _OTHER_PATTERN
            is_block = block_id is not None and block_id == own.block_id
            is_other_block = has_known_block and not (is_block or is_label)
            if is_under_way:
                cost += _BLOCK if is_block else _OTHER_BLOCK if is_other_block else 0.0
                here_s = trip.times_s[before] + share * (trip.times_s[after] - trip.times_s[before])
                cost += _lateness_cost(time_s - here_s)
            elif not is_other_block and (due_s is None or is_label or due_s <= trip.start_s):
                cost += _NEXT_IN_BLOCK if is_block else 0.0
                cost += _start_cost(trip.start_s, time_s, None if is_label else due_s, now_s)
            else:
                continue
            if cost < below:
                found.append((at, cost))
        return found


def _may_be_on(bus: Candidate, stretch: PatternStretch) -> bool:
    last_m = stretch.end_m if bus.is_under_way else stretch.start_m
    member = stretch.pattern.member
    return stretch.start_m - _SAME_PLACE_M <= bus.distance_m <= last_m + _SAME_PLACE_M and (
        member is None or bus.route_id in (None, member.route_id)
    )


def _start_cost(start_s: float, arrival_s: float, due_s: float | None, now_s: float) -> float:
    """For a bus that has yet to start: how late it would leave, and how long it would lay over."""
    ready_s = arrival_s if arrival_s > now_s else now_s
    late_cost = _lateness_cost(ready_s - start_s) if ready_s > start_s else 0.0
    if due_s is None:
        share = max(0.0, start_s - arrival_s) / _LAYOVER_SCALE_S
    else:
        share, late_cost = (start_s - due_s) / _LAYOVER_SCALE_S, late_cost * _LATE_IN_SHARE
    return late_cost + share + share * share


def _lateness_cost(late_s: float) -> float:
    """A cost that grows faster than lateness, so that buses take trips in running order."""
    share = late_s / _LATE_SCALE_S if late_s > 0 else -late_s / _EARLY_SCALE_S
    return share + share * share / 4
