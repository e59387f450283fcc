"""Looks up the time zone of a place in another process.

tzfpy keeps the interpreter to itself while it loads its map, which would stop the screen for a
tenth of a second or more. The process imports this module, so it must stay light.
"""

import signal
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.connection import _ConnectionBase

    Pipe = _ConnectionBase[object, object]

_PATIENCE_S = 10


class ZoneProcess:
    """It starts at the first question, and ends with `close` or with the console."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pipe: Pipe | None = None

    def zone_at(self, latitude: float, longitude: float) -> str | None:
        """None if the process does not answer."""
        with self._lock:
            with suppress(OSError, EOFError):
                pipe = self._pipe = self._pipe or _start()
                pipe.send((longitude, latitude))
                if pipe.poll(_PATIENCE_S):
                    return str(pipe.recv())
            self._hang_up()
            return None

    def close(self) -> None:
        with self._lock:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._pipe:
            self._pipe.close()
        self._pipe = None


def _start() -> "Pipe":
    from multiprocessing import current_process, get_context

    if current_process().daemon:
        raise ChildProcessError("a daemon may start no process")
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    with theirs:
        context.Process(target=_answer, args=(theirs,), name="time zones", daemon=True).start()
    return ours


def _answer(pipe: "_ConnectionBase[str, tuple[float, float]]") -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from tzfpy import get_tz

    with suppress(OSError, EOFError):
        while True:
            pipe.send(get_tz(*pipe.recv()))
