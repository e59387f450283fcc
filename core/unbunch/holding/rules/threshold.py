"""Hold a bus until a set share of the planned headway has passed since its leader left."""

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import Situation


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    least_gap = plan.parameters["c"] * situation.scenario.headway
    return situation.leader_departure + least_gap - situation.ready


POLICY = Policy(
    _decide,
    "keeps a least gap to the bus ahead",
    {
        "c": Parameter(
            0.8,
            2,
            (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1),
            title="Least gap (c)",
            meaning="To the bus ahead, in headways.",
        )
    },
)
