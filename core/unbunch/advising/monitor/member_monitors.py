"""Follows each route of a corridor's line by itself, just as it would be followed alone.

That is the service for those who will take only one route. Each has its own terminal too, so the
coming starts of the whole line are gathered from here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from unbunch.advising.advice import Hold, HoldKind
from unbunch.advising.line_setup import LineSetup, feeder_of, fit_setup, open_monitor
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.member_line import MemberLine
from unbunch.advising.monitor.target_headway import Target
from unbunch.advising.monitor.terminal import Arrivals, ExpectedBuses
from unbunch.advising.monitor.trust import Doubt, doubts_on
from unbunch.route.alignment import runs_along
from unbunch.route.corridor import only_member
from unbunch.route.network import Pattern, Route
from unbunch.tracking.observations import Observation, TripEnd, UnplacedBus


class MemberMonitor:
    """One route's monitor, with its latest doubts."""

    def __init__(
        self, combined: LineMonitor, route: Route, main: Pattern, share: float, setup: LineSetup
    ) -> None:
        self.share = share
        """Its share of the buses on the trunk."""
        self.line = MemberLine(route, main, combined.line)
        self._combined, self._part = combined, only_member(combined.model.route, route.id)
        self.monitor = self.new_monitor(setup, combined.modelled_s)
        self.arrivals = Arrivals()
        self.doubts: Sequence[Doubt] = ()

    def new_monitor(self, setup: LineSetup, now_s: float) -> LineMonitor:
        """A new monitor, under as much of the corridor's setup as is this route's."""
        combined, line, trunk = self._combined, self.line.line, set(self._combined.line.trunk)
        shares = {
            stop.id: self.share if at in trunk else 1.0
            for at, stop in enumerate(combined.line.stops)
        }
        own, _ = fit_setup(self.line.setup_from(setup, shares), line)
        return open_monitor(self._part, line, own, now_s, combined.facts, combined.excluded)

    def own_holds(self, holds: Iterable[Hold]) -> list[Hold]:
        stop_ids = {stop.id for stop in self.line.line.stops}
        return [h for h in holds if h.run_id in self.monitor.buses and h.stop_id in stop_ids]


class MemberMonitors:
    """A monitor for each route that runs along a line. Off a corridor there are none."""

    def __init__(self, combined: LineMonitor, setup: LineSetup) -> None:
        self._combined, corridor = combined, combined.model.route
        mains = {
            pattern.member.route_id: pattern
            for pattern in corridor.patterns.values()
            if pattern.member
            and pattern.id == pattern.member.main_pattern_id
            and runs_along(pattern, combined.line)
        }
        routes = [route for route in corridor.members if route.id in mains]
        self.by_route = {
            route.id: MemberMonitor(combined, route, mains[route.id], share, setup)
            for route, share in zip(routes, _shares(routes), strict=True)
        }

    def of(self, run_id: str) -> MemberMonitor | None:
        """The monitor of a bus that is on the line."""
        for member in self.by_route.values():
            if run_id in member.monitor.buses:
                return member
        return None

    def target_of(self, run_id: str, place: int, now_s: float) -> Target | None:
        """A bus's target at one of the line's stops. Off the trunk, it is its own route's."""
        if (member := self.of(run_id)) and place not in self._combined.line.trunk:
            own_place = member.line.own_indices.get(place)
            if own_place is not None:
                return member.monitor.target_at(own_place, now_s)
        return self._combined.target_at(place, now_s)

    def observe(self, observation: Observation) -> None:
        """Pass an observation to its bus's route, after the combined monitor has had it."""
        if not self.by_route:
            return
        run_id = observation.run_id
        bus, before = self._combined.buses.get(run_id), self.of(run_id)
        member = self.by_route.get(bus.route_id) if bus else before
        if before and before is not member:  # A waiting bus may change route.
            end = TripEnd(observation.time_s, observation.line, run_id, observation.vehicle)
            before.monitor.observe(end)
        if member:
            member.monitor.observe(member.line.with_own_indices(observation))

    def set_up(self, setup: LineSetup, now_s: float) -> None:
        for member in self.by_route.values():
            trial = member.new_monitor(setup, now_s)
            trial.model.learn_from(member.monitor.model)
            member.monitor.rebuild(trial.model, trial.advisor.plan, now_s)

    def link(self, others: Iterable["MemberMonitors"]) -> None:
        """Tell each route which of its buses on other lines will turn round onto this one."""
        every = list(others) if self.by_route else []
        for route_id, member in self.by_route.items():
            own = [other.by_route[route_id] for other in every if route_id in other.by_route]
            key = feeder_of(member.line.line, [each.line.line for each in own])
            if feeder := next((each for each in own if each.line.line.key == key), None):
                member.arrivals = feeder.monitor.finishing()
                member.monitor.terminal.finishes = feeder.monitor.finishes
                feeder.monitor.deadlines_s = member.monitor.inbound_deadlines_s

    def prepare(
        self, now_s: float, issued: Sequence[Hold], unplaced: Sequence[UnplacedBus]
    ) -> ExpectedBuses | None:
        """Bring each route up to now, and return the starts and unseen buses of them all."""
        combined = self._combined
        for route_id, member in self.by_route.items():
            monitor = member.monitor
            monitor.service.share_changes_of(combined.service)
            for run_id, bus in monitor.buses.items():
                bus.drop_off_m = combined.buses[run_id].drop_off_m
            monitor.prepare(now_s, member.arrivals, member.own_holds(issued))
            own = [bus for bus in unplaced if bus.member_id == route_id]
            member.doubts = doubts_on(monitor, own, now_s)
        return self._coming(now_s, issued) if self.by_route else None

    def _coming(self, now_s: float, issued: Sequence[Hold]) -> ExpectedBuses:
        """The routes' starts and unseen buses, in the terms of the corridor's line."""
        combined, starts, unseen = self._combined, [], []
        trips = {trip.id: trip for trip in combined.service.timetable.trips(now_s)}
        orders_s = {h.run_id: h.depart_at_s for h in issued if h.kind is HoldKind.DEPARTURE}
        for member in self.by_route.values():
            terminal, first_m = member.monitor.terminal, member.line.line.stops[0].distance_m
            for start in terminal.starts:
                start = replace(start, trip=trips.get(start.trip.id) if start.trip else None)
                if start.distance_m is None and first_m > combined.line.stops[0].distance_m:
                    expected_s = orders_s.get(start.run_id, start.expected_s)
                    start = replace(start, distance_m=first_m, expected_s=expected_s)
                starts.append(start)
            unseen += [
                bus._replace(trip=trips.get(bus.trip.id) if bus.trip else None)
                for bus in terminal.unseen
            ]
        return ExpectedBuses(sorted(starts, key=lambda start: start.expected_s), unseen)


def _shares(routes: Sequence[Route]) -> list[float]:
    """Each route's share of the buses: by the timetable, or else an equal one."""
    counts = [
        sum(len(trip.starts_s()) for trip in route.timetable.trips.values())
        if route.timetable
        else 0
        for route in routes
    ]
    return [count / sum(counts) if all(counts) else 1 / len(counts) for count in counts]
