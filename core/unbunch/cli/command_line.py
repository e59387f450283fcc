"""Finds the command, runs it, and turns errors into one message and a status."""

import argparse
import importlib
import io
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple, NoReturn

from unbunch.cli.standard_output import OutputClosedError, drop_unwritable_output, watched_output
from unbunch.cli.surplus import quote_surplus
from unbunch.errors import InputError, UnbunchError
from unbunch.realtime.keys import hide_keys_of
from unbunch.version import __version__

BAD_INPUT_STATUS = 2
INTERRUPTED_STATUS = 130


class Command(NamedTuple):
    """A module with `add_arguments(parser)` and `run(arguments) -> int`, imported when run."""

    module: str
    summary: str


COMMANDS = {
    "advise": Command("unbunch.cli.advise", "advise holds on stop events, a recording or a feed"),
    "calibrate": Command("unbunch.cli.calibrate", "fit a scenario to a recording"),
    "compare": Command("unbunch.cli.compare", "compare policies on simulated mornings"),
    "events": Command("unbunch.cli.events", "list the stop visits in a recording"),
    "place": Command("unbunch.cli.place", "find the best control points"),
    "review": Command("unbunch.cli.review", "show where, when and why a route bunched"),
    "serve": Command("unbunch.cli.serve", "share a live route with desks and drivers"),
    "serve-feed": Command("unbunch.cli.serve_feed", "serve a recording or scenario as a feed"),
    "shifts": Command("unbunch.cli.shifts", "list past shifts, or export one"),
    "solve": Command("unbunch.cli.solve", "solve holding problems"),
    "study": Command("unbunch.cli.study", "rebuild the paper's experiments"),
    "users": Command("unbunch.cli.users", "add, list or remove a server's users"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def run_command(argv: Sequence[str], commands: Mapping[str, Command], default: Command) -> int:
    """Run the command that `argv` begins with, or else `default` on all of it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if argv and argv[0] in commands:
        command, argv, parser = commands[argv[0]], argv[1:], _Parser(f"unbunch {argv[0]}")
    else:
        command, parser = default, _top_parser(commands)
    parser.description = command.summary
    try:
        module = importlib.import_module(command.module)
        module.add_arguments(parser)
        arguments, surplus = parser.parse_known_args(argv)
        if surplus:
            parser.error(f"unrecognized arguments: {quote_surplus(surplus)}")
        with watched_output():
            return int(module.run(arguments))
    except UnbunchError as error:
        return _refuse(str(error), argv)
    except MemoryError:
        return _refuse("there is not enough memory; try less data, or fewer routes or mornings")
    except KeyboardInterrupt:
        return INTERRUPTED_STATUS
    except OutputClosedError:
        drop_unwritable_output()
        return 0
    except OSError as error:
        drop_unwritable_output()
        place = "" if error.filename is None else f"{error.filename}: "
        return _refuse(f"{place}{error.strerror or error}", argv)


def _refuse(message: str, argv: Sequence[str] = ()) -> int:
    values = (each.partition("=")[2] if each.startswith("--") else each for each in argv)
    print(f"unbunch: {hide_keys_of(values, message)}", file=sys.stderr)
    return BAD_INPUT_STATUS


def _top_parser(commands: Mapping[str, Command]) -> _Parser:
    listing = "\n".join(f"  {name:<12}{command.summary}" for name, command in commands.items())
    parser = _Parser(
        "unbunch",
        epilog=f"other commands (each has its own --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unbunch {__version__}")
    return parser
