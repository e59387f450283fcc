"""Logs a hold that was given by radio, to a bus that the console may have lost."""

from collections.abc import Container

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QDialog, QWidget

from unbunch.advising.advice_text import title_case
from unbunch.engine.commands import LogHold
from unbunch.engine.snapshot import LineSnapshot
from unbunch_gui.dispatch.bus_styles import line_title
from unbunch_gui.dispatch.cards.reason_box import ReasonBox
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.setup.job_dialog import default_button
from unbunch_gui.widgets.basic import Label, Tone, button, column, row
from unbunch_gui.widgets.inputs import DurationBox, choice_box, form, offer_choices, text_box
from unbunch_gui.widgets.messages import Banner

_USUAL_HOLD_S = 60
_LONGEST_TEXT = 200


class RadioHoldDialog(QDialog):
    """Starts from the line in view, and from the selected bus if there is one."""

    def __init__(self, model: DispatchModel, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Log a hold given by radio")
        self._model, self._lines = model, list(model.lines.values())
        self._began = model.snapshot
        self.line = choice_box("Line", self._offer_stops)
        titles = [line_title(line) for line in self._lines]
        in_view = list(model.lines).index(model.line_key) if model.line_key else 0
        offer_choices(self.line, dict(enumerate(titles)), in_view)
        self.bus, self.stop = text_box("Bus", "Its number"), choice_box("Stop")
        self.length, self.reason = DurationBox("Length"), ReasonBox()
        self.length.set_seconds(_USUAL_HOLD_S)
        for box in self.bus, self.reason:
            box.setMaxLength(_LONGEST_TEXT)
        if selected := model.find_bus(model.selected_run):
            self.bus.setText(selected[1].label)
        self._offer_stops()
        self.banner = Banner()
        self.log_button = default_button("Log it", self._log)
        lead = Label(
            "It goes in the log and the shift's report. The webhook hears of it only if the bus "
            "is being followed and has yet to leave the stop.",
            "muted",
            wraps=True,
        )
        fields = form(self.line, self.bus, self.stop, self.length, self.reason)
        buttons = row(None, button("Cancel", self.reject, "quiet", "Esc"), self.log_button)
        parts = Label(self.windowTitle(), "title"), lead, fields, None, self.banner, buttons
        self.setLayout(column(*parts, spacing=12, margin=16))
        self.resize(520, 400)
        self.bus.setFocus()
        model.opened.connect(self.close)

    def _offer_stops(self) -> None:
        line = self._lines[self.line.currentIndex()]
        names = {stop.id: title_case(stop.label) for stop in line.scenario.stops[:-1]}
        offer_choices(self.stop, names, self._likely_stop(line, names))
        known = {bus.label for bus in line.buses} | {trace.label for trace in line.past}
        completer = QCompleter(sorted(known), self.bus)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.bus.setCompleter(completer)

    def _likely_stop(self, line: LineSnapshot, offered: Container[str]) -> str | None:
        """The selected bus's next stop, or else the first control point."""
        buses = (bus for bus in line.buses if bus.run_id == self._model.selected_run)
        ahead = (s.id for bus in buses for s in line.line.stops if s.distance_m >= bus.distance_m)
        return next((each for each in (*ahead, *line.plan.control_points) if each in offered), None)

    def _log(self) -> None:
        if (length_s := self.length.seconds()) is None:
            self._complain("Give the length as minutes and seconds, such as 2:30.")
            return
        line, reason = self._lines[self.line.currentIndex()].line.key, self.reason.text().strip()
        self.log_button.setEnabled(False)
        self._model.decided.connect(self.accept, Qt.ConnectionType.UniqueConnection)
        bus, stop_id = self.bus.text().strip(), self.stop.currentData()
        seen = (
            each.number
            for each in reversed(desk_facts.replaceable(self._began, self._model.snapshot))
            if (each.hold.line, each.hold.stop_id) == (line, stop_id)
            and bus in (each.hold.label, each.hold.vehicle)
        )
        order = LogHold(line, bus, stop_id, length_s, reason, replaces=next(seen, None))
        self._model.send(order, self._complain)

    def _complain(self, message: str) -> None:
        self.log_button.setEnabled(True)
        self.banner.say(message, Tone.ERROR)
