"""Finds the stops that two routes have in common, by id or by place, and in the same order.

The order is what tells one side of a street from the other, whose stops are as close together.
"""

import math
from collections.abc import Sequence

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.alignment import is_same_terminal
from unbunch.route.geometry import METRES_PER_DEGREE
from unbunch.route.network import RouteStop

_SAME_STOP_M = 40.0
# Further apart than this, two stops with one id have it by chance.
_SAME_ID_M = 500.0
_FEWEST_STOPS = 3
_LEAST_SHARE = 0.2
_ALWAYS_ENOUGH_STOPS = 8


def common_calls(own: Sequence[RouteStop], other: Sequence[RouteStop]) -> list[tuple[int, int]]:
    """The longest run of calls that both make in the same order, as pairs of their indices."""
    apart_m = _apart_m(own, other)
    is_same_id = np.equal.outer(*(np.array([s.id for s in stops]) for stops in (own, other)))
    worth = np.where(apart_m <= _SAME_STOP_M, 1 - apart_m / _SAME_ID_M, 0.0)
    worth[is_same_id & ~(apart_m > _SAME_ID_M)] = 2.0
    for end in (0, -1):
        if own[end].id != other[end].id and is_same_terminal(own[end], other[end]):
            worth[end, end] = max(worth[end, end], 0.5)
    best = np.zeros((len(own) + 1, len(other) + 1))
    for row in range(len(own)):
        best[row + 1, 1:] = np.maximum.accumulate(
            np.maximum(best[row, 1:], best[row, :-1] + worth[row])
        )
    pairs, row, column = [], len(own), len(other)
    while best[row, column]:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    return pairs[::-1]


def fewest_trunk_stops(*stop_counts: int) -> float:
    """How many stops two patterns must share to run together, and not merely to cross."""
    return max(_FEWEST_STOPS, min(_ALWAYS_ENOUGH_STOPS, _LEAST_SHARE * min(stop_counts)))


def trunk_size(own: Sequence[RouteStop], other: Sequence[RouteStop]) -> int:
    """How many stops two patterns share; 0 if they are too few for a trunk."""
    count = len(common_calls(own, other))
    return count if count >= fewest_trunk_stops(len(own), len(other)) else 0


def _apart_m(own: Sequence[RouteStop], other: Sequence[RouteStop]) -> Floats:
    """[own, other]; NaN where either has no coordinates."""
    here, there = (
        np.array([(stop.latitude, stop.longitude) for stop in stops], dtype=float)
        for stops in (own, other)
    )
    north = np.subtract.outer(here[:, 0], there[:, 0])
    east = np.subtract.outer(here[:, 1], there[:, 1]) * np.cos(here[:, :1] * math.pi / 180)
    apart_m: Floats = np.hypot(north, east) * METRES_PER_DEGREE
    return apart_m
