"""What is repainted in parts must end up as it would be painted whole."""

import numpy as np
import pytest

from tests.support.scripted import at


def pixels(picture):
    image = picture.toImage()
    return np.array(image.constBits(), dtype=int).reshape(image.height(), image.width(), 4)[..., :3]


CHANGES = {
    "the clock": lambda user: user.screen.worker.seek(at(24.2)),
    "a bus under the pointer": lambda user: user.model.hover(user.model.line.buses[0].run_id),
    "a zoom": lambda user: user.screen.board.zoom_in(),
    "a decision": lambda user: user.model.accept(user.queue.cards[0].entry),
}


@pytest.mark.parametrize("change", CHANGES)
def test_nothing_stale_is_left_on_the_screen(user, change):
    def on_screen():
        for _ in range(4):  # A change of layout takes some turns to reach the window.
            user.settle()
        return pixels(user.screen.screen().grabWindow(user.screen.winId()))

    before = on_screen()
    CHANGES[change](user)
    in_parts = on_screen()
    user.screen.update()
    assert not np.array_equal(in_parts, before)
    assert np.array_equal(in_parts, on_screen())
