"""A review in words and in tables of text, for the screen and the report alike."""

import math
from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.advising.advice_text import duration, title_case
from unbunch.history.route_history import RouteHistory
from unbunch.review.audit import AuditedCall, summarise
from unbunch.review.before_after import BeforeAfter
from unbunch.review.line_review import FEWEST_IN_A_CELL, Indicator, LineReview
from unbunch.review.past_advice import wait_saved_s
from unbunch.review.worst_gaps import Incident
from unbunch.route.network import Line
from unbunch.simulation.experiments.estimates import Estimate

INCIDENT_HEADINGS = ("When", "Began at", "Longest at", "Gap", "Usual", "Bus behind")
ADVICE_HEADINGS = (
    "Control point",
    "Buses",
    "Orders",
    "Harmful",
    "Share of best gain",
    "Wait saved",
    "Median notice",
)
CHANGE_HEADINGS = ("Measure", "Before", "After", "Change", "Verdict")

_LONGEST_HOLE_S = 3 * 3600
_MOST_HOLES_NAMED = 20


def stop_name(line: Line, stop: int) -> str:
    return title_case(line.stops[stop].name or line.stops[stop].id)


def summary(review: LineReview) -> str:
    """How regular the line was, and where and when it was worst."""
    whole = review.whole
    if not whole.counts:
        return f"No headways were seen on this line in the period ({review.period.describe()})."
    against = " or ".join(review.references)
    excess_s = float(whole.excess_wait_s)
    return (
        f"Riders waited {duration(float(whole.mean_wait_s))} on average, "
        f"{duration(abs(excess_s))} {'more' if excess_s >= 0 else 'less'} than with {against}. "
        f"{whole.bunched_share:.0%} of buses came bunched. {_worst_place(review)}"
    ).strip()


def extent(review: LineReview) -> str:
    """How much data the figures rest on."""
    days, count = review.by_day.days, int(review.whole.counts)
    if not days:
        return ""
    span = (
        f"{days[0]:%a %d %b %Y}" if len(days) == 1 else f"{len(days)} days, {days[0]} to {days[-1]}"
    )
    return f"{span}; {count:,} headways at {len(review.history.time_points)} time points"


def coverage(history: RouteHistory) -> str:
    """A sentence on the first and last times that a source has."""
    if not len(heard_s := history.parts.heard_s):
        return "The data has no complete reply."
    start, end = (
        datetime.fromtimestamp(at, history.zone) for at in (heard_s[0, 0], heard_s[-1, 1])
    )
    return f"The data runs from {start:%a %Y-%m-%d %H:%M} to {end:%a %Y-%m-%d %H:%M}."


def incident_rows(review: LineReview, incidents: Sequence[Incident]) -> list[list[str]]:
    zone, line = review.history.route.timezone, review.line
    return [
        [
            f"{datetime.fromtimestamp(each.worst_s, zone):%a %d %b %H:%M}",
            stop_name(line, each.began_stop),
            stop_name(line, each.worst_stop),
            f"{each.gap_s / 60:.0f} min",
            f"{each.usual_s / 60:.0f} min",
            each.vehicle,
        ]
        for each in incidents
    ]


def advice_rows(line: Line, calls: Sequence[AuditedCall]) -> list[list[str]]:
    """A row for each control point, and one for them all."""
    by_stop = {
        stop_name(line, at): own
        for at, stop in enumerate(line.stops)
        if (own := [call for call in calls if call.stop_id == stop.id])
    }
    groups = [*by_stop.items(), *([("All", list(calls))] if len(by_stop) > 1 else [])]
    return [[name, *_advice_cells(own)] for name, own in groups]


def change_rows(compared: BeforeAfter) -> list[list[str]]:
    return [
        [
            each.indicator.heading,
            _with_margin(each.before),
            _with_margin(each.after),
            _with_margin(each.change, "+"),
            each.verdict,
        ]
        for each in compared.changes
    ]


def data_notes(history: RouteHistory) -> list[str]:
    """Sentences on what was assumed, dropped or left out."""
    holes_s = history.holes_s[np.diff(history.holes_s)[:, 0] <= _LONGEST_HOLE_S].tolist()
    notes = [*history.quality.notes]
    notes += [f"No data {_span(a, b, history.zone)}." for a, b in holes_s[:_MOST_HOLES_NAMED]]
    if len(holes_s) > _MOST_HOLES_NAMED:
        notes.append(f"There are {len(holes_s) - _MOST_HOLES_NAMED} more such holes.")
    if breaks := len(history.holes_s) - len(holes_s):
        notes.append(f"Breaks of over three hours with no data, such as nights: {breaks}.")
    if len(history.holes_s):
        notes.append("A gap that touches a time with no data is left out.")
    if unseen := sum(line.gaps.unseen_count for line in history.lines):
        notes.append(f"Gaps left out, as the bus at one end went by unheard: {unseen:,}.")
    return [*notes, *history.quality.tallies()]


def _worst_place(review: LineReview) -> str:
    cells = review.by_hour(Indicator.EXCESS_WAIT)
    if (worst := cells.worst()) is None or cells.values.size < 2 or cells.values[worst] < 0.1:
        return ""
    row, column = worst
    name, hour = stop_name(review.line, cells.stops[row]), cells.hours[column] % 24
    is_outdone = (cells.values > cells.values[worst]).any()
    opening = f"Of hours with {FEWEST_IN_A_CELL} or more gaps, it" if is_outdone else "It"
    return f"{opening} was worst at {name}, in the hour from {hour:02}:00."


def _advice_cells(calls: Sequence[AuditedCall]) -> list[str]:
    count, harmful, share, _, notice_s = summarise(calls)
    cells = f"{harmful:.0%}", f"{share:.0%}", f"{wait_saved_s(calls):.0f} s"
    return [str(len(calls)), str(count), *((*cells, duration(notice_s)) if count else [""] * 4)]


def _with_margin(value: Estimate, sign: str = "") -> str:
    if math.isnan(value.mean):
        return ""
    return f"{value.mean:{sign}.2f}" + f" ± {value.margin:.2f}" * math.isfinite(value.margin)


def _span(from_s: float, until_s: float, zone: ZoneInfo) -> str:
    start, end = (datetime.fromtimestamp(time_s, zone) for time_s in (from_s, until_s))
    return f"from {start:%H:%M} to {end:%H:%M} on {start:%Y-%m-%d}"
