import errno
import os
import subprocess
import sys
from unittest import mock

import pytest

from tests.support.commands import unbunch


def solve_failing_with(error):
    with mock.patch("unbunch.cli.solve.run", side_effect=error):
        return unbunch("solve")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "there is not enough memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left on device"),
        (OSError(errno.EINVAL, "Invalid argument", "a?.csv"), "a?.csv: Invalid argument"),
    ],
)
def test_a_failure_of_the_system_ends_in_one_message(error, message):
    status, out, err = solve_failing_with(error)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"unbunch: {message}")


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 2)])
def test_an_invalid_write_is_a_closed_pipe_only_on_windows(platform, status):
    with mock.patch(
        "unbunch.cli.command_line.sys", wraps=sys, platform=platform, stderr=sys.stderr
    ):
        assert solve_failing_with(OSError(errno.EINVAL, "Invalid argument")).status == status


def test_a_reader_that_has_gone_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    program = "import sys; from unbunch_gui.main import main; sys.exit(main(sys.argv[1:]))"
    arguments = ["compare", "--scenario", "cta-2006", "--replications", "1", "--policies", "none"]
    arguments += ["--capacity", "70"]
    with os.fdopen(writing, "wb") as pipe:
        ended = subprocess.run(
            [sys.executable, "-c", program, *arguments], stdout=pipe, stderr=subprocess.PIPE
        )
    assert (ended.returncode, ended.stderr) == (0, b"")
