"""One suite for every policy, then what sets each apart."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.support.holding import even_route, random_starts, situation_of
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import (
    POLICY_NAMES,
    check_plan,
    holds_min,
    saving_passenger_min,
    tuning_grid,
)
from unbunch.holding.problem import Bus, Problem, Stop, solve
from unbunch.holding.solvers.methods import METHODS

ROUTE = even_route()
INSTANT = even_route(alpha=0, beta=0)
EARLY, LATE = [0, 4, 20, 30, 40, 50], [0, 17, 20, 30, 40, 50]
FREE = {"max_hold_min": math.inf, "min_hold_s": 0}


@pytest.fixture(params=POLICY_NAMES)
def plan(request):
    return ControlPlan(policy=request.param)


def test_holds_are_nothing_or_between_the_least_and_the_cap(plan):
    situation = situation_of(ROUTE, random_starts(1, 200), 2, (0, 2, 5))
    holds = holds_min(situation, replace(plan, max_hold_min=3, min_hold_s=45))
    assert holds.shape == (200,)
    assert ((holds == 0) | ((holds >= 0.75) & (holds <= 3))).all()
    assert holds.any() == (plan.policy != "none")


def test_a_case_gets_the_same_hold_alone_as_in_a_batch(plan):
    starts, plan = random_starts(2, 25), replace(plan, **FREE)
    together = holds_min(situation_of(ROUTE, starts, 2, (2, 5)), plan)
    alone = [holds_min(situation_of(ROUTE, row, 2, (2, 5)), plan)[0] for row in starts]
    assert together.tolist() == alone


def test_a_shift_of_the_clock_changes_nothing(plan):
    starts, plan = random_starts(3, 50), replace(plan, **FREE)
    before, after = (holds_min(situation_of(ROUTE, starts + shift), plan) for shift in (0, 2.9e7))
    assert after == pytest.approx(before, abs=1e-4)


def test_an_early_bus_waits_longer_than_a_late_one(plan):
    early, late = holds_min(situation_of(ROUTE, [EARLY, LATE]), plan)
    assert early > late + 1 or plan.policy == "none"


@pytest.mark.parametrize("stop", [0, 3, 7])
@pytest.mark.parametrize("starts", [[0, 3], [0, 3, 20], [0, 0, 0, 0, 0], [0, 500, 1000]])
@pytest.mark.parametrize("rate", [0, 1.5, 12])
def test_awkward_situations_get_a_safe_hold(plan, stop, starts, rate):
    situation = situation_of(even_route(rate=rate), starts, stop)
    (hold,) = holds_min(situation, replace(plan, **FREE))
    assert 0 <= hold < math.inf
    assert math.isfinite(saving_passenger_min(situation, plan, hold))


def test_the_situation_is_left_as_it_was(plan):
    situation = situation_of(ROUTE, random_starts(4, 5))
    for array in (situation.arrivals, situation.departures, situation.loads):
        array.flags.writeable = False
    assert holds_min(situation, plan).tolist() == holds_min(situation, plan).tolist()


def test_every_setting_of_the_grid_is_valid_and_the_grid_matters(plan):
    situation, grid = situation_of(ROUTE, random_starts(5, 30)), tuning_grid(plan.policy)
    plans = [replace(plan, parameters=parameters) for parameters in grid]
    for each in plans:
        check_plan(each, ROUTE)
    assert len({holds_min(situation, each).tobytes() for each in plans}) > len(grid) / 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"policy": "best"}, "no policy 'best'; the policies are none, p0, "),
        ({"policy": "daganzo", "parameters": {"f": 1}}, "no parameter 'f'; it has c, slack"),
        ({"policy": "xuan", "parameters": {"f": 2}}, "xuan's f must be from 0 to 1"),
        ({"control_points": ("3", "99")}, "no stop '99'"),
    ],
)
def test_a_wrong_plan_is_refused_with_the_choices(changes, message):
    with pytest.raises(InputError, match=message):
        check_plan(ControlPlan(**changes), ROUTE)


@pytest.mark.parametrize(
    ("policy", "parameters", "expected"),
    [
        ("threshold", {"c": 0.7}, 7 - 4),
        ("even-headway", {"c": 1}, 18 / 2 - 4),
        ("even-headway", {"c": 0.6}, 6 - 4),
        ("daganzo", {"c": 0.5, "slack": 0.1}, 1 + 0.5 * (10 - 4)),
        # The even schedule nearest to starts at 0, 4 and 18 has this one at 22 / 3.
        ("xuan", {"f": 0.25, "slack": 0.1}, 1 + 0.75 * (22 / 3 - 4)),
        ("bartholdi", {"c": 0.25, "g": 0}, 0.25 * 14),
        ("bartholdi", {"c": 0.25, "g": 0.9}, 9 - 4),
    ],
)
def test_the_rules_as_worked_on_paper(policy, parameters, expected):
    plan = ControlPlan(policy=policy, parameters=parameters, **FREE)
    assert holds_min(situation_of(INSTANT, [0, 4, 18]), plan) == pytest.approx([expected])


def test_even_headway_evens_the_departures():
    situation = situation_of(ROUTE, [0, 4, 18])
    (hold,) = holds_min(situation, ControlPlan(policy="even-headway", **FREE))
    ahead, own, behind = situation.departures[0, :, 1]
    assert own + hold - ahead == pytest.approx(behind - own - hold)


def problem_of(situation, case, plan):
    scenario, stop = situation.scenario, situation.stop
    columns = zip(scenario.stops, situation.departures[case, 0], strict=True)
    stops = [Stop(s.arrival_rate, s.alight_fraction, s.run_time, left) for s, left in columns]
    arrivals, loads = situation.arrivals[case, 1:, stop], situation.loads[case, 1:, stop]
    buses = list(map(Bus, arrivals, loads))[: plan.m]
    return Problem(
        scenario.alpha, scenario.beta, stops[stop:][: plan.n + 1], buses, arrivals[plan.m], 5
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("m", "n"), [(1, 1), (3, 3), (5, 10)])
@pytest.mark.parametrize("other_rate", [1.5, 0.05])
def test_a_batch_gets_the_holds_that_osqp_finds(method, m, n, other_rate):
    scenario = even_route(rate=other_rate, stop_changes={1: {"arrival_rate": 3}})
    situation = situation_of(scenario, random_starts(m, 8, bus_count=7))
    plan = ControlPlan(policy=method, m=m, n=n, min_hold_s=0)
    expected = [solve(problem_of(situation, case, plan), method).holds[0] for case in range(8)]
    assert holds_min(situation, plan) == pytest.approx(expected, abs=1e-3)


def test_the_saving_is_the_fall_in_z():
    situation, plan = situation_of(ROUTE, EARLY), ControlPlan(m=1)
    solution = solve(problem_of(situation, 0, plan))
    saving = saving_passenger_min(situation, plan, solution.holds[0])
    assert saving == pytest.approx(solution.cost_without_holding - solution.cost)
    assert saving > 0


def test_the_policies_load_neither_scipy_nor_osqp():
    code = "import sys, unbunch.holding.policies; print({'scipy', 'osqp'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
