from collections import Counter

import pytest

from tests.support.console import wait_until
from tests.support.training import recorded_shift
from unbunch_gui.train.offer import Origin
from unbunch_gui.window import MainWindow


@pytest.fixture
def window(context, show):
    window = show(MainWindow(context))
    context.shift_sent.emit(recorded_shift())
    wait_until(lambda: context.dispatch)
    return window


def repeated_keys(context):
    actions = (action for menu in context.actions.available().values() for action in menu)
    keys = Counter(key.toString() for action in actions for key in action.shortcuts())
    return [key for key, count in keys.items() if key and count > 1]


def test_every_page_fits_a_small_screen_and_no_key_has_two_meanings(window, context, visit):
    visitor = visit(window.show_view("train"))
    assert visitor.home.offer.origin is Origin.TAKEOVER
    visitor.open_drill(title="W" * 80, briefing="Long words. " * 160, takeaway="Long words. " * 160)
    view = visitor.view
    for key, page in [("Ctrl+E", "editor"), ("Ctrl+Return", "session"), ("Ctrl+Return", "debrief")]:
        assert repeated_keys(context) == []
        visitor.press(key)
        visitor.wait_for(getattr(view, page))
    assert repeated_keys(context) == []
    assert window.size().toTuple() == (1366, 728)


def test_a_drill_waits_while_another_view_is_on_show(window, visit):
    visitor = visit(window.show_view("train"))
    visitor.press("Ctrl+Return")
    driver = visitor.desk.screen.driver
    visitor.press("Ctrl+1")
    assert not driver.is_playing
    visitor.press("Ctrl+T")
    assert (visitor.view.page, driver.is_playing) == (visitor.view.session, True)
    assert "Close the drill" in visitor.view.context.said[-1]
