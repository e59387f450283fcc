"""Runs `unbunch` inside the test's own process."""

import contextlib
import io
from typing import NamedTuple
from unittest import mock

from unbunch_gui.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def unbunch(*arguments, stdin=""):
    out, err = io.StringIO(), io.StringIO()
    content = stdin.encode() if isinstance(stdin, str) else stdin
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")),
    ):
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())
