"""What is known of the buses on one line, at the model's stops. Minutes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario


class Visit(NamedTuple):
    """A bus's call at a stop, and its load on arriving."""

    arrival: float
    departure: float
    load: float


class Wait(NamedTuple):
    """An order to leave a stop at a time."""

    until: float
    """On the model's clock, by which a bus leaves after boarding a whole stretch."""
    longest: float
    leave_s: float


@dataclass
class TripState:
    """One bus's journey so far."""

    id: str
    last_stop: int
    """Where it leaves the line."""
    visits: list[Visit] = field(default_factory=list)
    """The stops that it has left, in order."""
    leaders: list[Visit | None] = field(default_factory=list)
    """Whatever had left each of those stops before it."""
    standing_since: float | None = None
    """Its arrival at `next_stop`, if it is there."""
    eta: float | None = None
    """Its arrival at `next_stop` as its position suggests, where that is known."""
    load: float = 0.0
    holds: dict[int, float] = field(default_factory=dict)
    waits: dict[int, Wait] = field(default_factory=dict)
    pace: float = 1.0
    """Its running times over the line's."""
    sets_down_only: range = range(0)
    """The stops at which it boards nobody, leaving them to the bus behind."""
    skipped: frozenset[int] = frozenset()
    """The stops that its trip does not serve, with those before it joins the line."""
    relief: float | None = None
    """When its driver is to be relieved at the last stop."""
    is_ignored: bool = False
    """Left out of the forecast: its place is in doubt, or it is excluded."""

    @property
    def next_stop(self) -> int:
        """The first stop that it has not left."""
        return len(self.visits)

    def will_serve(self, stop: int) -> bool:
        return len(self.visits) <= stop <= self.last_stop and stop not in self.skipped

    def boards_at(self, stop: int) -> bool:
        return stop not in self.skipped and stop not in self.sets_down_only

    def due(self, scenario: Scenario) -> float:
        """When it reached, or with a clear road would reach, `next_stop`."""
        if self.standing_since is not None:
            return self.standing_since
        if self.eta is not None:
            return self.eta
        return self.visits[-1].departure + scenario.stops[self.next_stop].run_time


class LineState:
    """The trips under way, and the last departure from each stop."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.trips: dict[str, TripState] = {}
        self.last_visits: list[Visit | None] = [None] * len(scenario.stops)
        self.last_start: float | None = None
        """When the latest bus reached the first stop."""
        self._seen_stops: set[int] = set()

    def record(
        self, run_id: str, stop: int, kind: StopEventKind, time: float, load: float | None = None
    ) -> None:
        """Take in an arrival or a departure. Stops that went unreported are filled in."""
        trip = self.trip(run_id)
        if stop < trip.next_stop:
            return
        self._pass_stops_before(trip, stop, time)
        if trip.standing_since is None:
            trip.standing_since = time
            if stop == 0:
                self.last_start = time
        if kind is StopEventKind.DEPARTURE:
            self._leave(trip, Visit(trip.standing_since, time, trip.load))
            if trip.boards_at(stop):
                self.note_departure(stop, trip.visits[-1])
        if load is not None:
            trip.load = load

    def place(self, run_id: str, next_stop: int, eta: float) -> TripState:
        """Take in a position: the bus is on its way to `next_stop`, unless known to be further."""
        trip = self.trip(run_id)
        if next_stop >= trip.next_stop:
            self._pass_stops_before(trip, next_stop, eta)
            trip.eta = eta
        return trip

    def note_departure(self, stop: int, visit: Visit) -> None:
        """Remember an observed departure, whether or not its trip is still followed."""
        last = self.last_visits[stop]
        if last is None or stop not in self._seen_stops or last.departure <= visit.departure:
            self.last_visits[stop] = visit
        self._seen_stops.add(stop)

    def forget_departures_before(self, time: float) -> None:
        """Nobody has been waiting since before a break in service, or in the data."""
        self.last_visits = [v if v and v.departure >= time else None for v in self.last_visits]

    def in_order(self, starts: Mapping[str, float] | None = None) -> list[TripState]:
        """The trips with stops still to serve, the furthest along first.

        A waiting trip that is named in `starts` comes as a copy that starts to board then.
        """
        trips = [trip for trip in self.trips.values() if len(trip.visits) <= trip.last_stop]
        if starts:
            trips = [
                replace(trip, eta=starts[trip.id])
                if trip.id in starts and not trip.visits
                else trip
                for trip in trips
            ]
        scenario = self.scenario
        trips.sort(key=lambda t: (-len(t.visits), t.standing_since is None, t.due(scenario)))
        return trips

    def trip(self, run_id: str) -> TripState:
        """A run's trip, which is begun if it is new."""
        if run_id not in self.trips:
            self.trips[run_id] = TripState(run_id, last_stop=len(self.scenario.stops) - 1)
        return self.trips[run_id]

    def _pass_stops_before(self, trip: TripState, stop: int, arrival: float) -> None:
        """Work back from an arrival to when the bus must have left the stops before it."""
        # A bus first seen mid-route may have pulled in there: it can't outrank a seen departure.
        has_joined = not trip.visits and trip.standing_since is None and trip.eta is None
        for passed in range(trip.next_stop, stop):
            left = arrival - float(self.scenario.run_times[passed + 1 : stop + 1].sum())
            if trip.standing_since is not None:
                left = max(left, trip.standing_since)
            elif trip.visits:
                left = max(left, trip.visits[-1].departure)
            visit = Visit(trip.standing_since or left, left, trip.load)
            self._leave(trip, visit)
            last = self.last_visits[passed]
            is_latest = last is None or last.departure < left
            if (
                is_latest
                and passed not in trip.skipped
                and not (has_joined and passed in self._seen_stops)
            ):
                self.last_visits[passed] = visit

    def _leave(self, trip: TripState, visit: Visit) -> None:
        stop = self.scenario.stops[trip.next_stop]
        leader = self.last_visits[trip.next_stop]
        if leader is not None and leader.departure > visit.departure:
            leader = None
        gap = self.scenario.headway if leader is None else visit.departure - leader.departure
        boards = trip.boards_at(trip.next_stop)
        trip.load = trip.load * (1 - stop.alight_fraction) + stop.arrival_rate * gap * boards
        trip.visits.append(visit)
        trip.leaders.append(leader)
        trip.standing_since = trip.eta = None
