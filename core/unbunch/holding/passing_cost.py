"""What it costs everyone if a bus passes some people by. Minutes and passenger-minutes.

The bus and two followers are rolled forward on mean running times and demand. Those who are passed
by take the next bus, which they slow down in turn. At a control point a bus waits until it is
midway between its neighbours, so that passing gets no credit for what holding would mend anyway.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.route.scenario import Scenario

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


class PassingCost(NamedTuple):
    """What each option comes to, indexed [option, case]. Only differences mean anything."""

    waiting: Floats
    riding: Floats
    bus_min: Floats
    passed_by: Floats
    """How many people the bus leaves for its follower."""


class _Bus(NamedTuple):
    due: Floats
    load: Floats


class _Stop(NamedTuple):
    number: int
    left: Floats
    unserved: Floats | float
    """How many people the last bus left behind."""


def passing_cost(situation: Situation, service: Service, max_hold_min: float = 0.0) -> PassingCost:
    """Roll each option forward over as many stops as `service` has."""
    scenario, first = situation.scenario, situation.stop
    cost = np.zeros((len(PassingCost._fields), service.taken.shape[1], len(situation.arrivals)))
    rows = range(BUS, min(BUS + _BUSES_ROLLED, situation.arrivals.shape[1]))
    buses = {
        row: _Bus(_free_arrival(situation, row), situation.loads[:, row, first]) for row in rows
    }
    for index, own in enumerate(zip(*service, strict=True), start=first):
        stop = _Stop(index, situation.departures[:, LEADER, index], 0.0)
        for row in rows:
            may_hold = index in situation.control_stops and (row, index) != (BUS, first)
            midway = (stop.left + _next_bus(situation, row + 1, index)[1]) / 2 if may_hold else None
            manner = own if row == BUS else (1.0, scenario.alight_fractions[index], 0.0)
            buses[row], stop = _call(
                scenario, buses[row], stop, manner, midway, max_hold_min, PassingCost(*cost)
            )
        _add_next_bus(situation, rows.stop, stop, PassingCost(*cost))
    return PassingCost(*cost)


def _call(
    scenario: Scenario,
    bus: _Bus,
    stop: _Stop,
    manner: Sequence[Floats | float],
    held_until: Floats | None,
    max_hold_min: float,
    cost: PassingCost,
) -> tuple[_Bus, _Stop]:
    """Serve a stop in the `manner` of a `Service`, adding to `cost`."""
    (taken, alighting, saved), rate = manner, scenario.arrival_rates[stop.number]
    arrival = np.maximum(bus.due, stop.left)
    crowd, boarding = stop.unserved + rate * (arrival - stop.left), scenario.beta * taken
    dwell = (scenario.alpha + boarding * crowd) / (1 - boarding * rate) - saved
    if held_until is not None:
        dwell = dwell + (taken > 0) * np.clip(held_until - arrival - dwell, 0, max_hold_min)
    staying, come = bus.load * (1 - alighting), crowd + rate * dwell
    during = (crowd + come) / 2 * dwell
    cost.waiting[:] += (stop.unserved + crowd) / 2 * (arrival - stop.left) + (1 - taken) * during
    cost.riding[:] += bus.load * (arrival - bus.due) + staying * dwell + taken * during
    cost.bus_min[:] += arrival - bus.due + dwell
    cost.passed_by[:] += (unserved := (1 - taken) * come)
    left, onward = arrival + dwell, min(stop.number + 1, len(scenario.stops) - 1)
    return (
        _Bus(left + scenario.run_times[onward], staying + taken * come),
        _Stop(stop.number, left, unserved),
    )


def _add_next_bus(situation: Situation, row: int, stop: _Stop, cost: PassingCost) -> None:
    """The bus after those rolled keeps its time, so that every option counts the same people."""
    scenario = situation.scenario
    arrival, _, load = _next_bus(situation, row, stop.number)
    gap = np.maximum(arrival - stop.left, 0.0)
    crowd = stop.unserved + scenario.arrival_rates[stop.number] * gap
    staying = load * (1 - scenario.alight_fractions[stop.number])
    cost.waiting[:] += (stop.unserved + crowd) / 2 * gap
    cost.riding[:] += (staying + crowd) * scenario.beta * crowd


def _free_arrival(situation: Situation, row: int) -> Floats:
    """A follower that is forecast to queue for the stop would get in sooner if it were clear."""
    stop, arrival = situation.stop, situation.arrivals[:, row, situation.stop]
    if row == BUS or stop == 0:
        return arrival
    is_queued = arrival <= situation.departures[:, row - 1, stop] + _SAME_TIME_MIN
    free = situation.departures[:, row, stop - 1] + situation.scenario.run_times[stop]
    return np.where(is_queued, np.clip(free, situation.arrival, arrival), arrival)


def _next_bus(situation: Situation, row: int, stop: int) -> tuple[Floats, Floats, Floats]:
    """A row's arrival, departure and load. One not known comes a headway after the last that is."""
    known = min(row, situation.arrivals.shape[1] - 1)
    later_min, call = (row - known) * situation.scenario.headway, np.s_[:, known, stop]
    return (
        situation.arrivals[call] + later_min,
        situation.departures[call] + later_min,
        situation.loads[call],
    )
