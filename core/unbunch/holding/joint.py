"""`joint`: plans the leader, the bus and its followers at all the control points together."""

from functools import lru_cache

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import BUS, FOLLOWER, LEADER, Situation
from unbunch.holding.solvers.joint_model import JointModel

_FOLLOWERS = 4
_LONGEST_HEADWAYS = 3
"""Neither a hold nor the leader's estimated gap is taken to be longer than this many headways."""

_model = lru_cache(maxsize=2048)(JointModel)


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    scenario, stop = situation.scenario, situation.stop
    bus_count = min(situation.arrivals.shape[1], FOLLOWER + _FOLLOWERS)
    if bus_count <= FOLLOWER:
        return np.zeros(len(situation.arrivals))
    ride_weight = plan.parameters["ride_weight"]
    model = _model(scenario, situation.control_stops, stop, bus_count, ride_weight)
    headways, points = _headways(situation)[:, :bus_count], model.points
    dwells = (situation.departures - situation.arrivals)[:, :bus_count]
    # The forecast queues bunched buses, which hides how far apart they have to be pulled.
    unqueued = model.gap_changes(-_queueing(situation)[:, :bus_count, model.stops])
    gaps = (headways - dwells)[..., model.stops] + unqueued

    staying = situation.loads[:, : bus_count - 1, points] * (1 - scenario.alight_fractions[points])
    loads = staying + scenario.arrival_rates[points] * headways[:, :-1, points]
    is_to_come = situation.next_stops[:, : bus_count - 1, None] <= points
    caps = np.where(is_to_come, min(plan.max_hold_min, _LONGEST_HEADWAYS * scenario.headway), 0.0)
    holds: Floats = model.best_holds(gaps, loads, caps)[:, BUS, points.searchsorted(stop)]
    return holds


def _headways(situation: Situation) -> Floats:
    """Between departures. The leader's own shows in how many people it is forecast to take on."""
    scenario, loads = situation.scenario, situation.loads[:, LEADER]
    rates, staying = scenario.arrival_rates[:-1], 1 - scenario.alight_fractions[:-1]
    leading = np.full(loads.shape, float(scenario.headway))
    np.divide(loads[:, 1:] - loads[:, :-1] * staying, rates, out=leading[:, :-1], where=rates > 0)
    leading = leading.clip(0, _LONGEST_HEADWAYS * scenario.headway)
    return np.concatenate([leading[:, None], np.diff(situation.departures, axis=1)], axis=1)


def _queueing(situation: Situation) -> Floats:
    """How long each bus is forecast to wait outside a stop for the bus ahead to leave."""
    waits = np.zeros(situation.arrivals.shape)
    due = situation.departures[:, BUS:, :-1] + situation.scenario.run_times[1:]
    is_forecast = np.arange(1, len(situation.scenario.stops)) > situation.next_stops[:, BUS:, None]
    waits[:, BUS:, 1:] = (situation.arrivals[:, BUS:, 1:] - due) * is_forecast
    return waits


POLICY = Policy(
    _decide,
    "plans all control points together, for the whole journey",
    {"ride_weight": Parameter(0.5, 1)},
    least_followers=_FOLLOWERS,
    weighs_riders=True,
    reads_whole_line=True,
)
