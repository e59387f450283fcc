"""A plan that fits a real line, for one that has none."""

import math
from collections.abc import Container
from dataclasses import replace

import numpy as np

from unbunch.holding.control_plan import LONGEST_HORIZON, ControlPlan
from unbunch.holding.policies import POLICIES
from unbunch.route.scenario import Scenario

# About this share of the buses get an order at each control point.
_SHARE_ORDERED = 0.4
_LEAST_SPACING_MIN = 4.0
_MOST_POINTS = 8
# A hold needs riders downstream to pay for it.
_USEFUL_SHARE_OF_TRIP = 0.9
_LOOK_AHEAD_MIN = 45.0
_CAP_IN_HEADWAYS = 0.7
_SHORTEST_CAP_MIN = 2.0
# Problem P stops at the end of the trip, and counts no ride that even loads make quicker. With
# those gains left out, the paper's weight of 1 holds too little on a real street.
_ON_BOARD_WEIGHT = 0.25


def propose_plan(
    scenario: Scenario, plan: ControlPlan, given: Container[str] = (), closed: Container[str] = ()
) -> ControlPlan:
    """The plan with control points, and an n and a cap unless those fields are `given`.

    The terminal comes first. Others are spread along the line, as many as the calls an hour allow,
    at any of the scenario's stops that is not `closed`.
    """
    stops, elapsed_min = scenario.stops, scenario.even_arrivals - scenario.even_arrivals[0]
    useful_min = _USEFUL_SHARE_OF_TRIP * float(elapsed_min[-1])
    allowed = [at for at, stop in enumerate(stops[:-1]) if stop.can_hold and stop.id not in closed]
    affordable = plan.calls_an_hour * scenario.headway / 60 / _SHARE_ORDERED
    room = max(2, math.ceil(useful_min / _LEAST_SPACING_MIN))
    count = max(1, min(int(affordable), room, _MOST_POINTS))
    chosen: list[int] = []
    if allowed:
        targets_min = np.arange(count) / (count - 0.5) * useful_min
        misses_min = np.abs(elapsed_min[allowed] - targets_min[:, None])
        chosen = sorted({allowed[nearest] for nearest in misses_min.argmin(axis=1)})
    plan = replace(plan, control_points=tuple(stops[at].id for at in chosen))
    if "n" not in given:
        reach = int(np.searchsorted(elapsed_min, _LOOK_AHEAD_MIN))
        plan = replace(plan, n=int(np.clip(reach, plan.n, LONGEST_HORIZON)))
    if "max_hold_min" not in given:
        cap_min = max(_SHORTEST_CAP_MIN, round(2 * _CAP_IN_HEADWAYS * scenario.headway) / 2)
        plan = replace(plan, max_hold_min=min(plan.max_hold_min, cap_min))
    if "on_board_weight" in POLICIES[plan.policy].parameters:
        plan = replace(plan, parameters={"on_board_weight": _ON_BOARD_WEIGHT} | plan.parameters)
    return plan
