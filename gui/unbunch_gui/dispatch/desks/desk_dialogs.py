"""The small dialogs of a desk: taking routes, writing a note, and handing over."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from unbunch.engine import commands
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import LONGEST_NOTE, LogEntry
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.setup.job_dialog import default_button, keyed_button
from unbunch_gui.setup.tick_list import ID_ROLE, TickList, tick
from unbunch_gui.widgets.basic import Grow, Label, Part, Tone, button, column, row
from unbunch_gui.widgets.inputs import choice_box, form, offer_choices, text_box
from unbunch_gui.widgets.messages import Banner


class _CommandDialog(QDialog):
    """Closes once its command is done, and shows a refusal."""

    def __init__(self, title: str, model: DispatchModel, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._model, self.banner = model, Banner()
        self._is_open = True
        model.opened.connect(self.close)

    def done(self, result: int) -> None:
        self._is_open = False
        super().done(result)

    def _lay_out(
        self, lead: str, body: Part, verb: str, send: Callable[[], None], *others: QWidget
    ) -> None:
        self.send_button = default_button(verb, send)
        cancel = button("Cancel", self.reject, "quiet", "Esc")
        top = Label(self.windowTitle(), "title", wraps=True), Label(lead, "muted", wraps=True)
        buttons = row(*others, None, cancel, self.send_button)
        self.setLayout(
            column(*top, Grow(column(body)), self.banner, buttons, spacing=12, margin=16)
        )

    def _send(
        self, command: commands.Command, then: Callable[[LogEntry], object] | None = None
    ) -> None:
        self.send_button.setEnabled(False)
        self._model.send(command, self._complain, on_done=then or self._finish)

    def _finish(self, _: LogEntry) -> None:
        if self._is_open:
            self.accept()

    def _complain(self, message: str) -> None:
        if self._is_open:
            self.send_button.setEnabled(True)
            self.banner.say(message, Tone.ERROR)
        else:
            self._model.context.show_error(message)


class TakeRoutesDialog(_CommandDialog):
    def __init__(self, model: DispatchModel, now: Snapshot, parent: QWidget) -> None:
        super().__init__("Take routes", model, parent)
        self.routes, own = TickList("Routes"), desk_facts.own_routes(now)
        self._unattended = desk_facts.unattended_routes(now)
        for route_id, title in desk_facts.route_titles(now).items():
            who = desk_facts.holders(now, route_id) or "nobody"
            self.routes.add(f"{title}  ·  {who}", route_id, route_id in own)
        self.routes.setCurrentRow(0)
        lead = (
            "Your queue shows the routes that you tick, or all if you tick none. "
            "Two desks may have the same route."
        )
        free = keyed_button("Tick those that nobody has", "Ctrl+A", self._tick_unattended)
        self._lay_out(lead, self.routes, "Take them", self._take, free)
        self.resize(480, 440)
        self.routes.setFocus()

    def _tick_unattended(self) -> None:
        for item in self.routes.entries():
            if item.data(ID_ROLE) in self._unattended:
                tick(item, True)

    def _take(self) -> None:
        self._send(commands.TakeRoutes(self.routes.ticked_ids()))


class NoteDialog(_CommandDialog):
    """For either a route or a vehicle."""

    def __init__(
        self,
        model: DispatchModel,
        subject: str,
        parent: QWidget,
        *,
        route_id: str | None = None,
        vehicle: str | None = None,
    ) -> None:
        super().__init__(f"Note on {subject}", model, parent)
        self._subject = route_id, vehicle
        now = model.snapshot
        note = desk_facts.bus_note(now, vehicle) if vehicle else None
        note = desk_facts.route_note(now, route_id) if route_id else note
        self.text = text_box("Note")
        self.text.setMaxLength(LONGEST_NOTE)
        self.text.setText(note.text if note else "")
        self.remove_button = keyed_button("Remove", "Ctrl+D", lambda: self._write(""))
        lead = "Every desk sees it, in later shifts too, until someone removes it."
        if note:
            lead += f" Written by {note.author} at {model.minute(note.time_s)}."
        self._lay_out(
            lead, self.text, "Save", lambda: self._write(self.text.text()), self.remove_button
        )
        self.remove_button.setVisible(note is not None)
        self.resize(560, 200)
        self.text.setFocus()

    def _write(self, text: str) -> None:
        self._send(commands.WriteNote(text, *self._subject))


class SuccessorDialog(_CommandDialog):
    """Hands the user's routes to another dispatcher, ends the shift, or does both."""

    def __init__(
        self,
        model: DispatchModel,
        now: Snapshot,
        ends_shift: bool,
        on_ended: Callable[[LogEntry], object],
        parent: QWidget,
    ) -> None:
        super().__init__("End the shift" if ends_shift else "Hand over", model, parent)
        assert now.room
        room, own = now.room, desk_facts.own_routes(now)
        self._on_ended, self._has_routes = on_ended, bool(own)
        others = sorted(
            set(room.dispatchers) - {room.user}, key=lambda n: (n not in room.present, n)
        )
        names = {name: name + " (not connected)" * (name not in room.present) for name in others}
        self.successor = choice_box("To")
        offer_choices(self.successor, {"": "Nobody"} | names)
        self.note = text_box("Note", "What they should know" if own else "It goes with your routes")
        self.note.setMaxLength(LONGEST_NOTE)
        self.note.setEnabled(bool(own))
        self.ends_shift = QCheckBox("End the shift for every desk, so that it has its own report")
        self.ends_shift.setChecked(ends_shift)
        routes = f"who has {desk_facts.name_routes(now, own)}" if own else "who has taken no routes"
        body = column(form(self.successor, self.note), self.ends_shift, None)
        self._lay_out(f"From {room.user}, {routes}.", body, self.windowTitle(), self._hand_over)
        self.resize(560, 280)
        self.successor.setFocus()

    def _hand_over(self) -> None:
        routes = commands.HandOverRoutes(self.successor.currentData(), self.note.text().strip())
        end = commands.EndShift(routes.successor)
        if not self.ends_shift.isChecked():
            self._send(routes)
        elif self._has_routes and (routes.successor or routes.note):
            self._send(routes, lambda _: self._end_shift(end))
        else:
            self._send(end, self._show_end)

    def _end_shift(self, end: commands.EndShift) -> None:
        self._has_routes = False  # If the end is refused, trying again must not hand over twice.
        self._model.send(end, self._complain, on_done=self._show_end)

    def _show_end(self, end: LogEntry) -> None:
        self._finish(end)
        self._on_ended(end)
