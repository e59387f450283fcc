"""Tables 7 and 8: how many buses (m) and stops (n) to plan for."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np

from unbunch.arrays import Floats
from unbunch.paper.claims import Claim, Finding, size_of
from unbunch.paper.exhibits.table3_rolling_horizon import POINT
from unbunch.paper.sections import PUBLISHED, Cell, Section, Sheet
from unbunch.paper.trial_runner import METHODS, TrialRunner, paper_plan
from unbunch.paper.trials import GroupTrial
from unbunch.simulation.experiments.estimates import estimate

Grids = Mapping[str, Floats]
"""By method, indexed [m - 1, n - 1, morning]."""

_SIZES = range(1, 6)
_M, _N = 0, 1
_PUBLISHED_HOLDS = np.array(
    [
        [5.442, 4.983, 4.332, 3.367, 3.308],
        [6.286, 5.644, 5.207, 4.948, 4.908],
        [5.997, 5.453, 4.967, 4.542, 4.260],
        [4.228, 4.104, 3.881, 3.394, 3.169],
        [4.630, 4.210, 3.997, 3.105, 2.944],
    ]
)
_PUBLISHED_SAVINGS = np.array(
    [
        [9.98, 12.42, 13.08, 13.86, 13.92],
        [11.75, 12.08, 13.71, 13.84, 13.91],
        [12.61, 13.52, 14.09, 14.64, 14.65],
        [12.92, 13.38, 14.49, 15.81, 15.95],
        [13.06, 13.93, 14.84, 15.72, 15.63],
    ]
)
# Section 4.3.3 puts the gain from going past four at under one point.
_PUBLISHED_LAST_GAIN = 1.0


def build(runner: TrialRunner) -> Section:
    """Hold m buses at stop 7, looking n stops ahead."""
    keys = product(METHODS, _SIZES, _SIZES)
    plans = {(method, m, n): paper_plan(method, [POINT], m, n) for method, m, n in keys}
    trials = runner.with_flat_demand().trials(plans)

    def grids(measure: Callable[[GroupTrial, int], Floats]) -> Grids:
        values = np.array([measure(trial, POINT) for trial in trials.values()])
        shape = len(METHODS), len(_SIZES), len(_SIZES), -1
        return dict(zip(METHODS, values.reshape(shape), strict=True))

    holds, savings = grids(GroupTrial.average_hold_min), grids(GroupTrial.saving_percent)
    return Section(
        "Tables 7 and 8",
        "Buses and stops looked ahead",
        f"The m buses from bus 2 on are held at stop {POINT}, with 1.7 passengers a minute at "
        "every stop. The saving is over those buses and n stops, so each cell has its own base.",
        [
            _sheet("table-7", "Table 7: the average hold (min).", _PUBLISHED_HOLDS, holds),
            _sheet("table-8", "Table 8: the time saving (%).", _PUBLISHED_SAVINGS, savings),
        ],
        [*_hold_claims(holds), *_saving_claims(savings)],
    )


def _sheet(name: str, caption: str, published: Floats, ours: Grids) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for row, m in enumerate(_SIZES):
        rows.append([f"m = {m}", PUBLISHED, *published[row]])
        rows += [[f"m = {m}", method, *map(estimate, grid[row])] for method, grid in ours.items()]
    return Sheet(name, caption, ["Buses", "Source", *(f"n = {n}" for n in _SIZES)], rows)


def _change(grid: Floats, axis: int, start: int, end: int) -> Floats:
    """From one m or n to another, on average over the other."""
    return np.asarray((grid.take(end - 1, axis) - grid.take(start - 1, axis)).mean(axis=0))


def _rises(
    quantity: str, ours: Grids, published: Floats, axis: int, start: int, end: int
) -> dict[str, list[Finding]]:
    size = float(_change(published, axis, start, end))
    return {
        method: [Finding(quantity, estimate(_change(grid, axis, start, end)), size)]
        for method, grid in ours.items()
    }


def _hold_claims(holds: Grids) -> list[Claim]:
    def barely_moves(grid: Floats) -> list[Finding]:
        gap = size_of(estimate(_change(grid, _M, 1, 5)))
        published = abs(float(_change(_PUBLISHED_HOLDS, _M, 1, 5)))
        limit = _PUBLISHED_HOLDS.mean() / 2
        return [Finding("Average hold, gap between m = 1 and 5 (min)", gap, published, limit)]

    return [
        Claim(
            "Looking more stops ahead shortens the holds.",
            _rises("Average hold, n = 1 less n = 5 (min)", holds, _PUBLISHED_HOLDS, _N, 5, 1),
            "p0-printed overshoots, to have people board during a hold that it thinks free, and "
            "each further stop pulls it back towards even gaps. p0 pays for a hold once and gains "
            "at every stop, so it holds longer. The published trend is that of the printed form.",
        ),
        Claim(
            "The number of buses planned hardly changes the holds.",
            {method: barely_moves(grid) for method, grid in holds.items()},
            "A bus's hold is set mostly by the gaps just ahead of it and behind it. With "
            "p0-printed, a larger group has more room to push its buses back.",
        ),
    ]


def _saving_claims(savings: Grids) -> list[Claim]:
    def last_gain(grid: Floats, axis: int, name: str) -> Finding:
        gain, limit = estimate(_change(grid, axis, 4, 5)), _PUBLISHED_SAVINGS.mean() / 2
        return Finding(f"Saving, {name} = 5 less 4 (points)", gain, _PUBLISHED_LAST_GAIN, limit)

    return [
        Claim(
            "Looking more stops ahead saves more time.",
            _rises("Saving, n = 5 less n = 1 (points)", savings, _PUBLISHED_SAVINGS, _N, 1, 5),
            "Those on board pay for a hold once, while every stop counted adds to the gain. With "
            "one stop, p0-printed's long holds can cost more than they save.",
        ),
        Claim(
            "Planning more buses saves more time.",
            _rises("Saving, m = 5 less m = 1 (points)", savings, _PUBLISHED_SAVINGS, _M, 1, 5),
            "With p0, a larger group can spread a long gap over more buses. With p0-printed and "
            "few stops, it mostly adds long holds.",
        ),
        Claim(
            "Little is gained beyond four buses and four stops.",
            {
                method: [last_gain(grid, _M, "m"), last_gain(grid, _N, "n")]
                for method, grid in savings.items()
            },
            "A fifth bus adds next to nothing. A fifth stop still counts some gain, as the effect "
            "of a hold has not yet died out there.",
        ),
    ]
