"""The four ways of solving problem P, each for many cases at once."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol, get_args

import numpy as np

from unbunch.arrays import Bools, Floats
from unbunch.holding.solvers.active_set import Minima, Programs, apply
from unbunch.holding.solvers.branch_and_bound import NonconvexPrograms
from unbunch.holding.solvers.qp_model import Cases, Limits, QpModel, broken_cases, clipped, relaxed

Method = Literal["p0", "p0-printed", "exact", "traditional"]
METHODS: tuple[Method, ...] = get_args(Method)

SETTLED_MIN = 1e-5
"""The paper's epsilon: P0 stops when no hold moves by more."""
MOST_STEPS = 200


class ConvexPrograms(Protocol):
    """`Programs`, or the same on OSQP."""

    def minimise(self, linear: Floats, floors: Floats) -> Minima: ...


Backend = Callable[[Floats, Floats], ConvexPrograms]
"""Sets up the programs that share a Hessian and constraint rows."""


class MethodResult(NamedTuple):
    """Holds that keep to the limits in every case, settled or not."""

    holds: Floats
    is_settled: Bools
    steps: list[Floats]
    """The holds after each step."""


def run_method(method: Method, cases: Cases, limits: Limits, backend: Backend) -> MethodResult:
    """Solve the cases by a method, keeping the holds after each step."""
    model = cases.model
    if method == "exact":
        hessian = model.waiting_hessian + model.on_board_slopes + model.on_board_slopes.T
        return _minimise(model, hessian, cases.waiting_gradient + cases.loads, limits, backend)
    if method == "traditional":
        return _traditional(cases, limits, backend)
    return _iterate(method, cases, limits, backend(model.waiting_hessian, model.rows))


def final_holds(method: Method, cases: Cases, cap_min: float) -> Floats:
    """The holds that `run_method` would end with, found in one solve where that is safe."""
    if method in ("p0", "p0-printed") and (programs := _fixed_point_programs(method, cases.model)):
        linear, floors = _first_linear_term(method, cases), cases.strict_floors(cap_min)
        return clipped(_strict_or_relaxed(programs, linear, floors), cap_min)
    return run_method(method, cases, cases.limits(cap_min), Programs).holds


def _strict_or_relaxed(programs: Programs, linear: Floats, floors: Floats) -> Floats:
    """Solve under the strict floors, or the relaxed ones where those can't be met, in one call."""
    count, broken = len(linear), broken_cases(floors)
    if not broken.size:
        points, is_solved = programs.minimise(linear, floors)
        return np.where(is_solved[:, None], points, 0.0)
    points, is_solved = programs.minimise(
        np.concatenate([linear, linear[broken]]), np.concatenate([floors, relaxed(floors[broken])])
    )
    points[~is_solved] = 0.0
    points[broken] = np.where(is_solved[broken, None], points[broken], points[count:])
    return points[:count]


def _first_linear_term(method: Method, cases: Cases) -> Floats:
    return cases.waiting_gradient + cases.loads if method == "p0" else cases.waiting_gradient


def _feedback(method: Method, model: QpModel) -> Floats:
    """How the last step's holds T enter the next step's linear term.

    `p0` minimises t (L(T) - r T / 2), and equation (17) as printed, T (L(t) - r t / 2).
    """
    return model.on_board_slopes if method == "p0" else model.on_board_slopes.T


@lru_cache(maxsize=2048)
def _fixed_point_programs(method: Method, model: QpModel) -> Programs | None:
    """Programs that give P0's limit in one solve, if it is sure to have one.

    A step is a projection in the Hessian's norm, so P0 contracts whenever the feedback does.
    Its limit then meets the optimality conditions with T = t.
    """
    feedback = _feedback(method, model)
    whiten = np.linalg.inv(np.linalg.cholesky(model.waiting_hessian))
    contracts = np.linalg.norm(whiten @ feedback @ whiten.T, 2) < 0.9
    return model.programs(model.waiting_hessian + feedback) if contracts else None


def _iterate(
    method: Method, cases: Cases, limits: Limits, programs: ConvexPrograms
) -> MethodResult:
    """Section 3.3. A case that does not settle gets the cheapest holds that were met."""
    linear, feedback = _first_linear_term(method, cases), _feedback(method, cases.model)
    holds, steps = np.zeros_like(linear), list[Floats]()
    is_settled, moving = np.zeros(len(linear), dtype=bool), np.arange(len(linear))
    while moving.size and len(steps) < MOST_STEPS:
        last = holds[moving]
        step = programs.minimise(linear[moving] + apply(feedback, last), limits.floors[moving])
        holds[moving] = np.where(step.is_solved[:, None], step.points, limits.safe_holds[moving])
        has_stopped = np.abs(step.points - last).max(axis=1) <= SETTLED_MIN
        is_settled[moving] = step.is_solved & has_stopped
        moving = moving[step.is_solved & ~has_stopped]
        steps.append(clipped(holds, limits.cap_min))
    if is_settled.all():
        return MethodResult(steps[-1], is_settled, steps)
    met = np.array([clipped(limits.safe_holds, limits.cap_min), *steps])
    cheapest = met[cases.cost(met).argmin(axis=0), np.arange(len(linear))]
    return MethodResult(np.where(is_settled[:, None], steps[-1], cheapest), is_settled, steps)


def _traditional(cases: Cases, limits: Limits, backend: Backend) -> MethodResult:
    """Model T, equations (22) and (23), solved for the delays t / (1 - rho) that it expects."""
    model, share = cases.model, 1 - cases.model.rho
    hessian = model.waiting_hessian + share * (model.load_slopes + model.load_slopes.T)
    linear = cases.waiting_gradient + share * cases.loads
    stretched = limits.with_cap(limits.cap_min / share)
    delays = _minimise(model, hessian, linear, stretched, backend)
    holds = clipped(delays.holds * share, limits.cap_min)
    return MethodResult(holds, delays.is_settled, [holds])


def _minimise(
    model: QpModel, hessian: Floats, linear: Floats, limits: Limits, backend: Backend
) -> MethodResult:
    """The global minimum, convex or not."""
    if np.linalg.eigvalsh(hessian)[0] > 0:
        holds, is_solved = backend(hessian, model.rows).minimise(linear, limits.floors)
        holds = np.where(is_solved[:, None], holds, limits.safe_holds)
    else:
        holds, is_solved = NonconvexPrograms(hessian, model.rows).minimise(
            linear, limits.floors, limits.safe_holds, model.longest_holds(limits)
        )
    holds = clipped(holds, limits.cap_min)
    return MethodResult(holds, is_solved, [holds])
