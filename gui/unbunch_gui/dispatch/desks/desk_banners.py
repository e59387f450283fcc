"""Above the diagram: routes that nobody has, a hand-over to the user, and the route's note."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton

from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import RouteClaim
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import Panel, Tone, button, column
from unbunch_gui.widgets.messages import Banner

_HAND_OVER_SHOWN_S = 2 * 3600
"""A successor may sit down well after the hand-over."""


class DeskBanners(Panel):
    """Takes no room while it has nothing to say."""

    routes_requested = Signal()
    note_requested = Signal()
    standing_requested = Signal(str)
    """With the words of the hand-over."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__("")
        self._model = model
        self._read_until_s = 0.0
        self.unattended, self.hand_over, self.note = Banner(), Banner(), Banner()
        self.take_button = _add(self.unattended, "Take routes…", self.routes_requested.emit)
        self.standing_button = _add(self.hand_over, "What stands…", self.open_hand_over)
        self.read_button = _add(self.hand_over, "Close", self._put_away)
        self._edit_button = _add(self.note, "Change…", self.note_requested.emit)
        self.setLayout(column(self.hand_over, self.unattended, self.note, spacing=6))
        self.hide()
        model.changed.connect(self._refresh)
        model.opened.connect(self._reset)

    def open_hand_over(self) -> None:
        """Show what stands. The hand-over then counts as read."""
        self.standing_requested.emit(self.hand_over.text())
        self._put_away()

    def _reset(self) -> None:
        self._read_until_s = 0.0
        self.hide()

    def _put_away(self) -> None:
        if (now := self._model.snapshot) and (claims := self._unread(now)):
            self._read_until_s = claims[-1].time_s
            self._refresh()

    def _refresh(self) -> None:
        if (now := self._model.snapshot) is None:
            return
        key, is_lost = self._model.line_key, bool(now.room and now.room.lost)
        note = desk_facts.route_note(now, key.route_id) if key else None
        note_heading = (
            f"Note on {desk_facts.name_routes(now, [key.route_id])}" if key and note else ""
        )
        sayings = (
            (self.hand_over, self._hand_over_text(now), Tone.ADVICE, "Hand-over"),
            (self.unattended, "" if is_lost else _unattended_text(now), Tone.WARNING, "No desk"),
            (self.note, desk_facts.note_text(note), Tone.PLAIN, note_heading),
        )
        for banner, text, tone, heading in sayings:
            if text or banner.text():
                banner.say(text, tone, heading)
        may_change = not self._model.why_read_only and now.source.end_s is None
        for each in self.take_button, self._edit_button:
            each.setVisible(may_change)
        self.setVisible(any(saying[1] for saying in sayings))

    def _unread(self, now: Snapshot) -> list[RouteClaim]:
        since_s = max(self._read_until_s, now.time_s - _HAND_OVER_SHOWN_S)
        user = now.room.user if now.room else None
        return [e for e in now.desks.hand_overs if e.successor == user and e.time_s > since_s]

    def _hand_over_text(self, now: Snapshot) -> str:
        """Ending a shift repeats the hand-over that led up to it, with no routes left to give."""
        claims = self._unread(now)
        givers = {each.author for each in claims if each.route_ids}
        return "\n".join(
            f"From {each.author} to {each.successor} at {self._model.minute(each.time_s)}: "
            f"{desk_facts.name_routes(now, each.route_ids) or 'the shift'}. {each.note}".strip()
            for each in claims
            if each.route_ids or each.author not in givers
        )


def _add(banner: Banner, text: str, on_click: Callable[[], object]) -> QPushButton:
    result = button(text, on_click, "quiet")
    banner.add_widget(result)
    return result


def _unattended_text(now: Snapshot) -> str:
    if desk_facts.is_one_desk_for_all(now) or not (route_ids := desk_facts.unattended_routes(now)):
        return ""
    holds = [each.hold for each in now.recommendations] + [each.hold for each in now.revisions]
    count = sum(hold.line.route_id in route_ids for hold in holds)
    waiting = f" {count} to decide there." * bool(count)
    return f"Nobody who is connected has taken {desk_facts.name_routes(now, route_ids)}.{waiting}"
