import pytest
from PySide6.QtCore import QRect
from PySide6.QtGui import QGuiApplication

from tests.support.console import bunches, show_changed, wait_until
from tests.support.scripted import at
from unbunch.route.network import LineKey
from unbunch_gui.dispatch.diagrams.detached_windows import is_within_reach
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.preferences import PREFERENCES_FORMAT, DetachedDiagram


def network():
    return bunches(r10=2, r11=2, r20=2)


@pytest.fixture
def user(sit_down):
    return sit_down(network())


def windows(user):
    return user.screen.diagrams.windows.open


def detach(user):
    user.press("W")
    wait_until(windows(user)[-1].isActiveWindow)
    return windows(user)[-1]


def go_back(user):
    user.press("Return")
    wait_until(user.screen.isActiveWindow)


def shown(window):
    return ["".join(line.line.key) for line in window.content.shown_lines()]


def test_a_detached_diagram_stays_on_its_route_and_shares_the_selection(user):
    window = detach(user)
    user.model.show_line(LineKey("2", "0"))
    user.go_to(25)
    assert shown(window) == ["10", "11"]
    assert window.content.panes[0].diagram.now_s == at(25)
    user.press("B", "B", "A")
    assert shown(window) == ["11"]
    assert (user.model.line_key, user.decisions) == (LineKey("2", "0"), [])
    user.press("]")
    assert user.model.find_bus(user.model.selected_run)[0].line.key == LineKey("1", "1")
    go_back(user)
    user.press("Shift+W")
    wait_until(window.isActiveWindow)


def test_it_says_when_its_picture_is_old(user):
    window = detach(user)
    assert not window.alerts.isVisible()
    show_changed(user, alerts=("The connection is lost.",))
    assert window.alerts.text() == "The connection is lost."


def test_windows_come_back_as_they_were_after_a_restart(user, sit_down, context):
    diagram, place = detach(user), QRect(30, 60, 700, 420)
    user.press("B")
    diagram.setGeometry(place)
    go_back(user)
    user.press("V")
    detach(user).content.set_routes(["2"])
    diagram.close()  # as quitting does, just before the shutdown
    user.screen.shutdown()
    user.screen.hide()
    stored = PREFERENCES_FORMAT.dump(context.preferences.now)
    context.preferences.now = PREFERENCES_FORMAT.parse(stored, "preferences")
    diagram, ladder = windows(sit_down(network()))
    assert (shown(diagram), diagram.geometry()) == (["10"], place)
    assert [line.line.key.route_id for line in ladder.content.rails.lines] == ["2"]


def test_a_move_is_kept_at_once_and_a_closed_window_is_forgotten(user, context):
    detach(user).setGeometry(20, 50, 660, 400)
    wait_until(lambda: context.preferences.now.detached[0].place == (20, 50, 660, 400))
    windows(user)[0].close()
    wait_until(lambda: not windows(user))
    assert context.preferences.now.detached == ()


def test_a_window_waits_while_its_route_is_not_open(user):
    detach(user)
    for session, count in (bunches(r20=2), 0), (network(), 1):
        user.screen.open(EngineWorker(session, at(24)), is_playing=False)
        user.settle()
        assert len(windows(user)) == count


def test_a_window_whose_monitor_has_gone_comes_back_on_screen(sit_down, context, qapp):
    context.preferences.update(detached=(DetachedDiagram("1", place=(5000, -900, 3000, 2000)),))
    (window,) = windows(sit_down(network()))
    screen = QGuiApplication.primaryScreen()
    assert screen.geometry().contains(window.geometry())
    window.move(6000, 0)
    qapp.screenRemoved.emit(screen)
    wait_until(lambda: screen.geometry().contains(window.geometry()))


@pytest.mark.parametrize(
    ("place", "is_kept"),
    [
        ((-1200, 50, 800, 600), True),
        ((-400, 50, 900, 600), True),
        ((1900, 50, 800, 600), False),
        ((100, -200, 800, 600), False),
    ],
)
def test_a_place_is_kept_only_if_the_window_can_be_seen_and_dragged(place, is_kept):
    screens = [QRect(-1280, 0, 1280, 1024), QRect(0, 0, 1920, 1080)]
    assert is_within_reach(QRect(*place), screens) == is_kept
