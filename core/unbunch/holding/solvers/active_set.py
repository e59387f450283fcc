"""Many small quadratic programs at once, by the dual method of Goldfarb and Idnani (1983).

OSQP takes one program a call, and a planner asks for ten thousand a second. They share their
matrices, so here every pivot is made for all of them in a few array operations.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints

_SLACK_TOLERANCE = 1e-8
_WORST_ROUNDING = 1e-4
_LEAST_PIVOT = 1e-15
_LEAST_FALL = 1e-11
_MOST_PIVOTS_PER_VARIABLE = 30


class Minima(NamedTuple):
    """One point for each case, which means something only where `is_solved`."""

    points: Floats
    is_solved: Bools


def apply(matrix: Floats, vectors: Floats) -> Floats:
    """Multiply each case on its own, so that its rounding does not depend on the others."""
    return (matrix @ np.ascontiguousarray(vectors)[..., None])[..., 0]


class Programs:
    """Minimise `x @ hessian @ x / 2 + linear @ x` subject to `rows @ x >= floors`.

    `hessian` is positive definite. If it is not symmetric, the answer is the point at which
    `hessian @ x + linear` meets the optimality conditions in place of the gradient.
    """

    def __init__(self, hessian: Floats, rows: Floats) -> None:
        self._size = len(hessian)
        self._scale = float(np.abs(hessian).max())
        self._hessian = hessian / self._scale
        self._inverse = np.linalg.inv(self._hessian).astype(float)
        self._norms = np.linalg.norm(rows, axis=1)
        # An unused place in an active set points at a last row, of zeros.
        self._unused = len(rows)
        self._rows = np.vstack([rows / self._norms[:, None], np.zeros(self._size)])

    def minimise(self, linear: Floats, floors: Floats) -> Minima:
        """Solve each case. One that is infeasible is not solved."""
        count = len(linear)
        pull = -linear / self._scale
        floors = np.concatenate([floors / self._norms, np.zeros((count, 1))], axis=1)
        points, active = self._start(pull)
        entering = self._most_broken(points, floors, active)
        for _ in range(_MOST_PIVOTS_PER_VARIABLE * self._size):
            (left,) = ((entering != self._unused) & (entering >= 0)).nonzero()
            if not left.size:
                break
            points[left], active[left], entering[left] = self._pivot(
                pull[left], floors[left], active[left], entering[left]
            )
        worst = (apply(self._rows, points) - floors).min(axis=1)
        return Minima(points, (entering == self._unused) & (worst > -_WORST_ROUNDING))

    def _start(self, pull: Floats) -> tuple[Floats, Ints]:
        """The minimum under none of the rows, and its empty active set."""
        return apply(self._inverse, pull), np.full(pull.shape, self._unused)

    def _most_broken(self, points: Floats, floors: Floats, active: Ints) -> Ints:
        slack = apply(self._rows, points) - floors
        slack[np.arange(len(slack))[:, None], active] = 0.0
        slack[:, self._unused] = -_SLACK_TOLERANCE * (1 + np.abs(points).max(axis=1))
        worst: Ints = slack.argmin(axis=1)
        return worst

    def _pivot(
        self, pull: Floats, floors: Floats, active: Ints, entering: Ints
    ) -> tuple[Floats, Ints, Ints]:
        """Raise the entering row's multiplier until the row holds, or an active one lets go.

        If neither ever happens the case is infeasible, and its entering row becomes -1.
        """
        cases, size, row = np.arange(len(pull)), self._size, self._rows[entering]
        start, slope = self._path(pull, floors[cases[:, None], active], active, row)
        # This equals `row @ slope`, but stays far nearer zero when the row repeats active ones.
        gain = (slope[:, :size] * apply(self._hessian, slope[:, :size])).sum(axis=1)
        shortfall = floors[cases, entering] - (row * start[:, :size]).sum(axis=1)
        free_place = active.argmax(axis=1)
        can_enter = (gain > _LEAST_PIVOT) & (active[cases, free_place] == self._unused)
        entry = shortfall / np.maximum(gain, _LEAST_PIVOT)
        fall = -slope[:, size:]
        exits = np.where(
            fall > _LEAST_FALL, start[:, size:] / np.maximum(fall, _LEAST_FALL), np.inf
        )
        first_exit = exits.min(axis=1)
        enters = can_enter & (entry <= first_exit)
        places = np.where(enters, free_place, exits.argmin(axis=1))
        active[cases, places] = np.where(enters, entering, self._unused)
        points = start[:, :size] + (entry * enters)[:, None] * slope[:, :size]
        waiting = np.where(first_exit < np.inf, entering, -1)
        return points, active, np.where(enters, self._most_broken(points, floors, active), waiting)

    def _path(
        self, pull: Floats, active_floors: Floats, active: Ints, row: Floats
    ) -> tuple[Floats, Floats]:
        """The point and the active multipliers, as a line in the multiplier of `row`."""
        count, size = active.shape
        binding = self._rows[active]
        system = np.zeros((count, 2 * size, 2 * size))
        system[:, :size, :size] = self._hessian
        system[:, :size, size:] = -binding.transpose(0, 2, 1)
        system[:, size:, :size] = binding
        diagonal = system.reshape(count, -1)[:, :: 2 * size + 1]
        diagonal[:, size:] = active == self._unused
        sides = np.zeros((count, 2 * size, 2))
        sides[:, :size, 0], sides[:, size:, 0], sides[:, :size, 1] = pull, active_floors, row
        try:
            line = np.linalg.solve(system, sides)
        except np.linalg.LinAlgError:
            line = np.linalg.pinv(system) @ sides
        return line[..., 0], line[..., 1]


class NonnegativePrograms(Programs):
    """`Programs` of a few variables, whose rows from `first_bound` on begin with x >= 0.

    Most pivots only find out which variables are zero. This tries every way at once instead.
    """

    MOST_VARIABLES = 5

    def __init__(self, hessian: Floats, rows: Floats, first_bound: int) -> None:
        super().__init__(hessian, rows)
        variables = np.arange(self._size)
        self._is_zero = np.arange(2**self._size)[:, None] >> variables & 1 == 1
        self._active_sets = np.where(self._is_zero, first_bound + variables, self._unused)
        # Where a variable is zero, the unknown in its place is its bound's multiplier.
        systems = np.where(self._is_zero[:, None], -np.eye(self._size), self._hessian)
        self._unknowns = np.linalg.inv(systems).reshape(-1, self._size).astype(float)

    def _start(self, pull: Floats) -> tuple[Floats, Ints]:
        """The minimum under x >= 0 alone: the one way in which no unknown is negative."""
        unknowns = apply(self._unknowns, pull).reshape(len(pull), -1, self._size)
        ways = unknowns.min(axis=2).argmax(axis=1)
        points = np.where(self._is_zero[ways], 0.0, unknowns[np.arange(len(pull)), ways])
        return points, self._active_sets[ways]
