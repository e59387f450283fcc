"""One line's service as it is operated: each timetabled trip, and the bus that has it."""

import math
from collections.abc import Container, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from unbunch.route.line_timetable import LineTimetable, TimetabledTrip
from unbunch.route.network import Line, Route
from unbunch.route.reports import Cancellation
from unbunch.tracking.service.cancelled_trips import CancelledTrips
from unbunch.tracking.service.evidence import Candidate, Evidence
from unbunch.tracking.service.pairing import cheapest_pairs
from unbunch.tracking.service.service_day import as_on, day_named

GRACE_S = 180
"""A bus that leaves on time is not always heard of at once."""
COPIES_NOTE = (
    "The feed names trips that the timetable has for another day. Each is taken for today's trip "
    "at the same time."
)

_LIFE_S = 30
# Costs, on the scale of `evidence`.
_SAID_BY_DISPATCHER = -100.0
_KEEPING_ITS_TRIP = -0.75
_KEEPING_ITS_NEXT_TRIP = -0.2
_FILLING_AN_OVERDUE_TRIP = -1.0
_MOST_IN_FAVOUR = _KEEPING_ITS_TRIP + _FILLING_AN_OVERDUE_TRIP
_RUN_ALREADY = 4.0


class TripStatus(StrEnum):
    """What has become of a timetabled trip."""

    YET_TO_START = "yet to start"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    MISSING = "missing"
    """It is overdue, and no bus has been seen to start it."""
    UNKNOWN = "unknown"
    """Its bus was lost, or it began before the line was watched."""


class Assignment(NamedTuple):
    """A bus on its trip."""

    bus: Candidate
    trip: TimetabledTrip
    is_sure: bool
    """It rests on a label, a block or a dispatcher's word, and not on place and time alone."""


