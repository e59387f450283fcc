"""Xuan, Argote and Daganzo (2011): carry only a share f of a bus's lateness on to the next stop."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import BUS, FOLLOWER, LEADER, Situation


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    headway, b = situation.scenario.headway, situation.rho
    slack = plan.parameters["slack"] * headway
    due = _scheduled_start(situation) + _scheduled_trip_min(situation, slack)
    lateness = situation.arrival - due
    leader_lateness = situation.arrivals[:, LEADER, situation.stop] - (due - headway)
    return slack - (1 + b - plan.parameters["f"]) * lateness + b * leader_lateness


def _scheduled_start(situation: Situation) -> Floats:
    """The rule needs a schedule: take the even one that best fits this start and its neighbours."""
    starts = situation.arrivals[:, : FOLLOWER + 1, 0]
    places = np.arange(starts.shape[1]) - BUS
    start: Floats = (starts - places * situation.scenario.headway).mean(axis=1)
    return start


def _scheduled_trip_min(situation: Situation, slack: float) -> float:
    """Mean running and boarding, and the slack of the control points on the way."""
    scenario, stop = situation.scenario, situation.stop
    dwells = scenario.even_dwells[:stop]
    earlier_points = sum(point < stop for point in situation.control_stops)
    return float(scenario.run_times[: stop + 1].sum() + dwells.sum()) + earlier_points * slack


POLICY = Policy(
    _decide,
    "corrects part of the lateness against an even schedule",
    {
        "f": Parameter(
            0.2,
            1,
            (0.0, 0.2, 0.4, 0.7),
            title="Lateness kept (f)",
            meaning="The share that is carried on to the next stop.",
        ),
        "slack": Parameter(
            0.1,
            2,
            (0.0, 0.1, 0.2, 0.3, 0.45),
            title="Slack",
            meaning="The hold of a bus that is on time, in headways.",
        ),
    },
    reads_earlier_stops=True,
)
