import json
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import osqp
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.holding import TOY, random_problem, walk
from tests.support.shared import shared
from unbunch.errors import InputError
from unbunch.holding.problem import Bus, Problem, Stop, solve
from unbunch.holding.solvers import active_set, branch_and_bound, methods
from unbunch.holding.solvers.methods import METHODS

problems = st.builds(
    random_problem,
    seed=st.integers(0, 10**6),
    m=st.integers(1, 10),
    n=st.integers(0, 10),
    max_hold=st.sampled_from([None, 0.0, 2.0, 5.0]),
    has_follower=st.booleans(),
    spread=st.sampled_from([0.1, 0.5, 1.0]),
)
every_method = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize(
    ("method", "hold"),
    [
        ("exact", 3),  # -2 (10 - t) + 8 + 2 t = 0
        ("p0", 4),  # -2 (10 - t) + 8 + T = 0, with T = t
        ("p0-printed", 20 / 3),  # -2 (10 - t) + T = 0, with T = t
        ("traditional", 2),  # t (8 + 2 t) on board: -2 (10 - t) + 8 + 4 t = 0
    ],
)
def test_the_toy_problem_as_worked_on_paper(method, hold):
    solution = solve(TOY, method)
    assert solution.holds == pytest.approx([hold], abs=1e-4)
    assert solution.cost == pytest.approx(4 + (10 - hold) ** 2 + hold * (8 + hold), abs=1e-3)
    assert solution.cost_without_holding == pytest.approx(104)
    assert solution.converged
    assert not solution.relaxed


def test_history_shows_each_step_of_p0():
    solution = solve(TOY)  # t = 6 - T / 2
    assert np.ravel(solution.history[:3]) == pytest.approx([6, 3, 4.5])
    assert solution.history[-1] == solution.holds
    assert solution.iterations == 21  # the move halves from 6 until it is under 1e-5


@every_method
def test_the_solved_cases_agree(method):
    for line in shared("cases/holding-problems.jsonl").read_text().splitlines():
        case = json.loads(line)
        solution, expected = solve(Problem.from_dict(case["problem"]), method), case["expected"]
        assert solution.converged
        assert solution.relaxed == expected["relaxed"]
        if method in expected:
            assert solution.holds == pytest.approx(expected[method]["holds"], abs=0.002)
            assert solution.cost == pytest.approx(expected[method]["cost"], rel=1e-4)
            assert solution.cost_without_holding == pytest.approx(expected["cost_without_holding"])


@given(problems, st.sampled_from(METHODS))
def test_holds_keep_to_their_bounds_and_cost_what_is_said(problem, method):
    solution = solve(problem, method)
    cap = math.inf if problem.max_hold is None else problem.max_hold
    assert all(0 <= hold <= cap for hold in solution.holds)
    assert solution.cost == pytest.approx(walk(problem, solution.holds).cost)


@given(problems, st.sampled_from(["p0", "p0-printed", "exact"]))
def test_order_is_kept_or_else_gets_no_worse(problem, method):
    solution = solve(problem, method)
    unheld = walk(problem, [0] * len(problem.buses)).order_gaps
    floors = np.minimum(unheld, 0) if solution.relaxed else 0
    assert (walk(problem, solution.holds).order_gaps >= floors - 1e-3).all()
    assert not solution.relaxed or (unheld < 0).any()


@given(problems)
def test_exact_is_never_above_p0(problem):
    assert solve(problem, "exact").cost <= solve(problem).cost * (1 + 1e-6)


@given(problems, st.sampled_from(METHODS), st.sampled_from([-500, 480, 29_000_000]))
def test_a_shift_of_the_clock_changes_nothing(problem, method, shift):
    shifted = replace(
        problem,
        stops=[replace(s, leader_departure=s.leader_departure + shift) for s in problem.stops],
        buses=[replace(bus, arrival=bus.arrival + shift) for bus in problem.buses],
        follower_arrival=problem.follower_arrival and problem.follower_arrival + shift,
    )
    before, after = solve(problem, method), solve(shifted, method)
    assert after.holds == pytest.approx(before.holds, abs=1e-3)
    assert after.relaxed == before.relaxed


