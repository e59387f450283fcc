"""Keeps Python's own machinery from holding up the interface thread."""

import gc
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication

from unbunch.feeds.io.time_zones import asking_first
from unbunch.thread_switching import switching_threads_every
from unbunch_gui.zone_process import ZoneProcess

# Each time that Qt calls into Python, a busy worker keeps it waiting this long. A frame does so
# dozens of times, so the default of 5 ms would stall it.
_SWITCH_INTERVAL_S = 0.0005
_COLLECTION_INTERVAL_MS = 100
_MOST_NEW_OBJECTS = 20_000
_LONGEST_COLLECTION_S = 0.008
_THAW_INTERVAL_S = 900


@contextmanager
def responsive_interpreter() -> Iterator[None]:
    """Switch threads often, collect garbage a little at a time, and load no map of time zones."""
    collector = _Collector()
    timer = QTimer(interval=_COLLECTION_INTERVAL_MS)
    timer.timeout.connect(collector.step)
    gc.disable()
    gc.freeze()
    timer.start()
    try:
        with (
            switching_threads_every(_SWITCH_INTERVAL_S),
            closing(ZoneProcess()) as zones,
            asking_first(zones.zone_at),
        ):
            yield
    finally:
        timer.stop()
        gc.unfreeze()
        gc.enable()


class _Collector:
    """Stands in for Python's own collector.

    That one runs on any thread, where Qt's objects may not be destroyed, and it stops every thread
    while it walks through a whole recording. This one sets aside (freezes) whatever would take too
    long. Frozen objects are still freed as usual, unless they are in a cycle; those wait for a
    full collection at a time when the user is in another program.
    """

    def __init__(self) -> None:
        self._grown_by = 0
        self._thawed_at = time.monotonic()

    def step(self) -> None:
        new = gc.get_count()[0]
        self._grown_by += new
        if self._may_thaw():
            gc.unfreeze()
            self._thawed_at = time.monotonic()
            self._collect_all()
        elif new > _MOST_NEW_OBJECTS:
            gc.freeze()
            self._grown_by = 0
        elif self._grown_by > _MOST_NEW_OBJECTS:
            self._collect_all()
        else:
            gc.collect(0)

    def _collect_all(self) -> None:
        started_s, self._grown_by = time.thread_time(), 0
        gc.collect()
        if time.thread_time() - started_s > _LONGEST_COLLECTION_S:
            gc.freeze()

    def _may_thaw(self) -> bool:
        is_due = time.monotonic() - self._thawed_at > _THAW_INTERVAL_S
        return (
            is_due and QGuiApplication.applicationState() != Qt.ApplicationState.ApplicationActive
        )
