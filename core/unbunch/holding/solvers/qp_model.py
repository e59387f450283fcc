"""Problem P of Chen, Adida and Lin as matrices in the m holds. Minutes, and passengers a minute.

Equations (2) to (9) are linear, so every gap and load is an affine function of the holds. The
slopes depend on the demand alone (`QpModel`); the constants, on where the buses are (`Cases`).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.errors import InputError
from unbunch.holding.solvers.active_set import NonnegativePrograms, Programs, apply

LONGEST_HOLD_MIN = 24 * 60.0
"""Stands in for "no cap", so that every program is bounded."""
ROUNDING_MIN = 1e-6
"""Times closer than this are the same time."""
_GREATEST_GROWTH = 1e60


class QpModel:
    """How holding m buses at stop 0 moves them and their follower over stops 0 to n."""

    def __init__(self, beta: float, rates: Sequence[float], m: int, has_follower: bool) -> None:
        self.m = m
        self.rate = rates[0]
        self.rho = beta * self.rate
        bus_count = m + has_follower
        rhos = [beta * rate for rate in rates]
        if math.prod(1 - rho for rho in rhos) * (1 - max(rhos)) ** m < 1 / _GREATEST_GROWTH:
            raise InputError(
                "people arrive so nearly as fast as they board that any delay grows past all "
                "meaning; lower arrival_rate or beta, or look fewer stops ahead"
            )
        gaps, headways = _unroll(rhos, m, bus_count)
        self._gap_map, self._load_map = gaps[:, m:].copy(), self.rate * headways[:, m:]
        self.gap_slopes = gaps[:, :m].copy()
        """[bus and stop, hold]: the time from the leader's departure to the bus's arrival."""
        self.load_slopes = self.rate * headways[:, :m]
        """[bus, hold]: the load on leaving stop 0."""
        self.weights = np.array(list(rates) * bus_count, dtype=float)
        self.weighted_slopes = self.gap_slopes.T * self.weights
        waiting = self.weighted_slopes @ self.gap_slopes
        # Without demand nothing is curved; a trace of curvature then picks the shortest holds.
        self.waiting_hessian = waiting + (1e-9 + 1e-14 * waiting.max()) * np.eye(m)
        self.on_board_slopes = self.load_slopes - self.rate / 2 * np.eye(m)
        """The slopes of `L - r t / 2`, the mean load during a hold."""
        self.order_rows = slice(len(rates), None)
        """The gaps that constraint (10) keeps positive: all but the first bus's."""
        self.rows = np.concatenate([self.gap_slopes[self.order_rows], np.eye(m), -np.eye(m)])
        """Constraint (10), then each hold's least and greatest length."""

    @cached_property
    def shortest_holds(self) -> Programs:
        """Programs whose minimum is the least holding that meets the constraints."""
        return Programs(np.eye(self.m), self.rows)

    def programs(self, hessian: Floats) -> Programs:
        """Programs under this model's constraints, set up for solving many times."""
        if self.m > NonnegativePrograms.MOST_VARIABLES:
            return Programs(hessian, self.rows)
        return NonnegativePrograms(hessian, self.rows, len(self.rows) - 2 * self.m)

    def longest_holds(self, limits: "Limits") -> Floats:
        """A bound on each hold: a bus must leave stop 0 before the next one arrives."""
        longest = np.full_like(limits.safe_holds, limits.cap_min)
        for bus, row in enumerate(range(0, len(self.rows) - 2 * self.m, self.order_rows.start)):
            room = (longest * np.maximum(self.rows[row], 0)).sum(axis=1) - limits.floors[:, row]
            longest[:, bus] = np.minimum(room, limits.cap_min)
        return longest

    def cases(
        self,
        alpha: float,
        run_times: Floats,
        leader_departures: Floats,
        arrivals: Floats,
        staying_loads: Floats,
    ) -> "Cases":
        """Place the buses. `run_times` is by stop; the other arrays have a row for each case."""
        origin = arrivals[:, :1]
        fixed = np.empty((len(arrivals), 1 + len(run_times)))
        fixed[:, 0], fixed[:, 1:] = alpha, run_times
        inputs = np.concatenate([arrivals - origin, leader_departures - origin, fixed], axis=1)
        loads = staying_loads + apply(self._load_map, inputs)
        return Cases(self, apply(self._gap_map, inputs), loads)