@pytest.mark.parametrize(("m", "seed"), [(3, 0), (3, 1), (4, 2), (6, 3), (10, 4), (10, 5)])
def test_no_feasible_holds_beat_exact_where_the_control_point_has_the_demand(m, seed, monkeypatch):
    problem = random_problem(seed, m, rates=[6, 0.05], max_hold=4, spread=0.3)
    searches = []
    monkeypatch.setattr(
        methods,
        "NonconvexPrograms",
        lambda *matrices: searches.append(1) or branch_and_bound.NonconvexPrograms(*matrices),
    )
    solution = solve(problem, "exact")
    # Clipping puts most trials on faces of the box, where such minima lie.
    trials = np.random.default_rng(seed).uniform(-4, 6, (m, 100_000)).clip(0, 4)
    cost, gaps = walk(problem, trials)
    floors = np.minimum(walk(problem, np.zeros((m, 1))).order_gaps, 0) * solution.relaxed
    assert searches
    assert solution.converged
    assert solution.cost <= cost[(gaps >= floors).all(axis=0)].min() + 1e-4


def test_keeping_order_can_force_a_hold_that_costs():
    stops = [Stop(1, 0, 0, 0), Stop(10, 0, 5, 5)]
    problem = Problem(0, 0.05, stops, [Bus(10, 0), Bus(14, 500)])
    solution = solve(problem)
    assert walk(problem, solution.holds).order_gaps[-1] == pytest.approx(0, abs=1e-5)
    assert solution.cost > solution.cost_without_holding
    assert not solution.relaxed
    assert solve(replace(problem, max_hold=1)).relaxed


@every_method
def test_a_bus_with_its_follower_already_there_is_not_held(method):
    solution = solve(replace(TOY, alpha=1, follower_arrival=2.5), method)
    assert solution.relaxed
    assert solution.holds == (0,)


@every_method
def test_a_lone_bus_is_not_held(method):
    assert solve(random_problem(1, m=1, has_follower=False), method).holds == (0,)


@every_method
@pytest.mark.parametrize("load", [0, 30])
def test_without_demand_nobody_is_held(method, load):
    problem = random_problem(1, rates=[0, 0, 0])
    problem = replace(problem, buses=[Bus(bus.arrival, load) for bus in problem.buses])
    solution = solve(problem, method)
    assert (solution.holds, solution.cost, solution.converged) == ((0, 0, 0), 0, True)


def test_an_iteration_that_does_not_settle_gives_its_cheapest_step(monkeypatch):
    monkeypatch.setattr(methods, "MOST_STEPS", 3)
    solution = solve(TOY)
    assert (solution.converged, solution.iterations) == (False, 3)
    assert solution.holds == pytest.approx([3])


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_MOST_BOXES_PER_CASE", 2)
    solution = solve(random_problem(4, 10, rates=[6, 0.05], max_hold=4, spread=0.3), "exact")
    assert not solution.converged
    assert solution.cost <= solution.cost_without_holding


@pytest.fixture
def _osqp_fails(monkeypatch):
    failure = SimpleNamespace(info=SimpleNamespace(status_val=osqp.SolverStatus.OSQP_NON_CVX))
    monkeypatch.setattr(osqp.OSQP, "solve", lambda *_, **__: failure)


@pytest.mark.usefixtures("_osqp_fails")
def test_the_active_set_method_takes_over_when_osqp_fails():
    solution = solve(TOY)
    assert solution.converged
    assert solution.holds == pytest.approx([4], abs=1e-4)


@every_method
@pytest.mark.usefixtures("_osqp_fails")
def test_when_both_fail_nobody_is_held(method, monkeypatch):
    failure = active_set.Minima(np.array([[np.nan]]), np.array([False]))
    monkeypatch.setattr(active_set.Programs, "minimise", lambda *_: failure)
    solution = solve(TOY, method)
    assert (solution.holds, solution.converged) == ((0,), False)
    assert solution.cost == pytest.approx(104)


@every_method
@pytest.mark.parametrize("rate", [10, 12, 12.49, 12.4999])
@pytest.mark.parametrize("size", [2, 5])
def test_stops_that_are_nearly_overwhelmed_still_give_numbers(method, rate, size):
    solution = solve(random_problem(size, size, rates=[rate] * size, max_hold=5), method)
    assert all(0 <= hold <= 5 for hold in solution.holds)
    assert math.isfinite(solution.cost)


def test_delays_too_large_to_compute_are_refused():
    with pytest.raises(InputError, match="nearly as fast as they board"):
        solve(random_problem(0, 10, rates=[12.4999] * 11))


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(InputError, match="p0, p0-printed, exact, traditional"):
        solve(TOY, "best")


@every_method
def test_nothing_is_printed(method, capfd):
    solve(TOY, method)
    assert capfd.readouterr() == ("", "")
