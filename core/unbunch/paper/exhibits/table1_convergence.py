"""Table 1: how P0 converges."""

from collections.abc import Sequence
from statistics import mean

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.problem import Solution
from unbunch.holding.solvers.methods import MOST_STEPS
from unbunch.paper.claims import Claim, Finding, StandIn
from unbunch.paper.sections import PUBLISHED, Cell, Section, Sheet
from unbunch.paper.trial_runner import METHODS, TrialRunner, paper_plan
from unbunch.simulation.experiments.estimates import Estimate, estimate

Size = tuple[int, int]
Solved = dict[tuple[Size, str], list[Solution]]

# The paper's two sample runs of each size: iterations, CPU seconds, and each iteration's move.
_PUBLISHED = {
    (4, 3): (
        (5, 0.1959, (1.94e1, 2.90e-1, 4.33e-3, 6.48e-5, 9.69e-7, 1.45e-8)),
        (3, 0.1842, (2.31e-1, 8.83e-4, 3.53e-6, 1.69e-8, 1.12e-10, 0.0)),
    ),
    (10, 10): (
        (5, 0.8143, (1.15e2, 7.73e-1, 4.48e-3, 2.71e-5, 2.64e-7, 3.19e-9)),
        (4, 0.7108, (1.66e1, 8.08e-2, 7.12e-4, 4.84e-6, 4.32e-8, 2.86e-10)),
    ),
    (6, 8): (
        (4, 0.514, (9.43e-1, 8.26e-3, 7.24e-5, 6.41e-7, 6.22e-9, 0.0)),
        (5, 0.6322, (2.64e1, 5.17e-1, 1.95e-3, 7.26e-5, 3.06e-6, 1.43e-7)),
    ),
}
_LARGEST = (10, 10)
_STEPS_SHOWN = 6
# The last stop that has ten more after it.
_POINT = 3
_USUAL_DWELL_MS = 30_000


def build(runner: TrialRunner) -> Section:
    """Solve the first bus's problem on each morning, at three sizes."""
    runner = runner.with_flat_demand()
    problems = {
        size: runner.problems(paper_plan("none", [_POINT], *size))[0] for size in _PUBLISHED
    }
    solved: Solved = runner.solutions(
        {(size, method): (problems[size], method) for size in _PUBLISHED for method in METHODS}
    )
    return Section(
        "Table 1",
        "Convergence",
        f"The problem that bus 2 poses at stop {_POINT} on each of {len(runner.fewer_mornings):,} "
        "mornings, with 1.7 passengers a minute at every stop. P0 has settled when no hold moves "
        "by over 0.00001 minutes. It starts from no holds here, and from random ones in the paper, "
        "whose times are from Matlab on a 2.2 GHz Core 2 Duo.",
        [_effort_sheet(solved), _moves_sheet(solved)],
        _claims(solved),
    )


def _moves(solution: Solution) -> Floats:
    return np.asarray(np.abs(np.diff(solution.history, axis=0, prepend=0)).max(axis=1))


def _iterations(solutions: Sequence[Solution]) -> Floats:
    return np.array([solution.iterations for solution in solutions], dtype=float)


def _unsettled_percent(solutions: Sequence[Solution]) -> Floats:
    return np.array([100.0 * (not solution.converged) for solution in solutions])


def _milliseconds(solutions: Sequence[Solution]) -> Estimate:
    return estimate(np.array([1000 * solution.seconds for solution in solutions]))


def _effort_sheet(solved: Solved) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for size, runs in _PUBLISHED.items():
        rows += [[str(size), PUBLISHED, steps, None, 0, 1000 * cpu_s] for steps, cpu_s, _ in runs]
        for method in METHODS:
            solutions = solved[size, method]
            steps, unsettled = _iterations(solutions), _unsettled_percent(solutions)
            counts = estimate(steps), steps.max(), unsettled.mean()
            rows.append([str(size), method, *counts, _milliseconds(solutions)])
    header = ["(m, n)", "Source", "Iterations", "Most", "Unsettled (%)", "CPU time (ms)"]
    return Sheet("table-1", "The work of one problem. The paper prints two runs.", header, rows)


def _moves_sheet(solved: Solved) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for size, runs in _PUBLISHED.items():
        rows += [[str(size), PUBLISHED, *moves] for *_, moves in runs]
        rows += [[str(size), method, *_median_moves(solved[size, method])] for method in METHODS]
    return Sheet(
        "table-1-moves",
        "How far the holds move in each iteration (min). Ours is the largest move of any hold, as "
        "a median over the problems, for as long as half of them are still iterating.",
        ["(m, n)", "Source", *(f"Iteration {step + 1}" for step in range(_STEPS_SHOWN))],
        rows,
        number_format=".1e",
    )


def _median_moves(solutions: Sequence[Solution]) -> list[Cell]:
    moves = [_moves(solution) for solution in solutions]
    by_step = ([own[step] for own in moves if step < len(own)] for step in range(_STEPS_SHOWN))
    return [float(np.median(own)) if 2 * len(own) >= len(moves) else None for own in by_step]


def _claims(solved: Solved) -> list[Claim]:
    return [
        Claim(
            "P0 settles, in a handful of iterations.",
            {method: _settling(solved, method) for method in METHODS},
            "The fixed factor changes little from one iteration to the next, so each move is a "
            "small fraction of the last. The published moves shrink at about the rate of p0's; "
            "those of p0-printed shrink more slowly.",
        ),
        Claim(
            "A start nearer to the answer takes fewer iterations.",
            {method: _nearer_start(solved, method) for method in METHODS},
            "Moves shrink geometrically, so distance counts only through its logarithm. We "
            "compare different problems, not different starts, and p0-printed's longest holds "
            "tend to end at once against the bus behind.",
        ),
        Claim(
            "P0 is quick enough for real time, even with ten buses and ten stops.",
            {method: _speed(solved[_LARGEST, method]) for method in METHODS},
            "Each iteration is a convex program in only m variables. The computers differ too.",
        ),
    ]


def _settling(solved: Solved, method: str) -> list[Finding]:
    by_size = [solved[size, method] for size in _PUBLISHED]
    steps = estimate(np.mean([_iterations(each) for each in by_size], axis=0))
    unsettled = estimate(np.mean([_unsettled_percent(each) for each in by_size], axis=0))
    published = mean(run[0] for runs in _PUBLISHED.values() for run in runs)
    return [
        Finding("Iterations, over the three sizes", steps, published, limit=MOST_STEPS / 2),
        Finding("Problems left unsettled (%)", unsettled, 0, limit=50),
    ]


def _nearer_start(solved: Solved, method: str) -> list[Finding]:
    """Like the paper's two runs of each size, problems are paired, and told apart by first move."""
    extra_steps = []
    for size in _PUBLISHED:
        solutions = solved[size, method]
        pairs = zip(solutions[::2], solutions[1::2], strict=False)
        ordered = (sorted(pair, key=lambda solution: _moves(solution)[0]) for pair in pairs)
        extra_steps.append([far.iterations - near.iterations for near, far in ordered])
    published = mean(abs(one[0] - other[0]) for one, other in _PUBLISHED.values())
    quantity = "Extra iterations for the farther of two starts"
    extra = estimate(np.mean(extra_steps, axis=0))
    return [Finding(quantity, extra, published, stand_in=StandIn.STARTS)]


def _speed(solutions: Sequence[Solution]) -> list[Finding]:
    published = 1000 * mean(cpu_s for _, cpu_s, _ in _PUBLISHED[_LARGEST])
    return [Finding("CPU time for one (ms)", _milliseconds(solutions), published, _USUAL_DWELL_MS)]
