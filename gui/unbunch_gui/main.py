"""The `unbunch` program: the core's commands, with the console as the default."""

import multiprocessing
import sys
from collections.abc import Sequence

from unbunch.cli.command_line import COMMANDS, Command, run_command

_CONSOLE = Command("unbunch_gui.console_command", "Open the console on SOURCE.")
_SELF_TEST = Command("unbunch_gui.self_test.self_test_command", "check this installation")


def main(argv: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    commands = COMMANDS | {"self-test": _SELF_TEST}
    return run_command(sys.argv[1:] if argv is None else argv, commands, _CONSOLE)
