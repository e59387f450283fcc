"""Calls the dispatcher back to a card that can't wait, once for each."""

from PySide6.QtWidgets import QApplication, QWidget

from unbunch.advising import advice_text
from unbunch.advising.advice import Revision
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.cards.chime import Chime
from unbunch_gui.dispatch.cards.urgency import calls_for_attention
from unbunch_gui.dispatch.desks.desk_facts import for_queue
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import Tone


class Attention:
    def __init__(self, model: DispatchModel, screen: QWidget, chime: Chime) -> None:
        self._model, self._screen, self._chime = model, screen, chime
        self._called: set[tuple[str, bool]] = set()

    def call(self, is_opening: bool = False) -> None:
        """Alert the user. A revision also gets a message, as does a card that may go unwatched."""
        snapshot, context = self._model.snapshot, self._model.context
        if snapshot is None:
            return
        snapshot = for_queue(snapshot)
        pressing = {(e.hold.id, isinstance(e, Revision)): e for e in calls_for_attention(snapshot)}
        new = [each for key, each in pressing.items() if key not in self._called]
        still_open = {(each.hold.id, False) for each in snapshot.recommendations}
        self._called = pressing.keys() | (self._called & still_open)
        if not new or self._model.why_read_only:
            return
        self._alert()
        first, clock = new[0], (snapshot.timezone, context.preferences.now.twelve_hour)
        more = f" And {len(new) - 1} more." * (len(new) > 1)
        if isinstance(first, Revision):
            context.notify(f"{advice_text.revision_text(first, *clock)}.{more}", Tone.WARNING)
        elif snapshot.automatic_limit_s is not None or not (is_opening or self._screen.isVisible()):
            order = advice_text.instruction(first.hold, *clock)
            context.notify(f"About to lapse unless you decide: {order}.{more}", Tone.WARNING)

    def follow_connection(self, earlier: Snapshot, now: Snapshot) -> None:
        """The banner says that the server is lost, but the user may be looking elsewhere."""
        was_lost, is_lost = (bool(each.room and each.room.lost) for each in (earlier, now))
        if is_lost and not was_lost:
            self._alert()
            if not self._screen.isVisible():
                self._model.context.notify("Out of touch with the server.", Tone.ERROR)
        elif was_lost and not is_lost:
            self._model.context.notify("In touch with the server again.")

    def _alert(self) -> None:
        QApplication.alert(self._screen.window())
        if self._model.context.preferences.now.sound:
            self._chime.sound()
