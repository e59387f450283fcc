"""Problem P as a policy: the rolling horizon of the paper's section 3.5."""

from functools import lru_cache, partial

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.holding.solvers.methods import Method, final_holds
from unbunch.holding.solvers.qp_model import Cases, QpModel

_PARAMETERS = {
    "on_board_weight": Parameter(
        1.0,
        5,
        title="On-board weight",
        meaning="A minute held on board, in minutes of waiting at a stop. Less gives longer holds.",
    )
}
# Room for every control point of a control centre's lines.
_model = lru_cache(maxsize=2048)(QpModel)


def method_policy(method: Method, summary: str) -> Policy:
    """Plan m buses by one of the four methods, and keep only the first one's hold."""
    return Policy(partial(_decide, method), summary, _PARAMETERS, weighs_riders=True)


def cases_of(situation: Situation, m: int, n: int) -> Cases:
    """Problem P for up to m buses. The last bus known is the follower, unless it is alone."""
    scenario, stop = situation.scenario, situation.stop
    stops = slice(stop, stop + n + 1)
    arrivals = situation.arrivals[:, BUS : BUS + m + 1, stop]
    m = max(1, arrivals.shape[1] - 1)
    rates = tuple(scenario.arrival_rates[stops].tolist())
    cases = _model(scenario.beta, rates, m, arrivals.shape[1] > m).cases(
        scenario.alpha,
        scenario.run_times[stops],
        situation.departures[:, LEADER, stops],
        arrivals,
        situation.loads[:, BUS : BUS + m, stop] * (1 - scenario.alight_fractions[stop]),
    )
    return cases.weighing_riders(scenario.rider_weights[stop])


def _decide(method: Method, situation: Situation, plan: ControlPlan) -> Floats:
    cases = cases_of(situation, plan.m, plan.n).weighing_riders(plan.parameters["on_board_weight"])
    return final_holds(method, cases, plan.max_hold_min)[:, 0]
