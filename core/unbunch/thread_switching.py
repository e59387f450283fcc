"""How soon a waiting thread gets its turn in the interpreter."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_WINDOWS_TICK_MS = 1


@contextmanager
def switching_threads_every(interval_s: float) -> Iterator[None]:
    """Set Python's switch interval, or the nearest that this system can wait for.

    Windows waits for whole milliseconds, so a thread would spin through anything less. It also
    rounds each wait up to its timer's tick, which is 15.6 ms unless a program asks for better.
    """
    with ExitStack() as restore:
        if sys.platform == "win32":
            interval_s = max(interval_s, _WINDOWS_TICK_MS / 1000)
            timers = ctypes.WinDLL("winmm")
            timers.timeBeginPeriod(_WINDOWS_TICK_MS)
            restore.callback(timers.timeEndPeriod, _WINDOWS_TICK_MS)
        restore.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(interval_s)
        yield
