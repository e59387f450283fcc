"""The holding policies, by name."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError, list_choices
from unbunch.holding.active_set import Programs
from unbunch.holding.model import Cases, Model
from unbunch.holding.plan import ControlPlan
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.route.scenario import Scenario

POLICY_NAMES = ("none", "p0")


def check_plan(plan: ControlPlan, scenario: Scenario | None = None) -> None:
    """Refuse an unknown policy, parameter or stop."""
    if plan.policy not in POLICY_NAMES:
        raise InputError(f"no policy {plan.policy!r}; the policies are {list_choices(POLICY_NAMES)}")
    for stop_id in plan.control_points if scenario else ():
        scenario.stop_index(stop_id)


def tuning_grid(policy: str) -> list[dict[str, float]]:
    """The settings worth trying."""
    return [{}]


def holds_min(situation: Situation, plan: ControlPlan) -> Floats:
    """How long to hold the bus in each case."""
    if plan.policy == "none":
        return np.zeros(len(situation.arrivals))
    cases = _cases(situation, plan)
    model, limits = cases.model, cases.limits(plan.max_hold_min)
    programs = Programs(model.waiting_hessian + model.on_board_slopes, model.rows)
    found = programs.minimise(cases.waiting_gradient + cases.loads, limits.floors)
    holds = np.minimum(np.where(found.is_solved, found.points[:, 0], 0.0), plan.max_hold_min)
    return np.where(holds * 60 >= max(plan.min_hold_s, 1e-4), holds, 0.0)


def saving_passenger_min(situation: Situation, plan: ControlPlan, hold_min: float) -> float:
    """What holding the bus of the first case saves."""
    cases = _cases(situation, plan)
    holds = np.zeros_like(cases.loads)
    unheld = cases.cost(holds)
    holds[:, 0] = hold_min
    return float((unheld - cases.cost(holds))[0])


def _cases(situation: Situation, plan: ControlPlan) -> Cases:
    scenario, stop = situation.scenario, situation.stop
    stops = slice(stop, stop + plan.n + 1)
    arrivals = situation.arrivals[:, BUS : BUS + plan.m + 1, stop]
    m = max(1, arrivals.shape[1] - 1)
    model = Model(scenario.beta, scenario.arrival_rates[stops].tolist(), m, arrivals.shape[1] > m)
    return model.cases(
        scenario.alpha,
        scenario.run_times[stops],
        situation.departures[:, LEADER, stops],
        arrivals,
        situation.loads[:, BUS : BUS + m, stop] * (1 - scenario.alight_fractions[stop]),
    )
