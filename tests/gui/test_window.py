from collections import Counter
from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLabel

from tests.support.console import Dispatcher, session_of, wait_until
from tests.support.corridor import EAST, write_recording
from tests.support.feeds import T, positions, write, write_gtfs
from tests.support.live import Answer, agency  # noqa: F401
from tests.support.service import at
from unbunch.engine.commands import ToggleControlPoint
from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.realtime.route_file import settings_for
from unbunch.route.network import LineKey
from unbunch.route.scenario import load_scenario
from unbunch_gui.context import Context
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.dispatch.panels.control_panel import ControlPanel
from unbunch_gui.dispatch.radio_hold_dialog import RadioHoldDialog
from unbunch_gui.setup.hand_over_dialog import HandOverDialog
from unbunch_gui.widgets.dialogs import show_dialog
from unbunch_gui.window import VIEW_NAMES, MainWindow


@pytest.fixture
def window(context, show):
    return show(MainWindow(context), 1366, 768)


def work(window, source=None):
    window.dispatch.open(Request(source))
    wait_until(lambda: not window.context.is_opening)
    user = Dispatcher(window.dispatch.dispatch_screen)
    user.screen.worker.set_playing(False)
    user.settle()
    return user


def test_the_bundled_peak_opens_playing_with_a_hold_to_decide(window):
    window.dispatch.open(Request())
    wait_until(lambda: window.dispatch.is_ready)
    screen = window.dispatch.dispatch_screen
    assert screen.worker.is_playing
    assert screen.advice.queue.cards
    assert "reconstruction" in screen.status.name.text()


@pytest.mark.parametrize("key", ["A", "D", "Space"])
def test_the_first_start_waits_and_says_what_to_do(window, key):
    window.dispatch.open(Request(is_first_start=True))
    wait_until(lambda: window.dispatch.is_ready)
    screen = window.dispatch.dispatch_screen
    welcome = screen.welcome
    assert screen.advice.queue.cards
    assert not screen.worker.is_playing
    assert welcome.isVisible()
    assert "press A" in welcome.text()
    Dispatcher(screen).press(key)
    wait_until(lambda: screen.worker.is_playing and not welcome.isVisible())


