"""The queue: what waits for an answer, and then the decisions that can still be undone."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QResizeEvent

from unbunch.advising.advice import Decision, Hold, Revision
from unbunch.engine.snapshot import Snapshot
from unbunch.route.network import LineKey
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.cards.card import Card, Entry
from unbunch_gui.dispatch.cards.quiet_queue import chances, why_quiet
from unbunch_gui.dispatch.cards.urgency import in_queue_order
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.dispatch.turns import Turn
from unbunch_gui.widgets.basic import Paragraph, column, frame, scrolling
from unbunch_gui.widgets.messages import EmptyState

_MOST_OPEN_CARDS = 30
_MOST_DECIDED_CARDS = 15
_NEW_CARDS_A_PICTURE = 4
_CATCH_UP_MS = 30
_REACTION_S = 0.6
_OPEN_CARD_PX = 132
_DECIDED_CARD_PX = 76
_UNLIMITED_PX = 16_777_215


class AdviceQueue(DispatchPart):
    """The card under the pointer keeps its place, as does everything above it."""

    turn = Turn.CARDS

    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.setAccessibleName("Queue of recommendations")
        self.cards: list[Card] = []
        self._spare_cards: list[Card] = []
        self.cursor_card: Card | None = None
        """The card that the keys act on."""
        self._is_cursor_chosen = False
        self._pointed_at: Card | None = None
        self._slipped_at = -_REACTION_S
        self._why_slipped = ""
        self._picked_run: str | None = None
        self._answered_id: str | None = None
        self._followed_line: LineKey | None = None
        self._list = column(spacing=4)
        self.footnote = Paragraph("muted")
        self.footnote.setContentsMargins(4, 4, 4, 0)
        self.empty = EmptyState()
        self._pile = frame(self._list, "")
        self._pile.setAttribute(Qt.WidgetAttribute.WA_StaticContents)  # Repaint only a new card.
        self._page = column(self._pile, self.footnote, None, spacing=6)
        self._area = scrolling(self._page)
        self._quiet = scrolling(column(self.empty))
        self.setLayout(column(self._area, self._quiet, spacing=0))
        self._catch_up = QTimer(self, singleShot=True, interval=_CATCH_UP_MS)
        self._catch_up.timeout.connect(self.refresh)
        model.highlight_changed.connect(self._show_selection)
        model.bus_selected.connect(self._follow_bus)
        model.decided.connect(self._move_on)

    def reset(self) -> None:
        self.cursor_card = self._followed_line = None
        self._arrange([])

    def show_snapshot(self, snapshot: Snapshot) -> None:
        snapshot = desk_facts.for_queue(snapshot)
        waiting = in_queue_order(snapshot, self.model.has_several_routes)
        revised = {each.hold.id for each in snapshot.revisions}
        decided = [each for each in reversed(snapshot.standing) if each.hold.id not in revised]
        shown: list[Entry] = [*waiting[:_MOST_OPEN_CARDS], *decided[:_MOST_DECIDED_CARDS]]
        every: list[Entry] = [*waiting, *decided]
        entries, pinned = {each.hold.id: each for each in every}, self._pinned_cards()
        asked = self.cursor_card.entry if self.cursor_card and self.cursor_card.is_open else None
        cards = pinned + self._cards_for(shown, {card.hold.id for card in pinned})
        with self._laying_out_once():
            self._arrange(cards)
            for place, card in enumerate(cards):
                least_px = card.height() if place < len(pinned) else 0
                card.setMinimumHeight(least_px)
                card.setMaximumHeight(least_px if place < len(pinned) - 1 else _UNLIMITED_PX)
                card.show_entry(entries.get(card.hold.id), snapshot)
                card.show()
            self._keep_cursor(asked, entries, snapshot)
            self._explain_rest(len(waiting))
        self._follow_by_itself()

    @property
    def has_just_slipped(self) -> bool:
        return time.monotonic() - self._slipped_at < _REACTION_S

    def card_for_keys(self) -> Card | None:
        """None just after advice went from under the cursor: the key was meant for that advice."""
        if not self.model.require_deciding():
            return None
        if self.has_just_slipped:
            self.model.context.notify(self._why_slipped)
            return None
        return self.cursor_card

    def first_revision(self) -> Card | None:
        return next((card for card in self.cards if isinstance(card.entry, Revision)), None)

    def step(self, direction: int) -> None:
        if cards := [card for card in self.cards if card.entry]:
            place = cards.index(self.cursor_card) + direction if self.cursor_card in cards else 0
            self._pick(cards[max(0, min(len(cards) - 1, place))])

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fold()

    def leaveEvent(self, event: QEvent) -> None:
        self._catch_up.start()

    @contextmanager
    def _laying_out_once(self) -> Iterator[None]:
        """Qt would first fit the cards to the pile's old height, and then paint them all."""
        self._list.setEnabled(False)
        try:
            yield
        finally:
            self._list.setEnabled(True)
            self._pile.updateGeometry()
            self._page.activate()
            self._list.activate()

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
                cards.append(self._blank_card(entry.hold))
        if made > _NEW_CARDS_A_PICTURE:
            self._catch_up.start()
        return cards

    def _blank_card(self, hold: Hold) -> Card:
        if self._spare_cards:
            card = self._spare_cards.pop()
            card.start_afresh(hold)
            return card
        card = Card(self.model, hold, self._pile)
        card.picked.connect(self._pick)
        card.entered.connect(self._note_pointer)
        return card

    def _arrange(self, cards: list[Card]) -> None:
        for card in self.cards:
            if card not in cards:
                if card.underMouse():
                    self.model.hover(None)
                self._list.removeWidget(card)
                card.put_away()
                self._spare_cards.append(card)
                if card is self._pointed_at:
                    self._pointed_at = None
        for place, card in enumerate(cards):
            if self._list.indexOf(card) != place:
                self._list.removeWidget(card)
                self._list.insertWidget(place, card)
        self.cards = cards
        self._area.setVisible(bool(cards))
        self._quiet.setVisible(not cards)

    def _keep_cursor(self, asked: Entry | None, entries: dict[str, Entry], now: Snapshot) -> None:
        card = self.cursor_card
        entry = entries.get(card.hold.id) if card else None
        if asked and isinstance(entry, Decision):
            self._answered_id = asked.hold.id
        if asked and (why := _why_slipped(asked, entry, now)):
            self._why_slipped = why
            self._slipped_at, self._is_cursor_chosen = time.monotonic(), False
        if not (card in self.cards and card.entry and (card.is_open or self._is_cursor_chosen)):
            self.cursor_card = next((card for card in self.cards if card.is_open), None)
            self._is_cursor_chosen = False
        self._show_cursor()

    def _move_on(self, decision: Decision) -> None:
        """After a decision the keys go to the next advice; after an undo, back to that advice."""
        was_on_cursor = decision.hold.id == self._answered_id
        self._is_cursor_chosen = False
        reopened = (
            card for card in self.cards if card.hold.id == decision.hold.id and card.is_open
        )
        self.cursor_card = next(reopened, self.cursor_card)
        self.refresh()
        if was_on_cursor:
            self._follow_cursor()

    def _follow_by_itself(self) -> None:
        """Keep the cursor's line in view, unless the user has turned to something else."""
        model = self.model
        self._followed_line = self._followed_line or model.line_key
        has_own_bus = model.selected_run not in (None, self._picked_run)
        is_busy = model.is_line_in_use or has_own_bus or model.selected_trip
        if model.line_key == self._followed_line and not is_busy:
            self._follow_cursor()

    def _follow_cursor(self) -> None:
        if card := self.cursor_card:
            self._followed_line = card.hold.line
            if card.hold.line != self.model.line_key:
                self.model.select(None)
                self.model.show_line(card.hold.line)

    def _pick(self, card: Card) -> None:
        self._picked_run = card.hold.run_id
        self.model.select(card.hold.run_id)
        self._put_cursor(card)

    def _follow_bus(self, run_id: str | None) -> None:
        if card := next((card for card in self.cards if card.hold.run_id == run_id), None):
            self._put_cursor(card)

    def _put_cursor(self, card: Card) -> None:
        if card.entry and card in self.cards:
            self.cursor_card, self._is_cursor_chosen = card, True
            self._slipped_at = -_REACTION_S
            self._followed_line = card.hold.line
            self._show_cursor()
            if not card.underMouse():
                self._list.activate()
                self._area.ensureWidgetVisible(card, 0, 0)

    def _show_cursor(self) -> None:
        self.model.point_at(self.cursor_card.hold.run_id if self.cursor_card else None)
        self._show_selection()
        self._fold()

    def _fold(self) -> None:
        """Where the cards would not all fit, only the cursor's is shown in full."""
        needed_px = sum(_OPEN_CARD_PX if card.is_open else _DECIDED_CARD_PX for card in self.cards)
        is_crowded, pinned = needed_px > self.height(), self._pinned_cards()
        for card in self.cards:
            if card not in pinned:
                card.fold(is_crowded and card is not self.cursor_card)
            elif card is pinned[-1] is self.cursor_card:
                card.fold(False)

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


def _why_slipped(asked: Entry, entry: Entry | None, now: Snapshot) -> str:
    """What to tell the user if a card's question has gone without their answering it."""
    has_expired = entry is None
    if isinstance(entry, Decision):
        is_unchanged = isinstance(asked, Revision) and entry.hold == asked.hold
        if desk_facts.is_by_another(entry, now) and not is_unchanged:
            return f"{entry.author} has just decided on {entry.hold.label}. Your key did nothing."
        has_expired = entry.is_automatic or is_unchanged
    return "That advice has just expired. Nothing was decided." * has_expired
