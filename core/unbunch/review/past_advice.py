"""What Unbunch would have advised on past days, set against what the buses then did."""

from collections.abc import Sequence
from contextlib import closing
from datetime import date
from typing import NamedTuple

import numpy as np

from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError
from unbunch.history.excerpt import Excerpt
from unbunch.history.route_history import RouteHistory
from unbunch.progress import Progress, no_progress, part_of
from unbunch.review.audit import AuditedCall, audit_replay, summarise
from unbunch.review.line_review import LineReview
from unbunch.route.network import LineKey
from unbunch.route.period import Period
from unbunch.simulation.experiments.workers import Workers

USUAL_DAY_COUNT = 3
LIMITS = (
    "Each order is judged alone, against buses that did not obey it, and riders on board are left "
    "out. Plan simulates what holding every bus would do."
)

# The forecast learns the line before the period starts, and the gap behind is seen after it ends.
_LEAD_S, _TAIL_S = 3600, 1800
_FEWEST_ORDERS = 20
_ADVISING = "Playing past days through the advisor"


class PastAdvice(NamedTuple):
    days: list[date]
    calls: list[AuditedCall]
    """Those in the period, on every line."""
    unplayed: list[str]
    """Why each of the other days could not be played."""

    def on(self, line: LineKey) -> list[AuditedCall]:
        return [call for call in self.calls if call.line == line]


def past_advice(
    history: RouteHistory,
    period: Period,
    day_count: int = USUAL_DAY_COUNT,
    options: ControlOptions | None = None,
    progress: Progress = no_progress,
) -> PastAdvice:
    """Audit some of a period's days, evenly spread among them."""
    trends = (LineReview(line, period).by_day.of_full_days() for line in history.lines)
    days = sorted({day for trend in trends for day in trend.days})
    count = min(day_count, len(days))
    days = [days[(2 * step + 1) * len(days) // (2 * count)] for step in range(count)]
    spans_s = [period.span_s(day, history.zone) for day in days]
    tasks = [
        (Excerpt.of(history, from_s - _LEAD_S, until_s + _TAIL_S), options, from_s, until_s)
        for from_s, until_s in spans_s
    ]
    with Workers() as workers:
        results = dict(zip(days, workers.map(_audited, tasks, progress, _ADVISING), strict=True))
    unplayed = [f"{day}: {each}" for day, each in results.items() if isinstance(each, str)]
    played = {day: each for day, each in results.items() if not isinstance(each, str)}
    if unplayed and not played:
        raise InputError(unplayed[0])
    return PastAdvice(list(played), [call for own in played.values() for call in own], unplayed)


def wait_saved_s(calls: Sequence[AuditedCall]) -> float:
    """What the orders would have taken off the mean wait at their control points."""
    return sum(call.gain for call in calls) / (2 * sum(call.ahead_s for call in calls) or np.nan)


def advice_sentence(calls: Sequence[AuditedCall], day_count: int) -> str:
    days, summary = f"{day_count} day{'s' * (day_count != 1)}", summarise(calls)
    if not summary.order_count:
        return f"Unbunch would have given no order on this line in {days}."
    harmful, saved_s = sum(call.gain < 0 for call in calls), wait_saved_s(calls)
    return (
        f"In {days}, Unbunch would have given {summary.order_count} "
        f"order{'s' * (summary.order_count != 1)}, of which {harmful} would have made the gaps "
        f"worse. The mean wait at the control points would have been {abs(saved_s):.0f} s "
        f"{'shorter' if saved_s >= 0 else 'longer'}."
    ) + " That is too few orders to judge by." * (summary.order_count < _FEWEST_ORDERS)


def _audited(
    excerpt: Excerpt,
    options: ControlOptions | None,
    from_s: float,
    until_s: float,
    progress: Progress = no_progress,
) -> list[AuditedCall] | str:
    try:
        session, replay = excerpt.open(options, part_of(progress, 0, 0.05, _ADVISING))
    except InputError as error:
        return str(error)
    with closing(session):
        calls = audit_replay(session, replay, part_of(progress, 0.05, 1, _ADVISING))
    return [call for call in calls if from_s <= call.departure_s < until_s]
