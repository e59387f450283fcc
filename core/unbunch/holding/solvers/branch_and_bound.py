"""The global minimum of quadratic programs that are not convex, by branch and bound.

The objective curves down along only a few eigenvectors. Within a box in those coordinates, a
chord lies under each such curve, so a convex program bounds the box from below; its answer is
feasible, and bounds the whole problem from above. Boxes are split until the two bounds meet.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats, Ints
from unbunch.holding.solvers.active_set import Minima, Programs, apply

_GAP_TOLERANCE = 1e-6
_MOST_BOXES_PER_CASE = 100_000
# Curving up a little more than is needed keeps the convex programs well conditioned.
_OVERCORRECTION = 1.01


class _Boxes(NamedTuple):
    cases: Ints
    low: Floats
    high: Floats

    def split(self, axes: Ints, points: Floats) -> "_Boxes":
        """Cut each box in two, near its point but not so near an edge that little is gained."""
        index = (np.arange(len(axes)), axes)
        cut = points[index] / 2 + (self.low[index] + self.high[index]) / 4
        upper_low, lower_high = self.low.copy(), self.high.copy()
        upper_low[index] = lower_high[index] = cut
        return _Boxes(
            np.tile(self.cases, 2),
            np.concatenate([self.low, upper_low]),
            np.concatenate([lower_high, self.high]),
        )


class NonconvexPrograms:
    """As `Programs`, for a symmetric `hessian` with a negative eigenvalue."""

    def __init__(self, hessian: Floats, rows: Floats) -> None:
        values, vectors = np.linalg.eigh(hessian)
        self._hessian = hessian
        self._axes = vectors[:, values <= 0].T
        self._bends = 1e-9 - _OVERCORRECTION * values[values <= 0]
        convex = hessian + (self._axes.T * self._bends) @ self._axes
        self._relaxation = Programs(convex, np.concatenate([rows, self._axes, -self._axes]))

    def minimise(self, linear: Floats, floors: Floats, start: Floats, longest: Floats) -> Minima:
        """Improve on the feasible `start`, given that every feasible x is from 0 to `longest`.

        A case that runs out of boxes is not solved, but its point is the best one found.
        """
        best, least = start.copy(), self._value(linear, start)
        box_counts = np.zeros(len(linear), dtype=int)
        boxes = _Boxes(
            np.arange(len(linear)),
            apply(np.minimum(self._axes, 0), longest) - 1e-6,
            apply(np.maximum(self._axes, 0), longest) + 1e-6,
        )
        while len(cases := boxes.cases):
            box_counts += np.bincount(cases, minlength=len(linear))
            points, is_feasible = self._relax(boxes, linear[cases], floors[cases])
            values = np.where(is_feasible, self._value(linear[cases], points), np.inf)
            np.minimum.at(least, cases, values)
            leads = values == least[cases]
            best[cases[leads]] = points[leads]
            along = apply(self._axes, points)
            sags = self._bends / 2 * (along - boxes.low) * (boxes.high - along)
            is_open = values - sags.sum(axis=1) < least[cases] - _GAP_TOLERANCE
            is_open &= box_counts[cases] < _MOST_BOXES_PER_CASE
            boxes = _Boxes(cases[is_open], boxes.low[is_open], boxes.high[is_open])
            boxes = boxes.split(sags[is_open].argmax(axis=1), along[is_open])
        return Minima(best, box_counts < _MOST_BOXES_PER_CASE)

    def _relax(self, boxes: _Boxes, linear: Floats, floors: Floats) -> Minima:
        chords = apply(self._axes.T, self._bends * (boxes.low + boxes.high) / 2)
        floors = np.concatenate([floors, boxes.low, -boxes.high], axis=1)
        return self._relaxation.minimise(linear - chords, floors)

    def _value(self, linear: Floats, points: Floats) -> Floats:
        values: Floats = (points * (linear + apply(self._hessian, points) / 2)).sum(axis=1)
        return values