class Limits(NamedTuple):
    """The constraints of each case, as `QpModel.rows @ holds >= floors`. They can always be met."""

    floors: Floats
    is_relaxed: Bools
    safe_holds: Floats
    """The least holding that meets the constraints."""
    cap_min: float

    def with_cap(self, cap_min: float) -> "Limits":
        floors = self.floors.copy()
        floors[:, -self.safe_holds.shape[1] :] = -cap_min
        return self._replace(floors=floors, cap_min=cap_min)


@dataclass(frozen=True, eq=False)
class Cases:
    """Instances of P that share a model, by their gaps and loads when no bus is held."""

    model: QpModel
    gaps: Floats
    loads: Floats

    @property
    def waiting_gradient(self) -> Floats:
        """The gradient in the holds of the time spent waiting at stops, when no bus is held."""
        return apply(self.model.weighted_slopes, self.gaps)

    def weighing_riders(self, weight: float) -> "Cases":
        """The same, with each minute held on board counted `weight` times."""
        return self if weight == 1 else Cases(self.model, self.gaps, self.loads * weight)

    def cost(self, holds: Floats) -> Floats:
        """Z of equation (1), in passenger-minutes."""
        gaps = self.gaps + apply(self.model.gap_slopes, holds)
        on_board = self.loads + apply(self.model.on_board_slopes, holds)
        total: Floats = (self.model.weights * gaps**2).sum(-1) / 2 + (holds * on_board).sum(-1)
        return total

    def strict_floors(self, cap_min: float) -> Floats:
        """The constraints as the paper has them, which buses already bunched can't meet."""
        count, m = self.loads.shape
        overlaps = -self.gaps[:, self.model.order_rows]
        floors = np.zeros((count, len(self.model.rows)))
        floors[:, : -2 * m] = np.where(overlaps > ROUNDING_MIN, overlaps, np.minimum(overlaps, 0.0))
        floors[:, -m:] = -min(cap_min, LONGEST_HOLD_MIN)
        return floors

    def limits(self, cap_min: float) -> Limits:
        """The strict constraints where some holds can meet them, and otherwise relaxed ones."""
        floors = self.strict_floors(cap_min)
        is_relaxed, holds = np.zeros(len(floors), dtype=bool), np.zeros_like(self.loads)
        if (broken := broken_cases(floors)).size:
            mended = self.model.shortest_holds.minimise(holds[broken], floors[broken])
            is_relaxed[broken] = ~mended.is_solved
            holds[broken[mended.is_solved]] = mended.points[mended.is_solved]
            floors[is_relaxed] = relaxed(floors[is_relaxed])
        return Limits(floors, is_relaxed, holds, min(cap_min, LONGEST_HOLD_MIN))


def broken_cases(floors: Floats) -> Ints:
    """The cases in which buses fall out of order unless some are held."""
    return np.nonzero((floors > 0).any(axis=1))[0]


def relaxed(floors: Floats) -> Floats:
    """Ask of each broken row only that it get no worse, so that no holds at all will do."""
    return np.minimum(floors, 0.0)


def clipped(holds: Floats, cap_min: float) -> Floats:
    """Remove what a solver's tolerance leaves outside the bounds, or just above zero."""
    return np.where(holds > ROUNDING_MIN, np.minimum(holds, cap_min), 0.0)


def _unroll(rhos: Sequence[float], m: int, bus_count: int) -> tuple[Floats, Floats]:
    """The gaps, and the headways on leaving stop 0, as coefficients of the inputs.

    These are the holds, the arrivals, the leader's departures, alpha and the running times.
    """
    unit = np.eye(m + bus_count + 2 * len(rhos) + 1)
    leader, alpha = unit[m + bus_count :][: len(rhos)], unit[-len(rhos) - 1]
    departures, run_times = list(leader), unit[-len(rhos) :]
    gaps, headways = [], []
    for bus in range(bus_count):
        for stop, rho in enumerate(rhos):
            arrival = departures[stop - 1] + run_times[stop] if stop else unit[m + bus]
            gaps.append(arrival - departures[stop])
            headway = (gaps[-1] + alpha) / (1 - rho)
            if stop == 0 and bus < m:
                headway += unit[bus]
                headways.append(headway)
            departures[stop] = departures[stop] + headway
    return np.array(gaps), np.array(headways)
