"""Slow work off the interface thread, where newer input cancels older."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from unbunch.errors import CancelledError, UnbunchError
from unbunch.progress import Progress

T = TypeVar("T")

CLOSING_WAIT_S = 5.0
# Each report wakes the interface thread, which takes the interpreter away from the job.
_PROGRESS_INTERVAL_S = 0.05
PAINTING_MS = 40
"""Long enough for a page to be painted, which takes twice as long beside a busy job."""
_log = logging.getLogger(__name__)


def describe_failure(error: BaseException) -> str:
    """A sentence for the user. An error that nobody foresaw is logged as well."""
    if isinstance(error, UnbunchError):
        return str(error)
    _log.error("unexpected error", exc_info=error)
    return f"Something went wrong: {type(error).__name__}: {error}"


def after_painting(work: Callable[[Progress], T]) -> Callable[[Progress], T]:
    """The same work, for a page that is about to appear: it lets the page be painted first."""
    due_s = time.monotonic() + PAINTING_MS / 1000

    def delayed(progress: Progress) -> T:
        time.sleep(max(0, due_s - time.monotonic()))
        progress(0, "Working…")
        return work(progress)

    return delayed


class Mailbox(QObject):
    """Runs calls from any thread on the interface thread, in order, until it is closed."""

    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._is_open = True
        self._lock = threading.Lock()
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def post(self, call: Callable[..., object], *arguments: object) -> None:
        with self._lock:
            if self._is_open:
                self._posted.emit(partial(call, *arguments))

    def close(self) -> None:
        with self._lock:
            self._is_open = False

    def _deliver(self, call: Callable[[], object]) -> None:
        if self._is_open:
            call()


@dataclass(eq=False)
class _Job:
    work: Callable[[Progress], Iterable[Any]]
    on_result: Callable[[Any], object]
    on_failure: Callable[[str], object]
    on_dropped: Callable[[Any], object] | None
    activity: str | None = None
    reported_at_s: float = 0.0


class JobRunner(QObject):
    """Runs one job at a time on a worker thread. Starting another cancels it.

    Work is handed a `Progress`, which raises `CancelledError` once the job is outdated. The
    callbacks run on the interface thread, and never for an outdated job.
    """

    progressed = Signal(float, str)
    busy_changed = Signal(bool)
    failed = Signal(str)
    """For a job that was started with no `on_failure`."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._mailbox = Mailbox(self)
        self._lock = threading.Lock()
        self._current: _Job | None = None
        self._waiting: _Job | None = None
        self._thread: threading.Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self._current is not None

    def start(
        self,
        work: Callable[[Progress], T],
        on_result: Callable[[T], object],
        on_failure: Callable[[str], object] | None = None,
        on_dropped: Callable[[T], object] | None = None,
    ) -> None:
        """Run `work`. `on_dropped` releases a result that came too late, on either thread."""
        on_failure = on_failure or self.failed.emit
        self._begin(_Job(lambda progress: [work(progress)], on_result, on_failure, on_dropped))

    def stream(
        self,
        work: Callable[[Progress], Iterable[T]],
        on_result: Callable[[T], object],
        on_failure: Callable[[str], object] | None = None,
    ) -> None:
        """Run a generator, passing on each result as it comes."""
        self._begin(_Job(work, on_result, on_failure or self.failed.emit, None))

    def cancel(self) -> None:
        was_busy, self._current = self.is_busy, None
        if was_busy:
            self.busy_changed.emit(False)

    def close(self) -> None:
        """Cancel for good, and wait for the worker to notice."""
        self._current = None
        self._mailbox.close()
        if thread := self._thread:
            thread.join(CLOSING_WAIT_S)

    def _begin(self, job: _Job) -> None:
        was_busy = self.is_busy
        with self._lock:
            self._current = self._waiting = job
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="job", daemon=True)
                self._thread.start()
        if not was_busy:
            self.busy_changed.emit(True)

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._thread = None
                    return
            if job is self._current:
                self._run(job)

    def _run(self, job: _Job) -> None:
        failure = None
        try:
            for result in job.work(partial(self._report, job)):
                if job is not self._current:
                    self._hand_over(job, result)
                    break
                self._mailbox.post(self._hand_over, job, result)
        except CancelledError:
            pass
        except BaseException as error:  # or the runner would be left busy for good
            failure = describe_failure(error)
        self._mailbox.post(self._finish, job, failure)

    def _report(self, job: _Job, share_done: float, activity: str) -> None:
        if job is not self._current:
            raise CancelledError("cancelled")
        now_s = time.monotonic()
        if activity != job.activity or now_s - job.reported_at_s >= _PROGRESS_INTERVAL_S:
            job.activity, job.reported_at_s = activity, now_s
            self._mailbox.post(self._show_progress, job, share_done, activity)

    def _show_progress(self, job: _Job, share_done: float, activity: str) -> None:
        if job is self._current:
            self.progressed.emit(share_done, activity)

    def _hand_over(self, job: _Job, result: object) -> None:
        if job is self._current:
            job.on_result(result)
        elif job.on_dropped:
            job.on_dropped(result)

    def _finish(self, job: _Job, failure: str | None) -> None:
        if job is self._current:
            self.cancel()
            if failure is not None:
                job.on_failure(failure)
