"""Plans the holds of several buses at all the control points together, for the whole journey."""

from functools import lru_cache

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.active_set import apply
from unbunch.holding.plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.holding.transfers import rider_weights
from unbunch.route.scenario import Scenario

_FOLLOWERS = 4
_POINTS_BEHIND = 3
_POINTS_AHEAD = 4
_STEPS = 60


class _Line:
    def __init__(
        self, scenario: Scenario, points: tuple[int, ...], bus_count: int, ride_weight: float
    ) -> None:
        rates = scenario.arrival_rates
        rhos = scenario.beta * rates
        self.points = np.array(points)
        size = (bus_count - 1) * len(points)
        slopes = np.zeros((bus_count, len(rates), size))
        ahead = np.zeros((len(rates), size))
        for bus in range(bus_count):
            delay = np.zeros(size)
            for stop in range(points[0], len(rates)):
                slopes[bus, stop] = delay - ahead[stop]
                delay = ahead[stop] + slopes[bus, stop] / (1 - rhos[stop])
                if stop in points and bus < bus_count - 1:
                    delay[bus * len(points) + points.index(stop)] += 1
                ahead[stop] = delay
        riders, load = np.zeros(len(rates)), 0.0
        for stop, share in enumerate(scenario.alight_fractions):
            riders[stop] = load * (1 - share) + rates[stop]
            load = riders[stop]
        weights = np.tile(rates + 2 * ride_weight * rhos * riders, bus_count)
        slopes = slopes.reshape(-1, size)
        self.weighted_slopes = slopes.T * weights
        hessian = self.weighted_slopes @ slopes + np.diag(
            np.tile(rates[self.points], bus_count - 1)
        )
        self.penalties = 0.1 * np.diag(hessian) + 1e-9
        self.inverse = np.linalg.inv(hessian + np.diag(self.penalties))


_line = lru_cache(maxsize=512)(_Line)


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    scenario, stop = situation.scenario, situation.stop
    arrivals = situation.arrivals[:, : BUS + 1 + _FOLLOWERS]
    count, rows, _ = arrivals.shape
    if rows < 3:
        return np.zeros(count)
    departures = situation.departures[:, :rows]
    behind = [point for point in situation.control_stops if point < stop][-_POINTS_BEHIND:]
    ahead = [point for point in situation.control_stops if point > stop][:_POINTS_AHEAD]
    points = (*behind, stop, *ahead)
    line = _line(scenario, points, rows - 1, plan.parameters["ride_weight"])
    gaps = arrivals[:, BUS:] - departures[:, LEADER:-1]
    at = line.points
    headways = np.diff(departures[:, :-1, at], axis=1)
    loads = situation.loads[:, BUS : rows - 1, at] * (1 - scenario.alight_fractions[at])
    loads = (loads + scenario.arrival_rates[at] * headways) * rider_weights(scenario)[at]
    linear = apply(line.weighted_slopes, gaps.reshape(count, -1)) + loads.reshape(count, -1)
    is_open = situation.next_stops[:, BUS : rows - 1, None] <= at
    caps = np.where(is_open, plan.max_hold_min, 0.0).reshape(count, -1)
    holds, excess = np.zeros((2, *linear.shape))
    for _ in range(_STEPS):
        free = apply(line.inverse, line.penalties * (holds - excess) - linear) + excess
        holds = np.minimum(np.maximum(free, 0.0), caps)
        excess = free - holds
    return holds[:, len(behind)]


POLICY = Policy(
    _decide,
    "plans all control points together, for the whole journey",
    {"ride_weight": Parameter(0.5, 1)},
    least_followers=_FOLLOWERS,
    weighs_riders=True,
    reads_whole_line=True,
)
