"""Follows one line: takes in observations, and keeps the advisor's state in step with them.

Stop events reach the advisor as they come, but positions, coming starts and issued holds only in
`prepare`, which must run before new advice is worked out. The monitor counts in POSIX seconds and
the line's stops; the advisor in minutes and the model's stops, which `kept` maps back.
"""

from collections import deque
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

from unbunch.advising.advice import Hold, HoldKind
from unbunch.advising.advisor import Advisor
from unbunch.advising.model.bus_paces import BusPaces
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.model.forecast_errors import ForecastErrors
from unbunch.advising.model.line_model import LineModel
from unbunch.advising.monitor.bus_on_line import BusOnLine, mark_passed_buses
from unbunch.advising.monitor.forecast_inputs import ForecastInputs
from unbunch.advising.monitor.joining_places import JoiningPlaces
from unbunch.advising.monitor.recent_headways import RecentHeadways
from unbunch.advising.monitor.target_headway import HeadwayEstimate, Target
from unbunch.advising.monitor.terminal import (
    NEXT_TRIP,
    Arrivals,
    ExpectedBuses,
    Finish,
    Start,
    Terminal,
    planned_start,
)
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import followers_needed
from unbunch.route.day_clock import midnight_s
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario
from unbunch.route.target_periods import TargetSource
from unbunch.route.trace import Trace
from unbunch.tracking.observations import (
    MatchedPosition,
    Observation,
    StopEvent,
    TripEnd,
    with_operator,
)
from unbunch.tracking.service.line_service import LineService
from unbunch.tracking.source import InboundBus, SourceFacts

PAST_KEPT_S = 4 * 3600
LONGEST_GAP_S = 3600
"""After a longer wait than this, service had stopped, or the data had."""
_MODEL_LIFE_S = 60
_FINISHES_KEPT = 200


