"""Looks for better settings than a plan has: other control points, m and n, or policy."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.evaluation import EARLY_MORNINGS, Evaluator, needs_tuning
from unbunch.planning.plan_study import PlanStudy
from unbunch.progress import Progress, no_progress, part_of
from unbunch.simulation.control.control_room import SIMULATED_POLICIES
from unbunch.simulation.experiments.experiment import Outcome
from unbunch.simulation.experiments.placement import Placement, place

POLICY_MEASURES = ("delay", "journey", "hold_per_trip")

_HORIZONS = range(1, 6)


@dataclass(frozen=True, eq=False)
class Variants:
    """The plan in hand, and the variations on it that have been tried so far."""

    study: PlanStudy
    own: Outcome
    outcomes: Mapping[Hashable, Outcome]
    """By (m, n), or by the policy's name."""


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The best control points for the rest of the plan in hand."""

    study: PlanStudy
    placement: Placement


def horizons(study: PlanStudy) -> tuple[list[int], list[int]]:
    return sorted({*_HORIZONS, study.plan.m}), sorted({*_HORIZONS, study.plan.n})


def vary_horizons(
    evaluator: Evaluator, study: PlanStudy, progress: Progress = no_progress
) -> Iterator[Variants]:
    """Try every m and n on a few mornings and then on all, outward from the plan's own."""
    plan, (ms, ns) = study.plan, horizons(study)
    cells = sorted(
        ((m, n) for m in ms for n in ns), key=lambda at: abs(at[0] - plan.m) + abs(at[1] - plan.n)
    )
    counts = sorted({EARLY_MORNINGS, study.mornings})
    steps = [((m, n), replace(plan, m=m, n=n), count) for count in counts for m, n in cells]
    return _vary(evaluator, study, steps, progress)


def rival_policies() -> list[str]:
    """Every simulated policy but `none`."""
    return [name for name in SIMULATED_POLICIES if name != "none"]


def vary_policy(
    evaluator: Evaluator, study: PlanStudy, progress: Progress = no_progress
) -> Iterator[Variants]:
    """Try each policy at its tuned best, with the plan's control points and limits."""
    plans = (study.with_plan(policy=name).plan for name in rival_policies())
    steps = [(plan.policy, plan, study.mornings) for plan in sorted(plans, key=needs_tuning)]
    return _vary(evaluator, study, steps, progress)


def suggest(
    evaluator: Evaluator, study: PlanStudy, count: int, progress: Progress = no_progress
) -> Suggestion:
    """The best one to `count` control points, judged on the study's mornings."""
    plan = evaluator.tuned(study.experiment, study.plan, part_of(progress, 0, 0, "tuning"))
    return Suggestion(study, place(study.experiment, plan, count, study.mornings, progress))


def suggests_alike(one: PlanStudy, other: PlanStudy) -> bool:
    """Whether two studies have the same suggestions: their control points play no part."""
    return runs_alike(one.with_plan(control_points=()), other.with_plan(control_points=()))


def runs_alike(one: PlanStudy, other: PlanStudy) -> bool:
    """Whether two studies have the same plan in hand, on the same mornings."""
    is_same_series = one.mornings == other.mornings and one.experiment == other.experiment
    return is_same_series and one.plan == other.plan


def _vary(
    evaluator: Evaluator,
    study: PlanStudy,
    steps: Sequence[tuple[Hashable, ControlPlan, int]],
    progress: Progress,
) -> Iterator[Variants]:
    def run(plan: ControlPlan, count: int, start: float, end: float) -> Outcome:
        tuning = part_of(progress, start, end, f"tuning {plan.policy}")
        tuned = evaluator.tuned(study.experiment, plan, tuning)
        return evaluator.outcome(study, tuned, count, part_of(progress, end, end))

    found = Variants(study, run(study.plan, study.mornings, 0, 0), {})
    for done, (key, plan, count) in enumerate(steps):
        outcome = run(plan, count, done / len(steps), (done + 1) / len(steps))
        found = replace(found, outcomes={**found.outcomes, key: outcome})
        yield found
