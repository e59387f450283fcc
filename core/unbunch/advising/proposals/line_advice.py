"""The life of advice on one line: proposed, decided on, and served or expired."""

from collections.abc import Container, Sequence
from dataclasses import replace

from unbunch.advising.advice import Action, Decision, Hold, HoldKind, Recommendation, ServedHold
from unbunch.advising.line_setup import LineSetup, open_monitor
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.terminal import InboundBus
from unbunch.advising.monitor.trust import doubtful_buses, is_warming_up
from unbunch.advising.proposals.drop_off_proposals import drop_off_advice
from unbunch.advising.proposals.hold_proposals import nearing, propose
from unbunch.advising.proposals.hysteresis import steady
from unbunch.advising.proposals.instructions import as_easing, hold_id, make_drop_off, make_hold
from unbunch.errors import InputError
from unbunch.route.day_clock import nearest_s
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import MatchedPosition, Observation, StopEvent, TripEnd

# Tracking can miss a departure, but a bus this far past a stop has left it.
_SURELY_GONE_M = 400


class LineAdvice:
    """One line's open advice and standing decisions, both by hold id."""

    def __init__(self, monitor: LineMonitor, out_of_control: Container[str]) -> None:
        self.monitor = monitor
        self.out_of_control = out_of_control
        self.open: dict[str, Recommendation] = {}
        self.standing: dict[str, Decision] = {}
        self.forecasts: list[TripForecast] = []
        """The forecast with the holds issued."""
        self.advised_forecasts: list[TripForecast] = []
        """The forecast with the open advice as well."""
        self.inbound: Sequence[InboundBus] = ()
        """The buses that will turn round onto this line."""
        self.version = 0
        """Goes up whenever a snapshot of the line would differ."""
        self.has_news = True
        self.has_new_doubt = False
        self.refreshed_s = 0.0
        self._withdrawn: dict[str, set[str]] = {}
        self._ready_s: dict[str, float] = {}

    def observe(self, observation: Observation) -> list[ServedHold]:
        """Take in an observation. Returns the holds that it shows to have been served."""
        self.version += 1
        self.has_news = True
        bus = self.monitor.buses.get(observation.run_id)
        was_doubtful = bus is not None and bus.is_doubtful
        self.monitor.observe(observation)
        self.has_new_doubt |= bus is not None and bus.is_doubtful and not was_doubtful
        if isinstance(observation, TripEnd):
            self._withdrawn.pop(observation.run_id, None)
        if not (self.open or self.standing):
            return []
        holds = {key: advice.hold for key, advice in self.open.items()}
        holds |= {key: decision.hold for key, decision in self.standing.items()}
        over = [hold for hold in holds.values() if self._is_over(hold, observation)]
        return [served for hold in over if (served := self._close(hold, observation))]

    def forecast(self, now_s: float) -> None:
        """Forecast afresh, with the holds issued."""
        issued = [decision.hold for decision in self.standing.values() if decision.issues_hold]
        self.monitor.prepare(now_s, self.inbound, issued, self.out_of_control)
        self.forecasts = self.advised_forecasts = self.monitor.advisor.forecast(now_s / 60)
        self.version += 1

    def refresh(self, now_s: float, may_advise: bool = True) -> list[Recommendation]:
        """Forecast, and work out the advice. Returns what is new or changed.

        Without `may_advise`, open advice is only checked to be still sound.
        """
        self.forecast(now_s)
        self.has_news, self.has_new_doubt, self.refreshed_s = False, False, now_s
        shown, self.open = self.open, {}
        if not is_warming_up(self.monitor, now_s):
            self._advise(shown, now_s, may_advise)
            if self.monitor.advisor.plan.drop_off:
                self._advise_drop_offs(shown, now_s, may_advise)
        for advice in shown.values():
            if advice.hold.id not in self.open:
                self._withdrawn.setdefault(advice.hold.run_id, set()).add(advice.hold.id)
        return [advice for key, advice in self.open.items() if advice is not shown.get(key)]

    def set_up(self, setup: LineSetup, now_s: float) -> LineSetup:
        """Use another setup, and return it as settled. If it is refused, nothing changes."""
        model = self.monitor.model
        trial = open_monitor(model.route, model.line, setup, now_s, model.is_simulated)
        trial.model.learn_from(model)
        self.monitor.rebuild(trial.model, trial.advisor.plan, now_s)
        self.open.clear()
        self._withdrawn.clear()
        return replace(setup, plan=trial.advisor.plan, proposes=False)

    def is_ahead(self, hold: Hold) -> bool:
        """Whether a hold's bus is on the line, and not plainly past the stop."""
        bus = self.monitor.buses.get(hold.run_id)
        return bus is not None and bus.position.distance_m <= hold.distance_m + _SURELY_GONE_M

    def apply(self, decision: Decision) -> None:
        """Let a decision take effect."""
        self.open.pop(decision.hold.id, None)
        self.standing.pop(decision.hold.id, None)
        self._withdrawn.get(decision.hold.run_id, set()).discard(decision.hold.id)
        if decision.action is not Action.UNDO:
            self.standing[decision.hold.id] = decision
        if (hold := decision.hold).kind is HoldKind.DROP_OFF:
            places_m = {stop.id: stop.distance_m for stop in self.monitor.line.stops}
            until_m = places_m.get(hold.until_stop_id or "", 0.0) if decision.issues_hold else 0.0
            self.monitor.buses[hold.run_id].drop_off_m = hold.distance_m, until_m
        self.has_news = True

    def unadvised_drop_off(self, run_id: str, from_id: str, until_id: str, now_s: float) -> Hold:
        """Drop-off only between two of the model's stops that the bus has yet to reach."""
        forecast, stop = self._call_ahead(run_id, from_id, now_s)
        until = self.monitor.scenario.stop_index(until_id)
        if not stop < until <= forecast.trip.last_stop:
            raise InputError("The bus must pick up again at a later stop of its trip.")
        if stop == forecast.trip.next_stop and forecast.trip.standing_since is not None:
            raise InputError("That bus is already boarding there: start at a later stop.")
        return make_drop_off(self.monitor, forecast, stop, until)

    def unadvised_easing(self, run_id: str, stop_id: str, lose_s: float, now_s: float) -> Hold:
        """Easing off after any of the model's stops that the bus has yet to leave."""
        forecast, stop = self._call_ahead(run_id, stop_id, now_s)
        if stop == forecast.trip.last_stop:
            raise InputError("The trip ends there: there is nowhere to ease off.")
        return as_easing(self.monitor, make_hold(self.monitor, forecast, stop, lose_s), stop)

    def unadvised_hold(self, run_id: str, stop_id: str, hold_s: float, now_s: float) -> Hold:
        """A hold at any of the model's stops that the bus has yet to leave."""
        forecast, stop = self._call_ahead(run_id, stop_id, now_s)
        hold = make_hold(self.monitor, forecast, stop, hold_s)
        if stop == 0 and (start := self.monitor.starts.get(run_id)):
            return replace(
                hold,
                kind=HoldKind.DEPARTURE,
                arrive_at_s=start.expected_s,
                depart_at_s=start.expected_s + hold_s,
            )
        return hold

    def turning(self) -> list[InboundBus]:
        """The buses that will finish this line, with any holds that they have been given."""
        last_stop = len(self.monitor.kept) - 1
        return [
            InboundBus(
                forecast.trip.id,
                forecast.visits[-1].arrival * 60,
                due_s=self._due_s(forecast.trip.id),
            )
            for forecast in self.forecasts
            if forecast.trip.id in self.monitor.buses and forecast.trip.last_stop == last_stop
        ]

    def _call_ahead(self, run_id: str, stop_id: str, now_s: float) -> tuple[TripForecast, int]:
        self.forecast(now_s)
        stop = self.monitor.scenario.stop_index(stop_id)
        name = self.monitor.scenario.stops[stop].label
        forecast = next(
            (forecast for forecast in self.forecasts if forecast.trip.id == run_id), None
        )
        if forecast is None or run_id not in self.monitor.buses:
            raise InputError("That bus can't be held: it is not being followed, or is in doubt.")
        if not forecast.trip.next_stop <= stop <= forecast.trip.last_stop:
            raise InputError(f"{self.monitor.buses[run_id].label} has no call left at {name}.")
        return forecast, stop

    def _advise(self, shown: dict[str, Recommendation], now_s: float, may_advise: bool) -> None:
        monitor, advised = self.monitor, {}
        doubtful = doubtful_buses(monitor, self.out_of_control)
        for run_id, stop in list(nearing(monitor, self.forecasts, now_s, shown, self.standing)):
            key = hold_id(run_id, monitor.scenario.stops[stop].id)
            if not (may_advise or key in shown):
                continue
            proposal = propose(monitor, self.advised_forecasts, run_id, stop, doubtful, now_s)
            was_withdrawn = key in self._withdrawn.get(run_id, ())
            advice = steady(
                shown.get(key), proposal, monitor.advisor.plan.min_hold_s, was_withdrawn
            )
            if advice is None:
                continue
            self.open[key] = advice = advice if may_advise else shown[key]
            # The buses behind are advised on the footing that this advice is taken.
            if advice.hold.kind is HoldKind.DEPARTURE:
                monitor.start_at(run_id, advice.hold.depart_at_s)
            else:
                advised[run_id, stop] = advice.hold.hold_s / 60
            self.advised_forecasts = monitor.advisor.forecast(now_s / 60, advised)

    def _advise_drop_offs(
        self, shown: dict[str, Recommendation], now_s: float, may_advise: bool
    ) -> None:
        doubtful = doubtful_buses(self.monitor, self.out_of_control)
        closed = set(self.standing).union(*self._withdrawn.values())
        to_be_held = {advice.hold.run_id for advice in self.open.values()}
        forecasts = self.advised_forecasts
        for advice in drop_off_advice(self.monitor, forecasts, doubtful, shown, closed, now_s):
            key = advice.hold.id
            if advice.hold.run_id not in to_be_held and (may_advise or key in shown):
                self.open[key] = advice if may_advise else shown[key]

    def _is_over(self, hold: Hold, observation: Observation) -> bool:
        if hold.run_id != observation.run_id:
            return False
        match observation:
            case StopEvent(kind=kind, stop_index=int(place)):
                stop = self.monitor.line.stops[place]
                is_here = stop.id == hold.stop_id
                if is_here and kind is StopEventKind.ARRIVAL:
                    self._ready_s[hold.id] = self._ready_after_s(hold, observation)
                return (is_here and kind is StopEventKind.DEPARTURE) or (
                    stop.distance_m > hold.distance_m
                )
            case MatchedPosition(distance_m=distance_m):
                return distance_m > hold.distance_m + _SURELY_GONE_M
        return isinstance(observation, TripEnd)

    def _ready_after_s(self, hold: Hold, arrival: StopEvent) -> float:
        boarding_s = hold.depart_at_s - hold.hold_s - hold.arrive_at_s
        is_departure = hold.kind is HoldKind.DEPARTURE
        return hold.arrive_at_s if is_departure else arrival.time_s + boarding_s

    def _close(self, hold: Hold, observation: Observation) -> ServedHold | None:
        self.open.pop(hold.id, None)
        ready_s = self._ready_s.pop(hold.id, hold.depart_at_s - hold.hold_s)
        decision = self.standing.pop(hold.id, None)
        if decision is None or not decision.issues_hold or not isinstance(observation, StopEvent):
            return None
        left_stop_id = self.monitor.line.stops[observation.stop_index or 0].id
        if not hold.is_wait or left_stop_id != hold.stop_id:
            return None
        return ServedHold(hold, observation.time_s, max(0.0, observation.time_s - ready_s))

    def _due_s(self, run_id: str) -> float | None:
        """When the timetable has a run finish."""
        route, bus = self.monitor.model.route, self.monitor.buses[run_id]
        trip = route.timetable.trips.get(bus.position.trip_id or "") if route.timetable else None
        if trip is None or trip.frequencies:
            return None
        return nearest_s(trip.arrivals_s[-1], bus.position.time_s, route.timezone)
