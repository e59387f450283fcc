from pathlib import Path

import pytest

from unbunch import InputError, Problem
from unbunch.planning.plan_study import STUDY_FORMAT
from unbunch.realtime.route_file import ROUTE_FORMAT
from unbunch.route.scenario import SCENARIO_FORMAT
from unbunch.training.drill import DRILL_FORMAT

PROBLEM = {
    "alpha": 0,
    "beta": 0,
    "stops": [{"arrival_rate": 1, "alight_fraction": 0, "run_time": 0, "leader_departure": 0}],
    "buses": [{"arrival": 1, "load": 0, "vehicle": "41"}],
}


def edited(document_format, old, new):
    name = f"{document_format.name.replace(' ', '-')}-1.toml"
    text = (Path(__file__).parent / "released" / "files" / name).read_text("utf-8")
    assert old in text
    return document_format.parse(text.replace(old, new), "ours.toml")


@pytest.mark.parametrize(
    ("document_format", "key", "typed", "complaint"),
    [
        (SCENARIO_FORMAT, "headway_spread", "headway_spred", "did you mean 'headway_spread'"),
        (SCENARIO_FORMAT, "headway_spread", "spread", "did you mean 'headway_spread'"),
        (SCENARIO_FORMAT, "can_hold", "canHold", "stops: id 'mill': no setting 'canHold'"),
        (SCENARIO_FORMAT, "every_min", "every", "connections: entry 1: .*'every_min'"),
        (ROUTE_FORMAT, "max_hold_min", "cap", "lines: entry 1: plan: no setting 'cap'; they are"),
        (STUDY_FORMAT, "demand_factor", "demand", "what_if: no setting 'demand'; they are"),
        (DRILL_FORMAT, "detour_min", "detour", "incidents: entry 6: no setting 'detour'"),
    ],
)
def test_a_misspelt_key_is_refused_with_its_place(document_format, key, typed, complaint):
    with pytest.raises(InputError, match=rf"^ours\.toml: .*{complaint}"):
        edited(document_format, key, typed)


def test_a_scenario_may_carry_keys_of_its_authors_own():
    scenario = edited(SCENARIO_FORMAT, "alpha =", 'agency = "Ours"\nheadway_source = "x"\nalpha =')
    assert scenario.headway == 8


def test_numbers_serve_as_names_and_ids():
    assert edited(SCENARIO_FORMAT, '"Harbour line"', "66").name == "66"
    assert edited(STUDY_FORMAT, '"mill"', "7").plan.control_points == ("7",)


@pytest.mark.parametrize("typed", ["maxHold", "max_hold_minutes", "follower_arival"])
def test_a_problem_takes_other_keys_but_not_a_misspelt_one(typed):
    assert Problem.from_dict(PROBLEM | {"id": 1, "kind": "plain"}).max_hold is None
    with pytest.raises(InputError, match=f"no setting '{typed}'; did you mean"):
        Problem.from_dict(PROBLEM | {typed: 5})
