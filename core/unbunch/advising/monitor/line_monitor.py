"""Follows one line: takes in observations, and keeps the advisor's state in step with them.

Stop events reach the advisor as they come, but positions, coming starts and issued holds only in
`prepare`, which must run before new advice is worked out. The monitor counts in POSIX seconds and
the line's stops; the advisor in minutes and the model's stops, which `kept` maps back.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import pairwise

from unbunch.advising.advice import Hold, HoldKind
from unbunch.advising.advisor import Advisor
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.model.line_model import LineModel
from unbunch.advising.model.line_state import Visit
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.recent_headways import RecentHeadways
from unbunch.advising.monitor.terminal import Start, Terminal, planned_start
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import followers_needed
from unbunch.route.day_clock import midnight_s, nearest_s
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario
from unbunch.route.trace import Trace
from unbunch.tracking.observations import (
    BusStatus,
    MatchedPosition,
    Observation,
    StopEvent,
    TripEnd,
)
from unbunch.tracking.source import InboundBus, SourceFacts

PAST_KEPT_S = 4 * 3600
LONGEST_GAP_S = 3600
"""After a longer wait than this, service had stopped, or the data had."""
_NEXT_TRIP = "after "
_CLOSE_MIN = 0.5
_MODEL_LIFE_S = 60
# Nearer than this, whether a bus has left a stop is for tracking to say.
_CLEAR_OF_STOP_M = 150


class LineMonitor:
    """The buses on one line, and the advisor that forecasts them."""

    def __init__(
        self, model: LineModel, plan: ControlPlan, now_s: float, facts: SourceFacts
    ) -> None:
        self.line = model.line
        self.facts = facts
        self.buses: dict[str, BusOnLine] = {}
        self.finished: deque[Trace] = deque()
        target_s = facts.exact_scenario.headway * 60 if facts.exact_scenario else None
        self.headways = RecentHeadways(model.route, model.line, target_s)
        self.starts: dict[str, Start] = {}
        self.inbound_deadlines_s: Mapping[str, float] = {}
        """By run id: when the buses that turn round onto this line must be back."""
        self.deadlines_s: Mapping[str, float] = {}
        """The same for this line's own buses, at its far end."""
        self.missing_s: list[float] = []
        """Timetabled departures that are overdue, with no bus seen to make them."""
        self.watched_since_s: float | None = None
        """Since when there have been buses, without a break."""
        self.target_headway_s: float | None = None
        self._terminal = Terminal(model.route, model.line)
        self._order: list[str] = []
        self._modelled_s = now_s
        self.rebuild(model, plan, now_s)

    @property
    def scenario(self) -> Scenario:
        return self.advisor.state.scenario

    def rebuild(self, model: LineModel, plan: ControlPlan, now_s: float) -> None:
        """Start a new advisor on what is known."""
        self.model = model
        kept = self.model.kept_stops(plan.control_points)
        self.advisor = Advisor(self._scenario_at(kept, now_s), plan)
        self.advisor.expects_more_buses = self.facts.turnarounds is not None
        self.kept = kept
        """The line's index of each model stop."""
        self._model_stops = {place: index for index, place in enumerate(kept)}
        self._distances_m = [self.line.stops[place].distance_m for place in kept]
        events = (event for bus in self.buses.values() for event in bus.events)
        for event in sorted(events, key=lambda event: event.time_s):
            self._record(event)
        for place, left_s in self.headways.last_departures_s.items():
            if place in self._model_stops:
                stop = self._model_stops[place]
                left_min = left_s / 60 + self._boarding_on_the_way_min(stop)
                self.advisor.state.note_departure(stop, Visit(left_s / 60, left_min, 0.0))

    def observe(self, observation: Observation) -> None:
        """Take in a position, a stop event or the end of a trip."""
        match observation:
            case MatchedPosition():
                self._see(observation)
            case StopEvent(stop_index=int(place)):
                self._call(observation, place)
            case TripEnd():
                self._end(observation)

    def prepare(
        self,
        now_s: float,
        inbound: Sequence[InboundBus],
        issued: Sequence[Hold],
        excluded: Container[str],
    ) -> None:
        """Bring the advisor's state up to now, ready to forecast."""
        state = self.advisor.state
        if now_s - self._modelled_s >= _MODEL_LIFE_S:
            state.scenario = self._scenario_at(self.kept, now_s)
        self.advisor.midnight_min = midnight_s(now_s, self.model.route.timezone) / 60
        state.forget_departures_before((now_s - LONGEST_GAP_S) / 60)
        state.trips = {run_id: trip for run_id, trip in state.trips.items() if run_id in self.buses}
        for bus in self.buses.values():
            self._place(bus, is_excluded=bus.position.vehicle in excluded)
        self._keep_order_of_close_buses()
        self._mark_passed_buses()
        self._expect_starts(now_s, inbound, excluded)
        for hold in issued:
            self._count_hold(hold)

    def forecast(self, now_s: float, advised: Iterable[Hold] = ()) -> list[TripForecast]:
        """Every bus's forecast, as if the `advised` holds were issued too. It changes nothing."""
        holds_min, starts_min = {}, {}
        for hold in advised:
            if hold.kind is HoldKind.DEPARTURE:
                starts_min[hold.run_id] = self._boarding_from_min(hold.depart_at_s)
            else:
                holds_min[hold.run_id, self.scenario.stop_index(hold.stop_id)] = hold.hold_s / 60
        return self.advisor.forecast(now_s / 60, holds_min, starts_min)

    def _start_at(self, run_id: str, depart_s: float) -> None:
        self.advisor.state.place(run_id, 0, self._boarding_from_min(depart_s))

    def _boarding_from_min(self, depart_s: float) -> float:
        """When a bus must start to board at the first stop, to leave it at a time."""
        return depart_s / 60 - float(self.scenario.even_dwells[0])

    def _scenario_at(self, kept: Sequence[int], now_s: float) -> Scenario:
        self._modelled_s = now_s
        seen_s = self._terminal.scheduled_headway_s(now_s) or self.headways.mean_headway_s
        self.target_headway_s = self.model.target_headway_s(seen_s)
        return self.model.update(kept, now_s, self.target_headway_s)

    def _see(self, position: MatchedPosition) -> None:
        if position.run_id in self.buses:
            self.buses[position.run_id].see(position)
        else:
            self.buses[position.run_id] = BusOnLine(position)
        if self.watched_since_s is None:
            self.watched_since_s = position.time_s
        if position.status is BusStatus.RUNNING:
            self._terminal.note_trip(position.trip_id, position.time_s)

    def _call(self, event: StopEvent, place: int) -> None:
        stop = self.line.stops[place]
        if event.run_id not in self.buses:
            self._see(
                MatchedPosition(
                    event.time_s, event.line, event.run_id, event.vehicle, stop.distance_m
                )
            )
        bus = self.buses[event.run_id]
        bus.events.append(event)
        bus.extend_path(event.time_s, stop.distance_m)
        if event.load is not None:
            bus.counted_load = event.load
        if event.kind is StopEventKind.DEPARTURE:
            self.headways.note_departure(place, event.time_s)
            if place == 0:
                layover_s = event.time_s - bus.first_seen_s
                self._terminal.note_start(event.trip_id, event.time_s, layover_s)
        self.model.observe(event)
        self._record(event)

    def _record(self, event: StopEvent) -> None:
        if event.stop_index not in self._model_stops:
            return
        stop, time_min = self._model_stops[event.stop_index], event.time_s / 60
        is_arrival = event.kind is StopEventKind.ARRIVAL
        if stop == 0 and is_arrival and not self.facts.turnarounds:
            return  # It has come to lay over, not to board and go.
        if not is_arrival:
            time_min += self._boarding_on_the_way_min(stop)
        self.advisor.record(event.run_id, stop, event.kind, time_min, event.load)

    def _boarding_on_the_way_min(self, stop: int) -> float:
        """The model boards a whole stretch at its first stop, so its buses leave it later.

        Unless an observed departure is moved by as much, the gap behind it looks too long.
        """
        scenario = self.scenario
        rate = scenario.stops[stop].arrival_rate
        elsewhere = 1 - self.model.own_share_of_boarding(self.kept[stop], rate)
        return elsewhere * scenario.beta * rate * scenario.headway if stop else 0.0

    def _end(self, end: TripEnd) -> None:
        self.advisor.state.trips.pop(end.run_id, None)
        if bus := self.buses.pop(end.run_id, None):
            self.finished.append(bus.trace())
        while self.finished and not any(self.finished[0].times_s[-1:] > end.time_s - PAST_KEPT_S):
            self.finished.popleft()
        if not self.buses:
            self.watched_since_s = None

    def _place(self, bus: BusOnLine, is_excluded: bool) -> None:
        state, position = self.advisor.state, bus.position
        stop = bisect_left(self._distances_m, position.distance_m - _CLEAR_OF_STOP_M)
        if known := state.trips.get(position.run_id):
            stop = max(stop, known.next_stop)
        stop = min(stop, len(self.kept) - 1)
        to_go_s = max(0.0, self.model.travel_s(position.distance_m, self._distances_m[stop]))
        since_s = max(position.time_s, bus.events[-1].time_s) if bus.events else position.time_s
        trip = state.place(position.run_id, stop, (since_s + to_go_s) / 60)
        if position.load is not None and trip.standing_since is None:
            trip.load = position.load
        leaves_m = position.leaves_line_at_m
        trip.last_stop = len(self.kept) - 1
        if leaves_m is not None:
            trip.last_stop = bisect_left(self._distances_m, leaves_m + 1) - 1
        # Nothing says when a short turn that is waiting part-way along will pull out.
        waits_mid_line = bus.is_laying_over and trip.next_stop > 0
        trip.is_ignored = bus.is_doubtful or waits_mid_line or is_excluded
        trip.holds.clear()
        trip.sets_down_only = range(*(bisect_left(self._distances_m, m) for m in bus.drop_off_m))
        relief_s = self.model.reliefs_s.get(bus.trip)
        zone = self.model.route.timezone
        trip.relief = None if relief_s is None else nearest_s(relief_s, since_s, zone) / 60

    def _keep_order_of_close_buses(self) -> None:
        """Noise swaps buses that are nose to tail, and their advice would swap with them."""
        trips = self.advisor.state.trips
        for ahead, behind in pairwise(trips[run_id] for run_id in self._order if run_id in trips):
            is_together = 0 < ahead.next_stop == behind.next_stop
            if is_together and ahead.eta and behind.eta and ahead.eta - behind.eta < _CLOSE_MIN:
                behind.eta = max(behind.eta, ahead.eta + 1e-4)
        self._order = [trip.id for trip in self.advisor.state.in_order()]

    def _mark_passed_buses(self) -> None:
        for bus in self.buses.values():
            if bus.is_doubtful and not bus.has_been_passed:
                place_m = bus.position.distance_m
                passings_s = (
                    other.left_s(place_m + _CLEAR_OF_STOP_M) for other in self.buses.values()
                )
                bus.has_been_passed = any(
                    passed_s is not None and passed_s > bus.trusted_s for passed_s in passings_s
                )

    def _expect_starts(
        self, now_s: float, inbound: Sequence[InboundBus], excluded: Container[str]
    ) -> None:
        if turnarounds := self.facts.turnarounds:
            boarded_s = now_s + float(self.scenario.even_dwells[0]) * 60
            starts = [planned_start(bus, boarded_s, self.advisor.plan) for bus in turnarounds()]
        else:
            starts = self._timetabled_starts(now_s, inbound, excluded)
        waiting_count = sum(start.run_id in self.buses for start in starts)
        kept_count = waiting_count + followers_needed(self.advisor.plan)
        self.starts = {
            start.run_id: start
            for number, start in enumerate(starts)
            if number < kept_count or start.run_id in self.buses
        }
        for start in self.starts.values():
            self._start_at(start.run_id, start.expected_s)

    def _timetabled_starts(
        self, now_s: float, inbound: Sequence[InboundBus], excluded: Container[str]
    ) -> list[Start]:
        waiting = {
            bus.position.vehicle: InboundBus(run_id, bus.first_seen_s, bus.position.trip_id)
            for run_id, bus in self.buses.items()
            if bus.is_laying_over
            and self.advisor.state.trips[run_id].next_stop == 0
            and bus.position.vehicle not in excluded
        }
        coming = [bus._replace(run_id=_NEXT_TRIP + bus.run_id) for bus in inbound]
        candidates = [*waiting.values(), *coming]
        starts, self.missing_s = self._terminal.starts(candidates, now_s, self.advisor.plan)
        self.inbound_deadlines_s = {s.run_id.removeprefix(_NEXT_TRIP): s.back_by_s for s in starts}
        return starts

    def _count_hold(self, hold: Hold) -> None:
        trip = self.advisor.state.trips.get(hold.run_id)
        if trip is None or hold.kind is HoldKind.DROP_OFF:
            return
        if hold.kind is HoldKind.DEPARTURE:
            self._start_at(hold.run_id, hold.depart_at_s)
            return
        # A stop that has since left the model delays the bus by the next one.
        stop = bisect_left(self._distances_m, hold.distance_m)
        trip.holds[stop] = trip.holds.get(stop, 0.0) + hold.hold_s / 60
