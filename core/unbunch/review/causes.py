"""Where a line's excess wait comes from, in shares that add up.

What is there at the terminal is shared among its long gaps, as each short gap mirrors a long one.
Whatever the line has beyond that was left by trips that stopped short, or grew along the route.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.metrics import HeadwayColumns, Reference, ratio
from unbunch.review.line_review import LineReview

SHORTEST_TURN_S = 120
"""A bus can leave this long after it reached the terminal."""

_FEWEST_GAPS = 6
_LEAST_EXCESS_S = 6
_TERMINAL_SHARE = 0.5
_SHARE_WORTH_NAMING = 0.15


class Cause(Enum):
    """Each has a title, a phrase to follow "comes from", and what would help."""

    MISSING = (
        "Missing trips",
        "trips that did not run, or stopped short",
        "Fill those trips, or spread the gap over the buses on either side. Holding can't "
        "replace a bus.",
    )
    LATE = (
        "Late arrival at the terminal",
        "buses that reached the terminal too late to leave on time",
        "More running time or layover would help, or a spare bus at the terminal.",
    )
    LEAVING = (
        "Leaving unevenly, though a bus was there",
        "buses that left the terminal unevenly, though one was there",
        "Timed departures would help, and cost riders nothing: make the terminal a control point.",
    )
    UNSEEN = (
        "At the terminal, cause not seen",
        "uneven departures whose cause the data does not show",
        "Those buses were not heard there before they left, as on a first trip from the garage, "
        "or where one direction alone is recorded.",
    )
    GROWTH = (
        "Growth along the route",
        "growth along the route",
        "Holding on the way would help, a little before the stops where it grows.",
    )

    def __init__(self, title: str, phrase: str, remedy: str) -> None:
        self.title, self.phrase, self.remedy = title, phrase, remedy


class Causes(NamedTuple):
    shares: dict[Cause, float]
    """They add up to 1. Empty where there is too little data, or nothing to explain."""
    sentence: str
    remedy: str = ""
    caveat: str = ""

    def percentages(self) -> dict[Cause, int]:
        return _percentages(self.shares)


def causes_of(review: LineReview) -> Causes:
    counts, excess_s = review.stops.counts, float(review.whole.excess_wait_s)
    if counts.max(initial=0) < _FEWEST_GAPS or np.isnan(excess_s):
        return Causes({}, "Too few buses were seen to say where unevenness comes from.")
    if excess_s < _LEAST_EXCESS_S:
        return Causes({}, "Riders waited no longer than they should: there is nothing to explain.")
    trunk = review.line.trunk
    is_busy = counts >= _TERMINAL_SHARE * counts.max()
    terminal = next((at for at in trunk if is_busy[at]), int(is_busy.argmax()))
    at_terminal = float(np.clip(review.stops.excess_wait_s[terminal] / excess_s, 0, 1))
    shares = {cause: at_terminal * share for cause, share in _at_terminal(review, terminal).items()}
    cut_short = min(1 - at_terminal, _cut_short_s(review, terminal) / excess_s)
    shares[Cause.MISSING] += cut_short
    shares[Cause.GROWTH] = 1 - at_terminal - cut_short
    if not shares[Cause.UNSEEN]:
        del shares[Cause.UNSEEN]
    if Reference.TIMETABLE not in review.references and not shares[Cause.MISSING]:
        del shares[Cause.MISSING]
    first, second = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
    percents = _percentages(shares)
    sentence = f"{percents[first]}% of the excess wait comes from {first.phrase}"
    if shares[second] >= _SHARE_WORTH_NAMING:
        sentence += f", and {percents[second]}% from {second.phrase}"
    return Causes(shares, f"{sentence}.", first.remedy, _caveat(review, terminal, shares))


def _caveat(review: LineReview, terminal: int, shares: dict[Cause, float]) -> str:
    caveats = []
    if terminal:
        served = "the routes share" if review.line.trunk else "most buses serve"
        name = review.line.stops[terminal].name
        caveats.append(f"The terminal is taken to be {name}, the first stop that {served}.")
    if Reference.TIMETABLE not in review.references:
        caveats.append("With no timetable, a missing trip is put down to the other causes.")
    if shares.get(Cause.MISSING):
        caveats.append("A trip that ran unheard counts as missing.")
    return " ".join(caveats)


def _percentages(shares: dict[Cause, float]) -> dict[Cause, int]:
    """Whole numbers that still add up to 100."""
    whole = {cause: int(100 * share + 1e-9) for cause, share in shares.items()}
    by_rest = sorted(shares, key=lambda cause: whole[cause] - 100 * shares[cause])
    raised = by_rest[: 100 - sum(whole.values())]
    return {cause: percent + (cause in raised) for cause, percent in whole.items()}


def _at_terminal(review: LineReview, terminal: int) -> dict[Cause, float]:
    """Each cause's share of the excess wait at the terminal."""
    trips, gaps = review.history.trips, review.gaps.where(review.gaps.stops == terminal)
    lengths_s, usual_s = gaps.columns.lengths_s, gaps.columns.references_s
    ends_s = review.history.posix_s(gaps)
    starts_s, over_s = ends_s - lengths_s, np.maximum(lengths_s - usual_s, 0)
    missing_s = _missing_s(review.history.gaps.missed_s[:, terminal], gaps.columns, ends_s)
    # A bus that left early makes the next one look late.
    follows_on = np.isclose(starts_s, np.roll(ends_s, 1), rtol=0, atol=1)
    early_s = follows_on * np.roll(np.maximum(usual_s - lengths_s, 0), 1)
    was_late = np.roll(over_s, 2) * follows_on * np.roll(follows_on, 1)
    due_s = starts_s + usual_s + missing_s + np.maximum(early_s - was_late, 0)
    ready_s = np.where(trips.first_stops[gaps.rows] == terminal, trips.ready_s[gaps.rows], np.nan)
    ready_s = np.minimum(ready_s + SHORTEST_TURN_S, ends_s)
    rest_s = over_s - missing_s
    late_s = np.clip(np.nan_to_num(ready_s - due_s), 0, rest_s)
    parts_s = {
        Cause.MISSING: missing_s,
        Cause.LATE: late_s,
        Cause.LEAVING: np.isfinite(ready_s) * (rest_s - late_s),
        Cause.UNSEEN: np.isnan(ready_s) * rest_s,
    }
    # Riders who come during a gap lose time in proportion to its length.
    weights = {cause: float(np.sum(part_s * lengths_s)) for cause, part_s in parts_s.items()}
    if not (total := sum(weights.values())):
        return weights | {Cause.UNSEEN: 1.0}
    return {cause: weight / total for cause, weight in weights.items()}


