"""`unbunch calibrate`: a scenario fitted to a recording, or to some hours of some of its days."""

import argparse
import sys

import numpy as np

from unbunch.calibration.demand_level import with_boardings_a_day
from unbunch.calibration.period_fit import fit_period
from unbunch.cli import options
from unbunch.cli.period_options import add_period_options, chosen_period
from unbunch.cli.progress_bar import shown_progress
from unbunch.cli.tracked import add_recording
from unbunch.engine.open import read_recording
from unbunch.errors import InputError, list_choices
from unbunch.feeds.recording import SourceSpec
from unbunch.history.history_reader import history_of, read_history
from unbunch.history.line_history import LineHistory
from unbunch.history.route_history import RouteHistory
from unbunch.progress import Progress, part_of
from unbunch.realtime.route_file import settings_for
from unbunch.route.corridor import members_of
from unbunch.route.network import Route
from unbunch.route.period import Period
from unbunch.route.scenario import SCENARIO_FORMAT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_period_options(parser)
    parser.add_argument(
        "--boardings-a-day", type=float, metavar="N", help="the route's ridership, both ways"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the scenario of one line: of several, the one with the most stop visits."""
    period = chosen_period(arguments)
    with shown_progress() as progress:
        history = _history(options.source_spec(arguments), part_of(progress, 0, 0.8))
        past = _fullest_line(history, period)
        fit = fit_period(history, past.line.key, period, part_of(progress, 0.8, 1))
    scenario = fit.scenario
    if arguments.boardings_a_day is not None:
        scenario = with_boardings_a_day(scenario, arguments.boardings_a_day)
    quality, unread = history.quality, (f"Left out: {cause}" for cause in history.unread)
    remarks = _other_lines(history, past), *unread, *quality.notes, *quality.tallies()
    findings = scenario.note, fit.agreement, fit.regularity
    print(*filter(None, (*remarks, *findings)), sep="\n", file=sys.stderr)
    print(SCENARIO_FORMAT.dump(scenario), end="")
    return 0


def _history(spec: SourceSpec, progress: Progress) -> RouteHistory:
    settings = settings_for(spec)
    if not settings.is_live:
        return read_history(settings, progress)
    return history_of(read_recording(settings, progress), progress, settings.direction)


def _fullest_line(history: RouteHistory, period: Period) -> LineHistory:
    def visit_count(past: LineHistory, within: Period) -> int:
        return int(np.isfinite(past.trips.times_s[past.trips_in(within)]).sum())

    if not any(visit_count(past, Period()) for past in history.lines):
        cause = f"{history.name}: too little data to calibrate: no bus was seen to visit a stop."
        raise InputError(" ".join([cause, *history.quality.notes]))
    fullest = max(history.lines, key=lambda past: visit_count(past, period))
    if not visit_count(fullest, period):
        raise InputError(
            f"{history.name}: no bus was recorded {period.describe()}; "
            "choose other hours or days with --from, --to and --days"
        )
    return fullest


def _other_lines(history: RouteHistory, chosen: LineHistory) -> str:
    others = [
        (_route_option(past.route) if len(history.routes) > 1 else "")
        + f"--direction {past.line.key.direction_id} ({past.name})"
        for past in history.lines
        if past is not chosen
    ]
    if not others:
        return ""
    return (
        f"Calibrated direction {chosen.line.key.direction_id} ({chosen.name}), which has the most "
        f"data. For another, add {list_choices(others)}."
    )


def _route_option(route: Route) -> str:
    return f"--route {','.join(member.id for member in members_of([route]))} "
