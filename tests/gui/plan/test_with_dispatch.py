from dataclasses import replace

import pytest

from tests.support.console import session_of, wait_until
from tests.support.planning import Planner, quick_tuning, small_study
from tests.support.recorded_street import positions_alone, simulated
from tests.support.scripted import setups_of
from tests.support.shared import shared
from unbunch.engine.open import open_session
from unbunch.feeds.recording import SourceSpec
from unbunch.tracking.recording_source import recording_replay
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.window import MainWindow


@pytest.fixture
def window(context, show):
    return show(MainWindow(context))


def planner_in(window):
    planner = Planner(window.show_view("plan"))
    wait_until(planner.strip.isVisible)
    return planner


def test_with_nothing_in_dispatch_it_opens_the_papers_route(window):
    planner = planner_in(window)
    assert planner.points == [3, 7]
    assert planner.view.route_choice.caveats[0].text() == "Reconstruction"


def test_it_waits_for_what_dispatch_is_opening_and_takes_its_options(window):
    scenario = small_study().scenario
    window.dispatch.open(Request(None, {"control_points": ("2",), "n": 4}, scenario))
    planner = planner_in(window)
    assert (planner.study.scenario, planner.study.plan) == (scenario, small_study(2, n=4).plan)


def test_a_rule_is_sent_tuned_to_a_simulation_and_the_study_stays(window, context, monkeypatch):
    monkeypatch.setattr("unbunch.planning.evaluation.tune", quick_tuning)
    planner, study = planner_in(window), small_study(2, policy="threshold")
    planner.model.begin(study)
    planner.press("Ctrl+D")
    wait_until(lambda: context.lines)
    assert window.dispatch.isVisible()
    assert context.lines[0].plan == planner.wait().own.outcome.plan != study.plan
    assert planner.study == study


def test_stop_skipping_is_not_sent(window, context):
    planner = planner_in(window)
    planner.model.begin(small_study(policy="stop-skipping"))
    planner.press("Ctrl+D")
    assert context.said == ["Dispatch can't run stop-skipping."]


def test_a_recording_is_calibrated_for_planning_and_gets_the_plan(window, context, monkeypatch):
    planner = planner_in(window)
    session = open_session(recording_replay(positions_alone(simulated(small_study().scenario, 12))))
    monkeypatch.setattr("unbunch_gui.dispatch.open_request.open_session", lambda *_, **__: session)
    window.dispatch.open(Request(SourceSpec("positions.csv")))
    wait_until(lambda: context.lines)
    planner_in(window)
    wait_until(lambda: planner.view.route_choice.caveats[0].text() == "Estimated demand")
    planner_in(window)
    planner.enter("Buses planned (m)", "2")
    assert context.lines[0].plan != planner.study.plan
    planner.press("Ctrl+D")
    wait_until(lambda: context.lines[0].plan == planner.study.plan)
    assert session_of(context.dispatch) is session
    assert setups_of(session)[planner.study.line].scenario == planner.study.scenario


def test_work_in_hand_is_not_replaced_when_dispatch_opens_something(window, context):
    planner = planner_in(window)
    planner.click(5)
    window.dispatch.open(Request(None, {}, replace(small_study().scenario, name="Other")))
    wait_until(lambda: context.lines)
    assert not planner.view.route_choice.runner.is_busy
    assert planner.points == [3, 5, 7]


def test_either_direction_of_a_real_route_can_be_planned_and_sent(window, context):
    folder = shared("data/capmetro-801")
    positions = str(folder / "vehicle_positions_2016-12-16.csv")
    window.dispatch.open(Request(SourceSpec(positions, str(folder / "gtfs.zip"), ("801",))))
    planner = planner_in(window)
    assert planner.study.line == context.lines[0].line.key
    planner.field("Route").setFocus()
    planner.press("Down")
    wait_until(
        lambda: planner.study.line == context.lines[1].line.key and planner.strip.isVisible()
    )
    planner.click(2)
    planner.press("Ctrl+D")
    wait_until(lambda: context.lines[1].plan == planner.study.plan)
    assert context.lines[0].plan != planner.study.plan
