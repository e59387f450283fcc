"""A drill at the desk: a simulated shift that nobody listens to, so no journal or webhook."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from zoneinfo import ZoneInfo

from unbunch.advising.advice import Decision
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.open import simulate
from unbunch.engine.playback import ADVICE_INTERVAL_S, Playback
from unbunch.progress import Progress, no_progress
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.morning import Morning
from unbunch.simulation.street.orders import Order
from unbunch.simulation.street_source import StreetSource
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.tracking.observations import Observation, StopEvent
from unbunch.training.drill import Drill, PlacedBus

_P0_INTERVAL_S = 2 * ADVICE_INTERVAL_S


@dataclass(frozen=True)
class Attempt:
    """What was decided at the desk up to a time, and what drivers were told as a result."""

    until_s: float
    decisions: tuple[Decision, ...]
    orders: tuple[Order, ...]

    @classmethod
    def of(cls, shift: DispatchEngine) -> "Attempt":
        """The state of a drill's shift now."""
        assert isinstance(shift.source, StreetSource)
        return cls(shift.time_s, shift.decisions, shift.source.orders)


class _DrillSource(StreetSource):
    """The street, after the past of any buses that start on it."""

    def __init__(
        self, scenario: Scenario, morning: Morning, start_s: float, timezone: ZoneInfo
    ) -> None:
        super().__init__(scenario, morning, start_s, timezone)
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


def open_session(drill: Drill) -> Playback:
    """A shift on the drill's morning. Going back in it forgets the later decisions."""
    return simulate(
        drill.scenario,
        drill.morning,
        drill.minute_zero_s,
        (drill.start_s, drill.end_s),
        drill.title,
        asdict(drill.plan),
        drill.zone,
        _DrillSource,
    )


def follow_p0(drill: Drill, until_s: float, progress: Progress = no_progress) -> Attempt:
    """Work a drill by taking each of P0's holds as its bus arrives.

    P0 sees what the trainee sees, outages included, and its drivers obey no better.
    """
    plan = replace(drill.plan, policy="p0", parameters={}, drop_off=False, ease_off_share=0.0)
    return follow_advice(replace(drill, plan=plan), until_s, progress)


def follow_advice(drill: Drill, until_s: float, progress: Progress = no_progress) -> Attempt:
    """Work a drill by taking all of the desk's advice, each piece as late as it can be taken."""
    shift = open_session(drill)
    for time_s in [*range(round(drill.start_s), round(until_s), _P0_INTERVAL_S), until_s]:
        progress((time_s - drill.start_s) / (drill.end_s - drill.start_s), "Replaying with P0…")
        shift.observe_until(time_s)
        shift.advise()
        while hold_id := _due_advice(shift):
            shift.accept(hold_id)
    return Attempt.of(shift)


def _due_advice(shift: DispatchEngine) -> str | None:
    holds = (advice.hold for advice in shift.snapshot().recommendations)
    return next((h.id for h in holds if h.arrive_at_s <= shift.time_s + 3 * _P0_INTERVAL_S), None)
