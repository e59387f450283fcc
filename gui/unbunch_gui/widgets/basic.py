"""Labels, buttons and boxes in the console's style. Text is never taken for markup."""

import html
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

Box = TypeVar("Box", bound=QBoxLayout)


class Grow(NamedTuple):
    """An entry of a row or column that takes a share of the spare room."""

    part: QWidget | QLayout
    share: int = 1


Part = QWidget | QLayout | Grow | None
"""An entry of a row or column; None is a stretch."""


class Tone(StrEnum):
    PLAIN = "plain"
    ADVICE = "advice"
    WARNING = "warning"
    ERROR = "error"


class Label(QLabel):
    """Plain text. Roles: muted, strong, heading, title, caption, chip."""

    def __init__(self, text: str = "", role: str = "", wraps: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wraps)
        self.setText(text)

    def set_tone(self, tone: Tone) -> None:
        restyle(self, "tone", tone.value)


class ElidedLabel(Label):
    """One line that gives way when room is short, with the whole text as its tooltip."""

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(plain_tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class WholeLabel(Label):
    """Wrapped text that keeps the height that it needs, however short of room its layout is."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role, wraps=True)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self._claim_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._claim_height()

    def _claim_height(self) -> None:
        self.setMinimumHeight(0)  # A label never reports less than its minimum.
        self.setMinimumHeight(max(0, self.heightForWidth(self.width())))


class Paragraph(Label):
    """Wrapped text that takes the width that it is given, for words that often change.

    A plain label lays out each new text five more times, in search of a shape to ask for.
    """

    def __init__(self, role: str) -> None:
        super().__init__(role=role, wraps=True)

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()


class Readout(Label):
    """For a figure that ticks. Its fixed size spares the window a new layout at every tick."""

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setFixedSize(self.sizeHint())


class Panel(QFrame):
    """Roles: panel, card, banner, header; none for an invisible holder."""

    def __init__(self, role: str = "panel") -> None:
        super().__init__()
        self.setProperty("role", role)


def button(
    text: str, on_click: Callable[[], object], role: str = "", tooltip: str = ""
) -> QPushButton:
    """Roles: primary, quiet. A click leaves the keyboard's focus where it was."""
    result = QPushButton(text.replace("&", "&&"))
    result.setProperty("role", role)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.setAutoDefault(False)
    result.setToolTip(plain_tooltip(tooltip))
    result.clicked.connect(lambda: on_click())
    return result


def plain_tooltip(text: str) -> str:
    """Tooltips guess whether they are HTML, so users' text has to be escaped."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def restyle(widget: QWidget, name: str, value: str) -> None:
    """Set a property that the stylesheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def row(*parts: Part, spacing: int = 8, margin: int = 0) -> QHBoxLayout:
    return _fill(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 8, margin: int = 0) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing, margin)


def frame(layout: QLayout, role: str = "panel") -> QFrame:
    result = Panel(role)
    result.setLayout(layout)
    return result


def captioned(caption: str, content: QWidget) -> QLayout:
    content.setAccessibleName(content.accessibleName() or caption.capitalize())
    return column(Label(caption, "caption"), content, None, spacing=2)


def scrolling(layout: QLayout) -> QScrollArea:
    """A see-through page that scrolls up and down when it does not fit."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(frame(layout, "page"))
    return area


def _fill(box: Box, parts: tuple[Part, ...], spacing: int, margin: int) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for entry in parts:
        part, share = entry if isinstance(entry, Grow) else (entry, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, share)
        else:
            box.addWidget(part, share)
    return box
