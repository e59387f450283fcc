"""Looks for better settings than a plan has: other control points, or another m and n."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from unbunch.planning.evaluation import EARLY_MORNINGS, Evaluator
from unbunch.planning.study import Study
from unbunch.progress import Progress, no_progress
from unbunch.simulation.comparison import part_of
from unbunch.simulation.experiment import Outcome
from unbunch.simulation.placement import Placement, place

_HORIZONS = range(1, 6)


@dataclass(frozen=True, eq=False)
class Grid:
    """The plan in hand with each m and n that has been tried so far."""

    study: Study
    outcomes: Mapping[tuple[int, int], Outcome]

    @property
    def own(self) -> Outcome:
        """With the plan's own m and n."""
        return self.outcomes[self.study.plan.m, self.study.plan.n]


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The best control points for the rest of the plan in hand."""

    study: Study
    placement: Placement


def horizons(study: Study) -> tuple[list[int], list[int]]:
    """The grid's values of m and of n."""
    return sorted({*_HORIZONS, study.plan.m}), sorted({*_HORIZONS, study.plan.n})


def fill_grid(
    evaluator: Evaluator, study: Study, progress: Progress = no_progress
) -> Iterator[Grid]:
    """Try every cell on a few mornings and then on all, outward from the plan's own."""
    plan, (ms, ns) = evaluator.tuned(study.experiment, study.plan, progress), horizons(study)
    cells = sorted(
        ((m, n) for m in ms for n in ns), key=lambda at: abs(at[0] - plan.m) + abs(at[1] - plan.n)
    )
    steps = [(count, cell) for count in sorted({EARLY_MORNINGS, study.mornings}) for cell in cells]
    outcomes: dict[tuple[int, int], Outcome] = {}
    for done, (count, (m, n)) in enumerate(steps):
        part = part_of(progress, done / len(steps), (done + 1) / len(steps), f"{count} mornings")
        if outcome := evaluator.outcome(study, replace(plan, m=m, n=n), count, part):
            outcomes = outcomes | {(m, n): outcome}
            yield Grid(study, outcomes)


def suggest(
    evaluator: Evaluator, study: Study, count: int, progress: Progress = no_progress
) -> Suggestion:
    """The best one to `count` control points, judged on the study's mornings."""
    plan = evaluator.tuned(study.experiment, study.plan, part_of(progress, 0, 0, "tuning"))
    return Suggestion(study, place(study.experiment, plan, count, study.mornings, progress))


def suggests_alike(one: Study, other: Study) -> bool:
    """Whether two studies have the same suggestions: their control points play no part."""
    return runs_alike(one.with_plan(control_points=()), other.with_plan(control_points=()))


def runs_alike(one: Study, other: Study) -> bool:
    """Whether two studies have the same plan in hand, on the same mornings."""
    return (one.plan, one.mornings, one.experiment) == (
        other.plan,
        other.mornings,
        other.experiment,
    )
