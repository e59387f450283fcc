"""A shift at the desk: every line of one source, and the dispatcher's decisions on them."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from enum import StrEnum

from unbunch.advising.advice import (
    LONGEST_HOLD_S,
    Action,
    Decision,
    Hold,
    HoldKind,
    Recommendation,
    ServedHold,
)
from unbunch.advising.drivers import Drivers, tell
from unbunch.advising.line_setup import LineSetup, feeder_of, open_monitor
from unbunch.advising.monitor.terminal import simulated_turning
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine import automatic_mode
from unbunch.engine.line_snapshot import line_snapshot
from unbunch.engine.listener import EngineListener
from unbunch.engine.snapshot import LineSnapshot, Snapshot
from unbunch.errors import InputError, require_between
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.metrics import DEFAULT_BUNCHED_SHARE
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.observations import MatchedPosition
from unbunch.tracking.source import Source

_QUIET_REFRESH_S = 10


class SourceKind(StrEnum):
    """Where a shift's data comes from."""

    RECORDING = "recording"
    """Holds can't change what happens next."""
    SIMULATION = "simulation"
    LIVE = "live"


class DispatchEngine:
    """Advises on a source as its time goes forward. One thread at a time may use it.

    `setups` says how each line is controlled; a line that it leaves out gets `default_plan`, with
    proposed control points. An action that is refused raises `InputError`.
    """

    def __init__(
        self,
        source: Source,
        *,
        name: str,
        kind: SourceKind,
        start_s: float,
        setups: Mapping[LineKey, LineSetup] | None = None,
        default_plan: ControlPlan | None = None,
        note: str = "",
    ) -> None:
        self.name = name
        self.kind = kind
        self.note = note
        self.start_s = self.opening_s = start_s
        self.end_s: float | None = None
        self.recording: Recording | None = None
        """What is being replayed, where that is real data."""
        self.listeners: list[EngineListener] = []
        self.setups = dict(setups or {})
        self._default_plan = default_plan or ControlPlan()
        self._out_of_control: set[str] = set()
        self._bunched_share = DEFAULT_BUNCHED_SHARE
        self._automatic_limit_s: float | None = None
        self._automatic_since_s = start_s
        self._automatic_alerts: tuple[str, ...] = ()
        self.time_s: float
        self._newest_data_s: float | None
        self._begin(source)

    def advance_to(self, time_s: float) -> None:
        """Take in whatever has become known by a later time, and advise on it."""
        self.observe_until(time_s)
        self.advise()

    def observe_until(self, time_s: float) -> None:
        """Move time on, without new advice."""
        self.time_s = max(self.time_s, time_s)
        observations = self.source.observe_until(self.time_s)
        self._open_new_lines()
        for observation in observations:
            if isinstance(observation, MatchedPosition):
                self._newest_data_s = max(observation.time_s, self._newest_data_s or -math.inf)
            if desk := self._desks.get(observation.line):
                for served in desk.observe(observation):
                    self._served[served.hold.id] = served
                    for listener in self.listeners:
                        listener.on_served(served)

    def advise(self) -> None:
        """Work out the advice on every line where it could have changed."""
        for desk in self._desks.values():
            if desk.has_news or self.time_s - desk.refreshed_s >= _QUIET_REFRESH_S:
                self._refresh(desk)
        self._run_automatic_mode()

    def snapshot(self) -> Snapshot:
        """Everything that a screen shows, as of `time_s`."""
        desks = self._desks.values()
        advice = (self._with_veto(advice) for desk in desks for advice in desk.open.values())
        standing = (decision for desk in desks for decision in desk.standing.values())
        return Snapshot(
            time_s=self.time_s,
            timezone=self.timezone,
            lines=tuple(map(self._line_snapshot, desks)),
            recommendations=tuple(sorted(advice, key=lambda a: (a.first_advised_s, a.hold.id))),
            decisions=self.decisions,
            standing=tuple(sorted(standing, key=lambda decision: decision.number)),
            served=dict(self._served),
            newest_data_s=self._newest_data_s,
            quality=deepcopy(self.source.quality),
            alerts=self._automatic_alerts,
            automatic_limit_s=self._automatic_limit_s,
        )

    def accept(self, hold_id: str, hold_s: float | None = None) -> Decision:
        """Issue a hold as advised. `hold_s` is the length that the dispatcher was looking at."""
        hold = self._open_advice(hold_id).hold
        hold = hold if hold_s is None else hold.lasting(hold_s)
        return self._decide(Action.ACCEPT, hold, hold.hold_s)

    def override(self, hold_id: str, hold_s: float, reason: str = "") -> Decision:
        """Issue a hold of another length than was advised, or than was decided on before."""
        _require_length(hold_s)
        hold, advised_s = self._hold_in_question(hold_id)
        if hold.kind is HoldKind.DROP_OFF:
            raise InputError("Drop-off only has no length to change: accept or dismiss it.")
        return self._decide(Action.OVERRIDE, hold.lasting(hold_s), advised_s, reason)

    def dismiss(self, hold_id: str, reason: str = "") -> Decision:
        """Turn advice down. It does not come back unless this is undone."""
        hold = self._open_advice(hold_id).hold
        return self._decide(Action.DISMISS, hold.lasting(0.0), hold.hold_s, reason)

    def undo(self, hold_id: str) -> Decision:
        """Take back the decision on a hold whose bus has not left."""
        for desk in self._desks.values():
            if earlier := desk.standing.get(hold_id):
                return self._decide(Action.UNDO, earlier.hold.lasting(0.0), earlier.advised_s)
        raise InputError("There is nothing to undo: that bus has left.")

    def hold_bus(
        self, line: LineKey, run_id: str, stop_id: str, hold_s: float, reason: str = ""
    ) -> Decision:
        """Issue a hold that need not have been advised, at a time point or control point."""
        _require_length(hold_s)
        hold = self._desks[line].unadvised_hold(run_id, stop_id, hold_s, self.time_s)
        return self._issue_unadvised(hold, reason)

    def ease_bus(
        self, line: LineKey, run_id: str, stop_id: str, lose_s: float, reason: str = ""
    ) -> Decision:
        """Have a bus lose time on the way from one time point to the next."""
        _require_length(lose_s)
        easing = self._desks[line].unadvised_easing(run_id, stop_id, lose_s, self.time_s)
        return self._issue_unadvised(easing, reason)

    def drop_off_only(
        self, line: LineKey, run_id: str, from_stop_id: str, until_stop_id: str, reason: str = ""
    ) -> Decision:
        """Have a bus board nobody from one time point until it reaches another."""
        desk = self._desks[line]
        hold = desk.unadvised_drop_off(run_id, from_stop_id, until_stop_id, self.time_s)
        return self._issue_unadvised(hold, reason)

    def restore(self, decision: Decision) -> None:
        """Put an earlier decision back in force, without telling the listeners."""
        self.decisions += (decision,)
        desk = self._desks.get(decision.hold.line)
        if desk is not None and desk.is_ahead(decision.hold):
            desk.apply(decision)
            if isinstance(self.source, Drivers):
                tell(self.source, decision)

    def set_setup(self, line: LineKey, setup: LineSetup) -> None:
        """Change all of a line's settings at once. Advice made under the old ones is dropped."""
        desk = self._desks[line]
        self.setups[line] = desk.set_up(setup, self.time_s)
        self._refresh(desk)

    def set_plan(self, line: LineKey, plan: ControlPlan) -> None:
        """Control a line by another plan."""
        self.set_setup(line, replace(self.setups[line], plan=plan))

    def set_demand(self, line: LineKey, rates: Mapping[str, float]) -> None:
        """Set passengers a minute at some of a line's model stops, by stop id."""
        monitor = self._desks[line].monitor
        demand = monitor.model.demand_with(monitor.kept, rates)
        self.set_setup(line, replace(self.setups[line], demand=demand))

    def set_scenario(self, line: LineKey, scenario: Scenario) -> None:
        """Rest a line's model on a calibrated scenario."""
        self.set_setup(line, replace(self.setups[line], scenario=scenario, demand={}))

    def set_relief(self, line: LineKey, run_id: str, time_of_day: str | None) -> None:
        """Say when a bus's driver is relieved at the last stop, as HH:MM; None for not at all."""
        if (bus := self._desks[line].monitor.buses.get(run_id)) is None:
            raise InputError("That bus has finished its trip.")
        reliefs = self.setups[line].reliefs | {bus.trip: time_of_day or ""}
        reliefs = {trip: time for trip, time in reliefs.items() if time}
        self.set_setup(line, replace(self.setups[line], reliefs=reliefs))

    def set_in_control(self, vehicle: str, in_control: bool) -> None:
        """Leave a bus out of the headways and the advice, or put it back."""
        (self._out_of_control.discard if in_control else self._out_of_control.add)(vehicle)
        for desk in self._desks.values():
            if any(bus.position.vehicle == vehicle for bus in desk.monitor.buses.values()):
                self._refresh(desk)

    def set_bunched_share(self, share: float) -> None:
        """Call a bus bunched when its headway is under this share of the target."""
        require_between("The bunched share", share, 0, 1)
        self._bunched_share = share
        self._snapshots.clear()

    def set_automatic(self, limit_s: float | None, cause: str = "dispatcher") -> None:
        """Issue holds up to this long unless they are dismissed; None switches that off."""
        if limit_s is not None:
            require_between("The longest automatic hold, in seconds,", limit_s, 1, LONGEST_HOLD_S)
            if self._is_data_stale():
                raise InputError("Automatic mode can't start while the data is stale.")
        # Stopping must work even if it can't be recorded; starting must not.
        self._automatic_limit_s, self._automatic_alerts = None, ()
        for listener in self.listeners:
            listener.on_automatic_mode(self.time_s, limit_s, cause)
        self._automatic_limit_s, self._automatic_since_s = limit_s, self.time_s

    def close(self) -> None:
        """Release whatever the shift holds open."""

    def _begin(self, source: Source) -> None:
        self.source = source
        self.timezone = source.routes[0].timezone
        self.time_s = self.start_s
        self.decisions: tuple[Decision, ...] = ()
        self._desks: dict[LineKey, LineAdvice] = {}
        self._feeders: dict[LineKey, LineKey | None] = {}
        self._served: dict[str, ServedHold] = {}
        self._snapshots: dict[LineKey, tuple[int, LineSnapshot]] = {}
        self._newest_data_s = None
        self._open_new_lines()

    @property
    def _is_simulated(self) -> bool:
        return self.kind is SourceKind.SIMULATION

    def _open_new_lines(self) -> None:
        """A live feed's lines can appear, or be replaced, as its patterns become known."""
        lines = self.source.lines
        new = [
            line
            for line in lines
            if line.key not in self._desks or self._desks[line.key].monitor.line is not line
        ]
        routes = {route.id: route for route in self.source.routes} if new else {}
        for line in new:
            setup = self.setups.get(line.key, LineSetup(self._default_plan, proposes=True))
            monitor = open_monitor(
                routes[line.key.route_id], line, setup, self.time_s, self._is_simulated
            )
            self.setups[line.key] = replace(setup, plan=monitor.advisor.plan, proposes=False)
            self._desks[line.key] = LineAdvice(monitor, self._out_of_control)
            self._snapshots.pop(line.key, None)
        if new:
            self._feeders = {line.key: feeder_of(line, lines) for line in lines}

    def _refresh(self, desk: LineAdvice, may_advise: bool = True) -> None:
        if isinstance(self.source, StreetSource):
            desk.inbound = simulated_turning(self.source)
        elif feeder := self._feeders.get(desk.monitor.line.key):
            desk.inbound = self._desks[feeder].turning()
            self._desks[feeder].monitor.deadlines_s = desk.monitor.inbound_deadlines_s
        for advice in desk.refresh(self.time_s, may_advise):
            for listener in self.listeners:
                listener.on_advice(advice)

    def _line_snapshot(self, desk: LineAdvice) -> LineSnapshot:
        key = desk.monitor.line.key
        if key not in self._snapshots or self._snapshots[key][0] != desk.version:
            self._snapshots[key] = (
                desk.version,
                line_snapshot(desk, self.time_s, self._bunched_share),
            )
        return self._snapshots[key][1]

    def _open_advice(self, hold_id: str) -> Recommendation:
        for desk in self._desks.values():
            if hold_id in desk.open:
                return desk.open[hold_id]
        raise InputError("That advice has expired.")

    def _hold_in_question(self, hold_id: str) -> tuple[Hold, float | None]:
        for desk in self._desks.values():
            if earlier := desk.standing.get(hold_id):
                return earlier.hold, earlier.advised_s
        hold = self._open_advice(hold_id).hold
        return hold, hold.hold_s

    def _issue_unadvised(self, hold: Hold, reason: str) -> Decision:
        advice = self._desks[hold.line].open.get(hold.id)
        return self._decide(Action.OVERRIDE, hold, advice.hold.hold_s if advice else None, reason)

    def _decide(
        self,
        action: Action,
        hold: Hold,
        advised_s: float | None,
        reason: str = "",
        is_automatic: bool = False,
    ) -> Decision:
        number = self.decisions[-1].number + 1 if self.decisions else 1
        decision = Decision(number, self.time_s, action, hold, advised_s, reason, is_automatic)
        for listener in self.listeners:
            listener.on_decision(decision)
        self.restore(decision)
        self._refresh(self._desks[hold.line])
        return decision

    def _with_veto(self, advice: Recommendation) -> Recommendation:
        due_s = automatic_mode.issue_time_s(
            advice, self._automatic_limit_s, self._automatic_since_s
        )
        return advice if due_s is None else replace(advice, automatic_at_s=due_s)

    def _is_data_stale(self) -> bool:
        buses = (bus for desk in self._desks.values() for bus in desk.monitor.buses.values())
        return automatic_mode.is_data_stale([bus.position.status for bus in buses])

    def _run_automatic_mode(self) -> None:
        if self._automatic_limit_s is None:
            return
        if self._is_data_stale():
            self.set_automatic(None, "stale data")
            self._automatic_alerts = ("Automatic mode has stopped: the data went stale.",)
            return
        for desk in self._desks.values():
            for hold_id in list(desk.open):
                advice = self._with_veto(desk.open[hold_id]) if hold_id in desk.open else None
                if advice and advice.automatic_at_s and advice.automatic_at_s <= self.time_s:
                    self._decide(Action.ACCEPT, advice.hold, advice.hold.hold_s, is_automatic=True)


def _require_length(hold_s: float) -> None:
    require_between("The hold, in seconds,", hold_s, 1, LONGEST_HOLD_S)
