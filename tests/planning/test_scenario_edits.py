import pytest

from tests.support.planning import small_study
from unbunch.errors import InputError
from unbunch.planning import scenario_edits as edits
from unbunch.route.scenario import Connection

STUDY = small_study(2, 4)
SCENARIO = STUDY.scenario


def test_values_are_read_as_people_type_them():
    typed = {(1, "run_time"): " 2,5 ", (1, "alight_fraction"): "40%", (1, "can_hold"): "FALSE"}
    stop = edits.edit_stops(SCENARIO, typed).stops[1]
    assert (stop.run_time, stop.alight_fraction, stop.can_hold) == (2.5, 0.4, False)


@pytest.mark.parametrize(
    ("place", "text", "complaint"),
    [
        ((2, "run_time"), "-1", "stop '3': run_time must be from 0"),
        ((2, "run_time"), "nan", "stop '3': run_time must be from 0"),
        ((2, "run_time"), "soon", "stop '3': run_time must be a number, not 'soon'"),
        ((2, "arrival_rate"), "10", "stop '3': arrival_rate 10 times beta"),
        ((2, "id"), "2", "stop '2': id is used 2 times"),
        ((2, "id"), "", "stop '3': id can't be empty"),
        ((2, "can_hold"), "maybe", "stop '3': can_hold must be yes or no"),
        ((7, "name"), "Extra", "has 7 rows"),
    ],
)
def test_an_impossible_value_is_refused_with_its_stop_and_key(place, text, complaint):
    with pytest.raises(InputError, match=complaint):
        edits.edit_stops(SCENARIO, {place: text})


def test_control_points_follow_a_new_id_and_leave_a_stop_where_buses_may_not_wait():
    edited = edits.edit_stops(SCENARIO, {(1, "id"): "Madison", (3, "can_hold"): "no"})
    study = STUDY.pinning(STUDY.plan).with_scenario(edited)
    assert study.plan.control_points == study.pinned[0].plan.control_points == ("Madison",)


def test_removing_a_stop_keeps_the_length_of_the_route():
    shorter = edits.remove_stop(SCENARIO, 1)
    assert shorter.run_times.sum() == SCENARIO.run_times.sum()
    assert STUDY.with_scenario(shorter).plan.control_points == ("4",)
    assert [stop.id for stop in edits.add_stop(shorter, 0).stops] == list("1834567")


def test_a_connection_can_be_added_moved_and_removed():
    typed = {(0, "stop"): "6", (0, "kind"): "Departs", (0, "time"): "8:15"}
    scenario = edits.edit_connections(edits.add_connection(SCENARIO, 2), typed)
    assert scenario.stops[5].connections == (Connection("8:15", 20, "departs", 30),)
    assert edits.remove_connection(scenario, 0) == SCENARIO


@pytest.mark.parametrize(
    ("key", "complaint"), [("stop", "no stop 'x'"), ("kind", "arrives, departs"), ("time", "HH:MM")]
)
def test_an_impossible_connection_is_refused(key, complaint):
    with pytest.raises(InputError, match=complaint):
        edits.edit_connections(edits.add_connection(SCENARIO, 2), {(0, key): "x"})
