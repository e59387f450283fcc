"""The queue, with automatic mode above it and the words for the radio below."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QSizePolicy

from unbunch.advising import advice_text
from unbunch.advising.advice import Action, Decision
from unbunch.engine.commands import Undo
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.cards.advice_queue import AdviceQueue
from unbunch_gui.dispatch.cards.hold_editor import HoldEditor, OrderKind
from unbunch_gui.dispatch.cards.urgency import calls_for_attention
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Label,
    Tone,
    WholeLabel,
    button,
    column,
    frame,
    restyle,
    row,
)

_RADIO_LINGER_S = 60


class AdvicePanel(DispatchPart):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model, "panel")
        self.queue = AdviceQueue(model)
        self.editor = HoldEditor(model)
        self.heading = Label(role="heading")
        self.automatic_button = button("", self._switch_automatic, "quiet")
        self.radio_text = WholeLabel()
        self.radio_text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.radio_caption = ElidedLabel(role="caption")
        words = column(self.radio_caption, self.radio_text, spacing=2)
        copy = button("Copy", self.copy_radio_text, "quiet", "Key: C")
        radio = row(words, copy, margin=8)
        radio.setStretch(0, 1)
        self._radio = frame(radio, "banner")
        self._radio.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        header = row(self.heading, None, self.automatic_button)
        header.setContentsMargins(4, 0, 0, 0)
        layout = column(header, self.queue, self._radio, self.editor, spacing=6, margin=8)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        model.override_requested.connect(self.editor.edit_hold)
        for signal in (model.highlight_changed, self.editor.opened, self.editor.closed):
            signal.connect(self.refresh)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        snapshot = desk_facts.for_queue(snapshot)
        count = len(snapshot.recommendations) + len(snapshot.revisions)
        self.heading.setText(f"{count} to decide" if count else "Advice")
        self.heading.set_tone(Tone.WARNING if calls_for_attention(snapshot) else Tone.PLAIN)
        self._show_automatic_mode(snapshot.automatic_limit_s)
        decision = self._decision_to_read(snapshot)
        if decision and any(each.hold == decision.hold for each in snapshot.revisions):
            decision = None  # An order that has become wrong is not to be read out.
        self._radio.setVisible(decision is not None and self.editor.isHidden())
        self.radio_text.setText(self._words(decision, snapshot) if decision else "")
        delivery = snapshot.deliveries.get(decision.number) if decision else None
        facts = ["RADIO", f"webhook: {delivery}" if delivery else ""]
        if decision:
            is_anothers = desk_facts.is_by_another(decision, snapshot)
            facts += [
                desk_facts.cab_text(decision, snapshot),
                f"by {decision.author}" * is_anothers,
            ]
        self.radio_caption.setText(" · ".join(filter(None, facts)))

    def accept(self) -> None:
        if card := self.queue.card_for_keys():
            card.accept()

    def accept_revision(self) -> None:
        """Wherever the cursor is."""
        if card := self.queue.first_revision():
            card.accept()
        else:
            self.model.context.notify("No order needs changing.")

    def override(self) -> None:
        if card := self.queue.card_for_keys():
            card.override()
            if self.editor.isHidden():
                self.editor.refused.emit()
            return
        if not (self.queue.has_just_slipped or self.model.why_read_only):
            self.model.context.notify("There is no advice to override. H holds a selected bus.")
        self.editor.refused.emit()

    def dismiss(self) -> None:
        if card := self.queue.card_for_keys():
            card.dismiss()

    def dismiss_with_reason(self) -> None:
        if card := self.queue.card_for_keys():
            card.dismiss_with_reason()

    def undo(self) -> None:
        """The selected decision, or else the newest that no other desk made."""
        now = self.model.snapshot and desk_facts.for_queue(self.model.snapshot)
        card = self.queue.cursor_card
        own = [e for e in now.standing if not desk_facts.is_by_another(e, now)] if now else []
        if card and self._selected_decision():
            card.undo()
        elif own:
            self.model.send(Undo(own[-1].hold.id, replaces=own[-1].number))
        elif now and now.standing:
            self.model.context.notify("To undo another desk's decision, select its card first.")
        else:
            self.model.context.notify("There is nothing to undo.")

    def order_bus(self, order: OrderKind = OrderKind.HOLD) -> None:
        if found := self.model.require_selected_bus():
            self.editor.edit_bus(*found, order)
        else:
            self.editor.refused.emit()

    def copy_radio_text(self) -> None:
        if text := self.radio_text.text():
            QApplication.clipboard().setText(text)
            self.model.context.notify(f"Copied: {text}")

    def start_automatic(self) -> None:
        if self.model.advice_mode is AdviceMode.SHOWN:
            self.model.start_automatic()

    def _switch_automatic(self) -> None:
        if self.model.snapshot and self.model.snapshot.automatic_limit_s is None:
            self.start_automatic()
        else:
            self.model.stop_automatic()

    def _show_automatic_mode(self, limit_s: float | None) -> None:
        limit = advice_text.duration(
            limit_s or self.model.context.preferences.now.automatic_limit_s
        )
        text = f"Automatic to {limit} · Stop (F9)" if limit_s else "Automatic: off"
        self.automatic_button.setText(text)
        self.automatic_button.setToolTip(f"Holds up to {limit} are issued unless you dismiss them")
        self.automatic_button.setVisible(self.model.advice_mode is AdviceMode.SHOWN)
        self.automatic_button.setEnabled(not self.model.why_read_only)
        restyle(self.automatic_button, "role", "primary" if limit_s else "quiet")

    def _selected_decision(self) -> Decision | None:
        entry = self.queue.cursor_card and self.queue.cursor_card.entry
        return entry if isinstance(entry, Decision) else None

    def _decision_to_read(self, snapshot: Snapshot) -> Decision | None:
        """The selected order, or else the newest that a driver still has to hear."""
        if snapshot.room and snapshot.room.lost:
            return None  # It may have been undone since.
        if (selected := self._selected_decision()) and selected.issues_hold:
            return selected
        order = _newest_order(snapshot)
        is_fresh = order and snapshot.time_s < order.time_s + _RADIO_LINGER_S
        is_ahead = order and snapshot.time_s < order.hold.depart_at_s
        return order if is_fresh or is_ahead else None

    def _words(self, decision: Decision, snapshot: Snapshot) -> str:
        is_twelve_hour = self.model.context.preferences.now.twelve_hour
        return advice_text.radio_text(decision, snapshot.timezone, is_twelve_hour)


def _newest_order(snapshot: Snapshot) -> Decision | None:
    """A driver hears of a hold and of its undoing, but never of a dismissal."""
    decisions, own = snapshot.decisions, desk_facts.own_routes(snapshot)
    for place in reversed(range(len(decisions))):
        decision = decisions[place]
        if not desk_facts.concerns_desk(decision, snapshot, own):
            continue
        if decision.action is Action.UNDO:
            earlier = (
                each for each in decisions[place - 1 :: -1] if each.hold.id == decision.hold.id
            )
            if next(earlier, decision).issues_hold:
                return decision
        elif decision.issues_hold:
            return decision
    return None
