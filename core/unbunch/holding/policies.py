"""The holding policies by name, and the limits that all of them keep to."""

import itertools
from dataclasses import replace

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError, list_choices
from unbunch.holding.horizon import cases_of, method_policy
from unbunch.holding.plan import ControlPlan
from unbunch.holding.policy import Policy
from unbunch.holding.rules import bartholdi, daganzo, even_headway, threshold, xuan
from unbunch.holding.situation import Situation
from unbunch.route.scenario import Scenario, require_between

POLICIES = {
    "none": Policy(lambda situation, _: np.zeros(len(situation.arrivals)), "never holds"),
    "p0": method_policy("p0", "the paper's heuristic, with the load frozen at each step"),
    "p0-printed": method_policy("p0-printed", "the paper's equation (17) as printed: long holds"),
    "exact": method_policy("exact", "the global minimum of the paper's problem"),
    "traditional": method_policy("traditional", "the paper's model T: nobody boards in a hold"),
    "threshold": threshold.POLICY,
    "even-headway": even_headway.POLICY,
    "daganzo": daganzo.POLICY,
    "xuan": xuan.POLICY,
    "bartholdi": bartholdi.POLICY,
}
POLICY_NAMES = tuple(POLICIES)


def check_plan(plan: ControlPlan, scenario: Scenario | None = None) -> None:
    """Refuse an unknown policy, parameter or stop."""
    known = _policy(plan.policy).parameters
    for name, value in plan.parameters.items():
        if name not in known:
            raise InputError(
                f"{plan.policy} has no parameter {name!r}; it has {list_choices(known)}"
            )
        require_between(f"{plan.policy}'s {name}", value, 0, known[name].most)
    if scenario is not None:
        for stop_id in plan.control_points:
            scenario.stop_index(stop_id)


def tuning_grid(policy: str) -> list[dict[str, float]]:
    """The settings worth trying. A policy with nothing to tune has one, which is empty."""
    grids = {name: each.grid for name, each in _policy(policy).parameters.items() if each.grid}
    return [dict(zip(grids, values, strict=True)) for values in itertools.product(*grids.values())]


def followers_needed(plan: ControlPlan) -> int:
    """How many buses behind the one to decide on a situation should carry."""
    return max(plan.m, _policy(plan.policy).least_followers)


def holds_min(situation: Situation, plan: ControlPlan) -> Floats:
    """How long to hold the bus in each case: nothing, or from the least hold to the cap."""
    policy = _policy(plan.policy)
    if policy.parameters:
        defaults = {name: each.default for name, each in policy.parameters.items()}
        plan = replace(plan, parameters=defaults | plan.parameters)
    holds = np.minimum(policy.decide(situation, plan), plan.max_hold_min)
    return np.where(holds * 60 >= plan.min_hold_s, holds, 0.0)


def saving_passenger_min(situation: Situation, plan: ControlPlan, hold_min: float) -> float:
    """What holding only the first case's bus takes off Z, whichever policy advised it."""
    cases = cases_of(situation, plan.m, plan.n)
    holds = np.zeros((2, *cases.loads.shape))
    holds[1, :, 0] = hold_min
    unheld, held = cases.cost(holds)[:, 0]
    return float(unheld - held)


def _policy(name: str) -> Policy:
    if name not in POLICIES:
        raise InputError(f"no policy {name!r}; the policies are {list_choices(POLICY_NAMES)}")
    return POLICIES[name]
