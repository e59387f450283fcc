"""Where each call lies in the batch forecast's arrays.

A call depends on the same bus's call at the stop before, and on the bus ahead's at the same stop.
So if each row of buses runs a stop behind the row above, one diagonal of calls depends only on the
last, and is worked out in one go. Row r's call at stop s is on diagonal r + s.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Ints
from unbunch.holding.situation import StopsRead


class ForecastGrid(NamedTuple):
    """Indices for arrays of [diagonal, row, case]."""

    span: slice
    """The stops from the furthest back that any bus is, to the last that is read."""
    stops: Ints
    """[diagonal, row, 1]. Those outside `span` only fill the corners, and are never read."""
    stops_within: Ints
    """The same, moved into `span`."""
    backwards: Ints
    """The grid's stops from last to first, as places in `span`. Each diagonal is a run of them."""
    stops_read: Ints
    """[stop read, 1]."""
    cells_read: Ints
    """[row, stop read]: flat indices. They mean nothing for a call that is past, or not read."""


def forecast_grid(first_stops: Sequence[int], own_row: int, read: StopsRead) -> ForecastGrid:
    """The fewest diagonals that take each row from its first stop as far as it is read."""
    row_count = len(first_stops)
    start = min(row + stop for row, stop in enumerate(first_stops))
    # The bus itself stands in for a leader that is missing.
    end = max(own_row + read.leaders_last, row_count - 1 + read.last)
    return _grid(range(start, end + 1), row_count, min(read.first, *first_stops), read)


@lru_cache(maxsize=256)
def _grid(diagonals: range, row_count: int, first_stop: int, read: StopsRead) -> ForecastGrid:
    rows, stops_read = np.arange(row_count)[:, None], np.arange(read.first, read.leaders_last + 1)
    stops = np.array(diagonals)[:, None, None] - rows
    backwards = np.arange(diagonals[-1], diagonals[0] - row_count, -1)
    diagonals_read = (rows + stops_read).clip(diagonals[0], diagonals[-1]) - diagonals[0]
    return ForecastGrid(
        span=slice(first_stop, read.leaders_last + 1),
        stops=stops,
        stops_within=stops.clip(first_stop, read.leaders_last),
        backwards=backwards.clip(first_stop, read.leaders_last) - first_stop,
        stops_read=stops_read[:, None],
        cells_read=diagonals_read * row_count + rows,
    )
