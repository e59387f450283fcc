"""`unbunch compare`: policies side by side on the same simulated mornings."""

import argparse
import json
import time
from collections.abc import Sequence
from dataclasses import replace

from unbunch.advising.control_points import propose_control_points
from unbunch.cli import options, street_options
from unbunch.cli.progress_bar import shown_progress
from unbunch.cli.street_options import give_or_take, interval_json, outcome_json, print_table
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import with_parameters
from unbunch.progress import part_of
from unbunch.simulation.control.control_room import SIMULATED_POLICIES, check_simulated_plan
from unbunch.simulation.experiments.comparison import compare, tune
from unbunch.simulation.experiments.experiment import Experiment, Outcome
from unbunch.simulation.experiments.measures import MEASURES
from unbunch.simulation.experiments.model_fit import OBSERVED_MEASURES, ModelFit, model_fit
from unbunch.simulation.experiments.workers import Workers

_COMPARED = ("delay", "wait", "excess_wait", "journey")
_COLUMNS = (*_COMPARED, "headway_cv", "bunched_share", "hold_per_trip", "trip_time")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--policies", type=options.comma_list, metavar="NAMES", help="default none,p0"
    )
    parser.add_argument(
        "--no-tuning", action="store_true", help="leave the rules' parameters at their defaults"
    )
    street_options.add_street_options(parser)


def run(arguments: argparse.Namespace) -> int:
    experiment = street_options.experiment_of(arguments)
    asked = _plans(arguments, experiment)
    plans = list(asked)
    started_s = time.perf_counter()
    with Workers() as workers, shown_progress() as progress:
        if not arguments.no_tuning:
            step = 0.7 / len(plans)
            for number, plan in enumerate(plans):
                stage = part_of(
                    progress, number * step, (number + 1) * step, f"tuning {plan.policy}"
                )
                plans[number] = tune(experiment, plan, stage, workers)
        judging = part_of(progress, 0.7, 1)
        outcomes = compare(experiment, plans, arguments.replications, judging, workers)
    street_options.warn_if_misleading(experiment, outcomes)
    if arguments.json:
        _print_json(experiment, outcomes, time.perf_counter() - started_s)
    else:
        _print_for_people(experiment, outcomes)
        _print_observed(experiment, outcomes)
        _print_parameters(asked, plans)
    return 0


def _plans(arguments: argparse.Namespace, experiment: Experiment) -> list[ControlPlan]:
    plan = street_options.plan_of(arguments)
    if arguments.control_points is None:
        plan = replace(plan, control_points=propose_control_points(experiment.scenario))
    names = ("none", plan.policy) if arguments.policies is None else arguments.policies
    if not names:
        raise InputError("--policies names no policy; try --policies none,p0")
    given, plan = plan.parameters, replace(plan, parameters={})
    plans = [replace(plan, policy=name) for name in dict.fromkeys(names)]
    for each in (plan, *plans):
        check_simulated_plan(each, experiment.scenario)
    return with_parameters(plans, given, SIMULATED_POLICIES)


def _print_json(experiment: Experiment, outcomes: Sequence[Outcome], seconds: float) -> None:
    first = outcomes[0]
    policies = {
        outcome.plan.policy: outcome_json(outcome)
        | {
            "parameters": outcome.plan.parameters,
            "difference_intervals": {
                name: interval_json(outcome.minus(first, name)) for name in MEASURES
            },
        }
        for outcome in outcomes
    }
    answer = {
        "seconds": seconds,
        "replications": first.morning_count,
        "seed": experiment.seed,
        "control_points": first.plan.control_points,
        "baseline": first.plan.policy,
        "policies": policies,
    }
    if fit := _fit(experiment, outcomes):
        answer["observed"] = {name: fit.means(name)[0] for name in OBSERVED_MEASURES}
    print(json.dumps(answer))


def _print_for_people(experiment: Experiment, outcomes: Sequence[Outcome]) -> None:
    first, scenario = outcomes[0], experiment.scenario
    points = ", ".join(first.plan.control_points) or "none"
    print(f"{scenario.name}: {first.morning_count} mornings, control points {points}")
    print(*filter(None, [scenario.note, "Times are in minutes."]), end="\n\n")
    has_transfers = any(outcome.mean("transfer_delay") for outcome in outcomes)
    columns = (*_COLUMNS, "transfer_delay") if has_transfers else _COLUMNS
    rows = [["Policy", *(MEASURES[name].label for name in columns)]]
    rows += [[o.plan.policy, *(f"{o.mean(name):.2f}" for name in columns)] for o in outcomes]
    print_table(rows)
    if outcomes[1:]:
        print(f"\nAgainst {first.plan.policy}, with 95% intervals:")
        rows = [["Policy", *(MEASURES[name].label for name in _COMPARED)]]
        for other in outcomes[1:]:
            changes = (give_or_take(other.minus(first, name)) for name in _COMPARED)
            rows.append([other.plan.policy, *changes])
        print_table(rows)


def _print_observed(experiment: Experiment, outcomes: Sequence[Outcome]) -> None:
    if fit := _fit(experiment, outcomes):
        rows = [["", *(MEASURES[name].label for name in OBSERVED_MEASURES)]]
        for side, title in enumerate(("Observed", "Simulated with no control")):
            rows.append([title, *(f"{fit.means(name)[side]:.2f}" for name in OBSERVED_MEASURES)])
        print()
        print_table(rows)


def _fit(experiment: Experiment, outcomes: Sequence[Outcome]) -> ModelFit | None:
    uncontrolled = next((each for each in outcomes if each.plan.policy == "none"), None)
    return model_fit(experiment.scenario, uncontrolled) if uncontrolled else None


def _print_parameters(asked: Sequence[ControlPlan], used: Sequence[ControlPlan]) -> None:
    for heading, is_given in ("As given:", True), ("Tuned on other mornings:", False):
        lines = []
        for given, plan in zip(asked, used, strict=True):
            own = [
                (k, v) for k, v in plan.parameters.items() if (k in given.parameters) == is_given
            ]
            if own:
                lines.append(f"{plan.policy}: " + ", ".join(f"{k} = {v:g}" for k, v in own))
        if lines:
            print("", heading, *lines, sep="\n")
