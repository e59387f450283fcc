"""What programs rely on. A name may be added to these lists, and never changed or taken away."""

import argparse
import importlib
import inspect
import json
from dataclasses import fields

import pytest

import unbunch as library
from tests.support.commands import unbunch
from tests.support.street import even_route
from unbunch.holding.policies import POLICIES
from unbunch.route.scenario import SCENARIO_FORMAT
from unbunch_gui.main import _CONSOLE, _SELF_TEST, COMMANDS

SOURCE = "source --gtfs --route --direction --timezone --column --corridor"
PLAN = "--scenario --control-points --policy -m -n --parameter --max-hold --min-hold"
CONTROL = "--target-headway --either-route-share"
STREET = (
    f"{PLAN} --replications --seed --json --demand --variance --headway --running-times "
    "--capacity --overtaking --compliance --cancel --fleet --trips --drop-off --ease-off"
)
OPTIONS = {
    "": f"{SOURCE} {PLAN} --join --view --at --screenshot --size --theme {CONTROL}",
    "advise": f"{SOURCE} {PLAN} {CONTROL}",
    "calibrate": f"{SOURCE} --from --to --days --boardings-a-day",
    "compare": f"{STREET} --policies --no-tuning",
    "events": SOURCE,
    "place": f"{STREET} --count",
    "review": f"{SOURCE} --from --to --days --json --out --before --after --audit {CONTROL} "
    + PLAN.removeprefix("--scenario "),
    "self-test": "",
    "serve": f"{SOURCE} {PLAN} {CONTROL} --port --host --cert --key --behind-proxy --users",
    "users": "action --users",
    "serve-feed": f"{SOURCE} --scenario --port --speed --skip --seed",
    "shifts": "journal --out",
    "solve": "file --method",
    "study": "--out --replications --seed",
}
MEASURES = (
    "delay wait held_on_board journey headway_cv bunched_share hold_per_trip trip_time buses "
    "left_behind_share transfer_delay relief_overrun cost excess_wait"
)
QUICK = "--scenario", "cta-2006", "--replications", 2, "--trips", 4, "--json"


def names(text):
    return set(text.split())


def first_answer(*arguments, stdin=""):
    return json.loads(unbunch(*arguments, stdin=stdin).out.splitlines()[0])


@pytest.fixture
def recording(tmp_path):
    """Ten stops four minutes apart, with the third bus close behind the second."""
    rows = ["trip_id_performed,vehicle_id,stop_id,actual_arrival_time,actual_departure_time"]
    for bus, start_min in enumerate([0, 10, 11, 30, 40]):
        for stop in range(10):
            time_s = 1_780_000_000 + 60 * (start_min + 4 * stop)
            rows.append(f"t{bus},{bus},{stop},{time_s},{time_s + 20}")
    path = tmp_path / "visits.csv"
    path.write_text("\n".join(rows))
    return path


def test_the_library():
    public = "Bus InputError Problem Solution Stop UnbunchError __version__ solve"
    public += " headways regularity visits"
    assert set(library.__all__) == names(public)
    assert list(inspect.signature(library.solve).parameters) == ["problem", "method"]
    assert issubclass(library.InputError, library.UnbunchError)


@pytest.mark.parametrize(
    ("name", "in_order"),
    [
        ("Bus", "arrival load"),
        ("Stop", "arrival_rate alight_fraction run_time leader_departure"),
        ("Problem", "alpha beta stops buses follower_arrival max_hold"),
        ("Solution", "holds cost cost_without_holding converged relaxed seconds history"),
    ],
)
def test_the_librarys_fields(name, in_order):
    assert [field.name for field in fields(getattr(library, name))] == in_order.split()


def test_the_policies():
    methods = "p0 p0-printed exact traditional joint"
    assert POLICIES.keys() >= names(f"none {methods} threshold even-headway daganzo xuan bartholdi")


def test_the_commands_and_their_options():
    found = {}
    for name, command in (COMMANDS | {"": _CONSOLE, "self-test": _SELF_TEST}).items():
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(command.module).add_arguments(parser)
        found[name] = {o for each in parser._actions for o in each.option_strings or [each.dest]}
    assert found == {name: names(options) for name, options in OPTIONS.items()}


def test_the_keys_of_solve():
    stop = {"arrival_rate": 1, "alight_fraction": 0, "run_time": 0, "leader_departure": 0}
    problem = {"alpha": 0, "beta": 0.1, "stops": [stop], "buses": [{"arrival": 1, "load": 0}]}
    keys = "holds cost cost_without_holding iterations converged relaxed seconds"
    assert first_answer("solve", stdin=json.dumps(problem)).keys() == names(keys)


def test_the_keys_of_compare():
    answer = first_answer("compare", *QUICK)
    assert answer.keys() == names("seconds replications seed control_points baseline policies")
    p0 = answer["policies"]["p0"]
    assert p0.keys() == names(f"{MEASURES} intervals parameters difference_intervals")
    assert p0["intervals"].keys() == p0["difference_intervals"].keys() == names(MEASURES)


def test_the_keys_of_place(tmp_path):
    SCENARIO_FORMAT.save(even_route(2), path := tmp_path / "short.toml")
    answer = first_answer("place", *QUICK, "--scenario", path, "--count", 1, "-m", 1)
    keys = "control_points policy m n intervals delay_without_control steps seconds"
    assert answer.keys() == names(f"{MEASURES} {keys}")
    assert answer["steps"][0].keys() == names("control_points delay gain gain_interval")


def test_the_keys_of_advice_on_stop_events():
    command = "advise", "-", "--scenario", "cta-2006", "--control-points", "3"
    arrival = json.dumps({"time": 0, "vehicle": "1", "stop": "3", "event": "arrival", "load": 5})
    answer = first_answer(*command, stdin=arrival)
    assert answer.keys() == names("hold_seconds depart_at vehicle stop")
    assert first_answer(*command, stdin="?").keys() == {"error"}


def test_the_keys_of_advice_on_a_recording(recording):
    keys = "time id route direction vehicle stop hold_seconds depart_at kind text reason"
    assert first_answer("advise", recording, "--control-points", "6").keys() == names(keys)


def test_the_columns_of_events(recording):
    header = unbunch("events", recording).out.splitlines()[0]
    assert header == (
        "service_date,trip_id_performed,trip_stop_sequence,vehicle_id,dwell,stop_id,"
        "timepoint,actual_arrival_time,actual_departure_time,boarding_1,alighting_1,"
        "departure_load"
    )
