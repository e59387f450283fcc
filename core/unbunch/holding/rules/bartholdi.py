"""Bartholdi and Eisenstein (2012): hold for a share c of the gap behind, with no target headway."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import Situation


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    behind = situation.follower_arrival - situation.arrival
    ahead = situation.arrival - situation.leader_departure
    least_gap = plan.parameters["g"] * situation.scenario.headway
    holds: Floats = np.maximum(plan.parameters["c"] * behind, least_gap - ahead)
    return holds


POLICY = Policy(
    _decide,
    "holds for a share of the gap behind",
    {
        "c": Parameter(
            0.2, 1, (0.0, 0.1, 0.2, 0.35, 0.5), title="Share held (c)", meaning="Of the gap behind."
        ),
        "g": Parameter(
            0.6,
            2,
            (0.3, 0.6, 0.75, 0.9),
            title="Least gap (g)",
            meaning="To the bus ahead, in headways.",
        ),
    },
)
