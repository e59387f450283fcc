"""One hold in the queue, from advice through decision to expiry."""

import math
from time import monotonic

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QEnterEvent, QMouseEvent
from PySide6.QtWidgets import QFrame, QMenu, QSizePolicy, QWidget

from unbunch.advising import advice_text
from unbunch.advising.advice import Decision, Hold, HoldKind, Recommendation, Revision
from unbunch.engine.commands import Dismiss, Undo
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import CabState
from unbunch_gui.dispatch.bus_styles import line_title, verb
from unbunch_gui.dispatch.cards.reason_box import offer_reasons
from unbunch_gui.dispatch.cards.urgency import is_last_call, is_urgent
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Grow,
    Label,
    Paragraph,
    Readout,
    Tone,
    button,
    column,
    frame,
    restyle,
    row,
)

Entry = Recommendation | Revision | Decision

READING_S = 1.0
"""A key or click that comes sooner than this was meant for something else."""
_DELIVERED = "delivered"
_CAB_TONES = {
    CabState.UNSENT: Tone.WARNING,
    CabState.REFUSED: Tone.WARNING,
    CabState.ACKNOWLEDGED: Tone.ADVICE,
}
_WHY_REVISED = "The forecast has changed: as issued, the order would make the gaps worse. Key: L"


class Card(QFrame):
    """`entry` is None once the hold has lapsed while the card has to stay where it is."""

    picked = Signal(object)
    entered = Signal(object)

    def __init__(self, model: DispatchModel, hold: Hold, parent: QWidget) -> None:
        super().__init__(parent)
        self.setProperty("role", "card")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hold = hold
        self.entry: Entry | None = None
        self.is_folded = False
        """Two lines and no buttons, for a long queue."""
        self._model = model
        self._is_twelve_hour = False
        self._asked_at = self._anothers_at = -math.inf
        self._line = ElidedLabel(role="caption")
        self.sentence = Paragraph("heading")
        self.reason = Paragraph("muted")
        self.note = ElidedLabel(role="strong")
        self.author = ElidedLabel(role="muted")
        self.driver = Label(role="muted")
        self.countdown = Readout(role="strong")
        self._remark = ElidedLabel(role="muted")
        self.accept_button = button("Accept", self.accept, "primary", "Key: A")
        self.override_button = button("Override", self.override, tooltip="Key: O")
        self.dismiss_button = button("Dismiss", self.dismiss, "quiet", "Key: D")
        self.change_button = button("Change", self.override, "quiet", "Key: O")
        self.undo_button = button("Undo", self.undo, tooltip="Key: U")
        self._buttons = (
            self.accept_button,
            self.override_button,
            self.dismiss_button,
            self.change_button,
            self.undo_button,
        )
        # Undo is far from the other buttons, so that a double click can't take a decision back.
        self._foot = row(self.accept_button, self.override_button, self.dismiss_button, spacing=5)
        self._foot.addWidget(self._remark, 1)
        self._foot.addStretch()
        for widget in (self.countdown, self.change_button, self.undo_button):
            self._foot.addWidget(widget)
        self._whose = frame(row(Grow(self.author), self.driver), "")
        self._body = column(
            self._line, self.sentence, self.reason, self.note, self._whose, None, self._foot
        )
        self.setLayout(self._body)

    @property
    def is_open(self) -> bool:
        """Whether it waits for an answer."""
        return isinstance(self.entry, Recommendation | Revision)

    def put_away(self) -> None:
        for reasons in self.sentence.findChildren(QMenu):
            reasons.close()
        self.hide()

    def start_afresh(self, hold: Hold) -> None:
        """Take up another hold, which is much quicker than making a card for it."""
        self.hold, self.entry = hold, None
        self.countdown.clear()
        self.countdown.setMinimumWidth(0)  # Or it would stay as wide as its longest text.
        self._asked_at = self._anothers_at = -math.inf

    def accept(self) -> None:
        if isinstance(self.entry, Recommendation | Revision) and self._has_been_read():
            self._model.accept(self.entry)

    def dismiss(self) -> None:
        if isinstance(self.entry, Revision) and self._has_been_read():
            self._model.keep_order(self.entry)
        elif isinstance(self.entry, Recommendation) and self._has_been_read():
            self._model.send(Dismiss(self.hold.id))

    def dismiss_with_reason(self) -> None:
        hold_id, send = self.hold.id, self._model.send
        if isinstance(self.entry, Recommendation) and self._has_been_read():
            offer_reasons(self.sentence, lambda reason: send(Dismiss(hold_id, reason)))

    def override(self) -> None:
        if self.is_open or self._is_decision_read():
            self._model.override_requested.emit(self.hold)

    def undo(self) -> None:
        if isinstance(self.entry, Decision) and self._is_decision_read():
            self._model.send(Undo(self.hold.id, replaces=self.entry.number))

    def show_entry(self, entry: Entry | None, snapshot: Snapshot) -> None:
        earlier, is_twelve_hour = self.entry, self._model.context.preferences.now.twelve_hour
        if entry != earlier or is_twelve_hour != self._is_twelve_hour:
            self.entry, self._is_twelve_hour = entry, is_twelve_hour
            self.hold = entry.hold if entry else self.hold
            self._show_words(snapshot)
        if type(entry) is not type(earlier):
            self._show_controls()
        if _asks_anew(earlier, entry):
            self._asked_at = monotonic()
        if isinstance(entry, Decision) and entry != earlier:
            is_anothers = desk_facts.is_by_another(entry, snapshot)
            self._anothers_at = monotonic() if is_anothers else -math.inf
        self._show_desks(snapshot)
        is_pressing = isinstance(entry, Revision)
        if isinstance(entry, Recommendation):
            is_pressing = is_last_call(entry, snapshot.time_s)
            self._count_down(entry, snapshot.time_s, is_pressing)
        elif isinstance(entry, Revision):
            self.countdown.setText("urgent")
            self.countdown.set_tone(Tone.WARNING)
        else:
            self._remark.setText(_outcome(entry, snapshot) if entry else "No longer applies")
        restyle(self, "tone", Tone.WARNING.value if is_pressing else "")

    def fold(self, is_folded: bool) -> None:
        if is_folded != self.is_folded:
            self.is_folded = is_folded
            self._show_controls()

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

    def _has_been_read(self) -> bool:
        if is_too_soon := monotonic() - self._asked_at < READING_S:
            self._model.context.notify(
                "That card is new, or has just changed. Nothing was decided."
            )
        return not is_too_soon

    def _is_decision_read(self) -> bool:
        """A key that comes just after another desk's decision was meant for what came before."""
        is_too_soon = monotonic() - self._anothers_at < READING_S
        if is_too_soon and isinstance(self.entry, Decision):
            self._model.context.notify(
                f"{self.entry.author} has just decided on {self.hold.label}. Nothing was changed."
            )
        return not is_too_soon

    def _show_desks(self, snapshot: Snapshot) -> None:
        """The bus's note, who decided, and how far the order has got."""
        note = desk_facts.note_text(desk_facts.bus_note(snapshot, self.hold.vehicle))
        self.note.setText(f"Note: {note}" if note else "")
        self.note.setVisible(bool(note))
        decision = self.entry if isinstance(self.entry, Decision) else None
        state = desk_facts.cab_state(decision, snapshot) if decision else None
        author = decision.author if decision and snapshot.room and not decision.is_automatic else ""
        self.author.setText(f"by {author}" if author else "")
        self.driver.setText(desk_facts.cab_text(decision, snapshot) if decision else "")
        self.driver.set_tone(_CAB_TONES.get(state, Tone.PLAIN) if state else Tone.PLAIN)
        self._whose.setVisible(bool(author or state))
        may_decide = not desk_facts.why_read_only(snapshot)
        for each in self._buttons:
            each.setEnabled(may_decide)

    def _show_controls(self) -> None:
        is_open, is_decided = self.is_open, isinstance(self.entry, Decision)
        is_full, has_length = not self.is_folded, self.hold.kind is not HoldKind.DROP_OFF
        shown: dict[QWidget, bool] = {
            self._line: is_full and len(self._model.lines) > 1 and not is_decided,
            self.reason: is_full and is_open,
            self.accept_button: is_full and is_open,
            self.override_button: is_full and is_open and has_length,
            self.dismiss_button: is_full and is_open,
            self._remark: not (is_full and is_open),
            self.countdown: is_open,
            self.change_button: is_full and is_decided and has_length,
            self.undo_button: is_full and is_decided,
        }
        for widget, is_shown in shown.items():
            widget.setVisible(is_shown)
        self._body.setContentsMargins(*((8, 8, 8, 8) if is_full else (8, 3, 8, 3)))
        self._body.setSpacing(4 if is_full else 0)
        self._foot.setContentsMargins(0, 3 * is_full, 0, 0)
        open_role = "heading" if is_full else "strong"
        restyle(self.sentence, "role", open_role if is_open else "" if is_decided else "muted")

    def _show_words(self, snapshot: Snapshot) -> None:
        hold, entry, line = self.hold, self.entry, self._model.lines.get(self.hold.line)
        sentence = advice_text.instruction(hold, snapshot.timezone, self._is_twelve_hour)
        answers = "Accept", "Dismiss"
        if isinstance(entry, Recommendation):
            self.reason.setText(advice_text.reason(entry))
        elif isinstance(entry, Revision):
            sentence = advice_text.revision_text(entry, snapshot.timezone, self._is_twelve_hour)
            self.reason.setText(_WHY_REVISED)
            answers = "Release" if entry.leave_s is None else "Change", "Keep"
        elif entry and not entry.issues_hold:
            sentence = f"{hold.label} carries on as normal at {hold.stop_name}"
        is_idle = isinstance(entry, Recommendation) and entry.is_too_late
        restyle(self.accept_button, "role", "" if is_idle else "primary")
        self.accept_button.setText(answers[0])
        self.dismiss_button.setText(answers[1])
        self._line.setText(line_title(line) if line else "")
        self._remark.setText(self._line.text())
        self.sentence.setText(sentence)
        self.setAccessibleName(sentence)

    def _count_down(self, advice: Recommendation, now_s: float, is_pressing: bool) -> None:
        hold = advice.hold
        left_s = hold.arrive_at_s - now_s
        if advice.automatic_at_s is not None:
            text = f"auto {advice_text.duration(max(0, advice.automatic_at_s - now_s))}"
        elif advice.is_too_late:
            text = "too late"
        elif left_s > 0:
            text = f"{'last call' if is_pressing else 'in'} {advice_text.duration(left_s)}"
        elif hold.kind is HoldKind.DEPARTURE:
            text = f"leave in {advice_text.duration(max(0, hold.depart_at_s - now_s))}"
        else:
            text = "at the stop"
        self.countdown.setText(text)
        is_soon = is_urgent(advice, now_s) or advice.automatic_at_s is not None
        tone = Tone.ADVICE if is_soon else Tone.PLAIN
        self.countdown.set_tone(Tone.WARNING if is_pressing else tone)


def _asks_anew(earlier: Entry | None, entry: Entry | None) -> bool:
    """Whether there is a new question to read. Advice that is back after an undo is not one."""
    if isinstance(entry, Revision):
        return not isinstance(earlier, Revision) or earlier.leave_s != entry.leave_s
    if isinstance(entry, Recommendation) and isinstance(earlier, Recommendation):
        return not entry.hold.is_same_order(earlier.hold)
    return isinstance(entry, Recommendation) and not isinstance(earlier, Decision)


def _outcome(decision: Decision, snapshot: Snapshot) -> str:
    """There is room for two facts. A webhook's trouble matters more than the countdown."""
    facts, left_s = [verb(decision)], decision.hold.depart_at_s - snapshot.time_s
    if (delivery := snapshot.deliveries.get(decision.number, _DELIVERED)) != _DELIVERED:
        facts.append(delivery)
    elif snapshot.room and snapshot.room.lost:
        facts.append("as last heard")
    elif decision.issues_hold and left_s > 0:
        facts.append(f"leaves in {advice_text.duration(left_s)}")
    elif decision.issues_hold and decision.hold.is_wait:
        facts.append(f"due out {advice_text.duration(-left_s)} ago")
    return " · ".join(facts)
