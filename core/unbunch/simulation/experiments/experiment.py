"""A street to try plans on, and what each plan comes to over many of its mornings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.control_room import drive
from unbunch.simulation.experiments.estimates import Estimate, estimate
from unbunch.simulation.experiments.measures import measure, profile, scored_buses
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.conditions import MOST_BUSES, Conditions
from unbunch.simulation.street.morning import BUS_COUNT, draw_morning
from unbunch.simulation.street.recorded_returns import time_returns

_MOST_MORNINGS_A_BATCH = 250
_MOST_CALLS_A_BATCH = 800_000
_MOST_PASSENGERS_A_BATCH = 10_000_000
# A fleet's later trips are the ones that its earlier ones can delay.
_TRIPS_A_BUS = 3
_RECORDED_TRIPS_A_BUS = 2
_LEAST_SHARE = 0.4


@dataclass(frozen=True)
class Experiment:
    """An endless series of mornings, numbered from 0. Every plan meets the same ones."""

    scenario: Scenario
    conditions: Conditions = field(default_factory=Conditions)
    seed: int = 0
    bus_count: int | None = None
    """Dispatches a morning. None for 24, or for three trips of each bus in a fixed fleet.

    A recorded service has as many more as go unmeasured at a stop, and two trips of each bus.
    """

    def __post_init__(self) -> None:
        self.conditions.check(self.scenario, self.dispatch_count)

    @property
    def dispatch_count(self) -> int:
        if self.bus_count is not None:
            return self.bus_count
        scenario, fleet = self.scenario, self.conditions.fleet
        counted_share = max(float(np.median(scenario.counted_stops.mean(axis=0))), _LEAST_SHARE)
        scored_count = int(scored_buses(np.arange(1, BUS_COUNT + 1)).sum())
        least = BUS_COUNT + round(scored_count * (1 / counted_share - 1))
        rounds = _RECORDED_TRIPS_A_BUS if scenario.recorded else _TRIPS_A_BUS
        return min(MOST_BUSES, max(least, rounds * fleet.size if fleet else 0))

    def log(self, plan: ControlPlan, mornings: range, progress: Progress = no_progress) -> CallLog:
        return drive(_batch(self, mornings), plan, progress)

    def outcome(self, plan: ControlPlan, log: CallLog) -> "Outcome":
        """The measures and profiles of the mornings in a plan's log."""
        scenario = self.scenario
        return Outcome(plan, measure(scenario, self.conditions, log), profile(scenario, log))

    def batches(self, mornings: range) -> list[range]:
        """Split mornings into runs that fit in memory, in a way that no machine affects."""
        scenario = self.scenario
        length_min = self.dispatch_count * scenario.headway + scenario.even_arrivals[-1]
        size = min(
            _MOST_MORNINGS_A_BATCH,
            _MOST_CALLS_A_BATCH // (self.dispatch_count * len(scenario.stops)),
            int(_MOST_PASSENGERS_A_BATCH / (1 + length_min * scenario.arrival_rates.sum())),
        )
        count = -(-len(mornings) // max(1, size))
        size = -(-len(mornings) // count)
        return [mornings[start : start + size] for start in range(0, len(mornings), size)]


@dataclass(frozen=True, eq=False)
class Outcome:
    """One plan's results, morning by morning."""

    plan: ControlPlan
    measures: dict[str, Floats]
    """Indexed [morning]; the names are those of `measures.MEASURES`."""
    profiles: dict[str, Floats]
    """Indexed [morning, stop]; the names are those of `measures.PROFILES`."""

    @property
    def morning_count(self) -> int:
        return len(self.measures["delay"])

    def mean(self, name: str) -> float:
        return float(self.measures[name].mean())

    def estimate(self, name: str) -> Estimate:
        return estimate(self.measures[name])

    def minus(self, other: "Outcome", name: str) -> Estimate:
        """How much more of a measure this has than another, on the mornings that both cover."""
        count = min(self.morning_count, other.morning_count)
        return estimate(self.measures[name][:count] - other.measures[name][:count])

    def profile(self, name: str) -> Floats:
        """A profile's mean at each stop."""
        return np.asarray(self.profiles[name].mean(axis=0))


def outcome_of(
    experiment: Experiment, plan: ControlPlan, mornings: range, progress: Progress = no_progress
) -> Outcome:
    return experiment.outcome(plan, experiment.log(plan, mornings, progress))


def join(parts: Sequence[Outcome]) -> Outcome:
    """One plan's outcomes on successive runs of mornings, as one."""
    first = parts[0]
    return Outcome(
        first.plan,
        {name: np.concatenate([part.measures[name] for part in parts]) for name in first.measures},
        {name: np.concatenate([part.profiles[name] for part in parts]) for name in first.profiles},
    )


# Plans are tried one after another on the same mornings.
@lru_cache(maxsize=4)
def _batch(experiment: Experiment, mornings: range) -> Batch:
    scenario, seed, count = experiment.scenario, experiment.seed, experiment.dispatch_count
    conditions, recorded = experiment.conditions, scenario.recorded
    drawn = [
        draw_morning(scenario, seed, index, count, conditions, has_short_trips=True)
        for index in mornings
    ]
    batch = Batch(scenario, drawn)
    if conditions.fleet and recorded and recorded.round_trip:
        time_returns(batch, conditions.fleet, recorded.round_trip)
    return batch