def _cut_short_s(review: LineReview, terminal: int) -> float:
    """The line's excess wait from trips that passed the terminal, and ended where few do."""
    if Reference.TIMETABLE not in review.references:
        return 0.0
    history, waits_s = review.history, []
    trips, reach_s = history.trips, history.gaps.reach_s
    is_cut = ~trips.ends_as_usual & (trips.last_stops >= terminal)
    last_stops, last_s = trips.last_stops[is_cut], trips.ends_s[is_cut]
    for stop in history.time_points[review.stops.counts[history.time_points] > 0]:
        gaps = review.time_point_gaps.where(review.time_point_gaps.stops == stop)
        passing_s = (last_s + reach_s[stop] - reach_s[last_stops])[last_stops < stop]
        waits_s.append(_wait_saved_s(passing_s, gaps.columns, history.posix_s(gaps)))
    return float(np.mean(waits_s))


def _wait_saved_s(passing_s: Floats, gaps: HeadwayColumns, ends_s: Floats) -> float:
    """What more buses at a stop would take off its mean wait, in gaps longer than was planned."""
    lengths_s, places = gaps.lengths_s, np.searchsorted(ends_s[:-1], passing_s)
    sooner_s = np.clip(ends_s[places] - passing_s, 0, lengths_s[places])
    saved_s2 = np.bincount(places, sooner_s * (lengths_s[places] - sooner_s), len(ends_s))
    excess_s2 = lengths_s * np.maximum(lengths_s - gaps.references_s, 0) / 2
    return float(ratio(np.minimum(saved_s2, excess_s2).sum(), lengths_s.sum()))


def _missing_s(missed_s: Floats, gaps: HeadwayColumns, ends_s: Floats) -> Floats:
    """How much of each of a stop's gaps is for want of the trips that were due at some times.

    Where all buses run late, a missed trip shows in the gap after its own time.
    """
    starts_s, over_s = ends_s - gaps.lengths_s, np.maximum(gaps.lengths_s - gaps.references_s, 0)
    places = np.searchsorted(ends_s, missed_s)
    is_inside = places < len(ends_s)
    places = places[is_inside][starts_s[places[is_inside]] <= missed_s[is_inside]]
    after = np.minimum(places + 1, len(ends_s) - 1)
    is_next = (over_s[after] > over_s[places]) & (starts_s[after] - ends_s[places] < 1)
    counts = np.bincount(np.where(is_next, after, places), minlength=len(ends_s))
    return np.asarray(np.minimum(counts * gaps.references_s, over_s))
