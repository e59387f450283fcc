"""The queue, with automatic mode above it and the words for the radio below."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QSizePolicy

from unbunch.dispatching import wording
from unbunch.dispatching.advice import Action, Decision
from unbunch.dispatching.picture import Picture
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.hold_editor import HoldEditor, Order
from unbunch_gui.dispatch.part import Part
from unbunch_gui.dispatch.queue import Queue
from unbunch_gui.widgets.basic import ElidedLabel, Label, button, column, frame, restyle, row

_RADIO_LINGER_S = 60


class AdvicePanel(Part):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "panel")
        self.queue = Queue(desk)
        self.editor = HoldEditor(desk)
        self._heading = Label(role="heading")
        self.automatic_button = button("", self._switch_automatic, "quiet")
        self.radio_text = Label(wraps=True)
        self.radio_text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._radio_caption = ElidedLabel(role="caption")
        words = column(self._radio_caption, self.radio_text, spacing=2)
        copy = button("Copy", self.copy_radio_text, "quiet", "Key: C")
        radio = row(words, copy, margin=8)
        radio.setStretch(0, 1)
        self._radio = frame(radio, "banner")
        self._radio.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        header = row(self._heading, None, self.automatic_button)
        header.setContentsMargins(4, 0, 0, 0)
        layout = column(header, self.queue, self._radio, self.editor, spacing=6, margin=8)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        desk.override_requested.connect(self.editor.edit_hold)
        for signal in (desk.highlight_changed, self.editor.opened, self.editor.closed):
            signal.connect(self.refresh)

    def show_picture(self, picture: Picture) -> None:
        count = len(picture.recommendations)
        self._heading.setText(f"{count} to decide" if count else "Advice")
        self._show_automatic_mode(picture.automatic_limit_s)
        decision = self._decision_to_read(picture)
        self._radio.setVisible(decision is not None and self.editor.isHidden())
        self.radio_text.setText(self._words(decision, picture) if decision else "")
        delivery = picture.deliveries.get(decision.number) if decision else None
        self._radio_caption.setText("RADIO" + (f" · webhook: {delivery}" if delivery else ""))

    def accept(self) -> None:
        if (card := self.queue.card_for_keys()) and card.is_open:
            self.desk.accept(card.hold)

    def override(self) -> None:
        if card := self.queue.card_for_keys():
            self.editor.edit_hold(card.hold)
            return
        if not self.queue.has_just_slipped:
            self.desk.context.notify("There is no advice to override. H holds a selected bus.")
        self.editor.refused.emit()

    def dismiss(self) -> None:
        if (card := self.queue.card_for_keys()) and card.is_open:
            self.desk.dismiss(card.hold)

    def undo(self) -> None:
        """The selected decision, or else the newest."""
        standing = self.desk.picture.standing if self.desk.picture else ()
        if decision := self._selected_decision() or next(reversed(standing), None):
            self.desk.undo(decision.hold)
        else:
            self.desk.context.notify("There is nothing to undo.")

    def order_bus(self, order: Order = Order.HOLD) -> None:
        if found := self.desk.require_selected_bus():
            self.editor.edit_bus(*found, order)
        else:
            self.editor.refused.emit()

    def copy_radio_text(self) -> None:
        if text := self.radio_text.text():
            QApplication.clipboard().setText(text)
            self.desk.context.notify(f"Copied: {text}")

    def start_automatic(self) -> None:
        if self.desk.advice_mode is AdviceMode.SHOWN:
            self.desk.start_automatic()

    def _switch_automatic(self) -> None:
        if self.desk.picture and self.desk.picture.automatic_limit_s is None:
            self.start_automatic()
        else:
            self.desk.stop_automatic()

    def _show_automatic_mode(self, limit_s: float | None) -> None:
        limit = wording.duration(limit_s or self.desk.context.preferences.now.automatic_limit_s)
        text = f"Automatic to {limit} · Stop (F9)" if limit_s else "Automatic: off"
        self.automatic_button.setText(text)
        self.automatic_button.setToolTip(f"Holds up to {limit} are issued unless you dismiss them")
        self.automatic_button.setVisible(self.desk.advice_mode is AdviceMode.SHOWN)
        restyle(self.automatic_button, "role", "primary" if limit_s else "quiet")

    def _selected_decision(self) -> Decision | None:
        entry = self.queue.cursor_card and self.queue.cursor_card.entry
        return entry if isinstance(entry, Decision) else None

    def _decision_to_read(self, picture: Picture) -> Decision | None:
        """The selected order, or else the newest that a driver still has to hear."""
        if (selected := self._selected_decision()) and selected.issues_hold:
            return selected
        order = _newest_order(picture)
        is_fresh = order and picture.time_s < order.time_s + _RADIO_LINGER_S
        is_ahead = order and picture.time_s < order.hold.depart_at_s
        return order if is_fresh or is_ahead else None

    def _words(self, decision: Decision, picture: Picture) -> str:
        is_twelve_hour = self.desk.context.preferences.now.twelve_hour
        return wording.radio_text(decision, picture.timezone, is_twelve_hour)


def _newest_order(picture: Picture) -> Decision | None:
    """A driver hears of a hold and of its undoing, but never of a dismissal."""
    decisions = picture.decisions
    for place in reversed(range(len(decisions))):
        decision = decisions[place]
        if decision.action is Action.UNDO:
            earlier = (
                each for each in decisions[place - 1 :: -1] if each.hold.id == decision.hold.id
            )
            if next(earlier, decision).issues_hold:
                return decision
        elif decision.issues_hold:
            return decision
    return None
