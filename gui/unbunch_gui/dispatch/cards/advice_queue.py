"""The queue: open advice, oldest first, and then the decisions that can still be undone."""

import time

from PySide6.QtCore import QEvent, QTimer

from unbunch.advising.advice import Decision
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.cards.card import Card, Entry
from unbunch_gui.dispatch.cards.quiet_queue import chances, why_quiet
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.widgets.basic import Label, column, frame, scrolling
from unbunch_gui.widgets.messages import EmptyState

_MOST_OPEN_CARDS = 30
_MOST_DECIDED_CARDS = 15
_NEW_CARDS_A_PICTURE = 4
_CATCH_UP_MS = 30
_REACTION_S = 0.6
_UNLIMITED_PX = 16_777_215


class AdviceQueue(DispatchPart):
    """The card under the pointer keeps its place, as does everything above it."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.setAccessibleName("Queue of recommendations")
        self.cards: list[Card] = []
        self.cursor_card: Card | None = None
        """The card that the keys act on."""
        self._is_cursor_chosen = False
        self._pointed_at: Card | None = None
        self._slipped_at = -_REACTION_S
        self._list = column(spacing=6)
        self.footnote = Label(role="muted", wraps=True)
        self.footnote.setContentsMargins(4, 4, 4, 0)
        self.empty = EmptyState()
        self._pile = frame(self._list, "")
        self._area = scrolling(column(self._pile, self.footnote, None, spacing=6))
        self._quiet = scrolling(column(self.empty))
        self.setLayout(column(self._area, self._quiet, spacing=0))
        self._catch_up = QTimer(self, singleShot=True, interval=_CATCH_UP_MS)
        self._catch_up.timeout.connect(self.refresh)
        model.highlight_changed.connect(self._show_selection)
        model.bus_selected.connect(self._follow_bus)
        model.decided.connect(self._move_on)

    def reset(self) -> None:
        self.cursor_card = None
        self._arrange([])

    def show_snapshot(self, snapshot: Snapshot) -> None:
        shown: list[Entry] = [
            *snapshot.recommendations[:_MOST_OPEN_CARDS],
            *snapshot.standing[: -_MOST_DECIDED_CARDS - 1 : -1],
        ]
        pinned = self._pinned_cards()
        was_open = self.cursor_card is not None and self.cursor_card.is_open
        cards = pinned + self._cards_for(shown, {card.hold.id for card in pinned})
        entries: dict[str, Entry] = {each.hold.id: each for each in snapshot.recommendations}
        entries |= {each.hold.id: each for each in snapshot.standing}
        self._arrange(cards)
        for place, card in enumerate(cards):
            least_px = card.height() if place < len(pinned) else 0
            card.setMinimumHeight(least_px)
            card.setMaximumHeight(least_px if place < len(pinned) - 1 else _UNLIMITED_PX)
            card.show_entry(entries.get(card.hold.id), snapshot)
        self._keep_cursor(was_open, entries)
        self._explain_rest(len(snapshot.recommendations))

    @property
    def has_just_slipped(self) -> bool:
        return time.monotonic() - self._slipped_at < _REACTION_S

    def card_for_keys(self) -> Card | None:
        """None just after advice lapsed under the cursor: the key was meant for that advice."""
        if self.has_just_slipped:
            self.model.context.notify("That advice has just expired. Nothing was decided.")
            return None
        return self.cursor_card

    def step(self, direction: int) -> None:
        if cards := [card for card in self.cards if card.entry]:
            place = cards.index(self.cursor_card) + direction if self.cursor_card in cards else 0
            self._pick(cards[max(0, min(len(cards) - 1, place))])

    def leaveEvent(self, event: QEvent) -> None:
        self._catch_up.start()

    def _note_pointer(self, card: Card) -> None:
        self._pointed_at = card

    def _pinned_cards(self) -> list[Card]:
        """In the gap between two cards, the pointer counts as on the one that it came from."""
        if self._pointed_at not in self.cards or not self._pile.underMouse():
            return []
        return self.cards[: self.cards.index(self._pointed_at) + 1]

    def _cards_for(self, entries: list[Entry], left_out: set[str]) -> list[Card]:
        """Making a card is slow enough that a flood of them is spread over several frames."""
        existing = {card.hold.id: card for card in self.cards}
        cards, made = [], 0
        for entry in entries:
            if entry.hold.id in existing and entry.hold.id not in left_out:
                cards.append(existing[entry.hold.id])
            elif entry.hold.id not in existing and (made := made + 1) <= _NEW_CARDS_A_PICTURE:
                cards.append(Card(self.model, entry.hold))
                cards[-1].picked.connect(self._pick)
                cards[-1].entered.connect(self._note_pointer)
        if made > _NEW_CARDS_A_PICTURE:
            self._catch_up.start()
        return cards

    def _arrange(self, cards: list[Card]) -> None:
        for card in self.cards:
            if card not in cards:
                if card.underMouse():
                    self.model.hover(None)
                self._list.removeWidget(card)
                card.hide()
                card.deleteLater()
        for place, card in enumerate(cards):
            if self._list.indexOf(card) != place:
                self._list.removeWidget(card)
                self._list.insertWidget(place, card)
        self.cards = cards
        self._area.setVisible(bool(cards))
        self._quiet.setVisible(not cards)

    def _keep_cursor(self, was_open: bool, entries: dict[str, Entry]) -> None:
        card = self.cursor_card
        entry = entries.get(card.hold.id) if card else None
        if was_open and (entry is None or (isinstance(entry, Decision) and entry.is_automatic)):
            self._slipped_at, self._is_cursor_chosen = time.monotonic(), False
        if not (card in self.cards and card.entry and (card.is_open or self._is_cursor_chosen)):
            self.cursor_card = next((card for card in self.cards if card.is_open), None)
            self._is_cursor_chosen = False
        self._show_cursor()

    def _move_on(self, decision: Decision) -> None:
        """After a decision the keys go to the next advice; after an undo, back to that advice."""
        self._is_cursor_chosen = False
        reopened = (
            card for card in self.cards if card.hold.id == decision.hold.id and card.is_open
        )
        self.cursor_card = next(reopened, self.cursor_card)
        self.refresh()

    def _pick(self, card: Card) -> None:
        self.model.select(card.hold.run_id)
        self._put_cursor(card)

    def _follow_bus(self, run_id: str | None) -> None:
        if card := next((card for card in self.cards if card.hold.run_id == run_id), None):
            self._put_cursor(card)

    def _put_cursor(self, card: Card) -> None:
        if card.entry and card in self.cards:
            self.cursor_card, self._is_cursor_chosen = card, True
            self._slipped_at = -_REACTION_S
            if not card.underMouse():
                self._area.ensureWidgetVisible(card, 0, 0)
            self._show_cursor()

    def _show_cursor(self) -> None:
        self.model.point_at(self.cursor_card.hold.run_id if self.cursor_card else None)
        self._show_selection()

    def _show_selection(self) -> None:
        for card in self.cards:
            card.show_selection(card is self.cursor_card)

    def _explain_rest(self, open_count: int) -> None:
        """Under the cards: the advice that is not shown yet, or else the next chances."""
        if not self.cards:
            self.empty.say(*why_quiet(self.model))
        elif (unshown := open_count - _MOST_OPEN_CARDS) > 0:
            self.footnote.setText(f"{unshown} more will follow")
        else:
            is_quiet = not open_count and self.model.advice_mode is AdviceMode.SHOWN
            self.footnote.setText("\n\n".join(chances(self.model)) if is_quiet else "")
