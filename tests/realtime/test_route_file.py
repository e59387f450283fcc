import math

import pytest

from tests.support.commands import unbunch
from tests.support.live import KEY, SCENARIO
from tests.support.scripted import setups_of
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import ChangePlan, SetDemand, SetRelief, SetTargetHeadways
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.realtime.route_file import SavedLine, save_setups, settings_for, share_a_desk
from unbunch.realtime.saved_lines import match_lines
from unbunch.route.network import Line, LineKey
from unbunch.route.scenario import SCENARIO_FORMAT

LINE = LineKey("simulated", "0")
HAND_WRITTEN = """source = "saved"
gtfs = "gtfs.zip"
name = "Café line"

[[lines]]
route = "simulated"
direction = 0
scenario_file = "fit.toml"
plan = { control_points = ["s2", "s5"], policy = "even-headway" }
"""


@pytest.fixture
def route_file(agency, tmp_path):
    (tmp_path / "saved").mkdir()
    for number in range(50):
        agency.time_s += 40
        (tmp_path / f"saved/{number:03}.pb").write_bytes(agency.snapshot().content)
    SCENARIO_FORMAT.save(SCENARIO, tmp_path / "fit.toml")
    (tmp_path / "ours.toml").write_text(HAND_WRITTEN, "utf-8")
    return tmp_path / "ours.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_hand_written_file_opens_with_paths_beside_it(route_file, encoding):
    route_file.write_text(HAND_WRITTEN, encoding, newline="\r\n")
    session = open_session(SourceSpec(str(route_file)))
    setup = setups_of(session)[LINE]
    assert (session.info.name, setup.scenario) == ("Café line", SCENARIO)
    assert (setup.plan.control_points, setup.plan.policy) == (("s2", "s5"), "even-headway")


def test_options_overrule_the_file_and_the_rest_stands(route_file):
    options = ControlOptions({"control_points": ("s3",), "m": 2})
    plan = setups_of(open_session(SourceSpec(str(route_file)), options))[LINE].plan
    assert (plan.control_points, plan.m, plan.policy) == (("s3",), 2, "even-headway")


def test_target_periods_are_saved_and_the_option_overrules_them(route_file):
    spec, periods = SourceSpec(str(route_file)), {"06:30": 7.5, "19:00": 0}
    session = open_session(spec)
    session.execute(SetTargetHeadways(LINE, periods))
    save_setups(spec, setups_of(session))
    assert setups_of(open_session(spec))[LINE].target_headways == periods
    setup = setups_of(open_session(spec, ControlOptions(target_headway_min=4)))[LINE]
    assert (setup.target_headways, setup.plan.policy) == ({"00:00": 4}, "even-headway")


def test_changed_settings_are_saved_and_come_back(route_file):
    spec = SourceSpec(str(route_file))
    session = open_session(spec)
    save_setups(spec, setups_of(session))
    assert route_file.read_text("utf-8") == HAND_WRITTEN
    session.execute(ChangePlan(LINE, {"max_hold_min": math.inf}))
    session.advance_to(session.info.opening_s)
    session.execute(SetRelief(LINE, session.snapshot().lines[0].buses[0].run_id, "08:15"))
    session.execute(SetDemand(LINE, {"s2": 4.5}))
    save_setups(spec, setups_of(session))
    assert setups_of(open_session(spec)) == setups_of(session)
    saved = route_file.read_text("utf-8")
    assert 'source = "saved"' in saved
    assert 'scenario_file = "fit.toml"' in saved


def test_a_stop_that_has_gone_is_set_aside_with_a_word(route_file):
    route_file.write_text(HAND_WRITTEN.replace('"s5"', '"gone"'), "utf-8")
    session = open_session(SourceSpec(str(route_file)))
    assert setups_of(session)[LINE].plan.control_points == ("s2",)
    assert "control point gone is not on the line" in session.snapshot().lost_settings[0]


