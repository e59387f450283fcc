"""What it costs everyone if a bus passes some people by. Minutes and passenger-minutes.

The bus and two followers are rolled forward on mean running times and demand, with no holds. Those
who are passed by take the next bus, which they slow down in turn.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.situation import BUS, LEADER, Situation

_BUSES_ROLLED = 3
_SAME_TIME_MIN = 1e-6


class Service(NamedTuple):
    """How the bus might serve the stops from the situation's on: [stop, option, case or 1]."""

    taken: Floats
    """The share of those waiting who may board."""
    alighting: Floats
    """The share of those on board who get off."""
    saved_min: Floats
    """Time saved at a stop, apart from boarding."""


class Toll(NamedTuple):
    """What each option comes to, indexed [option, case]. Only differences mean anything."""

    waiting: Floats
    riding: Floats
    bus_min: Floats
    passed_by: Floats
    """How many people the bus leaves for its follower."""


def toll_of(situation: Situation, service: Service) -> Toll:
    """Roll each option forward over as many stops as `service` has."""
    scenario, first = situation.scenario, situation.stop
    shape = service.taken.shape[1], len(situation.arrivals)
    waiting, riding, bus_min, passed_by = np.zeros((4, *shape))
    rolled = range(BUS, min(BUS + _BUSES_ROLLED, situation.arrivals.shape[1]))
    due = {row: _free_arrival(situation, row) for row in rolled}
    loads = {row: situation.loads[:, row, first] for row in rolled}
    for place, stop in enumerate(range(first, first + len(service.taken))):
        rate, left, unserved = (
            scenario.arrival_rates[stop],
            situation.departures[:, LEADER, stop],
            0,
        )
        run_time = scenario.run_times[min(stop + 1, len(scenario.stops) - 1)]
        usual = 1.0, scenario.alight_fractions[stop], 0.0
        for row in rolled:
            taken, alighting, saved = (part[place] for part in service) if row == BUS else usual
            arrival = np.maximum(due[row], left)
            crowd = unserved + rate * (arrival - left)
            boarding = scenario.beta * taken
            dwell = (scenario.alpha + boarding * crowd) / (1 - boarding * rate) - saved
            staying, come = loads[row] * (1 - alighting), crowd + rate * dwell
            waiting += (unserved + crowd) / 2 * (arrival - left)
            waiting += (1 - taken) * (crowd + come) / 2 * dwell
            riding += loads[row] * (arrival - due[row])
            riding += (staying + taken * (crowd + come) / 2) * dwell
            bus_min += arrival - due[row] + dwell
            left, unserved = arrival + dwell, (1 - taken) * come
            loads[row], due[row] = staying + taken * come, left + run_time
            passed_by += unserved
        # The next bus keeps its time, so that every option counts the same people.
        arrival, load = _next_bus(situation, rolled.stop, stop)
        gap = np.maximum(arrival - left, 0.0)
        crowd = unserved + rate * gap
        waiting += (unserved + crowd) / 2 * gap
        riding += (load * (1 - usual[1]) + crowd) * scenario.beta * crowd
    return Toll(waiting, riding, bus_min, passed_by)


def _free_arrival(situation: Situation, row: int) -> Floats:
    """A follower that is forecast to queue for the stop would get in sooner if it were clear."""
    stop, arrival = situation.stop, situation.arrivals[:, row, situation.stop]
    if row == BUS or stop == 0:
        return arrival
    is_queued = arrival <= situation.departures[:, row - 1, stop] + _SAME_TIME_MIN
    free = situation.departures[:, row, stop - 1] + situation.scenario.run_times[stop]
    return np.where(is_queued, np.clip(free, situation.arrival, arrival), arrival)


def _next_bus(situation: Situation, row: int, stop: int) -> tuple[Floats, Floats]:
    """Its arrival and load. One that is not known comes a headway after the last that is."""
    known = min(row, situation.arrivals.shape[1] - 1)
    later_min = (row - known) * situation.scenario.headway
    return situation.arrivals[:, known, stop] + later_min, situation.loads[:, known, stop]
