"""Tries plans on the same mornings, and tunes a policy's parameters on others."""

from collections.abc import Sequence
from dataclasses import replace

from unbunch.errors import require_between
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import POLICIES, tuning_grid
from unbunch.progress import Progress, no_progress, part_of
from unbunch.simulation.control.control_room import check_simulated_plan
from unbunch.simulation.experiments.experiment import Experiment, Outcome, join, outcome_of
from unbunch.simulation.experiments.workers import Workers
from unbunch.simulation.street.morning import closings_min
from unbunch.simulation.street.real_conditions import LARGEST_BUS_PLACES

MOST_MORNINGS = 100_000
NO_CONTROL = ControlPlan(policy="none")

SCREENING_MORNINGS = range(MOST_MORNINGS, MOST_MORNINGS + 40)
"""Mornings that choose between plans come after any that judge them."""

_FINAL_MORNINGS = range(SCREENING_MORNINGS.stop, SCREENING_MORNINGS.stop + 200)
_FINALISTS = 4

OBJECTIVE = "cost"
"""The measure that tuning and placement make least."""


def compare(
    experiment: Experiment,
    plans: Sequence[ControlPlan],
    mornings: int | range = 200,
    progress: Progress = no_progress,
    workers: Workers | None = None,
) -> list[Outcome]:
    """Each plan's outcome on the first so many mornings, or on a range of them."""
    if isinstance(mornings, int):
        require_between("the number of mornings", mornings, 1, MOST_MORNINGS)
        mornings = range(mornings)
    for plan in plans:
        check_simulated_plan(plan, experiment.scenario)
    if workers is None:
        with Workers() as own:
            return compare(experiment, plans, mornings, progress, own)
    tasks = [(experiment, plan, batch) for batch in experiment.batches(mornings) for plan in plans]
    parts = workers.map(outcome_of, tasks, progress)
    return [join(parts[number :: len(plans)]) for number in range(len(plans))]


def tune(
    experiment: Experiment,
    plan: ControlPlan,
    progress: Progress = no_progress,
    workers: Workers | None = None,
) -> ControlPlan:
    """The plan with its policy's best parameters. Those that the plan sets are kept."""
    check_simulated_plan(plan, experiment.scenario)
    grid = tuning_grid(plan.policy) if plan.policy in POLICIES else [{}]
    settings = dict.fromkeys(tuple((trial | plan.parameters).items()) for trial in grid)
    plans = [replace(plan, parameters=dict(setting)) for setting in settings]
    if len(plans) == 1:
        return plan
    return best_of(experiment, plans, progress, workers)


def best_of(
    experiment: Experiment,
    plans: Sequence[ControlPlan],
    progress: Progress = no_progress,
    workers: Workers | None = None,
) -> ControlPlan:
    """The plan with least `OBJECTIVE`, on mornings that `compare` does not use by default."""
    if len(plans) > _FINALISTS:
        outcomes = compare(
            experiment, plans, SCREENING_MORNINGS, part_of(progress, 0, 0.7), workers
        )
        plans = [outcome.plan for outcome in ranked(outcomes, OBJECTIVE)[:_FINALISTS]]
    outcomes = compare(experiment, plans, _FINAL_MORNINGS, part_of(progress, 0.7, 1), workers)
    return ranked(outcomes, OBJECTIVE)[0].plan


def ranked(outcomes: Sequence[Outcome], objective: str) -> list[Outcome]:
    """The best first. Ties keep their order."""
    return sorted(outcomes, key=lambda outcome: outcome.mean(objective))


def impossible_load(experiment: Experiment, outcomes: Sequence[Outcome]) -> float | None:
    """The load of a usual morning's fullest bus, if nothing limits it and no bus could carry it."""
    load = max(float(each.profiles["peak_load"].max(axis=1).mean()) for each in outcomes)
    return load if experiment.conditions.capacity is None and load > LARGEST_BUS_PLACES else None


def breaks_down(experiment: Experiment, outcomes: Sequence[Outcome]) -> bool:
    """Whether buses run on after passengers have stopped coming, which understates delay."""
    longest_min = max(outcome.mean("trip_time") for outcome in outcomes)
    return bool(longest_min > closings_min(experiment.scenario, 0.0)[-1])
