"""Asks what a bus is to do, inside the queue's panel and not over the view."""

from enum import StrEnum

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QPushButton, QWidget

from unbunch.advising.advice import Hold, HoldKind
from unbunch.advising.advice_text import title_case
from unbunch.engine import commands
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.route.network import LineKey, RouteStop
from unbunch.tracking.observations import BusStatus
from unbunch_gui.dispatch.cards import leave_box
from unbunch_gui.dispatch.cards.reason_box import ReasonBox
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, Tone, button, column, row
from unbunch_gui.widgets.inputs import DurationBox, choice_box, in_24_hours

_DEFAULT_HOLD_S = 60
# A bus standing at a stop is often placed a little beyond it.
_AT_STOP_M = 30


class OrderKind(StrEnum):
    """What can be asked of a bus that has no advice."""

    HOLD = "Hold at"
    EASE_OFF = "Ease off after"
    DROP_OFF = "Drop-off only from"
    RELIEF = "Driver's relief at"


class HoldEditor(QFrame):
    """Overrides advice, changes a decision, or gives any bus an order."""

    opened = Signal()
    closed = Signal()
    refused = Signal()
    """It was asked for, and did not open."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self._model = model
        self._subject: Hold | tuple[LineSnapshot, BusSnapshot] | None = None
        self._is_sent = False
        self._began: Snapshot | None = None
        self._title = ElidedLabel(role="strong")
        self.order = choice_box("Order", self._show_fields)
        self.order.addItems(list(OrderKind))
        self.stop = choice_box("Stop")
        self.until = choice_box("Stop at which to pick up again")
        self._until_word = Label("until", "muted")
        self.relief = QLineEdit(placeholderText="A time, or empty")
        self.relief.setAccessibleName("Time of relief")
        self.length = DurationBox("Length")
        self._leave_word, self.leave = Label("Leave", "muted"), leave_box.LeaveBox()
        self.reason = ReasonBox()
        # The completer keeps Enter for itself when it has something to complete.
        self.reason.returnPressed.connect(self._issue)
        self.complaint = Label(wraps=True)
        self.complaint.set_tone(Tone.ERROR)
        self.issue_button = button("Issue", self._issue, "primary", "Key: Enter")
        self.dismiss_button = button("Dismiss", self._dismiss, tooltip="No hold, with this reason")
        cancel = button("Cancel", self.finish, "quiet", "Key: Esc")
        what = row(self.order, self.stop, self.relief, spacing=6)
        details = row(
            self._until_word,
            Grow(self.until),
            self.length,
            self._leave_word,
            self.leave,
            Grow(self.reason),
            spacing=6,
        )
        buttons = row(self.issue_button, self.dismiss_button, None, cancel, spacing=6)
        self.setLayout(
            column(self._title, what, details, self.complaint, buttons, spacing=6, margin=8)
        )
        self.hide()
        model.opened.connect(self.finish)
        model.decided.connect(self._finish_if_sent)
        model.setup_changed.connect(self._finish_if_sent)

    def edit_hold(self, hold: Hold) -> None:
        if not self._model.require_deciding():
            self.refused.emit()
            return
        self._subject = hold
        if snapshot := self._model.snapshot:
            is_twelve_hour = self._model.context.preferences.now.twelve_hour
            self.leave.offer(hold.depart_at_s, snapshot.timezone, is_twelve_hour)
        self._begin(f"{hold.label} at {hold.stop_name}", hold.hold_s)

    def edit_bus(self, line: LineSnapshot, bus: BusSnapshot, order: OrderKind) -> None:
        if not self._model.require_deciding():
            self.refused.emit()
            return
        stops = _stops_ahead(line, bus)
        is_by_radio = bus.status is BusStatus.STALE and order is OrderKind.HOLD
        if (bus.forecast is None and not is_by_radio) or len(stops) < 2:
            why = "it is in doubt or excluded" if stops[1:] else "its trip is nearly over"
            self._model.context.notify(f"{bus.label} can't be given an order: {why}.")
            self.refused.emit()
            return
        self._subject = line, bus
        self.order.setCurrentText(order)
        for box, choices in ((self.stop, stops[:-1]), (self.until, stops[1:])):
            box.clear()
            for stop in choices:
                box.addItem(title_case(stop.name), stop.id)
        self.relief.setText(self._model.clock(bus.relief_s, seconds=False) if bus.relief_s else "")
        remark = " is stale: give this by radio" * is_by_radio
        self._begin(f"Bus {bus.label}{remark}", _DEFAULT_HOLD_S)

    def finish(self) -> None:
        if not self.isHidden():
            self.hide()
            self.closed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys stop here, so that none reaches the queue or the replay."""
        focus = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            (focus if isinstance(focus, QPushButton) else self.issue_button).click()
        elif event.key() == Qt.Key.Key_Escape:
            self.finish()

    def _begin(self, title: str, hold_s: float) -> None:
        self._is_sent = False
        self._began = self._model.snapshot
        self._title.setText(title)
        self.length.set_seconds(hold_s or _DEFAULT_HOLD_S)
        self.reason.clear()
        self.show()
        self.opened.emit()
        self._show_fields()
        fields = self.leave, self.length, self.relief, self.stop, self.reason
        next(field for field in fields if not field.isHidden()).setFocus()

    def _show_fields(self) -> None:
        hold = self._subject if isinstance(self._subject, Hold) else None
        order = None if hold else OrderKind(self.order.currentText())
        is_drop_off = order is OrderKind.DROP_OFF or (
            hold is not None and hold.kind is HoldKind.DROP_OFF
        )
        is_wait = hold is not None and hold.is_wait
        advice = self._model.snapshot.recommendations if self._model.snapshot else ()
        shown: dict[QWidget, bool] = {
            self.leave: is_wait,
            self._leave_word: is_wait,
            self.length: not (is_wait or is_drop_off) and order is not OrderKind.RELIEF,
            self.relief: order is OrderKind.RELIEF,
            self.until: order is OrderKind.DROP_OFF,
            self.reason: order is not OrderKind.RELIEF,
            self._until_word: order is OrderKind.DROP_OFF,
            self.order: order is not None,
            self.stop: order not in (None, OrderKind.RELIEF),
            self.issue_button: not (hold and is_drop_off),
            self.dismiss_button: any(hold and each.hold.id == hold.id for each in advice),
            self.complaint: False,
        }
        for widget, is_shown in shown.items():
            widget.setVisible(is_shown)
        self.issue_button.setText("Set" if order is OrderKind.RELIEF else "Issue")

    def _issue(self) -> None:
        subject, length_s = self._subject, self.length.seconds()
        if self._is_sent or subject is None or self.isHidden():
            return
        if self.issue_button.isHidden():
            self._dismiss()
        elif length_s is None and not self.length.isHidden():
            self._complain("Give the length as minutes and seconds, such as 2:30.")
        elif isinstance(subject, Hold):
            self._override(subject, length_s)
        else:
            self._give_order(subject[0].line.key, subject[1].run_id, length_s or 0)

    def _override(self, hold: Hold, length_s: int | None) -> None:
        reason = self.reason.text().strip()
        seen = self._seen_number(hold.run_id, hold.stop_id)
        if not hold.is_wait:
            self._send(commands.Override(hold.id, length_s, reason, replaces=seen))
        elif (leave_s := self.leave.leave_s()) is None:
            self._complain(leave_box.HINT)
        else:
            self._send(commands.Override(hold.id, None, reason, leave_s, replaces=seen))

    def _give_order(self, line: LineKey, run_id: str, length_s: int) -> None:
        stop, until = self.stop.currentData(), self.until.currentData()
        reason, seen = self.reason.text().strip(), self._seen_number(run_id, stop)
        match OrderKind(self.order.currentText()):
            case OrderKind.HOLD:
                self._send(commands.HoldBus(line, run_id, stop, length_s, reason, replaces=seen))
            case OrderKind.EASE_OFF:
                self._send(commands.EaseOff(line, run_id, stop, length_s, reason, replaces=seen))
            case OrderKind.DROP_OFF:
                self._send(commands.DropOffOnly(line, run_id, stop, until, reason, replaces=seen))
            case OrderKind.RELIEF:
                self._set_relief(line, run_id)

    def _seen_number(self, run_id: str, stop_id: str) -> int | None:
        place, seen = (run_id, stop_id), desk_facts.replaceable(self._began, self._model.snapshot)
        return next((e.number for e in seen if (e.hold.run_id, e.hold.stop_id) == place), None)

    def _set_relief(self, line: LineKey, run_id: str) -> None:
        is_twelve_hour = self._model.context.preferences.now.twelve_hour
        if (relief := in_24_hours(self.relief.text().strip(), is_twelve_hour)) is None:
            self._complain("Add am or pm.")
            return
        self._send(commands.SetRelief(line, run_id, relief or None))

    def _send(self, command: commands.Command) -> None:
        self._is_sent = True
        self._model.send(command, self._complain)

    def _dismiss(self) -> None:
        if isinstance(self._subject, Hold):
            self._model.send(commands.Dismiss(self._subject.id, self.reason.text().strip()))
        self.finish()

    def _complain(self, message: str) -> None:
        self._is_sent = False
        self.complaint.setText(message)
        self.complaint.show()
        if self.isHidden():
            self._model.context.show_error(message)

    def _finish_if_sent(self) -> None:
        if self._is_sent:
            self.finish()


def _stops_ahead(line: LineSnapshot, bus: BusSnapshot) -> list[RouteStop]:
    """The model's stops that the bus has still to leave."""
    modelled = {stop.id for stop in line.scenario.stops}
    ahead_m = bus.distance_m - _AT_STOP_M
    return [stop for stop in line.line.stops if stop.id in modelled and stop.distance_m >= ahead_m]
