"""Equation (17) as printed, beside the form that Unbunch uses by default."""

from collections.abc import Mapping, Sequence

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.problem import Solution
from unbunch.holding.solvers.methods import Method
from unbunch.paper.exhibits.table3_rolling_horizon import planned_saving_percent
from unbunch.paper.exhibits.table4_control_points import MULTIPLE
from unbunch.paper.sections import Cell, Section, Sheet
from unbunch.paper.trial_runner import METHODS, TrialRunner, paper_plan
from unbunch.paper.trials import percent_less
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.experiment import Outcome
from unbunch.simulation.experiments.measures import MEASURES

_EXACT: Method = "exact"
_SHOWN = ("delay", "wait", "held_on_board", "journey", "headway_cv", "hold_per_trip")
_ROUNDING = 1e-6

Solved = Mapping[tuple[int, Method], Sequence[Solution]]


def build(runner: TrialRunner) -> Section:
    """Set both forms beside the true minimum of problem P, and run each for whole mornings."""
    problems = {point: runner.problems(paper_plan("none", [point]))[0] for point in MULTIPLE}
    solved: Solved = runner.stage(0, 2).solutions(
        {(at, each): (problems[at], each) for at in MULTIPLE for each in (*METHODS, _EXACT)}
    )
    outcomes = runner.stage(1, 2).whole_mornings(runner.scenario, ("none", *METHODS), MULTIPLE)
    return Section(
        "Equation (17)",
        "The printed form and our default",
        "Problem P charges t × (L − r t / 2) for a hold t, where L is the load on leaving and r "
        "the arrival rate. P0 makes that convex by fixing one factor at its last value. "
        "Equation (17) fixes the hold, so a longer hold seems to cost those on board nothing: that "
        "is p0-printed. Our default, p0, fixes the load. The paper has no counterpart to these two "
        "tables.",
        [_problems_sheet(solved, len(runner.fewer_mornings)), _mornings_sheet(outcomes)],
    )


def _costs(solutions: Sequence[Solution]) -> Floats:
    return np.array([solution.cost for solution in solutions])


def _problems_sheet(solved: Solved, morning_count: int) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for (point, method), solutions in solved.items():
        holds = np.array([solution.holds for solution in solutions]).mean(axis=1)
        unheld = np.array([solution.cost_without_holding for solution in solutions])
        excess = -percent_less(_costs(solutions), _costs(solved[point, _EXACT]))
        is_worse = 100.0 * (_costs(solutions) > unheld + _ROUNDING)
        measures = holds, planned_saving_percent(solutions), excess, is_worse
        rows.append([f"Stop {point}", method, *map(estimate, measures)])
    header = ["Average hold (min)", "Time saving (%)", "Above the minimum (%)"]
    return Sheet(
        "equation-17",
        f"The problem that bus 2 poses on {morning_count:,} mornings, with m = n = 3, beside the "
        "global minimum of P (exact). Buses are fairly even at stop 3, and bunched by stop 7.",
        ["Control point", "Source", *header, "Worse than no holds (%)"],
        rows,
    )


def _mornings_sheet(outcomes: Mapping[str, Outcome]) -> Sheet:
    measures = (MEASURES[name] for name in _SHOWN)
    return Sheet(
        "equation-17-mornings",
        "Whole mornings with every bus held at stops 3 and 7. Delay is a passenger's wait plus "
        "time held on board, and journey is wait plus ride.",
        ["Source", *(f"{each.label} ({each.unit})".removesuffix(" ()") for each in measures)],
        [[policy, *map(outcome.estimate, _SHOWN)] for policy, outcome in outcomes.items()],
    )
