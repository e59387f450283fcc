"""The worker of a desk that has joined a server."""

import time
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QTimer

from unbunch.engine.commands import Command
from unbunch.engine.open import Session
from unbunch.errors import InputError
from unbunch.journal.records import LogEntry
from unbunch_gui.engine_worker import EngineWorker

if TYPE_CHECKING:
    from unbunch.server.remote_session import RemoteSession

_WATCH_MS = 250
_LONGEST_QUEUED_S = 2.0


class JoinedWorker(EngineWorker):
    """A command to a silent server holds up the thread. That must hide and queue nothing."""

    def __init__(self, session: Session, at_s: float | None = None) -> None:
        super().__init__(session, at_s)
        self.remote = cast("RemoteSession", session)
        """Unlike other sessions, it may be read from any thread."""
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self._show_loss)
        self._watch.start()

    def close(self) -> None:
        self._watch.stop()
        super().close()

    def _execute(self, command: Command, sent_at: float) -> LogEntry:
        if time.monotonic() - sent_at > _LONGEST_QUEUED_S:
            raise InputError("That was not sent: the server had yet to answer the command before.")
        return super()._execute(command, sent_at)

    def _show_loss(self) -> None:
        if self.snapshot and self.snapshot.room and not self.snapshot.room.lost:
            now = self.remote.snapshot()
            if now.room and now.room.lost:
                self._show(now)
