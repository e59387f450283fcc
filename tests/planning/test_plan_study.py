import math
from dataclasses import replace

import pytest

from tests.support.planning import small_study
from unbunch.errors import InputError
from unbunch.planning import plan_text, what_ifs
from unbunch.planning.plan_study import MOST_PINNED, NO_CONTROL, STUDY_FORMAT, open_study
from unbunch.route.network import LineKey
from unbunch.route.scenario import SCENARIO_FORMAT
from unbunch.simulation.street.incidents import CancelledTrip, LateBus


def rich_study():
    study = small_study(2, 4, max_hold_min=math.inf, drop_off=True)
    study = study.pinning(study.with_plan(policy="daganzo", parameters={"c": 0.3}).plan)
    study = what_ifs.relieving(what_ifs.with_fleet(what_ifs.cancelling(study, 9), 12), 7)
    study = what_ifs.with_headway(study.renaming("Plan A", "Café “B”"), 8)
    return replace(study, baseline="Café “B”", line=LineKey("801", "1"), seed=5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_study_reopens_as_it_was_saved(tmp_path, encoding):
    path = tmp_path / "study.toml"
    path.write_text(STUDY_FORMAT.dump(rich_study()), encoding, newline="\r\n")
    assert open_study(path) == (rich_study(), True)


def test_a_scenario_file_starts_a_study_with_proposed_points(tmp_path):
    SCENARIO_FORMAT.save(small_study().scenario, tmp_path / "route.toml")
    study, was_study = open_study(tmp_path / "route.toml")
    assert study.plan.control_points
    assert (study.scenario, was_study) == (small_study().scenario, False)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("format_version = 1", "format_version = 2", "newer release"),
        ("run_time = 4.0", "run_time = -4.0", "stop '1': run_time"),
        ('policy = "daganzo"', 'policy = "magic"', "Café “B”: no policy 'magic'"),
        ('    "4",', '    "44",', "This plan: no stop '44'"),
        ("mornings = 20", "mornings = 20000000", "mornings must be from 20 to 2000"),
        ('baseline = "Café', 'baseline = "Tea', "baseline: no plan"),
        ("demand_factor = 1.0", "demand_factor = 9.0", "faster than they board"),
        ("trip = 9", "trip = 900", "cancelled trip: trip"),
        ("seed = 5", "seed = ", "not a study or a scenario"),
    ],
)
def test_a_broken_study_is_refused_with_its_file_and_cause(tmp_path, old, new, complaint):
    path = tmp_path / "study.toml"
    path.write_text(STUDY_FORMAT.dump(rich_study()).replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"study.toml: .*{complaint}"):
        open_study(path)


def test_pinned_plans_get_free_names_and_looks_up_to_a_limit():
    study = small_study(2)
    for m in range(1, MOST_PINNED + 1):
        study = study.pinning(replace(study.plan, m=m))
    with pytest.raises(InputError, match="Unpin one"):
        study.pinning(replace(study.plan, m=9))
    study = replace(study, baseline="Plan B").unpinning("Plan B")
    assert study.baseline == NO_CONTROL
    with pytest.raises(InputError, match="already, as Plan C"):
        study.pinning(study.plan)
    study = study.pinning(replace(study.plan, m=9))
    assert study.pinned[-1].name == "Plan B"
    assert len({each.look for each in study.contenders}) == MOST_PINNED + 2


@pytest.mark.parametrize("name", [" ", NO_CONTROL])
def test_a_plan_needs_a_name_of_its_own(name):
    with pytest.raises(InputError, match="name of its own"):
        rich_study().renaming("Café “B”", name)


def test_another_policy_drops_the_parameters_of_the_last():
    study = small_study(2, policy="daganzo", parameters={"slack": 0.2})
    assert study.with_plan(policy="threshold").plan.parameters == {}
    assert study.with_plan(policy="daganzo").plan.parameters == {"slack": 0.2}


def test_what_ifs_are_all_named_and_can_be_cleared():
    assert plan_text.what_ifs(rich_study()) == [
        "a bus every 8 min",
        "no limit to a bus's load",
        "no overtaking",
        "a fleet of 12 on round trips",
        "trip 9 cancelled",
        "trip 7 relieved by minute 68",
    ]
    assert plan_text.what_ifs(what_ifs.without_what_ifs(rich_study())) == []


def test_cancelling_another_trip_keeps_other_incidents():
    study = small_study()
    incidents = (LateBus(5, 3), CancelledTrip(9))
    study = replace(study, conditions=replace(study.conditions, incidents=incidents))
    assert set(what_ifs.cancelling(study, 8).conditions.incidents) == {
        LateBus(5, 3),
        CancelledTrip(8),
    }
    assert what_ifs.cancelling(study, 0).conditions.incidents == (LateBus(5, 3),)
