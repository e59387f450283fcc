"""`unbunch study`: the paper's experiments, as a page and as tables."""

import argparse
from pathlib import Path

from unbunch.cli.progress_bar import shown_progress
from unbunch.errors import InputError
from unbunch.paper.paper_page import tally
from unbunch.paper.paper_study import MORNINGS, run_study
from unbunch.paper.trial_runner import METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="for index.html and the tables")
    parser.add_argument(
        "--replications", type=int, default=MORNINGS, metavar="N", help=f"default {MORNINGS}"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default 0")


def run(arguments: argparse.Namespace) -> int:
    """Run the study, then print a count of its verdicts and where its page is."""
    if not arguments.out.strip():
        raise InputError("--out names no folder")
    with shown_progress(in_logs_too=True) as progress:
        study = run_study(Path(arguments.out), progress, arguments.replications, arguments.seed)
    for method in METHODS:
        print(tally(study.parts, method))
    print(study.page)
    return 0
