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
        self._unused, self._infeasible = len(rows), len(rows) + 1
        self._rows = np.vstack([rows / self._norms[:, None], np.zeros(self._size)])

    def minimise(self, linear: Floats, floors: Floats) -> Minima:
        """Solve each case. One that is infeasible is not solved."""
        pull = linear / -self._scale
        scaled = np.zeros((len(linear), len(self._rows)))
        np.divide(floors, self._norms, out=scaled[:, :-1])
        points, active = self._start(pull)
        entering = self._most_broken(points, scaled, active)
        (left,) = (entering != self._unused).nonzero()
        if not left.size:
            return Minima(points, entering == self._unused)
        for _ in range(_MOST_PIVOTS_PER_VARIABLE * self._size):
            points[left], active[left], entering[left] = self._pivot(
                pull.take(left, 0), scaled.take(left, 0), active.take(left, 0), entering[left]
            )
            (left,) = (entering < self._unused).nonzero()
            if not left.size:
                break
        worst = (apply(self._rows, points) - scaled).min(axis=1)
        return Minima(points, (entering == self._unused) & (worst > -_WORST_ROUNDING))

    def _start(self, pull: Floats) -> tuple[Floats, Ints]:
        """The minimum under none of the rows, and its empty active set."""
        return apply(self._inverse, pull), np.full(pull.shape, self._unused)

    def _most_broken(self, points: Floats, floors: Floats, active: Ints) -> Ints:
        slack = apply(self._rows, points) - floors
        slack.put(_flat(slack, active), 0.0)
        slack[:, self._unused] = -_SLACK_TOLERANCE * (1 + np.abs(points).max(axis=1))
        worst: Ints = slack.argmin(axis=1)
        return worst

    def _pivot(
        self, pull: Floats, floors: Floats, active: Ints, entering: Ints
    ) -> tuple[Floats, Ints, Ints]:
        """Raise the entering row's multiplier until the row holds, or an active one lets go.

        If neither ever happens the case is infeasible, which its entering row then says.
        """
        cases, size, row = np.arange(len(pull)), self._size, self._rows.take(entering, 0)
        line = self._path(pull, floors.take(_flat(floors, active)), active, row)
        start, slope = line[:, :size, 0], np.ascontiguousarray(line[:, :size, 1])
        multipliers, fall = line[:, size:, 0], -line[:, size:, 1]
        # This equals `row @ slope`, but stays far nearer zero when the row repeats active ones.
        gain = np.vecdot(slope, apply(self._hessian, slope))
        entry = (floors[cases, entering] - np.vecdot(row, start)) / np.maximum(gain, _LEAST_PIVOT)
        exits = np.where(fall > _LEAST_FALL, multipliers / np.maximum(fall, _LEAST_FALL), np.inf)
        free_place, exit_place = active.argmax(axis=1), exits.argmin(axis=1)
        first_exit = exits[cases, exit_place]
        has_room = active[cases, free_place] == self._unused
        enters = has_room & (gain > _LEAST_PIVOT) & (entry <= first_exit)
        places = np.where(enters, free_place, exit_place)
        active[cases, places] = np.where(enters, entering, self._unused)
        points = start + (entry * enters)[:, None] * slope
        waiting = np.where(first_exit < np.inf, entering, self._infeasible)
        return points, active, np.where(enters, self._most_broken(points, floors, active), waiting)

    def _path(self, pull: Floats, active_floors: Floats, active: Ints, row: Floats) -> Floats:
        """[case, unknown, start or slope], as the multiplier of `row` rises.

        The unknowns are the point, then the active rows' multipliers.
        """
        count, size = active.shape
        binding = self._rows.take(active, 0)
        system = np.zeros((count, 2 * size, 2 * size))
        system[:, :size, :size] = self._hessian
        system[:, :size, size:] = -binding.mT
        system[:, size:, :size] = binding
        diagonal = system.reshape(count, -1)[:, :: 2 * size + 1]
        diagonal[:, size:] = active == self._unused
        sides = np.zeros((count, 2 * size, 2))
        sides[:, :size, 0], sides[:, size:, 0], sides[:, :size, 1] = pull, active_floors, row
        try:
            return np.asarray(np.linalg.solve(system, sides), dtype=float)
        except np.linalg.LinAlgError:
            return np.asarray(np.linalg.pinv(system) @ sides, dtype=float)


def _flat(table: Floats, columns: Ints) -> Ints:
    """Flat indices of some columns in each row of a table."""
    return columns + np.arange(0, table.size, table.shape[1])[:, None]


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
        self._unknowns = np.linalg.inv(systems).swapaxes(0, 1).reshape(-1, self._size).astype(float)

    def _start(self, pull: Floats) -> tuple[Floats, Ints]:
        """The minimum under x >= 0 alone: the one way in which no unknown is negative."""
        unknowns = apply(self._unknowns, pull).reshape(len(pull), self._size, -1)
        ways = unknowns.min(axis=1).argmax(axis=1)
        chosen = unknowns[np.arange(len(pull)), :, ways]
        return np.where(self._is_zero.take(ways, 0), 0.0, chosen), self._active_sets.take(ways, 0)
