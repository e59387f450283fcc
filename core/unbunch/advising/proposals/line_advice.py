"""The life of advice on one line: proposed, decided on, and served or expired.

Buses are advised in route order, each as if the advice for those ahead were taken. Advice that has
not changed stays the same object, which is how a change is told from a repeat.
"""

from collections.abc import Container, Sequence
from dataclasses import replace

from unbunch.advising.advice import Action, Decision, Hold, HoldKind, Recommendation, ServedHold
from unbunch.advising.line_setup import LineSetup, open_monitor
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.trust import doubtful_buses, is_warming_up
from unbunch.advising.proposals.drop_off_proposals import drop_off_advice
from unbunch.advising.proposals.hold_proposals import nearing, propose
from unbunch.advising.proposals.hysteresis import steady
from unbunch.advising.proposals.instructions import hold_id
from unbunch.route.day_clock import nearest_s
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import MatchedPosition, Observation, StopEvent, TripEnd
from unbunch.tracking.source import InboundBus

# Tracking can miss a departure, but a bus this far past a stop has left it.
_SURELY_GONE_M = 400


class LineAdvice:
    """One line's open advice and standing decisions, both by hold id."""

    def __init__(self, monitor: LineMonitor, setup: LineSetup, excluded: Container[str]) -> None:
        self.monitor = monitor
        self.setup = replace(setup, plan=monitor.advisor.plan, proposes=False)
        self.excluded = excluded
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
        """Open advice may rest on a bus that can no longer be counted on."""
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

    def refresh(self, now_s: float, may_advise: bool = True) -> list[Recommendation]:
        """Forecast, and work out the advice. Returns what is new or changed.

        Without `may_advise`, open advice is only checked to be still sound.
        """
        self._update_forecasts(now_s)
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

    def settle(self, setup: LineSetup, now_s: float) -> LineSetup:
        """The setup as it would be used. It changes nothing, and raises `InputError` if unfit."""
        return replace(setup, plan=self._trial(setup, now_s).advisor.plan, proposes=False)

    def set_up(self, setup: LineSetup, now_s: float) -> None:
        """Use a settled setup. The advice that was made under the old one is dropped."""
        trial = self._trial(setup, now_s)
        trial.model.learn_from(self.monitor.model)
        self.monitor.rebuild(trial.model, trial.advisor.plan, now_s)
        self.setup = setup
        self.open.clear()
        self._withdrawn.clear()
        self._update_forecasts(now_s)
        self.has_news = True

    def is_ahead(self, hold: Hold) -> bool:
        """Whether a hold's bus is on the line, and not plainly past the stop."""
        bus = self.monitor.buses.get(hold.run_id)
        return bus is not None and bus.position.distance_m <= hold.distance_m + _SURELY_GONE_M

    def apply(self, decision: Decision) -> None:
        self.open.pop(decision.hold.id, None)
        self.standing.pop(decision.hold.id, None)
        self._withdrawn.get(decision.hold.run_id, set()).discard(decision.hold.id)
        if decision.action is not Action.UNDO:
            self.standing[decision.hold.id] = decision
        if (hold := decision.hold).kind is HoldKind.DROP_OFF:
            places_m = {stop.id: stop.distance_m for stop in self.monitor.line.stops}
            until_m = places_m.get(hold.until_stop_id or "", 0.0) if decision.issues_hold else 0.0
            self.monitor.buses[hold.run_id].drop_off_m = hold.distance_m, until_m
        self.version += 1
        self.has_news = True

    def finishing(self) -> list[InboundBus]:
        """The buses that will finish this line, with any holds that they have been given."""
        last_stop = len(self.monitor.kept) - 1
        return [
            InboundBus(each.trip.id, each.visits[-1].arrival * 60, due_s=self._due_s(each.trip.id))
            for each in self.forecasts
            if each.trip.id in self.monitor.buses and each.trip.last_stop == last_stop
        ]

    def _update_forecasts(self, now_s: float) -> None:
        issued = [decision.hold for decision in self.standing.values() if decision.issues_hold]
        self.monitor.prepare(now_s, self.inbound, issued, self.excluded)
        self.forecasts = self.advised_forecasts = self.monitor.forecast(now_s)
        self.version += 1

    def _trial(self, setup: LineSetup, now_s: float) -> LineMonitor:
        model = self.monitor.model
        return open_monitor(model.route, model.line, setup, now_s, self.monitor.facts)

    def _advise(self, shown: dict[str, Recommendation], now_s: float, may_advise: bool) -> None:
        monitor, least_s = self.monitor, self.setup.plan.min_hold_s
        doubtful = doubtful_buses(monitor, self.excluded)
        advised: list[Hold] = []
        for run_id, stop in nearing(monitor, self.forecasts, now_s, shown, self.standing):
            key = hold_id(run_id, monitor.scenario.stops[stop].id)
            if not (may_advise or key in shown):
                continue
            forecasts, was_withdrawn = (
                self.advised_forecasts,
                key in self._withdrawn.get(run_id, ()),
            )
            proposal = propose(monitor, forecasts, run_id, stop, doubtful, advised, now_s)
            if advice := steady(shown.get(key), proposal, least_s, was_withdrawn):
                self.open[key] = advice if may_advise else shown[key]
                advised.append(self.open[key].hold)
                self.advised_forecasts = monitor.forecast(now_s, advised)

    def _advise_drop_offs(
        self, shown: dict[str, Recommendation], now_s: float, may_advise: bool
    ) -> None:
        doubtful = doubtful_buses(self.monitor, self.excluded)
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
        """When the timetable has a trip finish."""
        route, bus = self.monitor.model.route, self.monitor.buses[run_id]
        trip = route.timetable.trips.get(bus.position.trip_id or "") if route.timetable else None
        if trip is None or trip.frequencies:
            return None
        return nearest_s(trip.arrivals_s[-1], bus.position.time_s, route.timezone)