def test_no_stray_window_flashes_up(qapp, context, show):
    class Watcher(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow():
                windows.append(type(watched))
            return False

    windows, watcher = [], Watcher()
    qapp.installEventFilter(watcher)
    work(show(MainWindow(context))).press("1", "2", "A", "]", "H")
    qapp.removeEventFilter(watcher)
    assert windows == [MainWindow]


def test_no_view_gives_one_key_two_meanings_and_every_dispatch_command_has_one(window):
    user = work(window)
    for name in reversed(VIEW_NAMES):
        user.click(window.tabs, window.tabs.tabRect(VIEW_NAMES.index(name)).center().toTuple())
        assert window.views[name].isVisible()
        actions = [each for menu in window.context.actions.available().values() for each in menu]
        keys = Counter(key.toString() for each in actions for key in each.shortcuts())
        assert [key for key, count in keys.items() if key and count > 1] == []
        assert ("A" in keys) == (name == "dispatch")
    deciding = window.context.actions.available()["Dispatch"]
    assert all(each.shortcut().toString() for each in deciding)


def test_one_key_stops_automatic_mode_even_while_typing(window):
    user = work(window)
    user.press("F8", "O")
    assert user.model.snapshot.automatic_limit_s
    user.press("F9")
    assert user.model.snapshot.automatic_limit_s is None


def test_shortcuts_and_preferences_do_not_block_the_view(window):
    user = work(window)
    user.press("Ctrl+/")
    assert "Accept advice" in [
        each.text() for each in window.findChild(QDialog).findChildren(QLabel)
    ]
    assert QApplication.activeModalWidget() is None
    QTest.keySequence(window.findChild(QDialog), "Esc")
    window.activateWindow()
    wait_until(window.isActiveWindow)
    user.press("Ctrl+,")
    dialog = next(each for each in window.findChildren(QDialog) if each.isVisible())
    QTest.keySequence(dialog.choices["theme"], "Down")
    assert window.context.theme.colors.name == "light"


def test_a_source_that_fails_leaves_the_session_on_the_desk(window, tmp_path):
    worker = work(window).screen.worker
    work(window, SourceSpec(str(tmp_path / "gone.csv")))
    assert "gone.csv" in window.toast.text()
    assert window.context.dispatch is worker


def test_cancelling_the_first_opening_says_what_to_do(window):
    window.dispatch.open(Request())
    window.dispatch.progress.cancel_button.click()
    assert not window.context.is_opening
    assert window.dispatch.empty.title.text() == "No route is open"


def test_a_source_that_failed_can_be_tried_again(window, agency):  # noqa: F811
    answer, agency.feed.usual = agency.feed.usual, lambda request: Answer(status=401)
    window.dispatch.open(Request(SourceSpec(agency.feed.url, str(agency.gtfs))))
    wait_until(window.dispatch.retry_button.isVisible)
    assert "401" in window.dispatch.empty.advice.text()
    agency.feed.usual = answer
    window.dispatch.retry_button.click()
    wait_until(lambda: window.dispatch.is_ready)


def test_ending_a_live_shift_starts_another_journal(window, agency):  # noqa: F811
    user = work(window, SourceSpec(agency.feed.url, str(agency.gtfs)))
    worker = user.screen.worker
    first = session_of(worker).recorder.journal.path
    QTest.keySequence(user.screen, "Ctrl+Shift+N")
    wait_until(lambda: "ISSUED: 0" in [label.text() for label in window.findChildren(QLabel)])
    assert window.findChild(HandOverDialog).journal == first
    assert user.screen.worker is worker
    assert session_of(worker).recorder.journal.path != first


def test_a_hold_given_by_radio_is_logged_from_a_dialog(window, agency):  # noqa: F811
    user = work(window, SourceSpec(agency.feed.url, str(agency.gtfs)))
    QTest.keySequence(user.screen, "Shift+H")
    dialog = window.findChild(RadioHoldDialog)
    dialog.log_button.click()
    wait_until(lambda: "Say which bus" in dialog.banner.text())
    dialog.bus.setText("<b>4417")
    dialog.log_button.click()
    wait_until(lambda: not window.findChildren(RadioHoldDialog) or dialog.isHidden())
    assert "<b>4417" in user.log[0]


def test_a_view_with_unsaved_work_can_keep_the_window_open(window, monkeypatch):
    work(window)
    monkeypatch.setattr(window.dispatch, "may_close", lambda: False)
    assert not window.close()
    assert window.context.dispatch is not None


def test_a_plan_goes_to_its_own_line_or_else_to_a_simulation(window):
    user, context, scenario = work(window), window.context, load_scenario("cta-2006")
    worker, plan = user.screen.worker, ControlPlan(("4", "9"), m=2)
    context.send_plan(plan, scenario, user.model.line_key)
    user.settle()
    assert (context.lines[0].plan, context.dispatch) == (plan, worker)
    context.send_plan(plan, replace(scenario, name="Busier", headway=6), user.model.line_key)
    wait_until(lambda: not context.is_opening)
    assert (context.lines[0].plan, context.lines[0].scenario.headway) == (plan, 6)


def test_a_live_feed_cannot_be_paused_and_its_outage_is_shown(window, agency):  # noqa: F811
    agency.time_s += 3000
    source = SourceSpec(agency.feed.url, str(agency.gtfs))
    user = work(window, source)
    assert not user.screen.replay.isVisible()
    assert user.screen.worker.is_playing
    work(window, source)
    assert window.context.said == []
    agency.time_s += 10
    session_of(user.screen.worker).poller.poll()
    wait_until(lambda: user.screen.status.kind.text() == "LIVE")
    agency.feed.usual = lambda request: Answer(status=500)
    session_of(user.screen.worker).poller.poll()
    wait_until(lambda: "500" in user.screen.alerts.text())
    assert user.screen.status.kind.text() == "NO LIVE DATA"


def test_escape_closes_an_error(window):
    user = work(window)
    window.context.show_error("That advice has expired.")
    user.press("Esc")
    assert window.toast.isHidden()


def test_leaving_a_live_shift_for_another_source_is_pointed_out(window, agency):  # noqa: F811
    work(window, SourceSpec(agency.feed.url, str(agency.gtfs)))
    work(window)
    assert "no longer watched" in window.toast.text()


def test_a_tall_dialog_keeps_its_title_bar_on_the_screen(window):
    dialog = QDialog(window)
    dialog.resize(5000, 5000)
    show_dialog(QDialog, window, lambda: dialog)
    assert window.screen().availableGeometry().contains(dialog.frameGeometry())


def test_the_dispatch_tab_counts_advice_only_while_it_is_out_of_sight(window):
    count = len(work(window).model.snapshot.recommendations)
    window.show_view("train")
    assert window.tabs.tabText(0) == f"Dispatch ({count})"
    window.show_view("dispatch")
    assert window.tabs.tabText(0) == "Dispatch"


def test_the_side_panel_that_was_left_open_opens_again(window, show):
    work(window).press("3")
    window.shutdown()
    again = show(MainWindow(Context()))
    assert work(again).screen.side.open_page == "Map"
    again.shutdown()


def test_changing_one_line_keeps_what_is_set_aside_on_another(window, tmp_path):
    write_gtfs(tmp_path)
    rows = (("A", T + 60 * step, "r9", "t1", 300 * step) for step in range(9))
    write(tmp_path / "day.csv", positions(*rows))
    other = '[[lines]]\nroute = "r9"\ndirection = 1\nplan = { control_points = ["closed"] }'
    path = write(tmp_path / "ours.toml", f'source = "day.csv"\ngtfs = "gtfs.zip"\n{other}')
    source = SourceSpec(str(path))
    work(window, source).screen.model.send(ToggleControlPoint(("r9", "0"), "n1"))
    wait_until(lambda: ("r9", "0") in settings_for(source).setups())
    assert settings_for(source).setups()["r9", "1"].plan.control_points == ("closed",)


def test_joining_routes_keeps_the_time_and_their_control_points(window, tmp_path):
    user = work(window, SourceSpec(str(write_recording(tmp_path)), route_ids=("A", "B")))
    assert "Ctrl+J" in window.toast.text()
    user.model.send(ToggleControlPoint(LineKey("B", "1"), "b4500"))
    user.screen.worker.seek(at(50))
    user.settle()
    QTest.keySequence(user.screen, "Ctrl+J")
    wait_until(lambda: EAST in user.model.lines and not window.context.is_opening)
    assert at(50) <= user.model.snapshot.time_s < at(55)
    assert "a4500" in user.model.lines[EAST].plan.control_points
    assert "Ctrl+J" not in window.toast.text()
    assert not window.dispatch.menu.joining.isEnabled()


def test_the_share_of_riders_who_take_either_route_is_set_only_on_a_corridor(window, tmp_path):
    user = work(window)
    user.press("1")
    share = user.screen.side.page(ControlPanel).boxes["either_route_share"]
    assert not share.isVisible()
    work(window, SourceSpec(str(write_recording(tmp_path)), corridor=True))
    assert (share.isVisible(), share.value()) == (True, 50)
    share.setFocus()
    user.press("Up")
    assert user.model.lines[EAST].plan.either_route_share == pytest.approx(0.6)
