"""Daganzo (2009): some slack, plus a share of what the headway to the leader falls short by."""

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import LEADER, Situation


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    planned = situation.scenario.headway
    headway = situation.arrival - situation.arrivals[:, LEADER, situation.stop]
    gain = plan.parameters["c"] + situation.rho
    return plan.parameters["slack"] * planned + gain * (planned - headway)


POLICY = Policy(
    _decide,
    "corrects part of the gap ahead",
    {
        "c": Parameter(
            0.4,
            2,
            (0.2, 0.4, 0.6, 0.9),
            title="Correction (c)",
            meaning="The share of a short gap ahead that is made up.",
        ),
        "slack": Parameter(
            0.1,
            2,
            (0.0, 0.1, 0.2, 0.3, 0.45),
            title="Slack",
            meaning="The hold of a bus that is on time, in headways.",
        ),
    },
)
