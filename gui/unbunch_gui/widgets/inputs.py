"""Named input boxes that a passing mouse wheel can't change."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QWidget,
)

from unbunch.advising.advice_text import duration
from unbunch_gui.widgets.basic import Label, Part, row
from unbunch_gui.widgets.text_fitting import elided

_DURATION = re.compile(r"(\d{0,3}):([0-5]\d)|(\d{1,4})")
_TWELVE_HOUR = re.compile(r"(1[0-2]|[1-9])(?::([0-5]\d))? ?(?:([ap])\.?m?\.?)?", re.IGNORECASE)
STEP_S = 15
_ARROW_ROOM_PX = 36
_LABEL_PX = 118
_MOST_BARE_MINUTES = 9


class NumberBox(QDoubleSpinBox):
    """Emits `valueChanged` only once a value has been typed in full."""

    def __init__(
        self,
        name: str,
        least: float,
        most: float,
        step: float = 1,
        decimals: int = 0,
        unit: str = "",
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setDecimals(decimals)
        self.setRange(least, most)
        self.setSingleStep(step)
        self.setSuffix(f" {unit}" if unit else "")
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_value(self, value: float) -> None:
        """Set the value without it counting as the user's change."""
        self.blockSignals(True)
        self.setValue(value)
        self.blockSignals(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class DurationBox(QLineEdit):
    """A time such as 2:30, which the arrow keys step.

    A spin box would answer a typing slip by quietly going back to its old value.
    """

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip("Such as 2:30. A bare number is minutes up to 9, and seconds from 10.")
        self.setFixedWidth(68)

    def seconds(self) -> int | None:
        return typed_seconds(self.text())

    def set_seconds(self, seconds: float) -> None:
        self.setText(duration(seconds))
        self.selectAll()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step_s = STEP_S if event.key() == Qt.Key.Key_Up else -STEP_S
            self.set_seconds(max(STEP_S, (self.seconds() or 0) + step_s))
        else:
            super().keyPressEvent(event)


def typed_seconds(typed: str) -> int | None:
    """A length such as 2:30. A bare number is minutes up to 9, and seconds from 10."""
    if (match := _DURATION.fullmatch(typed.strip())) is None:
        return None
    minutes, seconds, bare = (int(group or 0) for group in match.groups())
    return minutes * 60 + seconds + bare * (60 if bare <= _MOST_BARE_MINUTES else 1)


def in_24_hours(typed: str, is_twelve_hour: bool) -> str | None:
    """Turn "3:30 pm" into "15:30". None where a 12-hour user has not said which half of the day."""
    if (match := _TWELVE_HOUR.fullmatch(typed)) is None:
        return typed
    hour, minute, half = match.groups()
    if half is None:
        return None if is_twelve_hour else typed
    return f"{int(hour) % 12 + 12 * (half.lower() == 'p'):02}:{minute or '00'}"


class _ChoiceBox(QComboBox):
    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = elided(option.currentText, self.font(), self.width() - _ARROW_ROOM_PX)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + _ARROW_ROOM_PX)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def choice_box(name: str, on_choice: Callable[[], object] | None = None) -> QComboBox:
    """A drop-down list that long entries don't widen. `on_choice` hears only the user."""
    box = _ChoiceBox()
    box.setAccessibleName(name)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    box.setMaxVisibleItems(16)
    if on_choice:
        box.activated.connect(lambda: on_choice())
    return box


def choose(box: QComboBox, data: object) -> None:
    """Select the entry with this data, or else the first."""
    box.setCurrentIndex(max(0, box.findData(data)))


def offer_choices(box: QComboBox, texts: Mapping[Any, str], chosen: object = None) -> None:
    """Replace a box's entries; each key becomes its entry's data."""
    box.clear()
    for data, text in texts.items():
        box.addItem(text, data)
    choose(box, chosen)


def list_names(box: QComboBox, names: Sequence[str]) -> bool:
    """Replace a box's entries only if they differ, which spares an open list; say if they did."""
    if is_new := list(names) != [box.itemText(place) for place in range(box.count())]:
        box.clear()
        box.addItems(names)
    return is_new


def text_box(name: str, hint: str = "") -> QLineEdit:
    box = QLineEdit(placeholderText=hint)
    box.setAccessibleName(name)
    return box


def form(*inputs: QWidget, spacing: int = 5) -> QFormLayout:
    """Inputs, each beside its accessible name."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(spacing)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for each in inputs:
        add_field(layout, each)
    return layout


def add_field(layout: QFormLayout, field: QWidget, *extras: Part) -> None:
    label = Label(field.accessibleName(), "muted")
    label.setMinimumWidth(max(_LABEL_PX, label.sizeHint().width()))  # so that stacked forms line up
    if extras:
        layout.addRow(label, row(field, *extras))
    else:
        layout.addRow(label, field)
