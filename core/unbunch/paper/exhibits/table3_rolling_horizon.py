"""Table 3: the rolling horizon at stop 7."""

from collections.abc import Sequence
from statistics import mean

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.problem import Solution
from unbunch.paper.claims import Claim, Finding
from unbunch.paper.sections import PUBLISHED, Cell, Section, Sheet
from unbunch.paper.trial_runner import METHODS, TrialRunner, paper_plan
from unbunch.paper.trials import FIRST_HELD, GroupTrial, percent_less
from unbunch.simulation.experiments.estimates import estimate

POINT = 7

# Each run's three holds, time saving, CPU milliseconds and iterations. Run 3 has no row.
_PUBLISHED_RUNS = ((5.961, 6.873, 8.728, 7.13, 374, 6), (3.309, 7.990, 4.983, 8.97, 125, 7))
_PUBLISHED_HOLDS = (5.961, 3.309, 6.803)
_PUBLISHED_HOLD = 5.35
_PUBLISHED_SAVING = 13.29
_RUNS = range(3)

Solved = dict[tuple[int, str], list[Solution]]


def build(runner: TrialRunner) -> Section:
    """Plan three buses as each of buses 2, 3 and 4 arrives, and apply only its own hold."""
    plans = {method: paper_plan(method, [POINT]) for method in METHODS}
    problems = {method: runner.problems(plan) for method, plan in plans.items()}
    solved: Solved = runner.stage(0, 2).solutions(
        {(run, method): (problems[method][run], method) for run in _RUNS for method in METHODS}
    )
    trials = runner.stage(1, 2).trials(plans)
    holds = {p: estimate(trials[p].average_hold_min(POINT)) for p in METHODS}
    savings = {p: estimate(trials[p].saving_percent(POINT)) for p in METHODS}
    return Section(
        "Table 3",
        f"The rolling horizon at stop {POINT}",
        f"As each of buses 2, 3 and 4 reaches stop {POINT}, holds are planned for it and the next "
        "two over three stops (m = n = 3), and only its own is applied.",
        [
            _runs_sheet(solved, len(runner.fewer_mornings)),
            _applied_sheet([trials[method] for method in METHODS]),
        ],
        [
            Claim(
                f"The holds at stop {POINT} last several minutes.",
                {p: [Finding("Average hold (min)", holds[p], _PUBLISHED_HOLD)] for p in METHODS},
                "Buses are well bunched by stop 7, and closing a gap of a headway or so takes "
                "minutes. p0-printed holds for longer, as it sees no cost to those on board.",
            ),
            Claim(
                "The plan of each run costs passengers less than not holding.",
                {method: _planned(solved, method) for method in METHODS},
                "A saving grows with the disorder that there is to mend, and the paper's one "
                "morning was probably calmer than our average. A plan also assumes mean running "
                "times, so it promises more than the street gives.",
            ),
            Claim(
                "The holds that are applied save passengers' time.",
                {p: [Finding("Time saving (%)", savings[p], _PUBLISHED_SAVING)] for p in METHODS},
                "Waiting grows with the square of a gap, so evening out gaps pays. Our mornings "
                "probably have more of them to even out than the paper's had.",
            ),
        ],
    )


def planned_saving_percent(solutions: Sequence[Solution]) -> Floats:
    """Measure 1 on the model's own forecast."""
    costs = np.array([(each.cost, each.cost_without_holding) for each in solutions])
    return percent_less(costs[:, 0], costs[:, 1])


def _runs_sheet(solved: Solved, morning_count: int) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for run in _RUNS:
        name = f"{run + 1}: buses {run + FIRST_HELD}–{run + FIRST_HELD + 2}"
        if run < len(_PUBLISHED_RUNS):
            rows.append([name, PUBLISHED, *_PUBLISHED_RUNS[run]])
        rows += [[name, method, *_run_cells(solved[run, method])] for method in METHODS]
    holds = (f"{place} hold (min)" for place in ("First", "Second", "Third"))
    return Sheet(
        "table-3",
        f"What each run plans, over {morning_count:,} mornings. The saving is the model's "
        "forecast, were all three holds applied. We have no published row for run 3.",
        ["Run", "Source", *holds, "Time saving (%)", "CPU time (ms)", "Iterations"],
        rows,
    )


def _run_cells(solutions: Sequence[Solution]) -> list[Cell]:
    holds = np.array([each.holds for each in solutions]).T
    effort = np.array([(1000 * each.seconds, each.iterations) for each in solutions]).T
    return [*map(estimate, [*holds, planned_saving_percent(solutions), *effort])]


def _applied_sheet(trials: Sequence[GroupTrial]) -> Sheet:
    rows: list[Sequence[Cell]] = [
        [PUBLISHED, *_PUBLISHED_HOLDS, _PUBLISHED_HOLD, _PUBLISHED_SAVING]
    ]
    for trial in trials:
        measures = *trial.holds_min(POINT).T, trial.average_hold_min(POINT)
        rows.append([trial.plan.policy, *map(estimate, [*measures, trial.saving_percent(POINT)])])
    holds = (f"Bus {run + FIRST_HELD} (min)" for run in _RUNS)
    return Sheet(
        "table-3-applied",
        "The holds that are applied, and what they save on the street (section 4.3.1).",
        ["Source", *holds, "Average hold (min)", "Time saving (%)"],
        rows,
    )


def _planned(solved: Solved, method: str) -> list[Finding]:
    savings = [planned_saving_percent(solved[run, method]) for run in range(len(_PUBLISHED_RUNS))]
    published = mean(run[3] for run in _PUBLISHED_RUNS)
    return [Finding("Saving in runs 1 and 2 (%)", estimate(np.mean(savings, axis=0)), published)]
