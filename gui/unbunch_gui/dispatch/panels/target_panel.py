"""Where a direction's target headway comes from, and the user's own, by period of the day."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from unbunch.advising.advice_text import duration
from unbunch.engine.commands import SetTargetHeadways
from unbunch.engine.snapshot import LineSnapshot
from unbunch.errors import InputError
from unbunch.route.day_clock import DAY_S, hours_and_minutes, nearest_s, seconds_into_day
from unbunch.route.target_periods import ALL_DAY, LONGEST_TARGET_MIN, TargetSource
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.line_panel import LinePanel
from unbunch_gui.widgets.basic import Label, Tone, button, column, row
from unbunch_gui.widgets.inputs import NumberBox, form, in_24_hours, text_box
from unbunch_gui.widgets.table import Table

_SOURCES = {
    TargetSource.USER: "Set by hand, below.",
    TargetSource.TIMETABLE: "From the timetable around now.",
    TargetSource.SCENARIO: "From the scenario in use.",
    TargetSource.ESTIMATE: "An estimate from the buses on the line. Set it if you know it.",
    None: "There is no timetable, and too few buses for an estimate. Set it if you know it.",
}
_HINT = "Each period lasts until the next begins. A single one lasts all day."
_NOT_SET = "not set"


class TargetPanel(LinePanel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.heading = Label(role="heading")
        self.source = Label(role="muted", wraps=True)
        self.table = Table.for_dispatch("Target headway by period", ("Period", "Headway"))
        self.table.itemSelectionChanged.connect(self._take_up_chosen)
        self.start = text_box("From", "midnight")
        self.setFocusProxy(self.start)
        self.minutes = NumberBox("Headway", 0, LONGEST_TARGET_MIN, 0.5, 1, "min")
        self.minutes.setSpecialValueText(_NOT_SET)
        self.minutes.setToolTip("0 leaves the period to the timetable or the estimate")
        self.set_button = button("Set", self._set_period, "primary", "Key: Enter")
        self.remove_button = button("Remove", self._remove_period)
        self.copy_button = button("Use for the whole route", self._copy_to_route)
        fields = column(form(self.start, self.minutes), row(self.set_button, self.remove_button))
        hint = Label(_HINT, "muted", wraps=True)
        for part in (
            self.heading,
            self.source,
            self.editor(fields),
            hint,
            self.table,
            self.copy_button,
        ):
            self.body.addWidget(part)
        self._periods: dict[str, float] = {}
        self._shown: object = None

    def show_line(self, line: LineSnapshot) -> None:
        target_s, source = line.target_headway_s, line.target_source
        about = "about " if source is TargetSource.ESTIMATE else ""
        name = "Combined target" if line.line.trunk else "Target"
        self.heading.setText(f"{name}: {about}{duration(target_s)}" if target_s else "No target")
        self.source.setText(_SOURCES[source])
        self.source.set_tone(Tone.WARNING if about or not source else Tone.PLAIN)
        periods = {_tidy(start): each for start, each in line.setup.target_headways.items()}
        self._periods = dict(sorted(periods.items()))
        if (shown := (line.line.key, rows := self._rows())) != self._shown:
            self._shown = shown
            self.table.clearSelection()
            self.table.show_rows(rows)
            self.minutes.show_value(self.minutes.value() or (target_s or 0) / 60)
        self.remove_button.setEnabled(self._chosen() is not None)
        self.copy_button.setVisible(len(self.model.route_lines) > 1)
        self.copy_button.setEnabled(bool(self._others()) and not self.model.why_read_only)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_typing = self.start.hasFocus() or self.minutes.hasFocus()
        if is_typing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._set_period()
        event.ignore()

    def _rows(self) -> list[tuple[str, str]]:
        starts = [self._on_clock(start) for start in self._periods]
        ends = starts[1:] + starts[:1]
        return [
            (
                "All day" if start == end else f"{start} to {end}",
                duration(minutes * 60) if minutes else _NOT_SET,
            )
            for start, end, minutes in zip(starts, ends, self._periods.values(), strict=True)
        ]

    def _on_clock(self, start: str) -> str:
        now = self.model.snapshot
        if now is None or not self.model.context.preferences.now.twelve_hour:
            return start
        return self.model.minute(nearest_s(seconds_into_day(start, ""), now.time_s, now.timezone))

    def _chosen(self) -> str | None:
        selected = self.table.selectedIndexes()
        return list(self._periods)[selected[0].row()] if selected else None

    def _others(self) -> list[LineSnapshot]:
        """The route's directions whose periods differ from these."""
        own = self.model.line.setup.target_headways if self.model.line else {}
        return [line for line in self.model.route_lines if line.setup.target_headways != own]

    def _take_up_chosen(self) -> None:
        self.remove_button.setEnabled(self._chosen() is not None)
        if start := self._chosen():
            self.start.setText(self._on_clock(start))
            self.minutes.show_value(self._periods[start])

    def _set_period(self) -> None:
        context, typed = self.model.context, self.start.text().strip() or ALL_DAY
        self.minutes.interpretText()
        try:
            if (start := in_24_hours(typed, context.preferences.now.twelve_hour)) is None:
                raise InputError(f"Is {typed} am or pm?")
            self._send(self._periods | {_tidy(start): self.minutes.value()})
        except InputError as error:
            context.show_error(str(error))

    def _remove_period(self) -> None:
        chosen = self._chosen()
        self._send({start: each for start, each in self._periods.items() if start != chosen})

    def _copy_to_route(self) -> None:
        if own := self.model.line:
            for line in self._others():
                self.model.send(SetTargetHeadways(line.line.key, own.setup.target_headways))

    def _send(self, periods: dict[str, float]) -> None:
        if key := self.model.line_key:
            self.model.send(SetTargetHeadways(key, dict(sorted(periods.items()))))


def _tidy(start: str) -> str:
    """One spelling for each time, so that 7:00 replaces 07:00."""
    return hours_and_minutes(seconds_into_day(start, "The start of a period") % DAY_S / 60)
