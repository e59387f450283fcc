"""A drill on the engine, with no journal or webhook, and what came of one attempt at it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial

from unbunch.advising.advice import Decision, Hold, tell
from unbunch.engine.commands import Accept, Dismiss
from unbunch.engine.open import Session, open_session
from unbunch.engine.setups import ControlOptions
from unbunch.engine.snapshot import Snapshot
from unbunch.progress import Progress, no_progress
from unbunch.route.reports import StopEventKind
from unbunch.simulation.peak import street_replay
from unbunch.simulation.street.orders import Order
from unbunch.simulation.street_source import StreetSource
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.tracking.observations import Observation, StopEvent
from unbunch.tracking.source import ADVICE_INTERVAL_S, Replay
from unbunch.training.drill import Drill, PlacedBus

_P0_INTERVAL_S = 2 * ADVICE_INTERVAL_S


@dataclass(frozen=True)
class Attempt:
    """What was decided in a drill up to a time, and what drivers were told as a result."""

    until_s: float
    decisions: tuple[Decision, ...]
    orders: tuple[Order, ...]

    @classmethod
    def of(cls, drill: Drill, snapshot: Snapshot) -> "Attempt":
        """The attempt so far. The street is played again, as an order can come too late."""
        street = _DrillSource(drill)
        for decision in snapshot.decisions:
            street.observe_until(decision.time_s)
            tell(street, decision)
        return cls(snapshot.time_s, snapshot.decisions, street.orders)


class _DrillSource(StreetSource):
    """The street, after the past of any buses that start on it."""

    def __init__(self, drill: Drill) -> None:
        super().__init__(drill.scenario, drill.morning, drill.minute_zero_s, drill.zone)
        if not drill.advisor_knows_connections:
            stops = tuple(replace(stop, connections=()) for stop in drill.scenario.stops)
            self.facts = replace(self.facts, exact_scenario=replace(drill.scenario, stops=stops))
        self._past = sorted(self._past_events(), key=lambda event: event.time_s)

    def observe_until(self, time_s: float) -> list[Observation]:
        past, self._past = self._past, []
        return [*past, *super().observe_until(time_s)]

    def _past_events(self) -> Iterator[StopEvent]:
        for trip, placed in enumerate(self.morning.on_street, start=1):
            bus = self.morning.bus_of(trip)
            if bus is None or not isinstance(placed, PlacedBus):
                continue
            for stop_id, ago_min in placed.left_min_ago.items():
                is_latest = ago_min == min(placed.left_min_ago.values())
                yield StopEvent(
                    time_s=self.start_s - ago_min * 60,
                    line=LINE_KEY,
                    run_id=self.run_ids[bus],
                    vehicle=self.vehicles[bus],
                    stop_id=stop_id,
                    stop_index=self.scenario.stop_index(stop_id),
                    kind=StopEventKind.DEPARTURE,
                    load=float(self.morning.start_loads[bus]) if is_latest else None,
                )


def open_drill(drill: Drill) -> Session:
    """The engine on the drill's morning. Going back in it forgets the later decisions."""
    return open_session(_replay(drill), ControlOptions(asdict(drill.plan)))


def follow_p0(drill: Drill, until_s: float, progress: Progress = no_progress) -> Attempt:
    """Work a drill by taking each of P0's holds as its bus arrives.

    P0 sees what the trainee sees, outages included, and its drivers obey no better.
    """
    plan = replace(drill.plan, policy="p0", parameters={}, drop_off=False, ease_off_share=0.0)
    return follow_advice(replace(drill, plan=plan), until_s, progress)


def follow_advice(
    drill: Drill, until_s: float, progress: Progress = no_progress, spared: str = ""
) -> Attempt:
    """Work a drill by taking the advice as late as it can be taken, but for the `spared` run's."""
    moments_s = [*range(round(drill.start_s), round(until_s), _P0_INTERVAL_S), until_s]
    replay = replace(_replay(drill), moments_s=moments_s)
    session = open_session(replay, ControlOptions(asdict(drill.plan)))
    for time_s in moments_s:
        progress((time_s - drill.start_s) / (drill.end_s - drill.start_s), "Replaying with P0…")
        session.advance_to(time_s)
        while hold := _due_advice(session.snapshot()):
            session.execute((Dismiss if hold.run_id == spared else Accept)(hold.id, author="P0"))
    return Attempt.of(drill, session.snapshot())


def _replay(drill: Drill) -> Replay:
    return street_replay(partial(_DrillSource, drill), drill.title, drill.start_s, drill.end_s)


def _due_advice(now: Snapshot) -> Hold | None:
    holds = (advice.hold for advice in now.recommendations)
    return next((h for h in holds if h.arrive_at_s <= now.time_s + 3 * _P0_INTERVAL_S), None)
