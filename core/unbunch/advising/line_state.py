"""What is known of the buses on one line, at the model's stops. Minutes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from unbunch.feeds.reports import StopEventKind
from unbunch.route.scenario import Scenario


class Visit(NamedTuple):
    """A bus's call at a stop, and its load on arriving."""

    arrival: float
    departure: float
    load: float


@dataclass
class Run:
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
    sets_down_only: range = range(0)
    """The stops at which it boards nobody, leaving them to the bus behind."""
    relief: float | None = None
    """When its driver is to be relieved at the last stop."""
    is_ignored: bool = False
    """Left out of the forecast: its place is in doubt, or it is out of control."""

    @property
    def next_stop(self) -> int:
        """The first stop that it has not left."""
        return len(self.visits)

    def due(self, scenario: Scenario) -> float:
        """When it reached, or with a clear road would reach, `next_stop`."""
        if self.standing_since is not None:
            return self.standing_since
        if self.eta is not None:
            return self.eta
        return self.visits[-1].departure + scenario.stops[self.next_stop].run_time


class LineState:
    """The runs under way, and the last departure from each stop."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.runs: dict[str, Run] = {}
        self.last_visits: list[Visit | None] = [None] * len(scenario.stops)
        self.last_start: float | None = None
        """When the latest bus reached the first stop."""
        self._seen_stops: set[int] = set()

    def record(
        self, run_id: str, stop: int, kind: StopEventKind, time: float, load: float | None = None
    ) -> None:
        """Take in an arrival or a departure. Stops that went unreported are filled in."""
        run = self._run(run_id)
        if stop < run.next_stop:
            return
        self._pass_stops_before(run, stop, time)
        if run.standing_since is None:
            run.standing_since = time
            if stop == 0:
                self.last_start = time
        if kind is StopEventKind.DEPARTURE:
            self._leave(run, Visit(run.standing_since, time, run.load))
            if stop not in run.sets_down_only:
                self.note_departure(stop, run.visits[-1])
        if load is not None:
            run.load = load

    def place(self, run_id: str, next_stop: int, eta: float) -> Run:
        """Take in a position: the bus is on its way to `next_stop`, unless known to be further."""
        run = self._run(run_id)
        if next_stop >= run.next_stop:
            self._pass_stops_before(run, next_stop, eta)
            run.eta = eta
        return run

    def note_departure(self, stop: int, visit: Visit) -> None:
        """Remember an observed departure, whether or not its run is still followed."""
        last = self.last_visits[stop]
        if last is None or stop not in self._seen_stops or last.departure <= visit.departure:
            self.last_visits[stop] = visit
        self._seen_stops.add(stop)

    def forget_departures_before(self, time: float) -> None:
        """Nobody has been waiting since before a break in service, or in the data."""
        self.last_visits = [v if v and v.departure >= time else None for v in self.last_visits]

    def in_order(self) -> list[Run]:
        """The runs with stops still to serve, the furthest along first."""
        return sorted(
            (run for run in self.runs.values() if run.next_stop <= run.last_stop),
            key=lambda run: (-run.next_stop, run.standing_since is None, run.due(self.scenario)),
        )

    def _run(self, run_id: str) -> Run:
        if run_id not in self.runs:
            self.runs[run_id] = Run(run_id, last_stop=len(self.scenario.stops) - 1)
        return self.runs[run_id]

    def _pass_stops_before(self, run: Run, stop: int, arrival: float) -> None:
        """Work back from an arrival to when the bus must have left the stops before it."""
        # A bus first seen mid-route may have pulled in there: it can't outrank a seen departure.
        has_joined = not run.visits and run.standing_since is None and run.eta is None
        for passed in range(run.next_stop, stop):
            left = arrival - float(self.scenario.run_times[passed + 1 : stop + 1].sum())
            if run.standing_since is not None:
                left = max(left, run.standing_since)
            elif run.visits:
                left = max(left, run.visits[-1].departure)
            visit = Visit(run.standing_since or left, left, run.load)
            self._leave(run, visit)
            last = self.last_visits[passed]
            is_latest = last is None or last.departure < left
            if is_latest and not (has_joined and passed in self._seen_stops):
                self.last_visits[passed] = visit

    def _leave(self, run: Run, visit: Visit) -> None:
        stop = self.scenario.stops[run.next_stop]
        leader = self.last_visits[run.next_stop]
        if leader is not None and leader.departure > visit.departure:
            leader = None
        gap = self.scenario.headway if leader is None else visit.departure - leader.departure
        boards = run.next_stop not in run.sets_down_only
        run.load = run.load * (1 - stop.alight_fraction) + stop.arrival_rate * gap * boards
        run.visits.append(visit)
        run.leaders.append(leader)
        run.standing_since = run.eta = None
