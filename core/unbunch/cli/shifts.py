"""`unbunch shifts`: lists the live shifts that were journalled, or exports one."""

import argparse
import sys
from pathlib import Path

from unbunch.errors import InputError
from unbunch.journal.shift_export import export_shift
from unbunch.journal.store import past_shifts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "journal", nargs="?", type=Path, metavar="JOURNAL", help="default: the latest shift's"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write its report and tables here")


def run(arguments: argparse.Namespace) -> int:
    """Print a line for each shift, or the path of the report written."""
    if arguments.out is not None:
        print(export_shift(arguments.journal or _latest(), arguments.out))
    elif arguments.journal is not None:
        raise InputError(f"{arguments.journal}: say with --out DIR where to export it")
    else:
        _list()
    return 0


def _latest() -> Path:
    for shift in past_shifts():
        return shift.path
    raise InputError("there is no shift to export: none has been worked on a live feed")


def _list() -> None:
    shifts = past_shifts()
    for shift in shifts:
        span = f"{shift.start:%Y-%m-%d %H:%M}-{shift.end:%H:%M}"
        print(span, shift.name, f"decisions: {shift.decision_count}", shift.path, sep="\t")
    if not shifts:
        print("unbunch: no shift has been worked on a live feed", file=sys.stderr)