class LineService:
    """Assigns a line's buses to its trips by the weight of evidence. Trips go by their `id`."""

    def __init__(self, route: Route, line: Line) -> None:
        self.timetable = LineTimetable(route, line)
        self.assignments: dict[str, Assignment] = {}
        """By run id."""
        self.told: dict[str, str] = {}
        """By run id: the trip that a dispatcher has said a bus is on."""
        self.lost: dict[str, Candidate] = {}
        """By trip: where its bus was last seen."""
        self.notes: list[str] = []
        self._route, self._line = route, line
        self._evidence = Evidence(route)
        self._by_trip: dict[str, Assignment] = {}
        self._finished: set[str] = set()
        self.cancelled = CancelledTrips(self._evidence)
        self.watched_since_s = math.inf
        self._weighed: object = None

    def watch(self, time_s: float) -> None:
        """A bus has been heard, so one that starts from now on should be heard too."""
        self.watched_since_s = min(self.watched_since_s, time_s)

    def lose_sight(self) -> None:
        """Every bus has fallen silent, so no trip is missing: nothing is known of any."""
        self.watched_since_s = math.inf

    def note_cancellation(self, cancellation: Cancellation) -> None:
        """Take in the agency's word on any trip of the route."""
        self.cancelled.note(cancellation)

    def cancel(self, trip_id: str, is_cancelled: bool) -> None:
        """Take a dispatcher's word on a trip, which outranks the agency's."""
        self.cancelled.set_by_hand(trip_id, is_cancelled)
        if is_cancelled:
            self.told = {run_id: own for run_id, own in self.told.items() if own != trip_id}

    def tell(self, run_id: str, trip_id: str | None) -> None:
        """Take a dispatcher's word on which trip a bus has. None leaves it to the evidence."""
        self.told = {run: own for run, own in self.told.items() if run != run_id and own != trip_id}
        if trip_id is not None:
            self.told[run_id] = trip_id
        self.assignments.pop(run_id, None)
        self._weighed = None

    def share_changes_of(self, other: "LineService") -> None:
        """Use the cancellations, hand-set trips and watching time of a corridor's whole line."""
        self.cancelled, self.told = other.cancelled, dict(other.told)
        self.watched_since_s = other.watched_since_s

    def assign(self, buses: Sequence[Candidate], now_s: float) -> None:
        """Weigh every bus against every trip, unless nothing has changed in the last moments."""
        seen = [(bus.run_id, bus.is_under_way, bus.trip_id) for bus in buses]
        weighed = now_s // _LIFE_S, seen, self.cancelled.version, dict(self.told)
        if weighed == self._weighed:
            return
        self._weighed = weighed
        self._follow_labels_to_their_day(buses, now_s)
        made = self._pair(buses, self.timetable.trips(now_s), now_s)
        self.assignments = {each.bus.run_id: each for each in made}
        self._by_trip = {each.trip.id: each for each in made}

    def end(self, bus: Candidate, is_lost: bool, is_run: bool) -> TimetabledTrip | None:
        """Take a bus off its trip, and return that. Without `is_run`, the trip is still to run."""
        assignment = self.assignments.pop(bus.run_id, None)
        if is_run and not (assignment and assignment.bus.is_under_way):
            # Time has jumped on, and the bus has come and gone between two weighings.
            trips = self.timetable.trips(bus.time_s)
            held = {each.trip.id for each in self.assignments.values() if each.bus.is_under_way}
            free = [trip for trip in trips if trip.id not in held]
            assignment = next(iter(self._pair([bus], free, bus.time_s)), None)
        self.told.pop(bus.run_id, None)
        self._by_trip = {each.trip.id: each for each in self.assignments.values()}
        self._weighed = None
        if assignment is None or not is_run:
            return None
        if is_lost:
            self.lost[assignment.trip.id] = bus
        else:
            self._finished.add(assignment.trip.id)
        return assignment.trip

    def assignment_of(self, trip: TimetabledTrip) -> Assignment | None:
        return self._by_trip.get(trip.id)

    def status(self, trip: TimetabledTrip, now_s: float) -> TripStatus:
        if assignment := self._by_trip.get(trip.id):
            return TripStatus.RUNNING if assignment.bus.is_under_way else TripStatus.YET_TO_START
        if trip.id in self._finished:
            return TripStatus.FINISHED
        if trip in self.cancelled:
            return TripStatus.CANCELLED
        if trip.id in self.lost:
            return TripStatus.UNKNOWN
        if now_s <= trip.start_s + GRACE_S:
            return TripStatus.YET_TO_START
        return TripStatus.MISSING if trip.start_s > self.watched_since_s else TripStatus.UNKNOWN

    def statuses(self, now_s: float) -> list[tuple[TimetabledTrip, TripStatus]]:
        """The trips of the hours around now, but for those that ended before any bus was heard."""
        since_s = min(now_s, self.watched_since_s)
        return [
            (trip, self.status(trip, now_s))
            for trip in self.timetable.trips(now_s)
            if trip.end_s > since_s or trip.id in self._by_trip
        ]

    def _pair(
        self, buses: Sequence[Candidate], trips: Sequence[TimetabledTrip], now_s: float
    ) -> list[Assignment]:
        closed = {each.id for each in trips if each.id in self._finished or each in self.cancelled}
        costs = [self._costs(bus, trips, closed, now_s) for bus in buses]
        return [
            Assignment(bus, trips[at], self._is_sure(bus, trips[at]))
            for bus, at in zip(buses, cheapest_pairs(costs), strict=True)
            if at is not None
        ]

    def _costs(
        self, bus: Candidate, trips: Sequence[TimetabledTrip], closed: Container[str], now_s: float
    ) -> dict[int, float]:
        """For the trips that fit a bus better than none. `closed` are finished or cancelled."""
        if (told := self.told.get(bus.run_id)) is not None:
            return {at: _SAID_BY_DISPATCHER for at, trip in enumerate(trips) if trip.id == told}
        kept, is_under_way, costs = self.assignments.get(bus.run_id), bus.is_under_way, {}
        kept_id = kept.trip.id if kept else None
        for at, cost in self._evidence.costs(bus, trips, now_s, below=-_MOST_IN_FAVOUR):
            trip = trips[at]
            if trip.id in closed:
                # Only a bus that is seen to run it, under its name, says otherwise.
                is_running_it = is_under_way and self._evidence.is_label_of(bus, trip)
                cost += _RUN_ALREADY if is_running_it else math.inf
            elif is_under_way or trip.id not in self.lost:
                if kept and trip.id == kept_id:
                    cost += _KEEPING_ITS_TRIP if kept.bus.is_under_way else _KEEPING_ITS_NEXT_TRIP
                if is_under_way and now_s > trip.start_s + GRACE_S:
                    cost += _FILLING_AN_OVERDUE_TRIP
            else:
                continue
            if cost < 0:
                costs[at] = cost
        return costs

    def _is_sure(self, bus: Candidate, trip: TimetabledTrip) -> bool:
        evidence = self._evidence
        is_named = evidence.is_label_of(bus, trip) or evidence.is_block_of(bus, trip)
        return is_named or bus.run_id in self.told

    def _follow_labels_to_their_day(self, buses: Sequence[Candidate], now_s: float) -> None:
        """A calendar may have run out, or not know of a holiday. The buses' labels do."""
        trips = self.timetable.trips(now_s)
        ids = {trip.trip.id for trip in trips}
        named = [(bus, trip) for bus in buses if (trip := self._evidence.named(bus))]
        strangers = []
        for bus, own in named:
            if own.id in ids:
                continue
            if any(self._evidence.is_label_of(bus, trip) for trip in trips):
                self._note(COPIES_NOTE)
            else:
                strangers.append(own)
        if strangers and (day := day_named(self._route, strangers, len(named), now_s)):
            today = datetime.fromtimestamp(now_s, self._route.timezone).date()
            self.timetable = LineTimetable(as_on(self._route, day, today), self._line)
            if day != today:
                self._note(
                    f"The buses are running trips that the timetable has for {day:%A} "
                    f"{day.isoformat()} and not for today, so that day's times are used."
                )

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)
