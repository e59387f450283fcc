"""`unbunch solve`: one holding problem a line in, one answer a line out."""

import argparse
import contextlib
import json
import sys
from pathlib import Path
from typing import Any, BinaryIO

from unbunch.errors import InputError
from unbunch.files import LONGEST_LINE, read_lines
from unbunch.holding.problem import Problem, solve
from unbunch.holding.solvers.methods import METHODS, Method

_ANSWER_KEYS = (
    "holds",
    "cost",
    "cost_without_holding",
    "iterations",
    "converged",
    "relaxed",
    "seconds",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        default="-",
        metavar="FILE|-",
        help="problems as JSON, one a line; by default, standard input",
    )
    parser.add_argument("--method", choices=METHODS, default="p0", help="default p0")


def run(arguments: argparse.Namespace) -> int:
    """Answer each problem as it comes. A line that can't be used ends the run."""
    origin = "standard input" if arguments.file == "-" else arguments.file
    is_empty = True
    with _open(arguments.file) as stream:
        for number, line in enumerate(read_lines(stream), start=1):
            if not line:
                continue
            try:
                answer = _answer(line, arguments.method)
            except InputError as error:
                raise InputError(f"{origin}, line {number}: {error}") from error
            print(json.dumps(answer), flush=True)
            is_empty = False
    if is_empty:
        raise InputError(f"{origin}: is empty; expected one problem a line")
    return 0


def _open(name: str) -> contextlib.AbstractContextManager[BinaryIO]:
    if name == "-":
        return contextlib.nullcontext(sys.stdin.buffer)
    try:
        return Path(name).open("rb")
    except OSError as error:
        raise InputError(f"{name}: can't be read: {error.strerror}") from error


def _answer(line: str, method: Method) -> dict[str, Any]:
    if len(line) > LONGEST_LINE:
        raise InputError(f"longer than the limit of {LONGEST_LINE:,} characters")
    try:
        values = json.loads(line)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not one whole problem in JSON: {error.msg.lower()} at column {error.colno}; "
            "each problem goes on a line of its own"
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError("not a problem: a number or the nesting is too large") from error
    if isinstance(values, dict):
        # A worked case keeps its problem beside the expected answer.
        values = values.get("problem", values)
    solution = solve(Problem.from_dict(values), method)
    return {key: getattr(solution, key) for key in _ANSWER_KEYS}
