"""Dialogs that leave the live view usable."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

Dialog = TypeVar("Dialog", bound=QDialog)


def show_dialog(kind: type[Dialog], parent: QWidget, make: Callable[[], Dialog]) -> None:
    """Make a dialog, or bring forward the one of its kind that is open already."""
    dialog = next((each for each in parent.findChildren(kind) if each.isVisible()), None) or make()
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()
