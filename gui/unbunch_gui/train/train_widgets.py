"""Small pieces that the Train view's pages share."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QLayout,
    QWidget,
)

from unbunch.files import file_stem
from unbunch_gui.train.offer import ADVICE_CHOICES
from unbunch_gui.widgets.basic import Label, column
from unbunch_gui.widgets.inputs import choice_box

DRILL_FILES = "Drills (*.toml);;All files (*)"


def score_text(score: int, is_passed: bool) -> str:
    return f"✓ {score}" if is_passed else str(score)


def advice_box(on_choice: Callable[[], object] | None = None) -> QComboBox:
    box = choice_box("Advice", on_choice)
    for mode, words in ADVICE_CHOICES.items():
        box.addItem(words, mode)
    box.setMinimumContentsLength(10)
    return box


def choose(box: QComboBox, data: object) -> None:
    box.setCurrentIndex(max(0, box.findData(data)))


def captioned(caption: str, content: QWidget) -> QLayout:
    content.setAccessibleName(content.accessibleName() or caption.capitalize())
    return column(Label(caption, "caption"), content, None, spacing=2)


def ask_where_to_save(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    """`name` is a suggestion, with its suffix; it may be anyone's text."""
    stem, _, suffix = name.rpartition(".")
    dialog = QFileDialog(parent, title, str(Path.home() / f"{file_stem(stem)}.{suffix}"), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(chosen[0]) if chosen else None
