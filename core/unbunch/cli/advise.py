"""`unbunch advise`: the console's advisor, on stop events, a recording or a live feed."""

import argparse
import json
import sys
from dataclasses import replace
from typing import Any

from unbunch.advising.control_points import propose_control_points
from unbunch.advising.event_stream import EventStream
from unbunch.cli import options
from unbunch.errors import InputError
from unbunch.feeds.io.time_zones import find_zone
from unbunch.route.scenario import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "source", metavar="SOURCE|-", help="a recording, feed or route file; - reads stop events"
    )
    parser.add_argument("--scenario", help="a calibrated route: a file or a bundled name")
    options.add_source_options(parser)
    options.add_plan_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print advice as JSON lines."""
    if arguments.source == "-":
        _answer_events(arguments)
    else:
        from unbunch.cli.following import print_advice  # a CAD system need not wait for the feeds

        print_advice(arguments)
    return 0


def _answer_events(arguments: argparse.Namespace) -> None:
    if arguments.scenario is None:
        raise InputError("reading stop events needs --scenario, such as --scenario cta-2006")
    scenario, plan = load_scenario(arguments.scenario), options.control_plan(arguments)
    if arguments.control_points is None:
        plan = replace(plan, control_points=propose_control_points(scenario))
    zone = find_zone(arguments.timezone) if arguments.timezone else None
    if zone is None and any(stop.connections for stop in scenario.stops):
        raise InputError(f"{arguments.scenario}: its timed connections need --timezone")
    stream = EventStream(scenario, plan, zone)
    for number, line in enumerate(sys.stdin.buffer, start=1):
        try:
            _print(stream.answer(json.loads(line)))
        except InputError as error:
            _print({"error": f"line {number}: {error}"})
        except json.JSONDecodeError as error:
            cause = f"{error.msg.lower()} at column {error.pos + 1}" if line.strip() else "empty"
            _print({"error": f"line {number}: not JSON: {cause}"})
        except (ValueError, RecursionError) as error:
            _print({"error": f"line {number}: not JSON: {error}"})


def _print(answer: dict[str, Any]) -> None:
    print(json.dumps(answer), flush=True)