@pytest.mark.parametrize("command", ["advise", "events", "calibrate"])
def test_it_is_a_source_for_every_command(route_file, command):
    outcome = unbunch(command, route_file)
    assert outcome.status == 0
    assert "s2" in outcome.out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("poll_interval_s = 0", "poll_interval_s must be from 1"),
        ("webhok = 'https://h.example'", "no setting 'webhok'; they are source"),
        (f"key = '{KEY}'", "no setting 'key'"),
        (f"key_header = 'Authorization: {KEY}'", "a name alone"),
        ("webhook = 'h.example'", "webhook must be an address"),
        ("format_version = 9", "newer release"),
        ("[[lines]]\nroute = 9\ndirection = 0\n" * 2, r"two \[\[lines\]\] are for route '9'"),
        (f"webhook = https://h.example/?key={KEY}", 'straight quotes, as webhook = "text"'),
        ("routes = [", "not a route file in TOML"),
        ("[[lines]]\nroute = '9'\ndirection = '0'\nplan.policy = 'best'", "'best'"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(tmp_path, line, words):
    path = tmp_path / "ours.toml"
    path.write_text(f"source = 'http://127.0.0.1/'\n{line}\n")
    with pytest.raises(InputError, match=rf"ours\.toml: .*{words}") as refusal:
        settings_for(SourceSpec(str(path)))
    assert KEY not in str(refusal.value)


def test_a_file_and_an_address_for_the_same_routes_share_a_desk(tmp_path):
    (tmp_path / "a.toml").write_text("source = 'http://127.0.0.1/?key={key}'\nroutes = [9, 66]")
    saved, pasted = SourceSpec(str(tmp_path / "a.toml")), f"http://127.0.0.1/?key={KEY}"
    assert share_a_desk(saved, SourceSpec(pasted, route_ids=("66", "9")))
    assert not share_a_desk(saved, SourceSpec(pasted, route_ids=("9",)))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_route_file_is_known_whatever_ends_its_lines(tmp_path, line_end):
    path = tmp_path / "ours.toml"
    path.write_bytes(f"# Ours{line_end}source = 'https://h.example/buses'".encode())
    assert settings_for(SourceSpec(str(path))).source == "https://h.example/buses"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("alpha = 0.05", "scenario file.*--scenario"), ('format = "drill"\nalpha = 1', "drill file")],
)
def test_another_document_is_not_taken_for_a_recording(tmp_path, text, complaint):
    path = tmp_path / "ours.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"ours.toml: this is a {complaint}"):
        settings_for(SourceSpec(str(path)))


def test_settings_for_a_line_that_is_not_there_are_kept_and_named(route_file):
    elsewhere = {LineKey("77", "0"): LineSetup(ControlPlan(("s2",)))}
    session = open_session(SourceSpec(str(route_file)), saved=elsewhere)
    (loss,) = session.snapshot().lost_settings
    assert loss == "Route 77 has no direction 0 here: its settings are unused."


@pytest.mark.parametrize(
    ("route", "direction"), [("SIMULATED", "0"), ("09", "0"), ("9", "TO STREET 7")]
)
def test_a_line_is_matched_as_the_options_match_it_and_saved_in_its_own_place(
    route_file, route, direction
):
    spelt = HAND_WRITTEN.replace('"simulated"', f'"{route}"').replace("= 0", f'= "{direction}"')
    route_file.write_text(spelt, "utf-8")
    spec = SourceSpec(str(route_file))
    session = open_session(spec)
    assert setups_of(session)[LINE].plan.control_points == ("s2", "s5")
    assert not session.snapshot().lost_settings
    session.execute(ChangePlan(LINE, {"m": 2}))
    (shown,) = session.snapshot().lines
    save_setups(spec, setups_of(session), [shown.line], {LINE.route_id: shown.route_name})
    (saved,) = settings_for(spec).lines
    assert (saved.key, saved.plan.m, saved.scenario) == (LINE, 2, None)


def test_a_live_line_is_matched_too(agency):
    desk = agency.open(lines=(SavedLine("09", "0", ControlPlan(("s3",))),))
    assert setups_of(desk.session)[LINE].plan.control_points == ("s3",)


@pytest.mark.parametrize("options", [{"direction_id": "0"}, {"route_ids": ("9",)}])
def test_a_line_that_fits_none_is_named_whatever_the_options(route_file, options):
    route_file.write_text(HAND_WRITTEN.replace("= 0", '= "Suoth"'), "utf-8")
    (loss,) = open_session(SourceSpec(str(route_file), **options)).snapshot().lost_settings
    assert "no direction Suoth" in loss


def test_a_line_that_may_be_either_of_two_or_is_given_twice_is_refused():
    lines = [Line(LineKey("9", direction), "Loop", ()) for direction in "01"]
    with pytest.raises(InputError, match="may be any of"):
        match_lines([LineKey("9", "loop")], lines, {"9": "9 Ashland"})
    with pytest.raises(InputError, match="has two"):
        match_lines([LineKey("09", "0"), LineKey("009", "0")], lines, {"9": "9 Ashland"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_file_from_a_word_processor_on_windows_opens(route_file, encoding):
    typed = "format\xa0= “Route”\n" + HAND_WRITTEN.replace('"saved"', r'"saved\..\saved"')
    route_file.write_text(typed.replace('"fit.toml"', r"“.\fit.toml”"), encoding)
    assert setups_of(open_session(SourceSpec(str(route_file))))[LINE].scenario == SCENARIO
