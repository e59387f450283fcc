import errno
import io
import os
import subprocess
import sys
from unittest import mock

import pytest

from tests.support.commands import unbunch
from unbunch_gui.main import main


def solve_failing_with(error):
    with mock.patch("unbunch.cli.solve.run", side_effect=error):
        return unbunch("solve")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "there is not enough memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left on device"),
        (OSError(errno.EINVAL, "Invalid argument", "a?.csv"), "a?.csv: Invalid argument"),
        (BrokenPipeError(errno.EPIPE, "Broken pipe"), "Broken pipe"),
    ],
)
def test_a_failure_of_the_system_ends_in_one_message(error, message):
    status, out, err = solve_failing_with(error)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"unbunch: {message}")


def on_platform(platform):
    class System:
        def __getattr__(self, name):
            return platform if name == "platform" else getattr(sys, name)

    return mock.patch("unbunch.cli.standard_output.sys", System())


@pytest.mark.parametrize(
    ("platform", "code", "status"),
    [("win32", errno.EINVAL, 0), ("linux", errno.EINVAL, 2), ("win32", errno.ENOSPC, 2)],
)
def test_an_invalid_write_is_a_closed_pipe_only_on_windows(platform, code, status):
    class Unwritable(io.StringIO):
        def write(self, text):
            if text:
                raise OSError(code, os.strerror(code))

    with (
        on_platform(platform),
        mock.patch("sys.stdout", Unwritable()),
        mock.patch("unbunch.cli.solve.run", side_effect=lambda _: print("answer")),
    ):
        assert main(["solve"]) == status


def test_an_invalid_argument_elsewhere_is_a_failure_on_windows_too():
    with on_platform("win32"):
        status, _, err = solve_failing_with(OSError(errno.EINVAL, "Invalid argument"))
    assert (status, err) == (2, "unbunch: Invalid argument\n")


def test_a_command_runs_with_no_standard_output():
    with mock.patch("sys.stdout", None), mock.patch("unbunch.cli.solve.run", return_value=0):
        assert main(["solve"]) == 0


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
