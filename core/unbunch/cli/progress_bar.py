"""How a long command shows its progress on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from unbunch.progress import Progress, no_progress

_BAR_WIDTH = 30


@contextmanager
def shown_progress(*, in_logs_too: bool = False) -> Iterator[Progress]:
    """A bar, if a person is watching."""
    bar = ProgressBar(sys.stderr)
    try:
        yield bar.show if in_logs_too or sys.stderr.isatty() else no_progress
    finally:
        bar.end_line()


class ProgressBar:
    """Redrawn in place on a terminal. A log or a pipe gets one line for each activity."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._is_terminal = stream, stream.isatty()
        self._share, self._activity = 0.0, ""

    def show(self, share_done: float, activity: str) -> None:
        """A `Progress`. The bar never goes back."""
        self._share = max(self._share, share_done)
        bar = "#" * round(self._share * _BAR_WIDTH)
        line = f"[{bar:-<{_BAR_WIDTH}}] {self._share:4.0%} {activity}"
        if self._is_terminal:
            print(f"\r{line:<72}", end="", file=self._stream, flush=True)
        elif activity != self._activity:
            print(line, file=self._stream, flush=True)
        self._activity = activity

    def end_line(self) -> None:
        """Leave the cursor on a line of its own."""
        if self._is_terminal and self._activity:
            print(file=self._stream)
