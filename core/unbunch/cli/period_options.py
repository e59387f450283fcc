"""`--from`, `--to` and `--days`, which choose a period of a recording."""

import argparse

from unbunch.route.period import DAYS_HINT, Period


def add_period_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("period (default: all that SOURCE holds)")
    group.add_argument("--from", dest="start", metavar="HH:MM", help="on the agency's clock")
    group.add_argument("--to", dest="end", metavar="HH:MM", help="may pass midnight")
    group.add_argument("--days", metavar="DAYS", help=f"a list of {DAYS_HINT}")


def chosen_period(arguments: argparse.Namespace) -> Period:
    return Period.parse(arguments.start, arguments.end, arguments.days)
