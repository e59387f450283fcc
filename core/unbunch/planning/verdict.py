"""The comparison of two plans, in sentences."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.changes import Change, changes_between, spell
from unbunch.planning.evaluation import Evaluation, PlanTrial
from unbunch.planning.plan_text import in_a_sentence, listed
from unbunch.simulation.experiments.comparison import breaks_down, impossible_load

_LEAST_SHARE_OF_A_BUS = 0.1


class Verdict(NamedTuple):
    """How a plan stands against another."""

    headline: str
    detail: str
    judgement: str
    """On delay: better, worse, same or unclear."""


def verdict(evaluation: Evaluation, trial: PlanTrial, baseline: PlanTrial) -> Verdict:
    """Delay first, then the journey, then the price. Only clear differences are claimed."""
    changes = changes_between(evaluation, trial, baseline)
    delay, other = changes["delay"], in_a_sentence(baseline.contender.name)
    if breaks_down(evaluation.study.experiment, [trial.outcome, baseline.outcome]):
        detail = "Trips outlast the simulation, so delay is understated. Check the demand and beta."
        return Verdict("This line breaks down", detail, "unclear")
    if all(change.judgement == "same" for change in changes.values()):
        return Verdict(f"The same as {other}", _why_the_same(trial), "same")
    if not delay.has_interval:
        figures = f"{spell('delay', delay.after)} min against {spell('delay', delay.before)}"
        detail = f"On one day, delay is {figures}. More days are on their way."
        return Verdict("A first look", detail, "unclear")
    load = impossible_load(evaluation.study.experiment, [trial.outcome, baseline.outcome])
    is_guess = evaluation.study.scenario.demand_is_estimated
    detail = f"{_journey(changes['journey'])} {_price(changes, may_free=not (load or is_guess))}"
    if delay.judgement != "better" and changes["wait"].judgement == "better":
        detail = f"{_where_the_gain_went(changes, trial.contender.plan)} {detail}".strip()
    if load:
        detail += f" With buses that carry {load:.0f} people, gains are overstated: set a capacity."
    if not delay.difference.is_significant:
        interval = f"The difference in delay is {delay.spelled} min."
        return Verdict(f"Can't be told apart from {other}", f"{interval} {detail}", "unclear")
    if is_guess and (trial, baseline) == (evaluation.own, evaluation.baseline):
        return _over_demands(evaluation, delay, other, detail)
    way = "less" if delay.judgement == "better" else "more"
    return Verdict(f"{_share(delay)} {way} delay than {other}", detail, delay.judgement)


def ranking(evaluation: Evaluation) -> str:
    """Which plan has least delay, and which can't be told apart from it."""
    count = min(trial.outcome.morning_count for trial in evaluation.in_order)
    if count < 2:
        return "More days are on their way."
    best, *others = sorted(
        evaluation.in_order, key=lambda trial: trial.outcome.measures["delay"][:count].mean()
    )
    ties = [
        in_a_sentence(trial.contender.name)
        for trial in others
        if not trial.outcome.minus(best.outcome, "delay").is_significant
    ]
    start = f"{best.contender.name} has the least delay" + " so far" * (not evaluation.is_final)
    if ties:
        return f"{start}, but can't be told apart from {listed(ties, 'or')}."
    return f"{start}, and is clearly ahead of {'the rest' if others[1:] else 'the other'}."


def standing(evaluation: Evaluation) -> str:
    """A status line: how many mornings the figures cover so far."""
    pair, total = (evaluation.own, evaluation.baseline), evaluation.study.mornings
    count = min(trial.outcome.morning_count for trial in pair)
    if not all(trial.is_tuned for trial in pair):
        return f"Tuning… {count} of {total} days so far, untuned"
    if count < total:
        return f"Refining… {count} of {total} days"
    if evaluation.awaits_other_demands:
        return "Trying a lower and a higher demand…"
    return f"The same {total} simulated days; ± is a 95% interval"


def _over_demands(evaluation: Evaluation, delay: Change, other: str, detail: str) -> Verdict:
    """The verdict as a range, from a lower demand than the guess to a higher one."""
    way = "less" if delay.judgement == "better" else "more"
    if evaluation.other_demands is None:
        headline = f"{_share(delay)} {way} delay at the guessed demand…"
        return Verdict(headline, detail, delay.judgement)
    shares = [delay.difference.mean / delay.before, *evaluation.other_demands]
    detail += " The range is for demand, which is a guess."
    if min(shares) < 0 < max(shares):
        span = f"From {-min(shares):.0%} less to {max(shares):.0%} more"
        return Verdict(f"{span} delay than {other}", detail, "unclear")
    least, most = math.floor(100 * min(map(abs, shares))), math.ceil(100 * max(map(abs, shares)))
    span = f"{least} to {most}%" if least else f"Up to {most}%"
    return Verdict(f"{span} {way} delay than {other}", detail, delay.judgement)


def _share(delay: Change) -> str:
    share = f"{abs(delay.difference.mean) / delay.before:.0%}" if delay.before else "Much"
    return "Under 1%" if share == "0%" else share


def _why_the_same(trial: PlanTrial) -> str:
    plan = trial.contender.plan
    if trial.outcome.mean("hold_per_trip"):
        return "Every bus does just the same under both."
    if plan.policy == "none":
        return "This policy never holds a bus."
    if not plan.control_points:
        return "There are no control points: click a stop on the route to add one."
    return "No bus is ever held: none needs a hold between the least and the cap."


def _where_the_gain_went(changes: Mapping[str, Change], plan: ControlPlan) -> str:
    """Why a plan that shortens waits does not lower delay, which a planner may take for a fault."""
    wait, held = changes["wait"], changes["held_on_board"]
    if held.judgement != "worse":
        return ""
    trade = f"Waits fall by {_minutes(wait)}, but time held on board rises by {_minutes(held)}."
    if (weight := plan.parameters.get("on_board_weight", 1)) >= 1:
        return trade
    return f"{trade} Delay counts that in full, while this plan weighs it at {weight:g} (Options)."


def _journey(journey: Change) -> str:
    if not journey.difference.is_significant:
        return "Journeys take about as long."
    way = "shorter" if journey.judgement == "better" else "longer"
    return f"Journeys are {_minutes(journey)} {way}."


def _price(changes: Mapping[str, Change], may_free: bool) -> str:
    """Buses are freed by shorter dwells, which only a known and possible load can show."""
    held, trip, buses = (changes[name] for name in ("hold_per_trip", "trip_time", "buses"))
    holding = f"Buses are held {held.after:.1f} min a trip"
    if not trip.difference.is_significant:
        return f"{holding}; the trip takes about as long, so no more buses are needed."
    way, effect = ("more", "takes") if trip.judgement == "worse" else ("less", "frees")
    amount = abs(buses.difference.mean)
    if amount < _LEAST_SHARE_OF_A_BUS or (way == "less" and not may_free):
        return f"{holding}; the trip lasts {_minutes(trip)} {way}."
    fleet = f"{amount:.2f} of a bus" if amount < 1 else f"{amount:.1f} buses"
    return f"{holding}; the trip lasts {_minutes(trip)} {way}, which {effect} {fleet}."


def _minutes(change: Change) -> str:
    size_min = abs(change.difference.mean)
    return f"{size_min:.1f} min" if size_min >= 1 else f"{max(1, round(size_min * 60))} s"
