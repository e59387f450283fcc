"""Asks for a hold's length and reason, inside the queue's panel and not over the view."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QFrame, QLineEdit

from unbunch.dispatching.advice import Decision, Hold
from unbunch.dispatching.picture import BusPicture, LinePicture
from unbunch.dispatching.shift import Shift
from unbunch.route.network import Stop
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.widgets.basic import ElidedLabel, Label, Tone, button, column, row
from unbunch_gui.widgets.inputs import DurationBox, choice_box

_USUAL_REASONS = (
    "Bus is full",
    "Connection to make",
    "Driver's relief",
    "No room at the stop",
    "Traffic ahead",
    "Wheelchair boarding",
)
_DEFAULT_HOLD_S = 60
_LONGEST_REASON = 200
# A bus standing at a stop is often placed a little beyond it.
_AT_STOP_M = 30


class HoldEditor(QFrame):
    """Overrides advice, changes a decision, or holds a bus that has no advice."""

    closed = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self._desk = desk
        self._hold: Hold | None = None
        self._bus: tuple[LinePicture, BusPicture] | None = None
        self._is_sent = False
        self._title = ElidedLabel(role="strong")
        self.stop = choice_box("Stop")
        self.length = DurationBox("Length of the hold")
        self.reason = QLineEdit(placeholderText="Reason (optional)", maxLength=_LONGEST_REASON)
        self.reason.setAccessibleName("Reason")
        completer = QCompleter(list(_USUAL_REASONS), self.reason)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
        self.reason.setCompleter(completer)
        self.complaint = Label(wraps=True)
        self.complaint.set_tone(Tone.ERROR)
        self.issue_button = button("Issue hold", self._issue, "primary", "Key: Enter")
        self.dismiss_button = button("Dismiss", self._dismiss, tooltip="No hold, with this reason")
        cancel = button("Cancel", self.finish, "quiet", "Key: Esc")
        fields = row(self.length, self.reason, spacing=6)
        buttons = row(self.issue_button, self.dismiss_button, None, cancel, spacing=6)
        parts = self._title, self.stop, fields, self.complaint, buttons
        self.setLayout(column(*parts, spacing=6, margin=8))
        self.hide()
        desk.opened.connect(self.finish)
        desk.decided.connect(self._finish_if_sent)

    def edit_hold(self, hold: Hold) -> None:
        self._hold, self._bus = hold, None
        advice = self._desk.picture.recommendations if self._desk.picture else ()
        self.dismiss_button.setVisible(any(each.hold.id == hold.id for each in advice))
        self._begin(f"{hold.label} at {hold.stop_name}", hold.hold_s)

    def edit_bus(self, line: LinePicture, bus: BusPicture) -> None:
        stops = _stops_ahead(line, bus)
        if bus.forecast is None or not stops:
            self._desk.context.notify(f"{bus.label} can't be held: it has no forecast stop ahead.")
            return
        self._hold, self._bus = None, (line, bus)
        self.stop.clear()
        for stop in stops:
            self.stop.addItem(stop.name, stop.id)
        self.dismiss_button.hide()
        self._begin(f"Hold {bus.label} at", _DEFAULT_HOLD_S)

    def finish(self) -> None:
        if not self.isHidden():
            self.closed.emit()
            self.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys stop here, so that none reaches the queue or the replay."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._dismiss() if self.dismiss_button.hasFocus() else self._issue()
        elif event.key() == Qt.Key.Key_Escape:
            self.finish()

    def _begin(self, title: str, hold_s: float) -> None:
        self._is_sent = False
        self._title.setText(title)
        self.stop.setVisible(self._bus is not None)
        self.length.set_seconds(round(hold_s) or _DEFAULT_HOLD_S)
        self.reason.clear()
        self.complaint.hide()
        self.show()
        self.length.setFocus()

    def _issue(self) -> None:
        if self._is_sent:
            return
        hold_s, reason = self.length.seconds(), self.reason.text().strip()
        if hold_s is None:
            self._complain("Give the length as minutes and seconds, such as 2:30.")
            return
        hold, bus, stop_id = self._hold, self._bus, self.stop.currentData()

        def issue(shift: Shift) -> Decision:
            if bus:
                return shift.hold_bus(bus[0].line.key, bus[1].run_id, stop_id, hold_s, reason)
            assert hold
            return shift.override(hold.id, hold_s, reason)

        self._is_sent = True
        self._desk.decide(issue, self._complain)

    def _dismiss(self) -> None:
        if self._hold:
            self._desk.dismiss(self._hold, self.reason.text().strip())
        self.finish()

    def _complain(self, message: str) -> None:
        self._is_sent = False
        self.complaint.setText(message)
        self.complaint.show()
        if self.isHidden():
            self._desk.context.show_error(message)

    def _finish_if_sent(self) -> None:
        if self._is_sent:
            self.finish()


def _stops_ahead(line: LinePicture, bus: BusPicture) -> list[Stop]:
    """The model's stops that the bus has still to leave, but for the end of the line."""
    modelled = {stop.id for stop in line.scenario.stops[:-1]}
    ahead_m = bus.distance_m - _AT_STOP_M
    return [stop for stop in line.line.stops if stop.id in modelled and stop.distance_m >= ahead_m]
