"""The life of advice on one line: proposed, decided on, and served or expired.

Buses are advised in route order, each as if the advice for those ahead were taken. Advice that has
not changed stays the same object, which is how a change is told from a repeat.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

from unbunch.advising.advice import (
    NOTICE_S,
    Action,
    Decision,
    Hold,
    HoldKind,
    Recommendation,
    Revision,
    ServedHold,
)
from unbunch.advising.line_setup import LineSetup, open_monitor
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.member_monitors import MemberMonitors
from unbunch.advising.monitor.terminal import Arrivals
from unbunch.advising.monitor.trust import Doubt, doubts_on
from unbunch.advising.proposals.corridor_proposals import nearing_on, propose_for_riders
from unbunch.advising.proposals.drop_off_proposals import drop_off_advice
from unbunch.advising.proposals.hold_proposals import Proposal
from unbunch.advising.proposals.instructions import hold_id
from unbunch.advising.proposals.order_choice import OrderChoice, is_hopeless
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import (
    MatchedPosition,
    Observation,
    StopEvent,
    TripEnd,
    UnplacedBus,
)

# Tracking can miss a departure, but a bus this far past a stop has left it.
_SURELY_GONE_M = 400
_WITHDRAWALS_KEPT = 50
_TWIN_HEADWAY_SHARE = 0.25
_BAR_TO_RETURN = 3.0
_BAR_FOR_THE_LAST_CALL = 8.0


class LineAdvice:
    """One line's open advice and standing decisions, both by hold id."""

    def __init__(self, monitor: LineMonitor, setup: LineSetup) -> None:
        self.monitor = monitor
        self.setup = replace(setup, plan=monitor.advisor.plan, proposes=False, given=())
        self.members = MemberMonitors(monitor, self.setup)
        self.open: dict[str, Recommendation] = {}
        self.standing: dict[str, Decision] = {}
        self.revisions: dict[str, Revision] = {}
        self.forecasts: list[TripForecast] = []
        """The forecast with the holds issued."""
        self.advised_forecasts: list[TripForecast] = []
        """The forecast with the open advice as well."""
        self.arrivals = Arrivals()
        self.unplaced: Sequence[UnplacedBus] = ()
        """The route's buses that are on no line."""
        self.doubts: Sequence[Doubt] = ()
        self.version = 0
        """Goes up whenever a snapshot of the line would differ."""
        self.has_news = True
        self.has_new_doubt = False
        """Open advice may rest on a bus that can no longer be counted on."""
        self.refreshed_s = 0.0
        self.notice_s: float = NOTICE_S
        """How long before a bus is due its order is worked out."""
        self.withdrawn: deque[str] = deque(maxlen=_WITHDRAWALS_KEPT)
        """The ids of the latest advice that was taken back before its time was up."""
        self._dropped: dict[str, set[str]] = {}
        self._calls_s: dict[str, float] = {}
        """By hold id: when each of the last hour's orders was first put to the dispatcher."""
        self._ready_s: dict[str, float] = {}

    def observe(self, observation: Observation) -> list[ServedHold]:
        """Take in an observation. Returns the holds that it shows to have been served."""
        self.version += 1
        self.has_news = True
        bus = self.monitor.buses.get(observation.run_id)
        was_doubtful = bus is not None and bus.is_doubtful
        self.monitor.observe(observation)
        self.members.observe(observation)
        self.has_new_doubt |= bus is not None and bus.is_doubtful and not was_doubtful
        if isinstance(observation, TripEnd):
            self._dropped.pop(observation.run_id, None)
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
        if not (self.monitor.is_warming_up(now_s) or self.monitor.facts.doubt()):
            self._advise(shown, now_s, may_advise)
            self._watch_orders(now_s)
            if self.monitor.advisor.plan.drop_off:
                self._advise_drop_offs(shown, now_s, may_advise)
        for advice in shown.values():
            if advice.hold.id not in self.open:
                self._dropped.setdefault(advice.hold.run_id, set()).add(advice.hold.id)
                self._note_withdrawal(advice.hold, now_s)
        for key in self.open.keys() & set(self.withdrawn):
            self.withdrawn.remove(key)
        return [
            advice
            for key, advice in self.open.items()
            if key not in shown or not advice.hold.is_same_order(shown[key].hold)
        ]

    def settle(self, setup: LineSetup, now_s: float) -> LineSetup:
        """The setup as it would be used. It changes nothing, and raises `InputError` if unfit."""
        return replace(setup, plan=self._trial(setup, now_s).advisor.plan, proposes=False)

    def set_up(self, setup: LineSetup, now_s: float) -> None:
        """Use a settled setup. The advice that was made under the old one is dropped."""
        trial = self._trial(setup, now_s)
        trial.model.learn_from(self.monitor.model)
        self.monitor.rebuild(trial.model, trial.advisor.plan, now_s)
        self.members.set_up(setup, now_s)
        self.setup = setup
        self.open.clear()
        self._dropped.clear()
        self._update_forecasts(now_s)
        self.has_news = True

    def is_ahead(self, hold: Hold) -> bool:
        """Whether a hold's bus is on the line, and not plainly past the stop."""
        bus = self.monitor.buses.get(hold.run_id)
        return bus is not None and bus.position.distance_m <= hold.distance_m + _SURELY_GONE_M

    def apply(self, decision: Decision) -> None:
        self.open.pop(decision.hold.id, None)
        self.revisions.pop(decision.hold.id, None)
        if decision.is_automatic:
            self._calls_s.pop(decision.hold.id, None)
        self.monitor.errors.forget(decision.hold.run_id)
        self.standing.pop(decision.hold.id, None)
        self._dropped.get(decision.hold.run_id, set()).discard(decision.hold.id)
        if decision.action is not Action.UNDO:
            self.standing[decision.hold.id] = decision
        if (hold := decision.hold).kind is HoldKind.DROP_OFF:
            places_m = {stop.id: stop.distance_m for stop in self.monitor.line.stops}
            until_m = places_m.get(hold.until_stop_id or "", 0.0) if decision.issues_hold else 0.0
            self.monitor.buses[hold.run_id].drop_off_m = hold.distance_m, until_m
        self.version += 1
        self.has_news = True

    def has_calls_left(self, now_s: float) -> bool:
        """Whether the plan's calls an hour allow one more order."""
        return self._bar(now_s) < math.inf

    def finishing(self) -> Arrivals:
        """The buses that will finish this line, with any holds that they have been given."""
        return self.monitor.finishing()

    def _note_withdrawal(self, hold: Hold, now_s: float) -> None:
        if now_s < hold.depart_at_s:
            self.withdrawn.append(hold.id)

    def _update_forecasts(self, now_s: float) -> None:
        issued = [decision.hold for decision in self.standing.values() if decision.issues_hold]
        coming = self.members.prepare(now_s, issued, self.unplaced)
        self.monitor.prepare(now_s, self.arrivals, issued, coming)
        self.doubts = doubts_on(self.monitor, self.unplaced, now_s)
        self.forecasts = self.advised_forecasts = self.monitor.forecasts
        self.version += 1

    def _trial(self, setup: LineSetup, now_s: float) -> LineMonitor:
        model = self.monitor.model
        return open_monitor(model.route, model.line, setup, now_s, self.monitor.facts)

    def _advise(self, shown: dict[str, Recommendation], now_s: float, may_advise: bool) -> None:
        monitor = self.monitor
        advised: list[Hold] = []
        near = nearing_on(
            self.members, monitor, self.forecasts, now_s, shown, self.standing, self.notice_s
        )
        for run_id, stop in near:
            key = hold_id(run_id, monitor.scenario.stops[stop].id)
            bar = self._bar(now_s) * (_BAR_TO_RETURN if key in self._dropped.get(run_id, ()) else 1)
            if key not in shown and not (may_advise and bar < math.inf):
                continue
            is_alone = self.members.of(run_id) is None
            if key not in shown and is_alone and is_hopeless(monitor, run_id, stop):
                continue
            proposal = self._propose(self.advised_forecasts, run_id, stop, advised, now_s)
            advice = proposal and OrderChoice(proposal, now_s, bar).advice(shown.get(key))
            if advice and (key in shown or not self._has_twin(advice.hold, shown | self.open)):
                self.open[key] = advice if may_advise else shown[key]
                if key not in shown:
                    self._calls_s[key] = now_s
                advised.append(self.open[key].hold)
                self.advised_forecasts = monitor.forecast(now_s, advised)

    def _has_twin(self, hold: Hold, others: Mapping[str, Recommendation]) -> bool:
        """Whether open advice has another bus leave the same stop at much the same time.

        Each is weighed as if the other were not taken, so a pair that swap would both be held.
        Buses that share no riders are no pair.
        """
        shares_riders = self.setup.plan.either_route_share > 0
        within_s = _TWIN_HEADWAY_SHARE * self.monitor.scenario.headway * 60
        return hold.is_wait and any(
            each.hold.is_wait
            and each.hold.stop_id == hold.stop_id
            and (shares_riders or each.hold.agency_names.route_id == hold.agency_names.route_id)
            and abs(each.hold.depart_at_s - hold.depart_at_s) < within_s
            for each in others.values()
        )

    def _watch_orders(self, now_s: float) -> None:
        """Find the issued waits that have become wrong. What is asked for then stands too."""
        monitor, asked, self.revisions = self.monitor, self.revisions, {}
        for key, decision in self.standing.items():
            hold = decision.hold
            if not (decision.issues_hold and hold.is_wait and decision.advised_s is not None):
                continue
            if hold.stop_id not in self.setup.plan.control_points:
                continue
            stop = monitor.scenario.stop_index(hold.stop_id)
            member = self.members.of(hold.run_id)
            void = [(member.monitor if member else monitor).voided(hold)]
            proposal = self._propose(monitor.forecast(now_s, void), hold.run_id, stop, void, now_s)
            if proposal and (
                revision := OrderChoice(proposal, now_s, is_issued=True).revision(hold)
            ):
                self.revisions[key] = asked.get(key, revision)

    def _propose(
        self,
        forecasts: Sequence[TripForecast],
        run_id: str,
        stop: int,
        advised: Sequence[Hold],
        now_s: float,
    ) -> Proposal | None:
        return propose_for_riders(
            self.members, self.monitor, forecasts, run_id, stop, self.doubts, advised, now_s
        )

    def _bar(self, now_s: float) -> float:
        """How much more than usual an order must be worth, as the hour's calls run out."""
        self._calls_s = {key: at_s for key, at_s in self._calls_s.items() if at_s > now_s - 3600}
        used = (len(self._calls_s) + 1) / self.setup.plan.calls_an_hour
        return math.inf if used > 1 else 1 + (_BAR_FOR_THE_LAST_CALL - 1) * used**4

    def _advise_drop_offs(
        self, shown: dict[str, Recommendation], now_s: float, may_advise: bool
    ) -> None:
        closed = set(self.standing).union(*self._dropped.values())
        to_be_held = {advice.hold.run_id for advice in self.open.values()}
        # On a corridor, those who are passed by must have a bus of the same route behind.
        services = [
            (each.monitor, each.monitor.forecasts, each.doubts)
            for each in self.members.by_route.values()
        ]
        for service in services or [(self.monitor, self.advised_forecasts, self.doubts)]:
            for advice in drop_off_advice(*service, shown, closed, now_s):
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
        if self.open.pop(hold.id, None) and isinstance(observation, TripEnd):
            self._note_withdrawal(hold, observation.time_s)
        ready_s = self._ready_s.pop(hold.id, hold.depart_at_s - hold.hold_s)
        self.revisions.pop(hold.id, None)
        decision = self.standing.pop(hold.id, None)
        if decision is None or not decision.issues_hold or not isinstance(observation, StopEvent):
            return None
        left_stop_id = self.monitor.line.stops[observation.stop_index or 0].id
        if not hold.is_wait or left_stop_id != hold.stop_id:
            return None
        return ServedHold(hold, observation.time_s, max(0.0, observation.time_s - ready_s))
