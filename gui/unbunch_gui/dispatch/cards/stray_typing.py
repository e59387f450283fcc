"""Keeps what was meant for an editor that did not open from being taken for commands."""

import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

PAUSE_S = 1.5
_ENDINGS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)
_BUS_KEYS = (Qt.Key.Key_BracketLeft, Qt.Key.Key_BracketRight)


class StrayTyping:
    """A dispatcher types "O 1:30 Tab Traffic ahead" without looking up.

    If the advice has gone and no editor opens, each "a" would accept a hold.
    """

    def __init__(self) -> None:
        self._until_s = 0.0

    def expect(self) -> None:
        self._until_s = time.monotonic() + PAUSE_S

    def takes(self, key: QKeyEvent) -> bool:
        """It takes typing until Enter, Esc, the choice of another bus, or a pause."""
        if key.key() in (*_ENDINGS, *_BUS_KEYS):
            self._until_s = 0.0
        if time.monotonic() >= self._until_s or not key.text() or is_command(key):
            return False
        self.expect()
        return True


def is_command(key: QKeyEvent) -> bool:
    held = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
    return bool(key.modifiers() & held)
