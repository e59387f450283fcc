"""A background thread that outlives any error, and keeps the cause for the dispatcher to see."""

import logging
import threading
import traceback
from collections.abc import Callable

from unbunch.errors import CancelledError

_REST_AFTER_FAILURE_S = 1.0
_log = logging.getLogger(__name__)


def log_failure(error: BaseException, scrub: Callable[[str], str]) -> str:
    """Log an unforeseen error with its keys hidden, and return it in a few words."""
    _log.error("%s", scrub("".join(traceback.format_exception(error))))
    return scrub(f"{type(error).__name__}: {error}")


class BackgroundLoop:
    """Calls `step` again and again until it is stopped. A step does its own waiting."""

    def __init__(self, name: str, step: Callable[[], None], scrub: Callable[[str], str]) -> None:
        self.failure: str | None = None
        """Why the latest step failed; None if it did not."""
        self.stopping = threading.Event()
        self._step, self._scrub = step, scrub
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, interrupt: Callable[[], None]) -> None:
        """Wait for the thread to end. `interrupt` must cut short the step that is under way."""
        self.stopping.set()
        interrupt()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        while not self.stopping.is_set():
            try:
                self._step()
                self.failure = None
            except BaseException as error:
                if self.stopping.is_set() and isinstance(error, CancelledError):
                    return
                # A fault that comes with every step is logged once.
                self.failure = self.failure or log_failure(error, self._scrub)
                self.stopping.wait(_REST_AFTER_FAILURE_S)
