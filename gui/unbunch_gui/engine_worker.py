"""Runs a session on a thread of its own: the console's only way to the engine."""

import getpass
import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from unbunch.engine.commands import Command
from unbunch.engine.open import Session
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import LogEntry
from unbunch_gui.jobs import CLOSING_WAIT_S, Mailbox, describe_failure

if TYPE_CHECKING:
    from unbunch.server.binding import Binding
    from unbunch.server.sharing import Sharing

T = TypeVar("T")

SPEEDS = (1, 2, 5, 10, 20, 30, 60, 120)
DEFAULT_SPEED = 10
_TICK_RANGE_MS = (50, 250)
_RACING_SPEED = 20
_LEAST_REST_MS = 10
# A slow machine plays slower; it does not fall ever further behind.
_LONGEST_TICK_S = 0.5
_LONGEST_SKIP_S = 1800
_REST_AFTER_FAILURE_S = 1


class _Request(NamedTuple):
    work: Callable[[], Any]
    on_result: Callable[[Any], object] | None
    on_failure: Callable[[str], object]
    is_step: bool = False


class EngineWorker(QObject):
    """Takes over a session, and closes it. Widgets `send` commands and hear of snapshots.

    A replay has one step under way at a time, so requests never pile up behind it.
    """

    updated = Signal(object)
    failed = Signal(str)
    playback_changed = Signal()
    ended = Signal()
    """A replay has played to its end."""
    sharing_changed = Signal()
    sharing_failed = Signal(str)

    def __init__(self, session: Session, at_s: float | None = None) -> None:
        super().__init__()
        self._session = session
        self.source, self.recording = session.info, session.recording
        self.snapshot: Snapshot | None = None
        self.is_live = session.info.end_s is None
        self.is_playing = False
        self.speed = 1 if self.is_live else DEFAULT_SPEED
        self.target_s = self.source.opening_s if at_s is None else at_s
        """The time that it is at, or on its way to."""
        self.is_seeking = False
        self.is_racing = False
        """Whether the snapshot is just a step of a fast replay, with the next close behind."""
        self.shared_url = ""
        """Where this console serves its shift, while it does."""
        self.binding: Binding | None = None
        """How it was last shared."""
        self._sharing: Sharing | None = None
        self._is_stepping = self._is_sought = self._wants_advice = self._is_closed = False
        self._stepped_at = time.monotonic()
        self._mailbox = Mailbox(self)
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._thread = threading.Thread(target=self._serve, name="engine", daemon=True)
        self._thread.start()
        self._step()
        if self.is_live:
            self.set_playing(True)

    @property
    def user(self) -> str:
        """The author of this console's commands."""
        room = self.snapshot.room if self.snapshot else None
        return room.user if room else _login_name()

    def send(
        self,
        command: Command,
        on_done: Callable[[LogEntry], object] | None = None,
        on_refused: Callable[[str], object] | None = None,
    ) -> None:
        """Have a command carried out in this user's name. A snapshot comes before the answer."""
        command = replace(command, author=command.author or self.user)
        work = partial(self._execute, command, time.monotonic())
        self._requests.put(_Request(work, on_done, on_refused or self.failed.emit))

    def share(self, start: Callable[[Session], "Sharing"], binding: "Binding") -> None:
        """Serve the session to other desks, until `stop_sharing` or `close`."""

        def work() -> str:
            if self._sharing is None:
                self._sharing = start(self._session)
                self._session = self._sharing.session
            return self._sharing.url

        self.binding = binding
        self._requests.put(_Request(work, self._note_sharing, self.sharing_failed.emit))

    def stop_sharing(self) -> None:
        self._requests.put(_Request(self._unshare, self._note_sharing, self.sharing_failed.emit))

    def request_snapshot(self, on_snapshot: Callable[[Snapshot], object]) -> None:
        """Get a snapshot from after every command and seek so far."""
        target_s = self.target_s

        def take() -> Snapshot:
            if not self.is_live:
                self._session.advance_to(target_s)
            return self._session.snapshot()

        self._requests.put(_Request(take, on_snapshot, self.failed.emit))

    def set_playing(self, is_playing: bool) -> None:
        """Play or pause. A live feed can't be paused."""
        self.is_playing = is_playing or self.is_live
        self._stepped_at = time.monotonic()
        self.set_speed(self.speed)

    def set_speed(self, speed: int) -> None:
        self.speed = speed
        self._schedule()
        self.playback_changed.emit()

    def seek(self, time_s: float) -> None:
        """Go to a time of a replay. Of several in quick succession only the last is shown."""
        self.target_s = self._within_span(time_s)
        self._is_sought = self.is_seeking = True
        self._schedule()
        self.playback_changed.emit()

    def skip_to_advice(self) -> None:
        """Go on to a replay's next new advice, or else by half an hour."""
        self._wants_advice = True
        self.seek(self.target_s)

    def close(self) -> None:
        """Finish the requests already made, such as a decision, and close the session."""
        self._is_closed = True
        self._timer.stop()
        self._mailbox.close()
        self._requests.put(None)
        self._thread.join(CLOSING_WAIT_S)

    def _execute(self, command: Command, sent_at: float) -> LogEntry:
        return self._session.execute(command)

    def _unshare(self) -> None:
        if sharing := self._sharing:
            self._sharing, self._session = None, sharing.stop()

    def _note_sharing(self, url: str | None) -> None:
        self.shared_url = url or ""
        self.sharing_changed.emit()

    def _within_span(self, time_s: float) -> float:
        return max(self.source.start_s, min(time_s, self.source.end_s or time_s))

    def _schedule(self) -> None:
        """A step waits until the last snapshot is painted, so the two never slow each other."""
        self._timer.stop()
        if (self.is_playing or self._is_sought) and not (self._is_stepping or self._is_closed):
            period_ms = max(_TICK_RANGE_MS[0], min(_TICK_RANGE_MS[1], 1000 // self.speed))
            passed_ms = round((time.monotonic() - self._stepped_at) * 1000)
            self._timer.start(max(_LEAST_REST_MS, 0 if self._is_sought else period_ms - passed_ms))

    def _tick(self) -> None:
        if not self._is_sought:
            passed_s = max(0, min(time.monotonic() - self._stepped_at, _LONGEST_TICK_S))
            later_s = self.source.moved_s(self.target_s, passed_s * self.speed)
            self.target_s = self._within_span(later_s)
        self._step()

    def _step(self) -> None:
        target_s, wants_advice = self.target_s, self._wants_advice
        self._is_stepping, self._stepped_at = True, time.monotonic()
        self._is_sought = self._wants_advice = False

        def advance() -> None:
            self._session.advance_to(math.inf if self.is_live else target_s)
            if wants_advice:
                self._session.advance_to_advice(_LONGEST_SKIP_S)

        self._requests.put(_Request(advance, self._after_step, self._after_failed_step, True))

    def _after_step(self, _: object = None) -> None:
        self._is_stepping = False
        self._schedule()
        if self._is_sought:
            return
        self.target_s = self.snapshot.time_s if self.snapshot else self.target_s
        if self.is_seeking:
            self.is_seeking = False
            self.playback_changed.emit()
        if self.is_playing and not self.is_live and self.target_s == self.source.end_s:
            self.set_playing(False)
            self.ended.emit()

    def _after_failed_step(self, message: str) -> None:
        self.failed.emit(message)
        self._stepped_at = time.monotonic() + _REST_AFTER_FAILURE_S
        target_s = self.target_s
        self._after_step()
        self.target_s = target_s  # The next step tries again, from wherever this one stopped.

    def _show(self, snapshot: Snapshot, is_step: bool = False) -> None:
        if not (self._is_sought and self.snapshot):
            is_fast = self.is_playing and self.speed >= _RACING_SPEED
            self.is_racing = is_step and is_fast and not self.is_seeking
            self.snapshot = snapshot
            self.updated.emit(snapshot)

    def _serve(self) -> None:
        while request := self._requests.get():
            self._carry_out(request)
        for step in self._unshare, lambda: self._session.close():
            try:
                step()
            except BaseException as error:
                describe_failure(error)

    def _carry_out(self, request: _Request) -> None:
        result, failure = None, None
        try:
            result = request.work()
        except BaseException as error:
            failure = describe_failure(error)
        try:
            self._mailbox.post(self._show, self._session.snapshot(), request.is_step)
        except BaseException as error:
            self._mailbox.post(self.failed.emit, describe_failure(error))
        if failure is not None:
            self._mailbox.post(request.on_failure, failure)
        elif request.on_result:
            self._mailbox.post(request.on_result, result)


@cache
def _login_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return "console"
