"""Convex quadratic programs on OSQP, set up once and then given new linear terms."""

import numpy as np
import osqp
from scipy import sparse

from unbunch.arrays import Floats
from unbunch.holding.solvers.active_set import Minima, Programs

_ACCURACY = 1e-9
_SETTINGS = {
    "verbose": False,
    # Polishing writes to standard output whatever `verbose` says, so accuracy comes from ADMM.
    "polishing": False,
    "eps_abs": _ACCURACY,
    "eps_rel": _ACCURACY,
    "max_iter": 1000,
    "check_termination": 10,
    "adaptive_rho_interval": 50,
    "scaling": 0,
    "rho": 1.0,
}


class OsqpPrograms:
    """As `Programs`, which takes over any case that OSQP fails on."""

    def __init__(self, hessian: Floats, rows: Floats) -> None:
        self._hessian, self._rows = hessian, rows
        # ADMM crawls on these Hessians, so OSQP works in coordinates where they are the identity.
        self._basis = np.linalg.inv(np.linalg.cholesky(hessian / hessian.max())).T
        turned = rows @ self._basis
        self._norms = np.linalg.norm(turned, axis=1)
        count, size = rows.shape
        self._solver = osqp.OSQP(algebra="builtin")
        self._solver.setup(
            sparse.csc_matrix((np.ones(size), np.arange(size), np.arange(size + 1))),
            np.zeros(size),
            _compressed(turned / self._norms[:, None]),
            np.zeros(count),
            np.full(count, np.inf),
            **_SETTINGS,
        )
        self._floors = np.zeros(count)

    def minimise(self, linear: Floats, floors: Floats) -> Minima:
        """Solve each case, starting from the last answer."""
        points, is_solved = np.zeros_like(linear), np.ones(len(linear), dtype=bool)
        for case in range(len(linear)):
            if (point := self._solve(linear[case], floors[case])) is not None:
                points[case] = point
            else:
                found = Programs(self._hessian, self._rows).minimise(linear[[case]], floors[[case]])
                points[case], is_solved[case] = found.points[0], found.is_solved[0]
        return Minima(points, is_solved)

    def _solve(self, linear: Floats, floors: Floats) -> Floats | None:
        if (floors != self._floors).any():
            self._floors = floors
            self._solver.update(l=floors / self._norms)
        self._solver.update(q=linear @ self._basis / self._hessian.max())
        result = self._solver.solve(raise_error=False)
        if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED:
            return None
        point: Floats = self._basis @ result.x
        # OSQP's tolerance is relative, which is too loose where there is next to no demand.
        return point if (self._rows @ point - floors).min() > -1e-6 else None


def _compressed(dense: Floats) -> "sparse.csc_matrix[np.float64]":
    """Keeps the zeros: looking for them costs more than they do."""
    count, size = dense.shape
    entries = (dense.T.ravel(), np.tile(np.arange(count), size), np.arange(size + 1) * count)
    return sparse.csc_matrix(entries, shape=dense.shape)
