from collections import Counter

import pytest
from PySide6.QtTest import QTest

from tests.support.console import wait_until
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.train.offer import Origin
from unbunch_gui.window import MainWindow


@pytest.fixture
def window(context, show):
    window = show(MainWindow(context))
    window.dispatch.open(Request(is_on_duty=False))
    wait_until(lambda: context.dispatch)
    return window


def repeated_keys(context):
    actions = (action for menu in context.actions.available().values() for action in menu)
    keys = Counter(key.toString() for action in actions for key in action.shortcuts())
    return [key for key, count in keys.items() if key and count > 1]


def test_every_page_fits_a_small_screen_and_no_key_has_two_meanings(window, context, visit):
    visitor = visit(window.show_view("train"))
    visitor.open_drill(title="W" * 80, briefing="Long words. " * 160, takeaway="Long words. " * 160)
    view = visitor.view
    for key, page in [("Ctrl+E", "editor"), ("Ctrl+Return", "session"), ("Ctrl+Return", "debrief")]:
        assert repeated_keys(context) == []
        visitor.press(key)
        visitor.wait_for(getattr(view, page))
    assert repeated_keys(context) == []
    assert window.size().toTuple() == (1366, 728)


def test_dispatch_is_taken_over_by_one_key_and_the_drill_waits_while_out_of_sight(window, visit):
    QTest.keySequence(window, "Ctrl+T")
    visitor = visit(window.views["train"])
    assert visitor.home.offer.origin is Origin.TAKEOVER
    visitor.press("Ctrl+Return")
    screen = visitor.model.screen
    worker = screen.worker
    assert (worker.is_playing, screen.welcome.isVisible()) == (False, True)
    visitor.press("Space")
    wait_until(screen.welcome.isHidden)
    visitor.press("Ctrl+1")
    assert not worker.is_playing
    visitor.press("Ctrl+T")
    assert (visitor.view.page, worker.is_playing) == (visitor.view.session, True)
    assert "Close the drill" in visitor.view.context.said[-1]
