import pytest

from tests.support.street import PAPER
from unbunch.errors import InputError
from unbunch.route.scenario import SCENARIO_FORMAT, Connection, load_scenario

TEXT = """
name = "Example"
alpha = 0.05
beta = 0.08
headway = 9

[[stops]]
id = "A"
run_time = 0
run_time_variance = 0
arrival_rate = 2
alight_fraction = 0

[[stops]]
id = 7
run_time = 5
run_time_variance = 1
arrival_rate = 1
alight_fraction = 0.4
connections = [{ time = "07:15", passengers = 20, every_min = 30 }]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_documented_keys_are_enough(tmp_path, encoding):
    path = tmp_path / "route.toml"
    path.write_text(TEXT, encoding, newline="\r\n")
    scenario = load_scenario(path)
    assert scenario.stop_index("7") == 1
    assert scenario.even_arrivals.tolist() == pytest.approx([0, 0.05 + 0.08 * 2 * 9 + 5])


@pytest.mark.parametrize("scenario", [PAPER, SCENARIO_FORMAT.parse(TEXT, "text")])
def test_a_scenario_survives_being_saved(scenario):
    assert SCENARIO_FORMAT.parse(SCENARIO_FORMAT.dump(scenario), "saved") == scenario


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("run_time = 5", "run_time = -5", "stop '7': run_time must be"),
        ("run_time = 5", "run_time = nan", "stop '7': run_time must be"),
        ("run_time = 5", "", "id 7, run_time: is missing"),
        ("arrival_rate = 1", "arrival_rate = 13", "stop '7': arrival_rate 13 .* faster"),
        ("alight_fraction = 0.4", "alight_fraction = 40", "stop '7': alight_fraction"),
        ("id = 7", 'id = "A"', "stop 'A': id is used 2 times"),
        ("headway = 9", "headway = 0", "headway must be"),
        ('"07:15"', '"7.15"', "stop '7': connections: time must be HH:MM"),
        ("every_min = 30", "every_min = 0.001", "stop '7': connections: every_min"),
    ],
)
def test_an_impossible_value_is_refused_with_its_stop_and_key(old, new, message):
    with pytest.raises(InputError, match=f"route.toml: .*{message}"):
        SCENARIO_FORMAT.parse(TEXT.replace(old, new), "route.toml")


def test_an_unknown_name_lists_the_bundled_scenarios():
    with pytest.raises(InputError, match="the bundled scenarios are cta-2006"):
        load_scenario("cta-2007")


def test_a_connection_repeats_from_its_first_time_on():
    assert Connection("07:15", 1, every_min=30).times_min(0, 500).tolist() == [435, 465, 495]
    assert Connection("07:15", 1).times_min(440, 500).tolist() == []
