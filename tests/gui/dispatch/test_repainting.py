"""What is repainted in parts must end up as it would be painted whole."""

import numpy as np
import pytest
from PySide6.QtWidgets import QWidget

from tests.support.scripted import at


def on_screen(user):
    for _ in range(4):  # A change of layout takes some turns to reach the window.
        user.settle()
    image = user.screen.screen().grabWindow(user.screen.winId()).toImage()
    return np.array(image.constBits(), dtype=int).reshape(image.height(), image.width(), 4)[..., :3]


def repainted(user):
    for widget in user.screen, *user.screen.findChildren(QWidget):
        QWidget.update(widget)
    return on_screen(user)


CHANGES = {
    "the clock": lambda user: user.screen.worker.seek(at(24.2)),
    "a bus under the pointer": lambda user: user.model.hover(user.model.line.buses[0].run_id),
    "a zoom": lambda user: user.screen.board.zoom_in(),
    "a decision": lambda user: user.model.accept(user.queue.cards[0].entry),
}


@pytest.mark.parametrize("change", CHANGES)
def test_nothing_stale_is_left_on_the_screen(user, change):
    before = on_screen(user)
    CHANGES[change](user)
    in_parts = on_screen(user)
    assert not np.array_equal(in_parts, before)
    assert np.array_equal(in_parts, repainted(user))


def test_the_log_follows_a_change_to_twelve_hours(user):
    user.press("A")
    repainted(user)
    user.model.context.preferences.update(twelve_hour=True)
    in_parts = on_screen(user)
    assert np.array_equal(in_parts, repainted(user))


def test_a_times_name_that_slides_under_the_stop_axis_leaves_no_trace(user):
    user.screen.board.set_following(False)
    hour_s = at(0) // 3600 * 3600
    user.diagram.show_times(hour_s - 10, hour_s + 5400)
    repainted(user)
    user.diagram.show_times(hour_s + 200, hour_s + 5600)
    in_parts = on_screen(user)
    assert np.array_equal(in_parts, repainted(user))
