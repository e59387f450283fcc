"""One hold in the queue, from advice through decision to expiry."""

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QEnterEvent, QMouseEvent
from PySide6.QtWidgets import QFrame, QSizePolicy

from unbunch.advising import advice_text
from unbunch.advising.advice import Decision, Hold, HoldKind, Recommendation
from unbunch.engine.commands import Dismiss, Undo
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.bus_styles import line_title, verb
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Label,
    Readout,
    Tone,
    button,
    column,
    restyle,
    row,
)

Entry = Recommendation | Decision

_URGENT_S = 60
_DELIVERED = "delivered"


class Card(QFrame):
    """`entry` is None once the hold has lapsed while the card has to stay where it is."""

    picked = Signal(object)
    entered = Signal(object)

    def __init__(self, model: DispatchModel, hold: Hold) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hold = hold
        self.entry: Entry | None = None
        self._model = model
        self._is_twelve_hour = False
        self._line = ElidedLabel(role="caption")
        self.sentence = Label(role="heading", wraps=True)
        self.reason = Label(role="muted", wraps=True)
        self.countdown = Readout(role="strong")
        self._outcome = ElidedLabel(role="muted")
        self.accept_button = button("Accept", lambda: model.accept(self.hold), "primary", "Key: A")
        self.override_button = button("Override", self._override, tooltip="Key: O")
        self.dismiss_button = button(
            "Dismiss", lambda: model.send(Dismiss(self.hold.id)), "quiet", "Key: D"
        )
        self.change_button = button("Change", self._override, "quiet", "Key: O")
        self.undo_button = button("Undo", lambda: model.send(Undo(self.hold.id)), tooltip="Key: U")
        # Undo is far from the other buttons, so that a double click can't take a decision back.
        foot = row(self.accept_button, self.override_button, self.dismiss_button, spacing=5)
        foot.setContentsMargins(0, 3, 0, 0)
        foot.addWidget(self._outcome, 1)
        foot.addStretch()
        foot.addWidget(self.countdown)
        foot.addWidget(self.change_button)
        foot.addWidget(self.undo_button)
        self.setLayout(
            column(self._line, self.sentence, self.reason, None, foot, spacing=4, margin=8)
        )

    @property
    def is_open(self) -> bool:
        return isinstance(self.entry, Recommendation)

    def show_entry(self, entry: Entry | None, snapshot: Snapshot) -> None:
        preferences = self._model.context.preferences.now
        if type(entry) is not type(self.entry):
            self._show_controls(entry)
        if entry != self.entry or preferences.twelve_hour != self._is_twelve_hour:
            self.entry, self._is_twelve_hour = entry, preferences.twelve_hour
            self.hold = entry.hold if entry else self.hold
            self._show_words(snapshot)
        if isinstance(entry, Recommendation):
            self._count_down(entry, snapshot.time_s)
        else:
            self._outcome.setText(_outcome(entry, snapshot) if entry else "No longer applies")

    def show_selection(self, is_cursor: bool) -> None:
        is_linked = self.hold.run_id == self._model.highlighted_run
        restyle(self, "state", "selected" if is_cursor else "linked" if is_linked else "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.picked.emit(self)

    def enterEvent(self, event: QEnterEvent) -> None:
        self.entered.emit(self)
        self._model.hover(self.hold.run_id)

    def leaveEvent(self, event: QEvent) -> None:
        self._model.hover(None)

    def _override(self) -> None:
        self._model.override_requested.emit(self.hold)

    def _show_controls(self, entry: Entry | None) -> None:
        is_open, is_decided = isinstance(entry, Recommendation), isinstance(entry, Decision)
        has_length = self.hold.kind is not HoldKind.DROP_OFF
        for widget in (self.accept_button, self.dismiss_button, self.countdown, self.reason):
            widget.setVisible(is_open)
        self._line.setVisible(len(self._model.lines) > 1 and not is_decided)
        self._outcome.setVisible(not is_open)
        self.override_button.setVisible(is_open and has_length)
        self.change_button.setVisible(is_decided and has_length)
        self.undo_button.setVisible(is_decided)
        restyle(self.sentence, "role", "heading" if is_open else "" if is_decided else "muted")

    def _show_words(self, snapshot: Snapshot) -> None:
        hold, line = self.hold, self._model.lines.get(self.hold.line)
        sentence = advice_text.instruction(hold, snapshot.timezone, self._is_twelve_hour)
        if isinstance(self.entry, Recommendation):
            self.reason.setText(advice_text.reason(self.entry))
        elif self.entry and not self.entry.issues_hold:
            sentence = f"{hold.label} carries on as normal at {hold.stop_name}"
        self._line.setText(line_title(line) if line else "")
        self.sentence.setText(sentence)
        self.setAccessibleName(sentence)

    def _count_down(self, advice: Recommendation, now_s: float) -> None:
        hold = advice.hold
        left_s = hold.arrive_at_s - now_s
        if advice.automatic_at_s is not None:
            text = f"auto {advice_text.duration(max(0, advice.automatic_at_s - now_s))}"
        elif left_s > 0:
            text = f"in {advice_text.duration(left_s)}"
        else:
            text = "due now" if hold.kind is HoldKind.DEPARTURE else "at the stop"
        self.countdown.setText(text)
        is_urgent = left_s < _URGENT_S or advice.automatic_at_s is not None
        self.countdown.set_tone(Tone.ADVICE if is_urgent else Tone.PLAIN)


def _outcome(decision: Decision, snapshot: Snapshot) -> str:
    """There is room for two facts. A webhook's trouble matters more than the countdown."""
    facts, left_s = [verb(decision)], decision.hold.depart_at_s - snapshot.time_s
    if (delivery := snapshot.deliveries.get(decision.number, _DELIVERED)) != _DELIVERED:
        facts.append(delivery)
    elif decision.issues_hold and left_s > 0:
        facts.append(f"leaves in {advice_text.duration(left_s)}")
    return " · ".join(facts)
