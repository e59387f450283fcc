"""Shows dialogs, and asks for files. `show_dialog` and `pick_path` leave the live view usable."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QMargins, QRect, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from unbunch.files import file_stem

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


def pick_path(
    parent: QWidget,
    title: str,
    mode: QFileDialog.FileMode,
    on_pick: Callable[[str], object],
    suggestion: str = "",
) -> None:
    """Ask for a file or folder without blocking any window. `AnyFile` asks where to save."""
    picker = QFileDialog(parent, title, str(Path.home()))
    picker.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    picker.setFileMode(mode)
    picker.setOption(QFileDialog.Option.ShowDirsOnly, mode is QFileDialog.FileMode.Directory)
    if mode is QFileDialog.FileMode.AnyFile:
        picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        picker.setDefaultSuffix(Path(suggestion).suffix)
    picker.selectFile(suggestion)
    picker.fileSelected.connect(on_pick)
    picker.show()


def ask_where_to_save(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    """Wait for a path. The suggested `name` has a suffix, and is made safe for a file."""
    stem, _, suffix = name.rpartition(".")
    dialog = QFileDialog(parent, title, str(Path.home() / f"{file_stem(stem)}.{suffix}"), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(chosen[0]) if chosen else None


def may_discard(parent: QWidget, noun: str, save: Callable[[], bool]) -> bool:
    """Ask about unsaved work; True once it has been saved or given up."""
    buttons = QMessageBox.StandardButton
    question = f"This {noun} has changes that are not saved. Save them?"
    choices = buttons.Save | buttons.Discard | buttons.Cancel
    answer = QMessageBox.question(parent, f"Unsaved {noun}", question, choices, buttons.Save)
    return save() if answer == buttons.Save else answer == buttons.Discard


def room_on_screen(window: QWidget) -> QRect:
    """What the screen has for a window's contents, once it has a frame and a title bar."""
    return window.screen().availableGeometry().marginsRemoved(_FRAME)


def screen_rooms() -> list[QRect]:
    """The same for every screen."""
    return [each.availableGeometry().marginsRemoved(_FRAME) for each in QGuiApplication.screens()]


def inside(place: QRect, room: QRect) -> QRect:
    """A window's place, moved and shrunk no more than it takes to fit."""
    result = QRect(place.topLeft(), place.size().boundedTo(room.size()))
    result.moveLeft(max(room.left(), min(result.left(), room.right() - result.width())))
    result.moveTop(max(room.top(), min(result.top(), room.bottom() - result.height())))
    return result


def _centre_on_screen(dialog: QDialog, window: QWidget) -> None:
    """Left to Qt, a tall dialog on a small screen has its title bar out of reach."""
    room = room_on_screen(window)
    if not dialog.testAttribute(Qt.WidgetAttribute.WA_Resized):
        dialog.adjustSize()
    place = QRect(room.topLeft(), dialog.size().boundedTo(room.size()))
    place.moveCenter(window.geometry().center())
    dialog.setGeometry(inside(place, room))
