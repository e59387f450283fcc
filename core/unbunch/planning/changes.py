"""What one plan gains and costs beside another, measure by measure."""

import math
from typing import NamedTuple

from unbunch.holding import stop_skipping
from unbunch.planning.evaluation import Evaluation, PlanTrial
from unbunch.planning.plan_study import PlanStudy
from unbunch.simulation.experiments.estimates import Estimate
from unbunch.simulation.experiments.measures import MEASURES

PASSENGER_MEASURES = ("delay", "wait", "excess_wait", "held_on_board", "journey")
SERVICE_MEASURES = ("bunched_share", "headway_cv", "hold_per_trip", "trip_time", "buses")
KEY = "± is a 95% interval.  ▼ better  ▲ worse  ≈ can't be told apart"

_MARKS = {"better": "▼", "worse": "▲", "unclear": "≈", "same": "="}
_DECIMALS = {"journey": 1, "hold_per_trip": 1, "trip_time": 1}
_MOST_DECIMALS = 3


class Change(NamedTuple):
    """One measure under two plans, on the mornings that both have met."""

    name: str
    before: float
    after: float
    difference: Estimate

    @property
    def has_interval(self) -> bool:
        """False for a single morning."""
        return math.isfinite(self.difference.margin)

    @property
    def judgement(self) -> str:
        return judge(self.difference)

    @property
    def spelled(self) -> str:
        """The difference with its sign and 95% interval."""
        return spell_difference(self.name, self.difference)


def measures_of(study: PlanStudy) -> list[str]:
    """The measures that matter in a study: some arise only with transfers, capacity and so on."""
    plans = [contender.plan for contender in study.contenders]
    passes_by = any(plan.drop_off or plan.policy == stop_skipping.NAME for plan in plans)
    occasional = {
        "left_behind_share": passes_by or study.conditions.capacity is not None,
        "transfer_delay": any(s.transfer_weight or s.connections for s in study.scenario.stops),
        "relief_overrun": bool(study.conditions.reliefs),
    }
    arising = [name for name, arises in occasional.items() if arises]
    return [*PASSENGER_MEASURES, *arising, *SERVICE_MEASURES]


def changes_between(
    evaluation: Evaluation, trial: PlanTrial, baseline: PlanTrial
) -> dict[str, Change]:
    """How a plan differs from another in each of the study's measures."""
    pair = [each.outcome for each in (baseline, trial)]
    count = min(outcome.morning_count for outcome in pair)
    if count == 1:
        # A first look is at the morning on show, which need not be the first of the series.
        pair = [baseline.shown_outcome, trial.shown_outcome]
    before, after = pair
    return {
        name: Change(
            name,
            float(before.measures[name][:count].mean()),
            float(after.measures[name][:count].mean()),
            after.minus(before, name),
        )
        for name in measures_of(evaluation.study)
    }


def judge(difference: Estimate) -> str:
    """Better, worse, same or unclear. Less is better in every measure."""
    if difference.is_significant:
        return "better" if difference.mean < 0 else "worse"
    return "same" if difference == (0, 0) else "unclear"


def mark(name: str, difference: Estimate) -> str:
    """A difference, with the symbol of its judgement if it has an interval to be judged by."""
    symbol = _MARKS[judge(difference)] if math.isfinite(difference.margin) else "…"
    return f"{spell_difference(name, difference)} {symbol}"


def spell(name: str, value: float, with_unit: bool = False) -> str:
    """A measure's value, to as many places as are worth reading."""
    unit = MEASURES[name].unit
    if unit == "share":
        return f"{value:.1%}"
    return f"{value:.{_DECIMALS.get(name, 2)}f}" + (" min" if with_unit and unit == "min" else "")


def spell_difference(name: str, difference: Estimate) -> str:
    """A signed difference, give or take its margin. Shares differ by points."""
    is_share = MEASURES[name].unit == "share"
    mean, margin = (value * (100 if is_share else 1) for value in difference)
    places = 1 if is_share else _DECIMALS.get(name, 2)
    # Neither a clear difference nor its margin should read as zero.
    least = min(abs(mean), margin) if difference.is_significant else 0
    while least and not round(least, places) and places < _MOST_DECIMALS:
        places += 1
    has_sign = difference.is_significant or round(mean, places)
    sign = "" if not has_sign else "−" if mean < 0 else "+"
    interval = f" ± {margin:.{places}f}" if math.isfinite(margin) else ""
    return f"{sign}{abs(mean):.{places}f}{interval}{' pt' * is_share}"
