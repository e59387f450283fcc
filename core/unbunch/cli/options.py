"""The options that several commands share."""

import argparse
import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import load_scenario
from unbunch.route.target_periods import LONGEST_TARGET_MIN, SHORTEST_TARGET_MIN

if TYPE_CHECKING:
    from unbunch.engine.setups import ControlOptions

_PLAN_FIELDS = (
    "control_points",
    "policy",
    "m",
    "n",
    "max_hold_min",
    "min_hold_s",
    "either_route_share",
)


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that go with SOURCE. The command adds `source` itself."""
    group = parser.add_argument_group("source (each needed only where SOURCE leaves it open)")
    group.add_argument("--gtfs", metavar="ZIP|DIR", help="the agency's timetable")
    group.add_argument(
        "--route", type=comma_list, action="extend", default=[], metavar="ID", help="one or several"
    )
    group.add_argument(
        "--corridor", action="store_true", help="open routes that share a trunk as one"
    )
    group.add_argument("--direction", metavar="ID")
    group.add_argument("--timezone", metavar="ZONE", help="such as America/Chicago")
    group.add_argument(
        "--column",
        type=_assignment,
        action="append",
        default=[],
        metavar="FIELD=COLUMN",
        help="which column of a table holds a field, by name or number from 1; repeat for each",
    )


def source_spec(arguments: argparse.Namespace) -> SourceSpec:
    return SourceSpec(
        arguments.source,
        arguments.gtfs,
        tuple(arguments.route),
        arguments.direction,
        arguments.timezone,
        dict(arguments.column),
        arguments.corridor,
    )


def add_plan_options(parser: argparse.ArgumentParser, has_source: bool = False) -> None:
    """Add the options of a command that runs a policy, on a source or on a scenario alone."""
    group = parser.add_argument_group("holding")
    group.add_argument("--control-points", type=comma_list, metavar="IDS", help="such as 3,7")
    group.add_argument("--policy", metavar="NAME", help="default p0")
    group.add_argument(
        "--parameter",
        dest="parameters",
        type=_parameter,
        action="append",
        metavar="NAME=VALUE",
        help="a setting of the policy, such as c=1.5; repeat for each",
    )
    group.add_argument("-m", type=int, help="buses planned together (default 3)")
    group.add_argument("-n", type=int, help="stops looked ahead (default 3)")
    group.add_argument(
        "--max-hold", dest="max_hold_min", type=_cap, metavar="MINUTES|none", help="default 5"
    )
    group.add_argument(
        "--min-hold", dest="min_hold_s", type=float, metavar="SECONDS", help="default 30"
    )
    if has_source:
        group.add_argument(
            "--target-headway",
            dest="target_headway_min",
            type=_target_headway,
            metavar="MINUTES",
            help="all day; default: the timetable's, or else an estimate",
        )
        group.add_argument(
            "--either-route-share",
            type=float,
            metavar="0..1",
            help="of a corridor's riders, those who will take any of its routes (default 0.5)",
        )


def plan_changes(arguments: argparse.Namespace) -> dict[str, Any]:
    """The fields of `ControlPlan` that the user set."""
    values = {name: getattr(arguments, name, None) for name in _PLAN_FIELDS}
    if arguments.parameters:
        values["parameters"] = dict(arguments.parameters)
    return {name: value for name, value in values.items() if value is not None}


def control_plan(arguments: argparse.Namespace) -> ControlPlan:
    """The plan that the options give, with no control points if none were named."""
    plan = replace(ControlPlan(), **plan_changes(arguments))
    if plan.policy == "joint" and getattr(arguments, "source", None) == "-":
        # Stop events are of one-way trips, which have no layover to spare.
        return replace(plan, parameters={"fleet_weight": 0.0} | plan.parameters)
    return plan


def control_options(arguments: argparse.Namespace) -> "ControlOptions":
    """The holding options and `--scenario`, for a command that opens a session."""
    from unbunch.engine.setups import ControlOptions  # slow to import, and `advise -` needs none

    scenario = load_scenario(arguments.scenario) if arguments.scenario else None
    return ControlOptions(
        plan_changes(arguments), scenario, target_headway_min=arguments.target_headway_min
    )


def comma_list(text: str) -> tuple[str, ...]:
    """Split `3, 7` into its items."""
    return tuple(item.strip() for item in text.split(",") if item.strip())


def _cap(text: str) -> float:
    try:
        return math.inf if text.strip().lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither minutes nor 'none'") from None


def _target_headway(text: str) -> float:
    with suppress(ValueError):
        if SHORTEST_TARGET_MIN <= float(text) <= LONGEST_TARGET_MIN:
            return float(text)
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a number of minutes from {SHORTEST_TARGET_MIN} to {LONGEST_TARGET_MIN}"
    )


def _parameter(text: str) -> tuple[str, float]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as c=1.5")
    with suppress(ValueError):
        if math.isfinite(float(value)):
            return name, float(value)
    raise argparse.ArgumentTypeError(f"{name} must be a number, not {value!r}")


def _assignment(text: str) -> tuple[str, str]:
    name, equals, column = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not FIELD=COLUMN")
    return name.strip(), column.strip()
