from dataclasses import replace

import pytest

from tests.support.planning import small_study
from tests.support.recorded_street import positions_alone, simulated
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.planning.plan_text import caveats
from unbunch.planning.study_from_line import OpenLine, bundled_study, study_of_line
from unbunch.simulation.peak import peak_replay
from unbunch.tracking.recording_source import recording_replay


def line_of(session):
    session.advance_to(session.info.opening_s)
    return OpenLine(session.snapshot().lines[0], session.info, session.recording)


def recorded(bus_count, **changes):
    recording = positions_alone(simulated(small_study().scenario, bus_count))
    return line_of(open_session(recording_replay(recording), ControlOptions(changes)))


def test_the_bundled_peak_gives_the_bundled_study_with_any_options():
    study = study_of_line(
        line_of(open_session(peak_replay(), ControlOptions({"m": 2, "policy": "joint"})))
    ).study
    assert study == bundled_study().with_plan(m=2, policy="joint")
    assert (study.plan.control_points, caveats(study.scenario)) == (("3", "7"), ["Reconstruction"])


def test_a_recording_is_calibrated_and_its_demand_labelled_an_estimate():
    line = recorded(14, control_points=("3",))
    study = study_of_line(line).study
    assert study.scenario.headway == pytest.approx(6, rel=0.2)
    assert caveats(study.scenario) == ["Estimated demand"]
    assert (study.line, study.plan.control_points) == (line.snapshot.line.key, ("3",))


def test_a_scenario_that_was_given_is_kept_and_shown_beside_the_recording():
    line, given = recorded(14), small_study().scenario
    snapshot = replace(line.snapshot, setup=replace(line.snapshot.setup, scenario=given))
    scenario = study_of_line(line._replace(snapshot=snapshot)).study.scenario
    assert list(scenario.run_times) == list(given.run_times)
    assert scenario.stops[2].observed.mean_headway == pytest.approx(6, rel=0.2)


def test_too_short_a_recording_says_that_it_is_not_calibrated():
    scenario = study_of_line(recorded(1)).study.scenario
    assert "Not calibrated" in caveats(scenario)
    assert "too little data" in scenario.note


def test_a_control_point_that_the_scenario_lacks_moves_to_the_nearest_stop():
    line, scenario = recorded(1, control_points=("4",)), small_study().scenario
    sparse = replace(scenario, stops=tuple(s for s in scenario.stops if s.id in "1367"))
    snapshot = replace(line.snapshot, setup=replace(line.snapshot.setup, scenario=sparse))
    assert study_of_line(line._replace(snapshot=snapshot)).study.plan.control_points == ("3",)
