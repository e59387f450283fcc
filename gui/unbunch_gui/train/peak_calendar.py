"""The weekdays of September 2006, as a month to pick from."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QPushButton

from unbunch.training.peaks import PEAK_DAYS, peak_title
from unbunch.training.results import Standing
from unbunch_gui.train.drill_list import mark_text
from unbunch_gui.widgets.basic import CENTRE, Label, Panel, button, column

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri"


class PeakCalendar(Panel):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        first = PEAK_DAYS[0]
        text = f"{first:%A} {first.day}: the paper's day"
        self.first_button = button(text, partial(self.chosen.emit, first), tooltip="Key: Ctrl+D")
        self.days = {day: self._day_button(day) for day in sorted(PEAK_DAYS)}
        grid = QGridLayout()
        grid.setSpacing(4)
        for place, name in enumerate(_WEEKDAYS):
            grid.addWidget(Label(name, "caption"), 0, place, CENTRE)
            grid.setColumnStretch(place, 1)
        for day, day_button in self.days.items():
            week = day.isocalendar().week - min(PEAK_DAYS).isocalendar().week
            grid.addWidget(day_button, week + 1, day.weekday())
        heading = Label("September 2006 peaks", "heading")
        note = Label("07:00 to 10:00. Each is a reconstruction.", "muted", wraps=True)
        self.setLayout(column(column(heading, note, spacing=2), self.first_button, grid, margin=12))

    def show_standings(self, standings: Mapping[str, Standing]) -> None:
        for day, day_button in self.days.items():
            standing = standings.get(peak_title(day))
            mark = "" if standing is None else " ✓" if standing.is_passed else " ·"
            day_button.setText(f"{day.day}{mark}")
            best = f"\nBest score: {mark_text(standing)}" if standing else ""
            day_button.setToolTip(peak_title(day) + best)

    def show_choice(self, chosen: date | None) -> None:
        for day, day_button in self.days.items():
            day_button.setChecked(day == chosen)

    def _day_button(self, day: date) -> QPushButton:
        made = button(str(day.day), partial(self.chosen.emit, day))
        made.setCheckable(True)
        made.setAccessibleName(peak_title(day))
        made.setMinimumWidth(30)
        return made