class LineMonitor:
    """The buses on one line, and the advisor that forecasts them."""

    def __init__(
        self,
        model: LineModel,
        plan: ControlPlan,
        now_s: float,
        facts: SourceFacts,
        excluded: Container[str] = (),
    ) -> None:
        self.line = model.line
        self.facts = facts
        self.excluded = excluded
        """The vehicles that a dispatcher has left out."""
        self.buses: dict[str, BusOnLine] = {}
        self.finished: deque[Trace] = deque()
        self.finishes: dict[str, Finish] = {}
        """Each vehicle's latest finish, oldest first."""
        self.headways = RecentHeadways(model.line)
        self.service = LineService(model.route, model.line)
        self.terminal = Terminal(self.service, model.line)
        self.starts: dict[str, Start] = {}
        """Those of the coming starts that the forecast has."""
        self.inbound_deadlines_s: Mapping[str, float] = {}
        """By run id: when the buses that turn round onto this line must be back."""
        self.deadlines_s: Mapping[str, float] = {}
        """The same for this line's own buses, at its far end."""
        self.watched_since_s: float | None = None
        """Since when there have been buses, without a break."""
        self.target: Target | None = None
        """The target headway at the first stop."""
        self.forecasts: list[TripForecast] = []
        """As of the last `prepare`, with the holds issued."""
        self.errors = ForecastErrors()
        self.paces = BusPaces()
        """Shared with the line that leads to this one."""
        self.sent: dict[str, float] = {}
        """By run id: when a waiting bus has been told to leave."""
        self._held: Container[tuple[str, str]] = ()
        self._estimate = HeadwayEstimate()
        self.modelled_s = now_s
        self._joining_places = JoiningPlaces(model.line)
        self.rebuild(model, plan, now_s)

    @property
    def scenario(self) -> Scenario:
        return self.advisor.state.scenario

    def is_warming_up(self, now_s: float) -> bool:
        """Whether buses may still be about that have not been heard from."""
        if self.facts.is_complete:
            return False
        return self.watched_since_s is None or now_s - self.watched_since_s < self.facts.warm_up_s()

    def rebuild(self, model: LineModel, plan: ControlPlan, now_s: float) -> None:
        """Start a new advisor on what is known."""
        self.model = model
        self.headways.set_target(model.set_target_s)
        self.kept = model.kept_stops(plan.control_points)
        """The line's index of each model stop."""
        self.advisor = Advisor(self._scenario_at(now_s), plan)
        self.advisor.expects_more_buses = self.facts.turnarounds is not None
        self._inputs = ForecastInputs(self.advisor.state, model, self.kept)
        calls = ((event, bus) for bus in self.buses.values() for event in bus.events)
        for event, bus in sorted(calls, key=lambda call: call[0].time_s):
            self._record(event, bus)
        for place, left_s in self.headways.last_departures_s.items():
            self._inputs.note_departure(place, left_s)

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
        arrivals: Arrivals,
        issued: Sequence[Hold],
        coming: ExpectedBuses | None = None,
    ) -> None:
        """Bring the advisor's state up to now, ready to forecast.

        On a corridor each route has its own terminal, so their starts are given as `coming`.
        """
        state, buses = self.advisor.state, self.buses.values()
        timetable = self.service.timetable
        self.terminal.assign(buses, arrivals, self.excluded, now_s)
        if now_s - self.modelled_s >= _MODEL_LIFE_S or self.service.timetable is not timetable:
            state.scenario = self._scenario_at(now_s)
        self.advisor.midnight_min = midnight_s(now_s, self.model.route.timezone) / 60
        state.forget_departures_before((now_s - LONGEST_GAP_S) / 60)
        present = {run_id: bus for run_id, bus in self.buses.items() if not bus.is_spare}
        state.trips = {run_id: trip for run_id, trip in state.trips.items() if run_id in present}
        self._expect_starts(now_s, arrivals, coming)
        for run_id, bus in present.items():
            is_unexpected = (
                bus.is_waiting and run_id not in self.starts and not self.facts.turnarounds
            )
            is_out = bus.is_doubtful or bus.position.vehicle in self.excluded
            self._inputs.place_bus(bus, is_out or is_unexpected, self._pace(bus.key, now_s))
        self._inputs.keep_order_of_close_buses()
        mark_passed_buses(buses)
        for start in self.starts.values():
            self._inputs.place_start(start, self.buses.get(start.run_id), now_s)
            state.trips[start.run_id].pace = self._pace(start.key, now_s)
        self._held = {(hold.run_id, hold.stop_id) for hold in issued if hold.is_wait}
        self.sent = {h.run_id: h.depart_at_s for h in issued if h.kind is HoldKind.DEPARTURE}
        for hold in issued:
            self._inputs.count_hold(hold)
        self.forecasts = self.forecast(now_s)
        self._note_forecasts(now_s)

    def forecast(self, now_s: float, advised: Iterable[Hold] = ()) -> list[TripForecast]:
        """Every bus's forecast, as if the `advised` holds were issued too. It changes nothing."""
        holds_min, starts_min, waits = {}, {}, {}
        for hold in advised:
            if hold.kind is HoldKind.DEPARTURE:
                if hold.distance_m <= self.line.stops[0].distance_m:
                    starts_min[hold.run_id] = self._inputs.boarding_from_min(hold.depart_at_s)
                continue
            stop = self.scenario.stop_index(hold.stop_id)
            if hold.is_wait:
                waits[hold.run_id, stop] = self._inputs.wait_of(hold, stop)
            else:
                holds_min[hold.run_id, stop] = hold.hold_s / 60
        return self.advisor.forecast(now_s / 60, holds_min, starts_min, waits)

    def voided(self, issued: Hold) -> Hold:
        """An order that undoes an issued wait, in a forecast."""
        if (start := self.starts.get(issued.run_id)) and issued.kind is HoldKind.DEPARTURE:
            return replace(issued, depart_at_s=start.expected_s)
        return replace(issued, longest_s=0.0)

    def _note_forecasts(self, now_s: float) -> None:
        """Keep the forecasts of arrivals and starts now and then, to learn from their errors."""
        if not self.errors.begin_round(now_s):
            return
        for forecast in self.forecasts:
            trip = forecast.trip
            seen_s, is_under_way = self.basis_of(trip.id, now_s)
            for stop in range(
                trip.next_stop + (trip.standing_since is not None), trip.last_stop + 1
            ):
                visit = forecast.visits[stop]
                due_s = (visit.arrival if stop else visit.departure) * 60
                self.errors.note(trip.id, self.kept[stop], seen_s, due_s, is_under_way)

    def basis_of(self, run_id: str, now_s: float) -> tuple[float, bool]:
        """The time from which a bus's forecast runs, and whether it was under way by then."""
        bus = self.buses.get(run_id)
        return (now_s, False) if bus is None or bus.is_waiting else (bus.position.time_s, True)

    def left_s(self, follower: TripForecast, stop: int) -> float:
        """When a bus's leader left one of the model's stops."""
        leader = follower.leaders[stop] or follower.visits[stop]
        return (leader.departure - self._inputs.boarding_on_the_way_min(stop)) * 60

    def finishing(self) -> Arrivals:
        """The buses that will finish the line, with any holds that they have been given."""
        end_m = self.line.stops[-1].distance_m
        arrivals_s = {each.trip.id: each.visits[-1].arrival * 60 for each in self.forecasts}
        coming, in_doubt = [], []
        for run_id, bus in self.buses.items():
            seen, trip = bus.position, bus.assignment.trip if bus.assignment else None
            if bus.leaves_line_at_m is not None or seen.vehicle in self.excluded:
                continue
            if run_id in arrivals_s:
                block_id = (trip.trip.block_id if trip else None) or seen.block_id
                due_s = trip.end_s if trip else None
                coming.append(
                    InboundBus(run_id, arrivals_s[run_id], bus.label, due_s, block_id, key=bus.key)
                )
            elif bus.is_doubtful and not bus.has_been_passed:
                to_go_s = self.model.travel_s(seen.distance_m, end_m)
                in_doubt.append(InboundBus(run_id, seen.time_s + to_go_s))
        return Arrivals(coming, in_doubt)

    def target_at(self, place: int, now_s: float) -> Target | None:
        """The headway to aim for at one of the line's stops."""
        model = self.model
        if set_s := model.target_periods.at(now_s):
            return Target(set_s, TargetSource.USER)
        if planned_s := self.service.timetable.headway_s(place, now_s):
            return Target(planned_s, TargetSource.TIMETABLE)
        seen_s = self.headways.mean_headway_s
        if not self.facts.exact_scenario and (guess_s := self._estimate.headway_s(model, seen_s)):
            return Target(guess_s, TargetSource.ESTIMATE)
        return Target(model.given.headway * 60, TargetSource.SCENARIO) if model.given else None

    def usual_target(self, now_s: float) -> Target | None:
        """The target where most of a corridor's routes run, or else at the start of the line."""
        return self.target_at(self.line.busiest_stop, now_s) if self.line.trunk else self.target

    def _scenario_at(self, now_s: float) -> Scenario:
        self.modelled_s = now_s
        self.target = self.target_at(0, now_s)
        usual = self.usual_target(now_s)
        return self.model.update(self.kept, now_s, usual.headway_s if usual else None)

    def _see(self, position: MatchedPosition) -> None:
        if bus := self.buses.get(position.run_id):
            was_spare = bus.is_spare
            bus.see(position)
            if bus.is_spare and not (was_spare or bus.is_waiting):
                # It was taken to have come along the line, and so to be the leader at its stops.
                self.rebuild(self.model, self.advisor.plan, position.time_s)
        else:
            bus = self.buses[position.run_id] = BusOnLine(position)
            if self.terminal.finish_before(bus):
                self._joining_places.note(position.distance_m, position.time_s)
        if self.watched_since_s is None:
            self.watched_since_s = position.time_s
            self.service.watch(position.time_s)
        if self._estimate.is_due(position.time_s) and not self.is_warming_up(position.time_s):
            running = (
                each for each in self.buses.values() if not (each.is_waiting or each.is_spare)
            )
            self._estimate.sample(position.time_s, [each.position.distance_m for each in running])

    def _call(self, event: StopEvent, place: int) -> None:
        stop = self.line.stops[place]
        if event.run_id not in self.buses:
            self._see(
                MatchedPosition(
                    event.time_s, event.line, event.run_id, event.vehicle, stop.distance_m
                )
            )
        bus = self.buses[event.run_id]
        self._learn_pace(bus, event, place)
        bus.events.append(event)
        bus.extend_path(event.time_s, stop.distance_m)
        if event.load is not None:
            bus.counted_load = event.load
        if event.kind is StopEventKind.DEPARTURE:
            if event.picks_up and place not in bus.skipped_stops and bus.position.has_moved:
                self.headways.note_departure(place, event.time_s)
            if place == 0:
                self.terminal.note_start(bus, event.time_s, self.buses.values())
                if event.run_id not in self.sent:
                    self.terminal.learn_layover(bus, event.time_s, self.advisor.plan)
        if (event.kind is StopEventKind.DEPARTURE) == (place == 0):
            self.errors.score(self.terminal.names_of(bus), place, event.time_s)
        self.model.observe(event, (event.run_id, stop.id) in self._held)
        self._record(event, bus)

    def _learn_pace(self, bus: BusOnLine, event: StopEvent, place: int) -> None:
        """From leaving one of the model's stops to reaching another, which leaves out holds."""
        if place not in self.kept:
            return
        last = next((each for each in reversed(bus.events) if each.stop_index in self.kept), None)
        if last and last.stop_index is not None and last.stop_index < place:
            expected_s = self.model.reached_s[place] - self.model.reached_s[last.stop_index]
            self.paces.observe(bus.key, event.time_s - last.time_s, expected_s, event.time_s)

    def _pace(self, key: str | None, now_s: float) -> float:
        return 1.0 if self.facts.exact_scenario else self.paces.pace(key, now_s)

    def _record(self, event: StopEvent, bus: BusOnLine) -> None:
        is_first_arrival = event.stop_index == 0 and event.kind is StopEventKind.ARRIVAL
        has_come_to_lay_over = is_first_arrival and not self.facts.turnarounds
        if not (has_come_to_lay_over or (bus.is_spare and not bus.is_waiting)):
            self._inputs.record(event, bus)

    def _end(self, end: TripEnd) -> None:
        self.advisor.state.trips.pop(end.run_id, None)
        if bus := self.buses.pop(end.run_id, None):
            self.finished.append(bus.trace())
            self._end_service(bus, end)
        while self.finished and not any(self.finished[0].times_s[-1:] > end.time_s - PAST_KEPT_S):
            self.finished.popleft()
        if not self.buses:
            self.watched_since_s = None
            if end.is_lost:
                self.service.lose_sight()

    def _end_service(self, bus: BusOnLine, end: TripEnd) -> None:
        is_run = bus.position.has_moved and not (bus.is_waiting or end.is_false_start)
        may_run_on = end.is_lost and not (bus.has_been_passed or end.vehicle in self.excluded)
        trip = self.service.end(bus.as_candidate(), may_run_on, is_run)
        if is_run:
            vehicle = with_operator(end.vehicle, bus.position.operator)
            self.finishes.pop(vehicle, None)
            self.finishes[vehicle] = Finish(end.time_s, end.run_id, trip)
            if len(self.finishes) > _FINISHES_KEPT:
                del self.finishes[next(iter(self.finishes))]
        if end.is_false_start:
            for event in bus.events:
                if event.kind is StopEventKind.DEPARTURE and event.stop_index is not None:
                    self.headways.take_back(event.stop_index, event.time_s)
            self.rebuild(self.model, self.advisor.plan, end.time_s)

    def _expect_starts(
        self, now_s: float, arrivals: Arrivals, coming: ExpectedBuses | None
    ) -> None:
        plan = self.advisor.plan
        if turnarounds := self.facts.turnarounds:
            boarded_s = now_s + float(self.scenario.even_dwells[0]) * 60
            starts = [planned_start(bus, boarded_s, plan) for bus in turnarounds()]
        elif coming:
            starts, self.terminal.unseen = coming
            self.terminal.starts = starts
        else:
            self.terminal.expect(self.buses.values(), arrivals, self.excluded, now_s, plan)
            last, target_s = (
                self.advisor.state.last_visits[0],
                self.target.headway_s if self.target else None,
            )
            self.terminal.allow_for_pull_outs(
                last.departure * 60 if last else None, target_s, now_s
            )
            starts = self.terminal.starts
            if not self.service.timetable.has_trips(now_s):
                self.terminal.unseen += self._joining_places.unseen(
                    self.buses.values(), starts, self.model, self.headways, now_s
                )
            self.inbound_deadlines_s = {
                s.run_id.removeprefix(NEXT_TRIP): s.back_by_s for s in starts
            }
        kept_count = sum(start.run_id in self.buses for start in starts) + followers_needed(plan)
        # Buses that skip a stop, or start beyond it, are no followers there.
        kept_count += sum(bool(start.trip and start.trip.stretch.skipped_stops) for start in starts)
        kept_count += len(starts) if coming else 0
        self.starts = {
            start.run_id: start
            for number, start in enumerate(starts)
            if number < kept_count or start.run_id in self.buses
        }
