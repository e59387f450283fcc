"""The `unbunch` program: the core's commands, with the console as the default."""

import multiprocessing
import sys
from collections.abc import Sequence

from unbunch.cli.command_line import COMMANDS, Command, run_command

_CONSOLE = Command("unbunch_gui.console_command", "Open the console on SOURCE.")
_SELF_TEST = Command("unbunch_gui.self_test.self_test_command", "check this installation")


def main(argv: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    if _is_worker_importing_script():
        raise SystemExit  # The console then does that worker's job itself.
    commands = COMMANDS | {"self-test": _SELF_TEST}
    return run_command(sys.argv[1:] if argv is None else argv, commands, _CONSOLE)


def _is_worker_importing_script() -> bool:
    """A new worker runs its parent's script again, which with no guard would open a console."""
    is_worker = multiprocessing.current_process().name != "MainProcess"
    has_started = multiprocessing.parent_process() is not None
    return is_worker and not has_started
