from dataclasses import replace

import pytest

from tests.support.console import session_of
from tests.support.recorded_street import simulated, with_counts
from tests.support.scripted import SPACING_M, Journey, at, bunch, session_on
from unbunch.engine.commands import ChangePlan
from unbunch.engine.open import open_session
from unbunch.holding.policies import POLICIES
from unbunch.route.scenario import load_scenario
from unbunch.tracking.observations import BusStatus
from unbunch.tracking.recording_source import recording_replay
from unbunch.tracking.source import SourceKind
from unbunch_gui.dispatch.panels.control_panel import ControlPanel

WEEK_S = 7 * 24 * 3600


def click_stop(user, stop):
    user.click(user.diagram, (30, user.diagram.view_scale().y(stop * SPACING_M)))


def test_a_removed_control_point_is_announced_and_put_back(user, context):
    notice, place = user.screen.removed_points, user.diagram.view_scale().area
    click_stop(user, 2)
    assert notice.isHidden()
    click_stop(user, 5)
    assert "no more holds are advised at Street 5" in context.said[0]
    assert notice.text.text() == "Control point removed: Street 5"
    assert user.diagram.view_scale().area == place
    click_stop(user, 2)
    click_stop(user, 7)
    user.model.send(ChangePlan(user.model.line_key, {"m": 2}))
    user.click(notice.undo_button)
    assert user.model.line.plan.control_points == ("2", "7")
    user.press("Shift+U")
    assert (user.model.line.plan.control_points, user.model.line.plan.m) == (("2", "5", "7"), 2)
    assert notice.isHidden()
    user.press("Shift+U")
    assert context.said[-1] == "No control point has been removed."


def test_the_badge_is_green_only_while_live_data_comes(sit_down):
    silent = [replace(bus, in_doubt=(22, BusStatus.STALE)) for bus in bunch()[:4]]
    user = sit_down(session_on(silent), 21)
    status, engine = user.screen.status, session_of(user.screen.worker).engine
    engine.info = replace(engine.info, kind=SourceKind.LIVE)
    user.settle()
    assert (status.kind.text(), status.kind.property("tone")) == ("LIVE", "advice")
    status.show_snapshot(replace(user.model.snapshot, is_feed_down=True))
    assert (status.kind.text(), status.kind.property("tone")) == ("NO LIVE DATA", "warning")
    user.go_to(25)
    assert status.kind.property("tone") == "warning"


def test_long_words_for_the_radio_are_shown_whole(sit_down):
    name = "The articulated bus with the long name that the feed gives it " * 3
    user = sit_down(session_on([Journey(name + bus.vehicle, bus.start_min) for bus in bunch()]))
    user.screen.resize(1366, 600)
    user.press("A")
    words = user.screen.advice.radio_text
    user.settle()
    needed_px = words.fontMetrics().boundingRect(words.rect(), 0x1000, words.text()).height()
    assert words.visibleRegion().boundingRect().height() >= needed_px > 60


def test_a_replay_skips_the_days_with_no_data(sit_down):
    monday = with_counts(simulated(load_scenario("cta-2006"), 4))
    later = [replace(each, time_s=each.time_s + WEEK_S) for each in monday.reports]
    session = open_session(recording_replay(replace(monday, reports=[*monday.reports, *later])))
    last_s = monday.reports[-1].time_s
    user = sit_down(session, (last_s - at(0)) / 60)
    slider, worker = user.screen.replay.slider, user.screen.worker
    assert 0.45 < slider.value() / slider.maximum() < 0.5
    user.press("Shift+Right", "Shift+Right")
    assert later[0].time_s < worker.target_s < later[0].time_s + 600
    user.press("Shift+Left", "Shift+Left")
    assert abs(worker.target_s - last_s) < 1
    user.click(slider, (slider.width() * 0.75, 10))
    assert later[0].time_s < worker.target_s < later[-1].time_s


@pytest.mark.parametrize("policy", [name for name, each in POLICIES.items() if each.parameters])
def test_the_control_panel_names_and_explains_a_policys_parameters(sit_down, policy):
    user = sit_down(session_on(bunch(), policy=policy))
    panel = ControlPanel(user.model)
    panel.show_line(user.model.line)
    assert panel.parameters.keys() == POLICIES[policy].parameters.keys()
    for box in panel.parameters.values():
        assert box.accessibleName()[0].isupper()
        assert box.toolTip()
    panel.setParent(user.screen)
