"""Boxes in which to choose hours and days."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from unbunch.errors import InputError
from unbunch.route.day_clock import DAY_S, hours_and_minutes
from unbunch.route.period import DAYS_HINT, Period
from unbunch_gui.widgets.basic import Grow, Label, row
from unbunch_gui.widgets.inputs import choice_box, in_24_hours

_HOURS = [f"{(hour + 3) % 24:02}:00" for hour in range(24)]
_TIME_BOX_PX = 84


def days_box(name: str, hint: str = "every day") -> QComboBox:
    """A box for `Days.parse`, with the usual choices in its list."""
    box = _typing_box(name, hint, ["weekdays", "Saturday", "Sunday", "weekends"])
    box.setToolTip(f"A list of {DAYS_HINT}")
    box.setMinimumWidth(150)
    return box


class PeriodPicker(QWidget):
    """From, to and days, each typed or chosen. Blank boxes mean all of the data."""

    changed = Signal(object)
    """The user has chosen another `Period`."""
    refused = Signal(str)
    """Why what was typed can't be used. `period` is as it was."""

    def __init__(self) -> None:
        super().__init__()
        self.period = Period()
        self.start = _typing_box("From", "start", _HOURS)
        self.end = _typing_box("To", "end", [*_HOURS[1:], _HOURS[0]])
        self.days = days_box("Days")
        self._texts = ["", "", ""]
        for box in (self.start, self.end):
            box.setFixedWidth(_TIME_BOX_PX)
        for box in (self.start, self.end, self.days):
            box.activated.connect(self._read)
            if editor := box.lineEdit():
                editor.editingFinished.connect(self._read)
        start, end, days = (Label(text, "muted") for text in ("From", "to", "on"))
        self.setLayout(row(start, self.start, end, self.end, days, Grow(self.days), spacing=6))

    def show_period(self, period: Period) -> None:
        """Set the period without it counting as the user's change."""
        self.period, is_all_day = (
            period,
            (period.from_s, period.length_s) == (Period().from_s, DAY_S),
        )
        start, end = (hours_and_minutes(s % DAY_S / 60) for s in (period.from_s, period.until_s))
        if period.length_s == DAY_S:
            end = hours_and_minutes(period.until_s / 60)
        self._texts = [*(("", "") if is_all_day else (start, end)), str(period.days)]
        for box, text in zip((self.start, self.end, self.days), self._texts, strict=True):
            box.setEditText(text)

    def _read(self) -> None:
        texts = [box.currentText().strip() for box in (self.start, self.end, self.days)]
        if texts == self._texts:
            return
        self._texts = texts
        start, end = (_with_minutes(text) for text in texts[:2])
        try:
            period = Period.parse(start, end, texts[2])
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self.period = period
            self.changed.emit(period)


def _with_minutes(typed: str) -> str | None:
    return f"{typed}:00" if typed.isdecimal() else in_24_hours(typed, is_twelve_hour=False)


def _typing_box(name: str, hint: str, choices: list[str]) -> QComboBox:
    box = choice_box(name)
    box.setEditable(True)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.addItems(["", *choices])
    box.setCompleter(None)  # type: ignore[arg-type]
    if editor := box.lineEdit():
        editor.setPlaceholderText(hint)
    return box
