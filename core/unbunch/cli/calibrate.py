"""`unbunch calibrate`: a scenario fitted to a recording."""

import argparse
import sys
from collections import Counter

from unbunch.advising.model.first_guess import scenario_name
from unbunch.calibration.fit import fit_line
from unbunch.cli.tracked import add_recording, track
from unbunch.errors import InputError, list_choices
from unbunch.route.corridor import members_of
from unbunch.route.network import Route
from unbunch.route.scenario import SCENARIO_FORMAT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the scenario of one line: of several, the one with the most stop visits."""
    recording, source, journeys = track(arguments)
    visits = Counter(journey.line for journey in journeys for _ in journey.visits)
    if not visits:
        cause = f"{recording.name}: too little data to calibrate: no bus was seen to visit a stop."
        raise InputError(" ".join([cause, *source.quality.notes]))
    line = max(source.lines, key=lambda line: visits[line.key])
    fit = fit_line(recording, line, journeys)
    scenario = fit.scenario
    if len(source.lines) > 1:
        routes = {route.id: route for route in source.routes}
        others = (
            (_route_option(routes[key.route_id]) if len(routes) > 1 else "")
            + f"--direction {key.direction_id} ({scenario_name(routes[key.route_id], other)})"
            for other in source.lines
            if (key := other.key) != line.key
        )
        print(
            f"Calibrated direction {line.key.direction_id} ({scenario.name}), which has the most "
            f"data. For another, add {list_choices(others)}.",
            file=sys.stderr,
        )
    quality = source.quality
    remarks = filter(None, (*quality.notes, *quality.tallies(), scenario.note, fit.agreement))
    print(*remarks, sep="\n", file=sys.stderr)
    print(SCENARIO_FORMAT.dump(scenario), end="")
    return 0


def _route_option(route: Route) -> str:
    return f"--route {','.join(member.id for member in members_of([route]))} "
