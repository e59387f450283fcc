"""The commands for working among other desks. Their dialogs load only when they are asked for."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from unbunch.engine.commands import EndShift
from unbunch.engine.snapshot import Snapshot
from unbunch.feeds.recording import SourceSpec
from unbunch.journal.records import LogEntry, ShiftEnd
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.desks.joined_worker import JoinedWorker
from unbunch_gui.dispatch.open_request import Opened, Request
from unbunch_gui.dispatch.screen import DispatchScreen
from unbunch_gui.widgets.dialogs import show_dialog


class DeskMenu:
    def __init__(
        self,
        parent: QWidget,
        screen: DispatchScreen,
        source: Callable[[], SourceSpec | None],
        take_up: Callable[[Opened, Request], None],
    ) -> None:
        self._parent, self._model = parent, screen.model
        self._source, self._take_up = source, take_up
        self._ignore_typing = screen.advice.editor.refused.emit
        """A note that is typed into no dialog must not be taken for keys that decide."""
        add, banners = partial(self._model.context.actions.add, scope=parent), screen.desk_banners
        add("File", "&Join a server…", "Ctrl+Shift+J", self.join, scope=None, starts_group=True)
        self.sharing = add("File", "&Share this shift…", "Ctrl+Shift+P", self.share)
        self._for_live = (
            add("File", "&End the shift and start another", "Ctrl+Shift+N", self.end_shift),
            add("Dispatch", "&Note on the selected bus…", "M", self.note_bus),
            add("Dispatch", "Note on the route…", "Shift+M", self.note_route),
            add("Dispatch", "What stands, for a hand-over…", "Ctrl+G", banners.open_hand_over),
        )
        self._for_room = (
            add("Dispatch", "Take routes…", "Ctrl+Shift+R", self.take_routes),
            add("Dispatch", "Hand o&ver…", "Ctrl+Shift+G", self.hand_over),
        )
        banners.routes_requested.connect(self.take_routes)
        banners.note_requested.connect(self.note_route)
        banners.standing_requested.connect(self._show_standing)
        self._offer_what_applies()
        self._model.opened.connect(self._offer_what_applies)
        self._model.changed.connect(self._offer_what_applies)

    def join(self, address: str = "", complaint: str = "") -> None:
        from unbunch_gui.dispatch.desks.join_dialog import JoinDialog

        def make() -> JoinDialog:
            left = self._model.context.preferences.now.bookmark
            dialog = JoinDialog(address or (left and left.server) or "", complaint, self._parent)
            dialog.joined.connect(self._take_up)
            return dialog

        self._model.context.view_requested.emit("dispatch")
        show_dialog(JoinDialog, self._parent, make)

    def share(self) -> None:
        from unbunch_gui.dispatch.desks.share_dialog import ShareDialog

        def make() -> ShareDialog:
            assert worker
            dialog = ShareDialog(worker, self._source(), self._parent)
            self._model.opened.connect(dialog.close)
            return dialog

        if worker := self._model.worker:
            show_dialog(ShareDialog, self._parent, make)

    def may_stop_sharing(self) -> bool:
        """Ask before the shift is taken from under other desks."""
        if not (self._model.worker and self._model.worker.shared_url):
            return True
        question = "This console shares its shift. Other desks and drivers will lose it. Go on?"
        choices = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self._parent, "Stop sharing", question, choices.Yes | choices.Cancel, choices.Cancel
        )
        return answer == choices.Yes

    def take_routes(self) -> None:
        from unbunch_gui.dispatch.desks.desk_dialogs import TakeRoutesDialog

        if now := self._changeable():
            make = partial(TakeRoutesDialog, self._model, now, self._parent)
            show_dialog(TakeRoutesDialog, self._parent, make)

    def note_bus(self) -> None:
        if self._changeable() and (found := self._model.require_selected_bus()):
            self._write_note(f"bus {found[1].label}", vehicle=found[1].vehicle)
        else:
            self._ignore_typing()

    def note_route(self) -> None:
        if (now := self._changeable()) and (key := self._model.line_key):
            self._write_note(desk_facts.name_routes(now, [key.route_id]), route_id=key.route_id)
        else:
            self._ignore_typing()

    def hand_over(self, ends_shift: bool = False) -> None:
        from unbunch_gui.dispatch.desks.desk_dialogs import SuccessorDialog

        if now := self._changeable():
            facts = self._model, now, ends_shift, self._show_end, self._parent
            show_dialog(SuccessorDialog, self._parent, partial(SuccessorDialog, *facts))

    def end_shift(self) -> None:
        """Close the live shift's journal, so that it has a report of its own."""
        if (now := self._model.snapshot) and now.room:
            self.hand_over(ends_shift=True)
        elif (worker := self._model.worker) and worker.is_live:
            worker.send(EndShift(), self._show_end)

    def _changeable(self) -> Snapshot | None:
        return self._model.snapshot if self._model.require_deciding() else None

    def _write_note(self, subject: str, **which: str) -> None:
        from unbunch_gui.dispatch.desks.desk_dialogs import NoteDialog

        self._close(NoteDialog)  # It may be on another subject.
        make = partial(NoteDialog, self._model, subject, self._parent, **which)
        show_dialog(NoteDialog, self._parent, make)

    def _show_end(self, end: LogEntry) -> None:
        from unbunch_gui.setup.hand_over_dialog import HandOverDialog, ending_text

        now, preferences = self._model.snapshot, self._model.context.preferences.now
        if not (now and isinstance(end, ShiftEnd)):
            return
        if end.journal is None:
            self._show_standing(ending_text(end))
            return
        self._close(HandOverDialog)
        make = partial(HandOverDialog, Path(end.journal), now, preferences, self._parent, end)
        show_dialog(HandOverDialog, self._parent, make)

    def _show_standing(self, lead: str) -> None:
        from unbunch_gui.dispatch.desks.standing_dialog import StandingDialog

        worker, preferences = self._model.worker, self._model.context.preferences.now
        fetch = worker.remote.ended_shift_report if isinstance(worker, JoinedWorker) else None

        def make(now: Snapshot) -> StandingDialog:
            dialog = StandingDialog(lead, now, preferences, fetch, self._parent)
            self._model.opened.connect(dialog.close)
            return dialog

        if self._model.snapshot:
            self._close(StandingDialog)
            show_dialog(StandingDialog, self._parent, partial(make, self._model.snapshot))

    def _close(self, kind: type[QWidget]) -> None:
        for earlier in self._parent.findChildren(kind):
            earlier.close()

    def _offer_what_applies(self) -> None:
        worker, now = self._model.worker, self._model.snapshot
        is_live = worker is not None and worker.is_live
        self.sharing.setEnabled(is_live and not isinstance(worker, JoinedWorker))
        for action in self._for_live:
            action.setEnabled(is_live)
        for action in self._for_room:
            action.setEnabled(now is not None and now.room is not None)
