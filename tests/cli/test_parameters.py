import json
from dataclasses import replace

import pytest

from tests.support.commands import unbunch
from tests.support.scripted import KEY, timetabled_route
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.lines import lines_of

QUICK = "--scenario", "cta-2006", "--replications", 2, "--trips", 4
EVENTS = (
    '{"time": 0, "vehicle": "1", "stop": "3", "event": "departure"}\n'
    '{"time": 60, "vehicle": "2", "stop": "3", "event": "arrival"}\n'
)


def test_a_parameter_changes_the_advice():
    def leaves_s(c):
        policy = "--policy", "threshold", "--parameter", f"c={c}", "--control-points", 3
        out = unbunch("advise", "-", "--scenario", "cta-2006", *policy, stdin=EVENTS).out
        return json.loads(out.splitlines()[-1])["depart_at"]

    # The rule keeps c headways, of 9 minutes, behind the leader.
    assert [leaves_s(0.4), leaves_s(0.5)] == pytest.approx([216, 270], abs=1)


def test_compare_gives_each_policy_its_own():
    given = "--parameter", "daganzo.c=0.2", "--parameter", "c=0.7", "--parameter", "slack=0.3"
    out = unbunch("compare", *QUICK, "--policies", "p0,threshold,daganzo", *given, "--json").out
    assert {name: each["parameters"] for name, each in json.loads(out)["policies"].items()} == {
        "p0": {},
        "threshold": {"c": 0.7},
        "daganzo": {"c": 0.2, "slack": 0.3},
    }


@pytest.mark.parametrize("command", [["compare"], ["place"], ["advise", "-"]])
@pytest.mark.parametrize(
    ("policy", "text", "complaint"),
    [
        ("p0", "c=1", "p0 has no parameter 'c'; it has on_board_weight. c belongs to threshold"),
        ("xuan", "slak=1", "xuan has no parameter 'slak'; it has f, slack"),
        ("xuan", "f=2", "xuan's f must be from 0 to 1, not 2"),
        ("xuan", "f=nan", "f must be a number, not 'nan'"),
        ("xuan", "f=0,5", "f must be a number, not '0,5'"),
        ("xuan", "0.5", "'0.5' is not NAME=VALUE"),
    ],
)
def test_a_bad_parameter_is_named(command, policy, text, complaint):
    result = unbunch(*command, "--scenario", "cta-2006", "--policy", policy, "--parameter", text)
    assert (result.status, complaint in result.err) == (2, True)


def test_a_parameter_is_added_to_a_saved_policy():
    lines, options = lines_of(timetabled_route()), ControlOptions({"parameters": {"f": 0.5}})
    plan = ControlPlan(policy="xuan", parameters={"slack": 0.3})
    setups = options.setups(lines, {KEY: LineSetup(plan)})
    assert setups[KEY].plan == replace(plan, parameters={"slack": 0.3, "f": 0.5})
    with pytest.raises(InputError, match="p0 has no parameter 'f'"):
        options.setups(lines, {})


def test_on_stop_events_joint_prices_bus_time_only_if_asked():
    def hold_s(*given):
        policy = "--policy", "joint", "--control-points", "1,3", "--max-hold", "none", *given
        out = unbunch("advise", "-", "--scenario", "cta-2006", *policy, stdin=EVENTS).out
        return json.loads(out.splitlines()[-1])["hold_seconds"]

    free, priced = (hold_s("--parameter", f"fleet_weight={weight}") for weight in (0, 1))
    assert hold_s() == free != priced
