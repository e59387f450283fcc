"""Leave midway between leader and follower, but within c headways of the leader (Cats et al.)."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import Situation


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    # Against the follower's arrival the gaps would be uneven by a dwell, and the rule weaker.
    midway = (situation.leader_departure + situation.follower_departure) / 2
    latest = situation.leader_departure + plan.parameters["c"] * situation.scenario.headway
    return np.minimum(midway, latest) - situation.ready


POLICY = Policy(
    _decide,
    "evens the gaps ahead and behind",
    {
        "c": Parameter(
            1.0,
            10,
            (0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 3.0),
            title="Longest gap (c)",
            meaning="No bus is held beyond this gap to the bus ahead, in headways.",
        )
    },
)
