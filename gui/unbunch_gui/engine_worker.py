"""Runs a shift on a thread of its own, and hands the interface its snapshots."""

import queue
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.playback import Playback
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.jobs import CLOSING_WAIT_S, Mailbox, describe_failure

T = TypeVar("T")

SPEEDS = (1, 2, 5, 10, 20, 30, 60, 120)
DEFAULT_SPEED = 10
_TICK_RANGE_MS = (50, 250)
_PAINTING_MS = 10
# A slow machine plays slower; it does not fall ever further behind.
_LONGEST_TICK_S = 0.5
_LONGEST_SKIP_S = 1800
_REST_AFTER_FAILURE_S = 1


@runtime_checkable
class _Clocked(Protocol):
    def now_s(self) -> float: ...


class _Request(NamedTuple):
    work: Callable[[DispatchEngine], Any]
    on_result: Callable[[Any], object] | None
    on_failure: Callable[[str], object]


class EngineWorker(QObject):
    """Owns a shift. Only its thread touches the shift's state: everyone else uses `call`.

    A replay has one step under way at a time, so requests never pile up behind it.
    """

    updated = Signal(object)
    failed = Signal(str)
    playback_changed = Signal()
    ended = Signal()
    """A replay has played to its end."""

    def __init__(self, shift: DispatchEngine, at_s: float | None = None) -> None:
        super().__init__()
        self.shift = shift
        """For what never changes: its name, kind, note, zone and span."""
        self.snapshot: Snapshot | None = None
        self.is_live = isinstance(shift, _Clocked)
        self.is_playing = False
        self.speed = 1 if self.is_live else DEFAULT_SPEED
        self.target_s = shift.opening_s if at_s is None else at_s
        """The time that it is at, or on its way to."""
        self.is_seeking = False
        self._is_stepping = self._is_sought = self._wants_advice = self._is_closed = False
        self._stepped_at = time.monotonic()
        self._mailbox = Mailbox(self)
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._thread = threading.Thread(target=self._serve, name="shift", daemon=True)
        self._thread.start()
        self._step()
        if self.is_live:
            self.set_playing(True)

    def call(
        self,
        work: Callable[[DispatchEngine], T],
        on_result: Callable[[T], object] | None = None,
        on_failure: Callable[[str], object] | None = None,
    ) -> None:
        """Run `work` on the shift's thread. A new snapshot follows, and then the result."""
        self._requests.put(_Request(work, on_result, on_failure or self.failed.emit))

    def set_playing(self, is_playing: bool) -> None:
        """Play or pause. A live shift can't be paused."""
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
        """Finish the requests already made, such as a decision, and close the shift."""
        self._is_closed = True
        self._timer.stop()
        self._mailbox.close()
        self._requests.put(None)
        self._thread.join(CLOSING_WAIT_S)

    def _within_span(self, time_s: float) -> float:
        return max(self.shift.start_s, min(time_s, self.shift.end_s or time_s))

    def _schedule(self) -> None:
        """A step waits until the last snapshot is painted, so the two never slow each other."""
        self._timer.stop()
        if (self.is_playing or self._is_sought) and not (self._is_stepping or self._is_closed):
            period_ms = max(_TICK_RANGE_MS[0], min(_TICK_RANGE_MS[1], 1000 // self.speed))
            passed_ms = round((time.monotonic() - self._stepped_at) * 1000)
            self._timer.start(max(_PAINTING_MS, 0 if self._is_sought else period_ms - passed_ms))

    def _tick(self) -> None:
        if not self._is_sought:
            passed_s = max(0, min(time.monotonic() - self._stepped_at, _LONGEST_TICK_S))
            self.target_s = self._within_span(self.target_s + passed_s * self.speed)
        self._step()

    def _step(self) -> None:
        target_s, wants_advice = self.target_s, self._wants_advice
        self._is_stepping, self._stepped_at = True, time.monotonic()
        self._is_sought = self._wants_advice = False

        def advance(shift: DispatchEngine) -> float:
            shift.advance_to(shift.now_s() if isinstance(shift, _Clocked) else target_s)
            if wants_advice and isinstance(shift, Playback):
                shift.advance_to_advice(_LONGEST_SKIP_S)
            return shift.time_s

        self.call(advance, self._after_step, self._after_failed_step)

    def _after_step(self, time_s: float) -> None:
        self._is_stepping = False
        self._schedule()
        if self._is_sought:
            return
        self.target_s = time_s
        if self.is_seeking:
            self.is_seeking = False
            self.playback_changed.emit()
        if self.is_playing and not self.is_live and time_s == self.shift.end_s:
            self.set_playing(False)
            self.ended.emit()

    def _after_failed_step(self, message: str) -> None:
        self.failed.emit(message)
        self._stepped_at = time.monotonic() + _REST_AFTER_FAILURE_S
        self._after_step(self.target_s)

    def _show(self, snapshot: Snapshot) -> None:
        if not (self._is_sought and self.snapshot):
            self.snapshot = snapshot
            self.updated.emit(snapshot)

    def _serve(self) -> None:
        while request := self._requests.get():
            self._carry_out(request)
        try:
            self.shift.close()
        except Exception as error:
            describe_failure(error)

    def _carry_out(self, request: _Request) -> None:
        result, failure = None, None
        try:
            result = request.work(self.shift)
        except Exception as error:
            failure = describe_failure(error)
        try:
            self._mailbox.post(self._show, self.shift.snapshot())
        except Exception as error:
            self._mailbox.post(self.failed.emit, describe_failure(error))
        if failure is not None:
            self._mailbox.post(request.on_failure, failure)
        elif request.on_result:
            self._mailbox.post(request.on_result, result)
