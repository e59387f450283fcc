import json

import pytest

from tests.support.commands import unbunch
from tests.support.street import even_route
from unbunch.route.scenario import SCENARIO_FORMAT

QUICK = "--replications", 5, "--trips", 9


@pytest.fixture
def route_file(tmp_path):
    path = tmp_path / "route.toml"
    SCENARIO_FORMAT.save(even_route(4, variance=2, beta=0.1, headway_spread=3), path)
    return path


def answer(*arguments):
    status, out, err = unbunch(*arguments, "--json")
    assert (status, err) == (0, "")
    return json.loads(out, parse_constant=pytest.fail)


def test_compare_gives_each_policys_measures_and_the_same_for_the_same_seed(route_file):
    command = "compare", "--scenario", route_file, "--policies", "none,p0,threshold,stop-skipping"
    first, again, other = (answer(*command, *QUICK, "--seed", seed) for seed in (1, 1, 2))
    assert first["seconds"] > 0
    assert first["policies"] == again["policies"] != other["policies"]
    p0 = first["policies"]["p0"]
    assert {"delay", "headway_cv", "bunched_share", "hold_per_trip"} <= p0.keys()
    assert p0["intervals"]["delay"][0] < p0["delay"] < p0["intervals"]["delay"][1]
    assert "c" in first["policies"]["threshold"]["parameters"]


def test_one_morning_has_no_interval(route_file):
    result = answer("compare", "--scenario", route_file, "--replications", 1)
    assert result["policies"]["p0"]["intervals"]["delay"] is None


def test_the_table_says_that_the_papers_route_is_a_reconstruction():
    _, out, _ = unbunch("compare", "--scenario", "cta-2006", "--control-points", "3,7", *QUICK)
    assert "control points 3, 7\nA reconstruction" in out
    assert "Against none, with 95% intervals" in out


@pytest.mark.parametrize(
    "what_if",
    [
        *("--demand=2", "--variance=2", "--headway=5", "--running-times=lognormal"),
        *("--capacity=5", "--compliance=0.2", "--cancel=5", "--fleet=2", "--ease-off=0.5"),
    ],
)
def test_each_what_if_changes_the_result(route_file, what_if):
    command = "compare", "--scenario", route_file, "--policy", "p0", *QUICK
    assert answer(*command)["policies"]["p0"] != answer(*command, what_if)["policies"]["p0"]


def test_place_names_points_that_compare_agrees_on(route_file):
    placed = answer("place", "--scenario", route_file, "--count", 2, *QUICK)
    assert [len(step["control_points"]) for step in placed["steps"]] == [1, 2]
    points = "--control-points", ",".join(placed["control_points"])
    horizon = "-m", placed["m"], "-n", placed["n"]
    compared = answer("compare", "--scenario", route_file, *points, *horizon, *QUICK)
    assert compared["policies"]["p0"]["delay"] == placed["delay"]


def test_place_keeps_a_horizon_that_is_given(route_file):
    _, out, _ = unbunch("place", "--scenario", route_file, "--count", 1, "-m", 2, *QUICK)
    assert "p0 with m = 2, n = 3, judged on 5 fresh mornings" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "--policies", "p1"], "no policy 'p1'; the policies are none, p0"),
        (["compare", "--policies", ","], "names no policy"),
        (["compare", "--control-points", "99"], "no stop '99'"),
        (["compare", "--replications", "0"], "--replications must be from 1"),
        (["compare", "--replications", "9" * 400], "--replications must be from 1"),
        (["compare", "--cancel", "25"], "cancelled trip: trip must be from 1 to 24"),
        (["compare", "--demand", "nan"], "demand_factor must be"),
        (["place", "--count", "13"], "only 12 stops"),
        (["place", "--policy", "none"], "no control points to place"),
        (["place", "--control-points", "3"], "place chooses the control points"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    status, out, err = unbunch(*arguments, "--scenario", "cta-2006")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("command", [["compare"], ["place", "--count", 1, "-m", 1]])
@pytest.mark.parametrize(("demand", "warning"), [(0, "nobody is delayed"), (9, "understated")])
def test_a_delay_that_means_nothing_comes_with_a_warning(route_file, command, demand, warning):
    status, _, err = unbunch(*command, "--scenario", route_file, "--demand", demand, *QUICK)
    assert status == 0
    assert warning in err


def test_loads_that_no_bus_can_carry_are_warned_of():
    command = "compare", "--scenario", "cta-2006", "--policies", "none", "--replications", 10
    assert "add --capacity 70 --overtaking" in unbunch(*command).err
    assert "no bus can" not in unbunch(*command, "--capacity", 70).err
