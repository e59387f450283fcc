"""The holding policies by name, and the limits that all of them keep to."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError, list_choices, require_between
from unbunch.holding import joint
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Policy
from unbunch.holding.rolling_horizon import cases_of, method_policy
from unbunch.holding.rules import rule_in
from unbunch.holding.situation import Situation, StopsRead
from unbunch.holding.transfers import adjusted_holds, explain_adjustment, meetings
from unbunch.route.scenario import Scenario

POLICIES = {
    "none": Policy(lambda situation, _: np.zeros(len(situation.arrivals)), "never holds"),
    "p0": method_policy("p0", "the paper's heuristic, with the load frozen at each step"),
    "p0-printed": method_policy("p0-printed", "the paper's equation (17) as printed: long holds"),
    "exact": method_policy("exact", "the global minimum of the paper's problem"),
    "traditional": method_policy("traditional", "the paper's model T: nobody boards in a hold"),
    "threshold": rule_in("threshold"),
    "even-headway": rule_in("even_headway"),
    "daganzo": rule_in("daganzo"),
    "xuan": rule_in("xuan"),
    "bartholdi": rule_in("bartholdi"),
    "joint": joint.POLICY,
}
POLICY_NAMES = tuple(POLICIES)


def check_plan(
    plan: ControlPlan, scenario: Scenario | None = None, policies: Mapping[str, Policy] = POLICIES
) -> None:
    """Refuse an unknown policy, parameter or stop."""
    known = _policy(plan.policy, policies).parameters
    for name, value in plan.parameters.items():
        if name not in known:
            raise _unknown_parameter(name, [plan.policy], policies)
        require_between(f"{plan.policy}'s {name}", value, 0, known[name].most)
    if scenario is not None:
        for stop_id in plan.control_points:
            scenario.stop_index(stop_id)


def with_parameters(
    plans: Sequence[ControlPlan],
    given: Mapping[str, float],
    policies: Mapping[str, Policy] = POLICIES,
) -> list[ControlPlan]:
    """Give each plan those of the parameters that its policy has. Refuse one that none has.

    A name such as `daganzo.c` is for that policy alone, and overrules a plain `c`.
    """
    unused, changed = dict(given), []
    for plan in plans:
        own = dict(plan.parameters)
        for name in _policy(plan.policy, policies).parameters:
            for written in name, f"{plan.policy}.{name}":
                if written in given:
                    own[name] = given[written]
                    unused.pop(written, None)
        changed.append(replace(plan, parameters=own))
        if given:
            check_plan(changed[-1], policies=policies)
    for name in unused:
        raise _unknown_parameter(name, [plan.policy for plan in plans], policies)
    return changed


def tuning_grid(policy: str) -> list[dict[str, float]]:
    """The settings worth trying. A policy with nothing to tune has one, which is empty."""
    grids = {name: each.grid for name, each in _policy(policy).parameters.items() if each.grid}
    return [dict(zip(grids, values, strict=True)) for values in itertools.product(*grids.values())]


def followers_needed(plan: ControlPlan) -> int:
    """How many buses behind the one to decide on a situation should carry."""
    return max(plan.m, _policy(plan.policy).least_followers)


def stops_read(plan: ControlPlan, scenario: Scenario, stop: int) -> StopsRead:
    """The stops whose times a decision at `stop` reads. A relief adds the line's last."""
    policy, last = _policy(plan.policy), len(scenario.stops) - 1
    if policy.reads_whole_line:
        return StopsRead(0, last, last)
    first, leaders_last = 0 if policy.reads_earlier_stops else stop, min(stop + plan.n, last)
    connected = [index for index, each in enumerate(scenario.stops) if each.connections]
    return StopsRead(first, stop, leaders_last).including(stop, max(connected, default=stop))


def holds_min(situation: Situation, plan: ControlPlan) -> Floats:
    """How long to hold the bus in each case: nothing, or from the least hold to the cap."""
    holds = _own_holds(situation, plan)
    return holds if plan.policy == "none" else adjusted_holds(situation, plan, holds)


def saving_passenger_min(situation: Situation, plan: ControlPlan, hold_min: float) -> float:
    """What holding only the first case's bus takes off Z and connections, whatever the policy."""
    cases = cases_of(situation, plan.m, plan.n)
    holds = np.zeros((2, *cases.loads.shape))
    holds[1, :, 0] = hold_min
    unheld, held = cases.cost(holds)[:, 0] + sum(
        meeting.costs(holds[:, :, 0].T)[0] for meeting in meetings(situation)
    )
    return float(unheld - held)


def remarks(situation: Situation, plan: ControlPlan, hold_min: float) -> tuple[str, ...]:
    """Phrases for how transfers and reliefs shaped the first case's hold, if they did."""
    phrases = []
    if situation.relief_min is not None or any(meetings(situation)):
        phrases = explain_adjustment(situation, float(_own_holds(situation, plan)[0]), hold_min)
    onward = situation.scenario.stops[situation.stop + 1 :]
    hub = max(onward, key=lambda stop: stop.transfer_weight, default=None)
    if hub and hub.transfer_weight and _policy(plan.policy).weighs_riders:
        phrases.append(f"allows for riders changing at {hub.label}")
    return tuple(phrases)


def _own_holds(situation: Situation, plan: ControlPlan) -> Floats:
    """The policy's own holds, before connections and reliefs change them."""
    return plan.limit(_policy(plan.policy).decide(situation, _with_defaults(plan)))


# Room for the plans of a control centre's lines.
@lru_cache(maxsize=1024)
def _with_defaults(plan: ControlPlan) -> ControlPlan:
    return replace(plan, parameters=_policy(plan.policy).settings(plan))


def _unknown_parameter(
    name: str, in_use: Sequence[str], policies: Mapping[str, Policy]
) -> InputError:
    lacks = [
        f"{each} has no parameter {name!r}; it has {list_choices(policies[each].parameters)}"
        for each in dict.fromkeys(in_use)
        if each != "none" or len(set(in_use)) == 1
    ]
    if owners := [each for each, policy in policies.items() if name in policy.parameters]:
        lacks.append(f"{name} belongs to {list_choices(owners)}")
    return InputError(". ".join(lacks))


def _policy(name: str, policies: Mapping[str, Policy] = POLICIES) -> Policy:
    if name not in policies:
        raise InputError(f"no policy {name!r}; the policies are {list_choices(policies)}")
    return policies[name]
