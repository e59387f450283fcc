"""`unbunch place`: the best control points, and what each further one gains."""

import argparse
import json
import time

from unbunch.cli import street_options
from unbunch.cli.progress_bar import shown_progress
from unbunch.cli.street_options import give_or_take, interval_json, outcome_json, print_table
from unbunch.errors import InputError
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.experiments.measures import MEASURES
from unbunch.simulation.experiments.placement import Placement, place

_COLUMNS = ("delay", "excess_wait", "journey", "headway_cv", "hold_per_trip")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=int, default=2, metavar="K", help="default 2")
    street_options.add_street_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the best set of each size, as judged on mornings that did not choose it."""
    if arguments.control_points is not None:
        raise InputError("place chooses the control points; use compare to judge your own")
    experiment, plan = street_options.experiment_of(arguments), street_options.plan_of(arguments)
    is_horizon_open = arguments.m is None and arguments.n is None
    started_s = time.perf_counter()
    with shown_progress() as progress:
        placement = place(
            experiment,
            plan,
            arguments.count,
            arguments.replications,
            progress,
            widens_horizon=is_horizon_open,
        )
    street_options.warn_if_misleading(experiment, placement.outcomes)
    if arguments.json:
        _print_json(placement, time.perf_counter() - started_s)
    else:
        _print_for_people(experiment, placement)
    return 0


def _print_json(placement: Placement, seconds: float) -> None:
    plan = placement.best.plan
    steps = [
        {
            "control_points": outcome.plan.control_points,
            "delay": outcome.mean("delay"),
            "gain": gain.mean,
            "gain_interval": interval_json(gain),
        }
        for outcome, gain in zip(placement.outcomes[1:], placement.gains(), strict=True)
    ]
    answer = {
        "control_points": plan.control_points,
        "policy": plan.policy,
        "m": plan.m,
        "n": plan.n,
        **outcome_json(placement.best),
        "delay_without_control": placement.outcomes[0].mean("delay"),
        "steps": steps,
        "seconds": seconds,
    }
    print(json.dumps(answer))


def _print_for_people(experiment: Experiment, placement: Placement) -> None:
    best, scenario = placement.best, experiment.scenario
    policy = f"{best.plan.policy} with m = {best.plan.m}, n = {best.plan.n}"
    print(f"{scenario.name}: {policy}, judged on {best.morning_count} fresh mornings")
    print(*filter(None, [scenario.note, "Times are in minutes."]), end="\n\n")
    rows = [["Control points", *(MEASURES[name].label for name in _COLUMNS), "Delay saved"]]
    gains = ["", *map(give_or_take, placement.gains())]
    for outcome, gain in zip(placement.outcomes, gains, strict=True):
        points = ", ".join(outcome.plan.control_points) or "none"
        rows.append([points, *(f"{outcome.mean(name):.2f}" for name in _COLUMNS), gain])
    print_table(rows)
