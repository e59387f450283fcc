"""What `compare` and `place` share: the simulated street's options, and how results are shown."""

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from unbunch.cli import options
from unbunch.errors import require_between
from unbunch.export.text_table import text_table
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import load_scenario
from unbunch.simulation.experiments.comparison import MOST_MORNINGS, breaks_down, impossible_load
from unbunch.simulation.experiments.estimates import Estimate
from unbunch.simulation.experiments.experiment import Experiment, Outcome
from unbunch.simulation.experiments.measures import MEASURES
from unbunch.simulation.street.conditions import Conditions, Fleet, WhatIf
from unbunch.simulation.street.incidents import CancelledTrip
from unbunch.simulation.street.real_conditions import bus_places, real_conditions


def add_street_options(parser: argparse.ArgumentParser) -> None:
    """Add the scenario, the plan, the mornings and the what-ifs."""
    parser.add_argument("--scenario", required=True, help="a file, or a bundled name: cta-2006")
    parser.add_argument("--replications", type=int, default=200, metavar="N", help="default 200")
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default 0")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    options.add_plan_options(parser)
    add = parser.add_argument_group("the street").add_argument
    add("--demand", type=float, default=1.0, metavar="FACTOR", help="scales every arrival rate")
    add("--variance", type=float, default=1.0, metavar="FACTOR", help="of running times, likewise")
    add("--headway", type=float, metavar="MINUTES", help="in place of the scenario's")
    add("--running-times", choices=("normal", "lognormal"), default="normal", help="default normal")
    add("--capacity", type=int, metavar="PASSENGERS", help="of a bus; by default, no limit")
    add("--overtaking", action="store_true", help="buses pass each other between stops")
    add("--compliance", type=float, default=1.0, metavar="SHARE", help="of holds obeyed: 0 to 1")
    add("--cancel", type=int, action="append", default=[], metavar="TRIP", help="may be repeated")
    add("--fleet", type=int, metavar="BUSES", help="a fixed fleet, on round trips")
    add("--trips", type=int, metavar="N", help="a morning; default 24")
    add("--drop-off", action="store_true", help="late buses may set down only")
    add(
        "--ease-off", type=float, default=0.0, metavar="SHARE", help="of a link, in place of a hold"
    )


def experiment_of(arguments: argparse.Namespace) -> Experiment:
    require_between("--replications", arguments.replications, 1, MOST_MORNINGS)
    what_if = WhatIf(arguments.demand, arguments.variance, arguments.headway)
    scenario = what_if.applied_to(load_scenario(arguments.scenario))
    conditions = Conditions(
        running_times=arguments.running_times,
        capacity=arguments.capacity,
        overtaking=arguments.overtaking,
        compliance=arguments.compliance,
        fleet=None if arguments.fleet is None else Fleet(arguments.fleet),
        incidents=tuple(map(CancelledTrip, arguments.cancel)),
    )
    if scenario.recorded:
        # It was fitted with buses that pass each other, and its connections go by its own clock.
        real = real_conditions(scenario)
        conditions = replace(conditions, overtaking=True, clock_min=real.clock_min)
        if real.fleet and conditions.fleet:
            conditions = replace(conditions, fleet=replace(real.fleet, size=arguments.fleet))
    return Experiment(scenario, conditions, arguments.seed, arguments.trips)


def plan_of(arguments: argparse.Namespace) -> ControlPlan:
    plan = options.control_plan(arguments)
    return replace(plan, drop_off=arguments.drop_off, ease_off_share=arguments.ease_off)


def warn_if_misleading(experiment: Experiment, outcomes: Sequence[Outcome]) -> None:
    """Say on standard error when a low delay does not mean a good service."""
    if not experiment.scenario.arrival_rates.any():
        print("unbunch: every arrival_rate is 0, so nobody is delayed", file=sys.stderr)
    elif breaks_down(experiment, outcomes):
        print(
            "unbunch: this line breaks down, and its buses run on after passengers have stopped "
            "coming, so delay is understated; check the demand and beta",
            file=sys.stderr,
        )
    if load := impossible_load(experiment, outcomes):
        print(
            f"unbunch: with no limit on capacity the fullest bus carries {load:.0f} people, which "
            f"no bus can, so the gains of holding are overstated; add --capacity "
            f"{bus_places(experiment.scenario)} --overtaking",
            file=sys.stderr,
        )


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    """Every measure's mean, and its 95% interval."""
    return {name: outcome.mean(name) for name in MEASURES} | {
        "intervals": {name: interval_json(outcome.estimate(name)) for name in MEASURES}
    }


def interval_json(estimate: Estimate) -> list[float] | None:
    """None where one morning gives no interval, since JSON has no infinity."""
    return [estimate.low, estimate.high] if math.isfinite(estimate.margin) else None


def give_or_take(estimate: Estimate) -> str:
    """Such as `-2.08 ± 0.13`."""
    margin = f" ± {estimate.margin:.2f}" if math.isfinite(estimate.margin) else ""
    return f"{estimate.mean:+z.2f}{margin}"


def print_table(rows: Sequence[Sequence[str]]) -> None:
    print(text_table(rows[0], rows[1:]))
