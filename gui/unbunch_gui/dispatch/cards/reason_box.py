"""The reason for a decision: one of the coded ones, the dispatcher's own words, or both."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QMenu, QWidget

from unbunch.journal.reason_codes import REASON_WORDS, ReasonCode

_OFFERED = [words for code, words in REASON_WORDS.items() if code is not ReasonCode.REVISED]
_LONGEST_REASON = 200


class ReasonBox(QLineEdit):
    """A first letter completes a coded reason. Down, or a double click when empty, lists them."""

    def __init__(self) -> None:
        super().__init__(placeholderText="Reason (optional)", maxLength=_LONGEST_REASON)
        self.setAccessibleName("Reason")
        self.setToolTip("Down lists the usual reasons. Add your own words after one, or instead.")
        completer = QCompleter(_OFFERED, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
        self.setCompleter(completer)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down:
            offer_reasons(self, self.setText)
        else:
            super().keyPressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.text():
            super().mouseDoubleClickEvent(event)
        else:
            offer_reasons(self, self.setText)


def offer_reasons(anchor: QWidget, on_choice: Callable[[str], object]) -> None:
    """List the coded reasons under a widget, each with a digit as its key."""

    def choose(words: str, *_: object) -> None:
        on_choice(words)

    menu = QMenu(anchor)
    menu.setAccessibleName("Reasons")
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for number, words in enumerate(_OFFERED, start=1):
        menu.addAction(f"&{number}  {words}").triggered.connect(partial(choose, words))
    menu.popup(anchor.mapToGlobal(anchor.rect().bottomLeft()))
