"""Dialogs that leave the live view usable."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QMargins, QRect, Qt
from PySide6.QtWidgets import QDialog, QWidget

Dialog = TypeVar("Dialog", bound=QDialog)

_FRAME = QMargins(8, 40, 8, 8)


def show_dialog(kind: type[Dialog], parent: QWidget, make: Callable[[], Dialog]) -> None:
    """Make a dialog, or bring forward the one of its kind that is open already."""
    dialog = next((each for each in parent.findChildren(kind) if each.isVisible()), None) or make()
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if not dialog.isVisible():
        _centre_on_screen(dialog, parent.window())
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()


def room_on_screen(window: QWidget) -> QRect:
    """What the screen has for a window's contents, once it has a frame and a title bar."""
    return window.screen().availableGeometry().marginsRemoved(_FRAME)


def _centre_on_screen(dialog: QDialog, window: QWidget) -> None:
    """Left to Qt, a tall dialog on a small screen has its title bar out of reach."""
    room = room_on_screen(window)
    if not dialog.testAttribute(Qt.WidgetAttribute.WA_Resized):
        dialog.adjustSize()
    place = QRect(room.topLeft(), dialog.size().boundedTo(room.size()))
    place.moveCenter(window.geometry().center())
    place.moveLeft(max(room.left(), min(place.left(), room.right() - place.width())))
    place.moveTop(max(room.top(), min(place.top(), room.bottom() - place.height())))
    dialog.setGeometry(place)
