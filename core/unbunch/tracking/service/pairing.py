"""Pairs rows with columns at the least total cost, by the Hungarian method.

SciPy has this in `scipy.optimize`, which would bring a second BLAS into the installer.
"""

import math
from collections.abc import Mapping, Sequence


def cheapest_pairs(costs: Sequence[Mapping[int, float]]) -> list[int | None]:
    """A column for each row, or None, which costs nothing. No column is given twice.

    Each row lists the columns that it may have, numbered from 0, with their costs.
    """
    # Every row gets a spare column of its own, so that an augmenting path always exists.
    options = [{**own, -1 - row: 0.0} for row, own in enumerate(costs)]
    prices: dict[int, float] = {}
    rows: dict[int, int] = {}
    columns: dict[int, int] = {}
    for new_row, own in enumerate(options):
        # A free column has no price, so a row's cheapest needs no search if it is free.
        if (column := min(own, key=own.__getitem__)) not in rows:
            rows[column], columns[new_row] = new_row, column
            continue
        column, reached_from = _shortest_path(new_row, options, rows, prices)
        while True:
            row = rows[column] = reached_from[column]
            column, columns[row] = columns.get(row, column), column
            if row == new_row:
                break
    return [columns[row] if columns[row] >= 0 else None for row in range(len(options))]


def _shortest_path(
    row: int,
    options: Sequence[Mapping[int, float]],
    rows: Mapping[int, int],
    prices: dict[int, float],
) -> tuple[int, dict[int, int]]:
    """The nearest free column, and the row from which each was reached. It updates `prices`."""
    frontier: dict[int, float] = {}
    settled: dict[int, float] = {}
    reached_from: dict[int, int] = {}
    so_far = 0.0
    while True:
        for column, cost in options[row].items():
            length = so_far + cost + prices.get(column, 0.0)
            if column not in settled and length < frontier.get(column, math.inf):
                frontier[column], reached_from[column] = length, row
        nearest = min(frontier, key=frontier.__getitem__)
        settled[nearest] = frontier.pop(nearest)
        if nearest not in rows:
            break
        row = rows[nearest]
        so_far = settled[nearest] - options[row][nearest] - prices.get(nearest, 0.0)
    for column, length in settled.items():
        prices[column] = prices.get(column, 0.0) + settled[nearest] - length
    return nearest, reached_from
