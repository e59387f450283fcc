"""Tells a reader that has had enough, such as `head`, from any other failure."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast


class OutputClosedError(OSError):
    """Whatever was reading standard output has gone."""


@contextmanager
def watched_output() -> Iterator[None]:
    """Within this, a write to a closed standard output raises `OutputClosedError`."""
    # A program that starts with no terminal on Windows has no standard output.
    with redirect_stdout(sys.stdout and cast(TextIO, _WatchedStream(sys.stdout))):
        yield
        print(end="", flush=True)  # so that a failure to write is met here, and not at exit


def drop_unwritable_output() -> None:
    """Keep the interpreter from trying again, and complaining, as it exits."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _WatchedStream:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with _naming_a_closed_pipe():
            return self._stream.write(text)

    def flush(self) -> None:
        with _naming_a_closed_pipe():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _naming_a_closed_pipe() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # Windows calls a write to a closed pipe an invalid argument.
        is_invalid_write = sys.platform == "win32" and error.errno == errno.EINVAL
        if is_invalid_write or isinstance(error, BrokenPipeError):
            raise OutputClosedError(*error.args) from error
        raise
