"""One holding problem and its solution. Minutes on any one clock, and passengers a minute."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unbunch.documents import build
from unbunch.errors import InputError, list_choices, require_between
from unbunch.holding.control_plan import LONGEST_HORIZON
from unbunch.holding.solvers.methods import METHODS, Method, run_method
from unbunch.holding.solvers.qp_model import Cases, QpModel
from unbunch.route.day_clock import DAY_MIN
from unbunch.route.scenario import require_boardable

# Far enough for POSIX time in minutes, and near enough that rounding stays below the tolerances.
_FARTHEST_CLOCK_MIN = 1e10
_MOST_STOPS = 200
_MOST_PASSENGERS = 1e6


@dataclass(frozen=True)
class Stop:
    """The control point, or a stop after it."""

    arrival_rate: float
    alight_fraction: float
    run_time: float
    """From the stop before. The control point's is not used."""
    leader_departure: float
    """When the bus ahead of all the others left this stop, or will."""


@dataclass(frozen=True)
class Bus:
    """A bus that can be held."""

    arrival: float
    """When it reaches the control point."""
    load: float
    """On board on arriving there, before anyone alights."""


@dataclass(frozen=True)
class Problem:
    """Problem P: how long to hold each of `buses` at the first of `stops`.

    A bus dwells `alpha` plus `beta` for each boarder. Impossible values raise `InputError`.
    """

    alpha: float
    beta: float
    stops: Sequence[Stop]
    buses: Sequence[Bus]
    follower_arrival: float | None = None
    """When the next bus, which is never held, reaches the control point; None if there is none."""
    max_hold: float | None = None

    def __post_init__(self) -> None:
        require_between("alpha", self.alpha, 0, 60)
        require_between("beta", self.beta, 0, 60)
        require_between("the number of stops", len(self.stops), 1, _MOST_STOPS)
        require_between("the number of buses", len(self.buses), 1, LONGEST_HORIZON)
        for index, stop in enumerate(self.stops):
            self._check_stop(f"stop {index}: ", stop)
        for number, bus in enumerate(self.buses, start=1):
            _require_time(f"bus {number}: arrival", bus.arrival)
            require_between(f"bus {number}: load", bus.load, 0, _MOST_PASSENGERS)
        if self.follower_arrival is not None:
            _require_time("follower_arrival", self.follower_arrival)
        if self.max_hold is not None:
            require_between("max_hold", self.max_hold, 0)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Problem":
        """Make a problem from parsed JSON, as `unbunch solve` does."""
        if not isinstance(values, Mapping):
            raise InputError(f"a problem is an object with stops and buses, not {values!r:.40}")
        return build(cls, values, other_keys="refused if misspelt")

    def _check_stop(self, place: str, stop: Stop) -> None:
        require_between(place + "arrival_rate", stop.arrival_rate, 0, _MOST_PASSENGERS)
        require_between(place + "alight_fraction", stop.alight_fraction, 0, 1)
        require_between(place + "run_time", stop.run_time, 0, DAY_MIN)
        _require_time(place + "leader_departure", stop.leader_departure)
        require_boardable(place, stop.arrival_rate, self.beta)


def _require_time(name: str, minutes: float) -> None:
    require_between(name, minutes, -_FARTHEST_CLOCK_MIN, _FARTHEST_CLOCK_MIN)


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
    """The time spent building and solving the problem."""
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
