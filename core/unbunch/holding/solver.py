"""Solving one problem, and saying how it went."""

import math
import time
from dataclasses import dataclass

import numpy as np

from unbunch.errors import InputError, list_choices
from unbunch.holding.problem import Problem
from unbunch.holding.solvers.methods import METHODS, Method, run_method
from unbunch.holding.solvers.qp_model import Cases, QpModel


@dataclass(frozen=True)
class Solution:
    """Holds in minutes, each from 0 to the cap, and their cost in passenger-minutes."""

    holds: tuple[float, ...]
    cost: float
    """Z of problem P at `holds`, whichever method chose them."""
    cost_without_holding: float
    converged: bool
    """If not, `holds` are the cheapest found that keep to the constraints."""
    relaxed: bool
    """No holds could keep the buses in order, so the gaps already closed just get no worse."""
    seconds: float
    """Spent building and solving the problem."""
    history: tuple[tuple[float, ...], ...]
    """The holds after each iteration. The first one starts from no holds."""

    @property
    def iterations(self) -> int:
        """How many steps P0 took; 1 for `exact` and `traditional`."""
        return len(self.history)


def solve(problem: Problem, method: Method = "p0") -> Solution:
    """Solve a problem by `p0`, `p0-printed`, `exact` or `traditional`."""
    from unbunch.holding.solvers.osqp_programs import OsqpPrograms  # slow to import

    if method not in METHODS:
        raise InputError(f"no method {method!r}; the methods are {list_choices(METHODS)}")
    started = time.perf_counter()
    cases = as_cases(problem)
    limits = cases.limits(math.inf if problem.max_hold is None else problem.max_hold)
    outcome = run_method(method, cases, limits, OsqpPrograms)
    cost, unheld_cost = cases.cost(np.concatenate([outcome.holds, 0 * outcome.holds])).tolist()
    return Solution(
        holds=tuple(outcome.holds[0].tolist()),
        cost=cost,
        cost_without_holding=unheld_cost,
        converged=bool(outcome.is_settled[0]),
        relaxed=bool(limits.is_relaxed[0]),
        history=tuple(tuple(step[0].tolist()) for step in outcome.steps),
        seconds=time.perf_counter() - started,
    )


def as_cases(problem: Problem) -> Cases:
    """The problem as a batch of one."""
    stops, buses = problem.stops, problem.buses
    follower = [] if problem.follower_arrival is None else [problem.follower_arrival]
    model = QpModel(problem.beta, [stop.arrival_rate for stop in stops], len(buses), bool(follower))
    return model.cases(
        problem.alpha,
        np.array([stop.run_time for stop in stops], dtype=float),
        np.array([[stop.leader_departure for stop in stops]], dtype=float),
        np.array([[bus.arrival for bus in buses] + follower], dtype=float),
        np.array([[bus.load * (1 - stops[0].alight_fraction) for bus in buses]], dtype=float),
    )
