"""How long work reports its progress, and how it is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is going on. It may raise `CancelledError`."""


def no_progress(share_done: float, activity: str) -> None:
    """Ignore a progress report."""


def part_of(progress: Progress, start: float, end: float, activity: str = "") -> Progress:
    """Report one stage of some work as a stretch of the whole."""
    return lambda share, doing: progress(start + share * (end - start), activity or doing)
