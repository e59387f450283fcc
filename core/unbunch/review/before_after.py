"""Two sets of days side by side. A day is one sample, as a day's gaps depend on each other."""

import math
from typing import NamedTuple

import numpy as np

from unbunch.errors import InputError
from unbunch.review.line_review import DayTrend, Indicator, LineReview
from unbunch.route.period import Days
from unbunch.simulation.experiments.estimates import Estimate, difference, estimate

FEWEST_DAYS = 5

_UNKNOWN = Estimate(math.nan, math.inf)
_OTHER_MIX_SHARE = 0.15


class IndicatorChange(NamedTuple):
    indicator: Indicator
    before: Estimate
    after: Estimate
    change: Estimate
    verdict: str
    """One of "better", "worse", "longer", "shorter", "no clear change" and "too few days"."""


class BeforeAfter(NamedTuple):
    before: DayTrend
    after: DayTrend
    changes: list[IndicatorChange]
    sentence: str
    caveats: list[str]


def before_and_after(review: LineReview, before: Days, after: Days) -> BeforeAfter:
    """Compare two sets of days, each narrowed to the review's own period."""
    every = review.by_day
    chosen = [_on(every, days) for days in (before, after)]
    if shared := sorted(set(chosen[0].days) & set(chosen[1].days)):
        raise InputError(f"{shared[0]} is both before and after; give each day to one set only")
    trends = [trend.of_full_days() for trend in chosen]
    changes = [_change(indicator, *trends) for indicator in Indicator]
    caveats = []
    if thin := sum(
        len(every.days) - len(full.days) for every, full in zip(chosen, trends, strict=True)
    ):
        caveats.append(f"Days left out for having under half of the usual headways: {thin}.")
    if all(trend.days for trend in trends):
        caveats += _differences(*trends)
    return BeforeAfter(trends[0], trends[1], changes, _sentence(changes[0], *trends), caveats)


def _on(trend: DayTrend, days: Days) -> DayTrend:
    return trend.where(np.array([day in days for day in trend.days], dtype=bool))


def _change(indicator: Indicator, *trends: DayTrend) -> IndicatorChange:
    before, after = (t.values[indicator][np.isfinite(t.values[indicator])] for t in trends)
    means = (estimate(each) if len(each) else _UNKNOWN for each in (before, after))
    change = difference(before, after) if len(before) and len(after) else _UNKNOWN
    words = ("shorter", "longer") if indicator is Indicator.RUNNING_TIME else ("better", "worse")
    verdict = words[change.mean > 0] if change.is_significant else "no clear change"
    is_enough = min(len(before), len(after)) >= FEWEST_DAYS
    return IndicatorChange(
        indicator, next(means), next(means), change, verdict if is_enough else "too few days"
    )


def _sentence(wait: IndicatorChange, before: DayTrend, after: DayTrend) -> str:
    counts = f"{len(before.days)} before and {len(after.days)} after"
    if wait.verdict == "too few days":
        return f"Too few days to tell: {counts}. Each set needs {FEWEST_DAYS} or more."
    first, second = (each.mean for each in (wait.before, wait.after))
    if wait.verdict == "no clear change":
        return (
            f"No clear change in excess wait, from {first:.1f} to {second:.1f} min: days differ "
            f"too much to tell a change of under {wait.change.margin:.2f} min. Days: {counts}."
        )
    low, high = sorted((abs(wait.change.low), abs(wait.change.high)))
    return (
        f"Excess wait {'fell' if second < first else 'rose'} from {first:.1f} to {second:.1f} min, "
        f"by {low:.2f} to {high:.2f} min at 95% confidence. Days: {counts}."
    )


def _differences(before: DayTrend, after: DayTrend) -> list[str]:
    """Sentences on what, besides the change under trial, sets the two sets of days apart."""
    weekends = [np.mean([day.weekday() >= 5 for day in each.days]) for each in (before, after)]
    counts = [float(np.median(each.counts)) for each in (before, after)]
    found = []
    if abs(weekends[0] - weekends[1]) > _OTHER_MIX_SHARE:
        found.append("One set has more weekend days than the other; choose weekdays for both.")
    if abs(counts[1] / counts[0] - 1) > _OTHER_MIX_SHARE:
        found.append(
            f"A day after has {counts[1] / counts[0] - 1:+.0%} headways against one before, so the "
            "service or the recorded hours differ too."
        )
    return found
