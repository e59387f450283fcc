"""`unbunch study`: the paper's experiments, as a page and as tables."""

import argparse
import sys
from pathlib import Path
from typing import TextIO

from unbunch.errors import InputError
from unbunch.study.claims import tally
from unbunch.study.lab import METHODS
from unbunch.study.running import MORNINGS, run_study

_BAR_WIDTH = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("--out", required=True, metavar="DIR", help="for index.html and the tables")
    parser.add_argument(
        "--replications", type=int, default=MORNINGS, metavar="N", help=f"default {MORNINGS}"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default 0")


def run(arguments: argparse.Namespace) -> int:
    """Run the study, then print a count of its verdicts and where its page is."""
    if not arguments.out.strip():
        raise InputError("--out names no folder")
    bar = ProgressBar(sys.stderr)
    try:
        study = run_study(Path(arguments.out), bar.show, arguments.replications, arguments.seed)
    finally:
        bar.end_line()
    for method in METHODS:
        print(tally(study.parts, method))
    print(study.page)
    return 0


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
