"""No word is cut off, down to the narrowest that the window can be."""

import pytest
from PySide6.QtWidgets import QApplication, QLabel, QPushButton, QTabBar

from tests.support.console import network_session, wait_until
from tests.support.planning import small_study
from tests.support.scripted import at, bunch
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.window import MainWindow


@pytest.fixture
def window(context, show):
    return show(MainWindow(context))


def resize(window, width):
    window.resize(width, 700)
    for _ in range(6):  # A change of layout takes some turns to reach the window.
        QApplication.processEvents()


def cut_off(window):
    parts = [*window.findChildren(QLabel), *window.findChildren(QPushButton)]
    shown = (each for each in parts if each.isVisible())
    words = [each.text() for each in shown if each.width() < each.minimumSizeHint().width()]
    for bar in filter(QTabBar.isVisible, window.findChildren(QTabBar)):
        for place in range(bar.count()):
            name = bar.tabText(place)
            if bar.tabRect(place).width() < bar.fontMetrics().horizontalAdvance(name):
                words.append(name)
    return words


def open_dispatch(window):
    screen = window.dispatch.dispatch_screen
    window.dispatch.open(Request())
    wait_until(lambda: window.dispatch.is_ready)
    worker = EngineWorker(network_session({"10": bunch(), "20": bunch()}), at(24))
    screen.open(worker, is_playing=False)
    wait_until(lambda: screen.model.snapshot)


def open_plan(window):
    view = window.view("plan")
    view.route_choice.follows_dispatch = False
    view.model.begin(small_study(3))
    window.show_view("plan")


def open_train(window):
    view = window.show_view("train")
    wait_until(lambda: view.is_ready)


@pytest.mark.parametrize("open_view", [open_dispatch, open_plan, open_train])
def test_no_name_of_a_control_is_cut_off(window, open_view):
    open_view(window)
    for width in 1280, 1200, window.minimumWidth():
        resize(window, width)
        assert cut_off(window) == []


def test_the_toolbar_takes_a_second_row_only_while_it_needs_one(window):
    open_dispatch(window)
    screen, tops = window.dispatch.dispatch_screen, []
    for width in 1366, window.minimumWidth(), 1366:
        resize(window, width)
        tops.append(screen.diagrams.controls.y() - screen.side.switches.y())
    assert [top > 10 for top in tops] == [False, True, False]
