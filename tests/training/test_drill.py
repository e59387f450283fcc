from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.training import do_nothing, short_line, small_drill
from unbunch.errors import InputError
from unbunch.simulation.street.conditions import Fleet, Relief
from unbunch.simulation.street.incidents import CancelledTrip, FeedOutage, LateBus, Surge
from unbunch.simulation.street.orders import play
from unbunch.simulation.street_source import StreetSource
from unbunch.training.debrief import debrief
from unbunch.training.drill import DRILL_FORMAT, PlacedBus, load_drill, read_drill
from unbunch.training.score import Goal

FULL = small_drill(
    title='Café <b>"=1+1"</b>',
    briefing="Two\n\nparagraphs",
    timezone="Europe/Stockholm",
    goal=Goal(80, most_holds=2, keep_connections=True),
    fleet=Fleet(6, 12),
    capacity=70,
    incidents=(LateBus(4, 3, "c"), Surge("b", 2, 1, 30), FeedOutage(1, 4)),
    reliefs=(Relief(5, 25),),
    on_street=(PlacedBus("c", 0.5, "1432", 12, {"a": 6, "b": 2}),),
)
TEXT = DRILL_FORMAT.dump(FULL)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_drill_comes_back_from_its_file_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "drill.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert load_drill(path) == FULL


def test_a_drill_with_only_the_needed_keys_plays():
    stop = "run_time = 4, run_time_variance = 0, arrival_rate = 1, alight_fraction = 0"
    text = f"""
        title = "Bare"
        start = 2024-03-05T08:00:00
        incidents = [{{ kind = "surge", stop_id=1, start_min=0, length_min=1, passengers=9 }}]
        [scenario]
        name = "Two stops"
        alpha = 0
        beta = 0
        headway = 10
        stops = [{{ id = 1, {stop} }}, {{ id = 2, {stop} }}]
    """
    drill = read_drill(text, "bare")
    assert debrief(drill, do_nothing(drill)).score.points == 100


def test_minutes_count_from_the_start_whatever_the_run_up():
    surge, outage = FULL.conditions.incidents[1:]
    assert FULL.minute_zero_s + surge.start_min * 60 == FULL.start_s + 120
    assert (outage.start_min, FULL.conditions.reliefs[0].by_min) == (21, 45)
    assert FULL.conditions.clock_min == 7 * 60 + 40


def test_a_start_with_an_offset_is_that_instant():
    drill = replace(FULL, start=datetime.fromisoformat("2024-03-05T07:00:00+00:00"))
    assert (drill.start_s, drill.conditions.clock_min) == (FULL.start_s, FULL.conditions.clock_min)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('format = "drill"', 'format = "scenario"', "a scenario file, not a drill file"),
        ("format_version = 1", "format_version = 2", "newer release"),
        ("[goal]", "[goal", r"not a drill file in TOML.*line \d+"),
        ("length_min = 10", "length_min = 100000", "length_min must be from 5 to 240"),
        ("length_min = 10", "length_min = nan", "length_min must be"),
        ("length_min = 10", "lenght_min = 10", "lenght_min"),
        ("delay_min = 3", "delay = 3", "incidents, entry 1, late bus, delay"),
        ('"late bus"', '"flood"', "incidents, entry 1.*flood.*late bus"),
        ("trip = 4", "trip = 99", "late bus: trip must be from 1 to 9"),
        ('stop_id = "c"', 'stop_id = "z"', "no stop 'z'.*a, b, c"),
        ("Europe/Stockholm", "../../etc/passwd", "no time zone"),
        ("2024-03-05", "0001-01-01", "the year of start"),
        ("headway = 6", "headway = 0.1", "the number of trips"),
        ('policy = "p0"', 'policy = "os.system"', "os.system"),
        ("b = 2", "d = 2", "can only have left the stops before it"),
        ("Café", "Two\\nlines", "title must be one line"),
        ("score = 80", "score = 500", "goal: score must be from 0 to 150"),
        ("Two\\n", "x" * 2001, "briefing is longer than the limit of 2,000"),
    ],
)
def test_a_broken_drill_names_its_file_and_the_cause(old, new, complaint):
    assert old in TEXT
    with pytest.raises(InputError, match=f"^handed.toml: .*{complaint}"):
        read_drill(TEXT.replace(old, new, 1), "handed.toml")


def test_a_drill_cannot_point_at_another_file():
    text = 'title = "T"\nstart = 2024-03-05T08:00:00\nscenario = "/etc/passwd"'
    with pytest.raises(InputError, match="scenario: input should be"):
        read_drill(text, "handed.toml")


def test_a_morning_with_no_buses_is_refused_on_reading():
    drill = small_drill(incidents=tuple(CancelledTrip(trip) for trip in range(1, 9)))
    with pytest.raises(InputError, match=r"handed.toml: every trip is cancelled"):
        read_drill(DRILL_FORMAT.dump(drill), "handed.toml")


def test_limits_on_size(tmp_path):
    path = tmp_path / "huge.toml"
    path.write_text(TEXT + "#" * 1_000_000, "utf-8")
    with pytest.raises(InputError, match="limit of 1 MB"):
        load_drill(path)
    with pytest.raises(InputError, match="number of incidents"):
        small_drill(incidents=(LateBus(1, 1),) * 51)
    with pytest.raises(InputError, match="number of passengers"):
        small_drill(scenario=short_line((900,) * 5, beta=0), length_min=240)


@given(
    st.sampled_from([n for n, line in enumerate(TEXT.splitlines()) if " = " in line]),
    st.sampled_from(["", "0", "-1", "0.5", "1e30", "inf", "9" * 30, '""', "true", "[]", "{}"]),
)
def test_any_value_is_either_refused_or_playable(number, value):
    lines = TEXT.splitlines()
    lines[number] = f"{lines[number].partition(' = ')[0]} = {value}" if value else ""
    try:
        drill = read_drill("\n".join(lines), "handed.toml")
    except InputError:
        return
    assert 0 <= debrief(drill, do_nothing(drill), do_nothing(drill)).score.points <= 150


def test_drivers_rest_for_as_long_as_the_drills_plan_says():
    drill = small_drill(fleet=Fleet(1, 2))
    drill = replace(drill, plan=replace(drill.plan, min_layover_min=20))
    source = StreetSource(drill.scenario, drill.morning, drill.minute_zero_s, drill.zone)
    for log in source.log, play(drill.scenario, drill.morning, [()]):
        back_min = log.departures[0, 0, -1] + drill.morning.returns_min[0]
        assert log.arrivals[0, 1, 0] == pytest.approx(back_min + 20)
