"""Holding problems and situations for tests, and problem P walked through one bus at a time."""

from typing import NamedTuple

import numpy as np

from unbunch.holding.problem import Bus, Problem, Stop
from unbunch.holding.situation import Situation
from unbunch.route.scenario import Scenario, ScenarioStop

TOY = Problem(0, 0, [Stop(2, 0, 0, leader_departure=0)], [Bus(2, load=4)], follower_arrival=12)
"""One stop and instant boarding: Z = 2^2 + (10 - t)^2 + t (8 + t)."""


def random_problem(seed, m=3, n=3, rates=None, max_hold=None, has_follower=True, spread=0.7):
    random = np.random.default_rng(seed)
    rates = random.uniform(1, 3, n + 1) if rates is None else np.array(rates, dtype=float)
    run_times = np.append(0, random.uniform(3, 9, len(rates) - 1))
    departures = np.cumsum(run_times + 0.05 + 0.08 * rates * 9)
    *arrivals, follower = np.cumsum(9 * random.uniform(1 - spread, 1 + spread, m + 1)).tolist()
    columns = zip(rates.tolist(), run_times.tolist(), departures.tolist(), strict=True)
    return Problem(
        alpha=0.05,
        beta=0.08,
        stops=[Stop(rate, 0.41, run_time, left) for rate, run_time, left in columns],
        buses=[Bus(arrival, random.uniform(0, 40)) for arrival in arrivals],
        follower_arrival=follower if has_follower else None,
        max_hold=max_hold,
    )


class Walk(NamedTuple):
    cost: float
    order_gaps: np.ndarray


def walk(problem, holds):
    """Z and the gaps of constraint (10). Each hold may be an array, to try many at once."""
    ahead = [stop.leader_departure for stop in problem.stops]
    buses = list(zip(problem.buses, holds, strict=True))
    if problem.follower_arrival is not None:
        buses.append((Bus(problem.follower_arrival, 0), 0))
    cost, gaps = 0, []
    for bus, hold in buses:
        for j, stop in enumerate(problem.stops):
            rate, rho = stop.arrival_rate, problem.beta * stop.arrival_rate
            arrival = ahead[j - 1] + stop.run_time if j else bus.arrival
            departure = (arrival + problem.alpha - rho * ahead[j]) / (1 - rho) + (0 if j else hold)
            gaps.append(arrival - ahead[j] + 0 * holds[0])
            cost = cost + rate / 2 * gaps[-1] ** 2
            if j == 0:
                load = bus.load * (1 - stop.alight_fraction) + rate * (departure - ahead[0])
                cost = cost + hold * (load - rate * hold / 2)
            ahead[j] = departure
    return Walk(cost, np.array(gaps[len(problem.stops) :]))


def even_route(stop_count=8, rate=1.5, alpha=0.05, beta=0.08, stop_changes=None):
    """Stops "0", "1" ... five minutes apart, and a bus every ten minutes."""
    usual = {"run_time": 5, "run_time_variance": 1, "arrival_rate": rate, "alight_fraction": 0.3}
    changes = stop_changes or {}
    stops = [ScenarioStop(str(j), **usual | changes.get(j, {})) for j in range(stop_count)]
    return Scenario("Even", alpha, beta, 10, tuple(stops))


def situation_of(scenario, starts, stop=1, control_stops=None, **optional):
    """Buses that reach the first stop at `starts` ([case, bus], the leader first), never held."""
    starts = np.array(starts, dtype=float, ndmin=2)
    arrivals, departures, loads = np.zeros((3, *starts.shape, len(scenario.stops)))
    for i in range(starts.shape[1]):
        load = 0
        for j, place in enumerate(scenario.stops):
            due = departures[:, i, j - 1] + place.run_time if j else starts[:, i]
            rho = scenario.beta * place.arrival_rate
            usual = due + scenario.alpha - scenario.headway * (1 - rho)
            ahead = departures[:, i - 1, j] if i else usual
            arrivals[:, i, j], loads[:, i, j] = np.maximum(due, ahead), load
            headway = (arrivals[:, i, j] - ahead + scenario.alpha) / (1 - rho)
            departures[:, i, j] = ahead + headway
            load = load * (1 - place.alight_fraction) + place.arrival_rate * headway
    next_stops = (arrivals < arrivals[:, 1:2, stop : stop + 1]).sum(axis=2)
    control_stops = control_stops or (stop,)
    return Situation(
        scenario, stop, control_stops, arrivals, departures, loads, next_stops, **optional
    )


def random_starts(seed, case_count, bus_count=6):
    return np.random.default_rng(seed).uniform(2, 18, (case_count, bus_count)).cumsum(axis=1)
