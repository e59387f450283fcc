"""A study's results as tables of plain numbers, for spreadsheets."""

from collections.abc import Sequence
from typing import NamedTuple

from unbunch.planning import plan_text
from unbunch.planning.changes import changes_between
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.observed import OBSERVED, observed_figures
from unbunch.planning.scenario_edits import STOP_COLUMNS
from unbunch.planning.searches import POLICY_MEASURES, Suggestion, Variants
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.estimates import Estimate
from unbunch.simulation.experiments.measures import MEASURES, PROFILES

_DIFFERENCE = ("difference", "difference_low_95", "difference_high_95")


class ResultTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def comparison_table(evaluation: Evaluation) -> ResultTable:
    """A row for each plan and measure, with its difference from the baseline."""
    study, observed = evaluation.study, observed_figures(evaluation.study.scenario)
    rows = [
        (
            trial.contender.name,
            plan_text.plan_in_full(trial.outcome.plan, study.scenario),
            change.name,
            MEASURES[change.name].unit,
            *_figures(trial.outcome.estimate(change.name)),
            study.baseline,
            *_figures(change.difference),
            change.judgement,
            trial.outcome.morning_count,
            round(observed[change.name], 4) if change.name in observed else None,
        )
        for trial in evaluation.in_order
        for change in changes_between(evaluation, trial, evaluation.baseline).values()
    ]
    header = ("plan", "settings", "measure", "unit", "mean", "low_95", "high_95", "baseline")
    return ResultTable((*header, *_DIFFERENCE, "judgement", "mornings", "observed"), rows)


def route_table(evaluation: Evaluation) -> ResultTable:
    """A row for each plan and stop, and then for each stop that was observed."""
    rows = []
    for trial in evaluation.in_order:
        profiles = [trial.outcome.profile(name).round(4).tolist() for name in PROFILES]
        for stop, *values in zip(evaluation.study.scenario.stops, *profiles, strict=True):
            holds_here = "yes" if stop.id in trial.contender.plan.control_points else "no"
            rows.append((trial.contender.name, stop.id, stop.label, holds_here, *values))
    scenario = evaluation.study.scenario
    for stop in (each for each in scenario.stops if each.observed):
        seen = (getattr(stop.observed, name, None) for name in PROFILES)
        rows.append((OBSERVED, stop.id, stop.label, "no", *seen))
    return ResultTable(("plan", "stop_id", "stop", "control_point", *PROFILES), rows)


def variants_table(variants: Variants) -> ResultTable:
    """A row for each variation and measure, with its difference from the plan in hand."""
    rows = [
        (
            plan_text.policy_in_full(outcome.plan),
            outcome.plan.m,
            outcome.plan.n,
            name,
            round(outcome.mean(name), 4),
            *_figures(outcome.minus(variants.own, name)),
            outcome.morning_count,
        )
        for outcome in sorted(variants.outcomes.values(), key=lambda at: (at.plan.m, at.plan.n))
        for name in POLICY_MEASURES
    ]
    return ResultTable(("policy", "m", "n", "measure", "mean", *_DIFFERENCE, "mornings"), rows)


def suggestion_table(suggestion: Suggestion) -> ResultTable:
    """A row for each number of control points, with the delay that the last of them saves."""
    placement = suggestion.placement
    rows = [
        (
            len(outcome.plan.control_points),
            "; ".join(outcome.plan.control_points),
            *(round(outcome.mean(name), 4) for name in POLICY_MEASURES),
            *_figures(gain),
        )
        for outcome, gain in zip(placement.outcomes[1:], placement.gains(), strict=True)
    ]
    header = ("count", "control_points", *POLICY_MEASURES)
    return ResultTable((*header, "gain", "gain_low_95", "gain_high_95"), rows)


def scenario_table(scenario: Scenario) -> ResultTable:
    """A row for each stop, under the keys of a scenario file."""
    keys = [column.key for column in STOP_COLUMNS]
    return ResultTable(keys, [[getattr(stop, key) for key in keys] for stop in scenario.stops])


def _figures(estimate: Estimate) -> tuple[float, ...]:
    return tuple(round(value, 4) for value in (estimate.mean, estimate.low, estimate.high))
