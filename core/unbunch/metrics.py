"""Headway, mean wait, excess wait, headway CV and bunched: the one definition of each.

The formulas work along an axis of an array, in any unit of time, and pass over NaNs, so the
simulator gives them many mornings at once. `stop_headways` and `regularity` apply them to a real
line. Never pool a real line's stops: where buses turn short, stops have different
headways, and an even service would look uneven. docs/measures.md explains each for users.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints

DEFAULT_BUNCHED_SHARE = 0.5
LONGEST_SILENCE_S = 2 * 3600
"""A line on which no bus leaves any stop for longer than this has closed, or lost its data."""

GAPPED_SHARE = 1.5
_LONGEST_PERIOD_S = 3 * 3600
_FEWEST_IN_A_PERIOD = 3
_BREAK_FACTOR = 3
_CLEAR_CHANGE = 12
"""The square of a t statistic. Bunching alone seldom reaches it."""


class Groups:
    """Stands for an axis where flat values, none of them NaN, each belong to a numbered group."""

    def __init__(self, numbers: Ints, count: int) -> None:
        self.numbers = numbers
        self.sizes = np.bincount(numbers, minlength=count)
        self._divisors = np.maximum(self.sizes, 1)

    def sum(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.numbers, values, len(self.sizes)).astype(float, copy=False)

    def mean(self, values: Floats | Bools) -> Floats:
        return self.sum(values) / self._divisors


Axis = int | tuple[int, ...] | Groups
Hole = tuple[float, float]
"""The start and end of a time in which a bus could have gone by unseen."""
TargetAt = Callable[[float], float | None]
"""The target headway at a time, where it changes through the day."""


class Spacing(StrEnum):
    """How a headway compares with the target."""

    BUNCHED = "bunched"
    EVEN = "even"
    GAPPED = "gapped"
    UNKNOWN = "unknown"


class Reference(StrEnum):
    """The service that headways are judged against, in words that can follow "against"."""

    TIMETABLE = "the timetable"
    TARGET = "the target headway"
    EVEN_SERVICE = "an even service"


class Headway(NamedTuple):
    """The gap before one departure from a stop, beside the reference service's at that time."""

    departure_s: float
    length_s: float
    reference_s: float
    reference_span_s: float
    """How much of the reference service it stands for: two headways, if a trip was cancelled."""
    reference: Reference


class HeadwayColumns(NamedTuple):
    """The fields of many a `Headway`, as arrays of one shape."""

    lengths_s: Floats
    references_s: Floats
    reference_spans_s: Floats
    references: Ints
    """Each is a place in `REFERENCES`."""


REFERENCES = tuple(Reference)


class StopFigures(NamedTuple):
    """The figures of each of some groups of headways, such as stops. NaN for an empty group."""

    counts: Ints
    mean_headway_s: Floats
    mean_wait_s: Floats
    excess_wait_s: Floats
    headway_cv: Floats
    bunched_share: Floats
    gapped_share: Floats


class Regularity(NamedTuple):
    """A line's figures, each the mean of its stops', and the references that they rest on."""

    mean_headway_s: float
    mean_wait_s: float
    excess_wait_s: float
    headway_cv: float
    bunched_share: float
    headway_count: int
    references: tuple[Reference, ...]


def spacing(headway_s: float | None, target_s: float | None, bunched_share: float) -> Spacing:
    if headway_s is None or target_s is None:
        return Spacing.UNKNOWN
    if headway_s < bunched_share * target_s:
        return Spacing.BUNCHED
    return Spacing.GAPPED if headway_s > GAPPED_SHARE * target_s else Spacing.EVEN


def headways(departures: Floats, axis: int = -1) -> Floats:
    """The gap before each departure, in whatever order they are given. NaN for the first."""
    order, gaps = np.argsort(departures, axis, kind="stable"), np.empty(departures.shape)
    in_order = np.take_along_axis(departures, order, axis)
    np.put_along_axis(gaps, order, np.diff(in_order, axis=axis, prepend=np.nan), axis)
    return gaps


def mean_wait(gaps: Floats, axis: Axis = -1) -> Floats:
    """The wait of someone who comes at random: sum(h²) / (2 sum(h))."""
    return ratio(mean(gaps**2, axis), 2 * mean(gaps, axis))


def excess_wait(gaps: Floats, reference: Floats | float, axis: Axis = -1) -> Floats:
    """The mean wait, less that of a service which keeps the reference headway."""
    return mean_wait(gaps, axis) - reference / 2 * (mean(np.isfinite(gaps), axis) > 0)


def headway_cv(gaps: Floats, references: Floats | float = 0.0, axis: Axis = -1) -> Floats:
    """The standard deviation over the mean. What the references vary by is not counted."""
    deviations = gaps - references
    means = mean(deviations, axis)
    deviations -= means[axis.numbers] if isinstance(axis, Groups) else np.expand_dims(means, axis)
    return ratio(np.sqrt(mean(deviations**2, axis)), mean(gaps, axis))


def bunched_share(gaps: Floats, references: Floats | float, axis: Axis = -1) -> Floats:
    """The share of the gaps that are under half of their reference headway."""
    return mean(np.where(np.isnan(gaps), np.nan, gaps < DEFAULT_BUNCHED_SHARE * references), axis)


def mean(values: Floats | Bools, axis: Axis = -1) -> Floats:
    """The mean of the values that are known, or 0 if none is."""
    if isinstance(axis, Groups):
        return axis.mean(values)
    is_known = np.isfinite(values)
    return ratio(np.where(is_known, values, 0.0).sum(axis), is_known.sum(axis))


def ratio(amounts: Floats, counts: Floats | Ints) -> Floats:
    """Each amount over its count, or 0 where the count is 0."""
    return np.asarray(amounts / np.where(counts > 0, counts, np.inf))


def stop_headways(
    departures_s: Iterable[float],
    timetable_s: Sequence[float] = (),
    target_s: float | TargetAt | None = None,
    holes: Iterable[Hole] = (),
) -> list[Headway]:
    """One stop's headways in order of time, but for those that touch a hole in the data.

    The reference is the timetable's departures from the stop if it has any near that time, else
    the target, else an even service.
    """
    if len(times_s := np.array(sorted(departures_s), dtype=float)) < 2:
        return []
    starts_s, ends_s = times_s[:-1], times_s[1:]
    if holes := list(holes):
        if not (is_seen := avoids_holes(starts_s, ends_s, np.array(holes))).any():
            return []
        starts_s, ends_s = starts_s[is_seen], ends_s[is_seen]
    targets_s = [(target_s(at) if callable(target_s) else target_s) or 0 for at in ends_s.tolist()]
    *lengths_s, places = headway_columns(
        starts_s, ends_s, np.sort(timetable_s), np.array(targets_s)
    )
    columns = (each.tolist() for each in (ends_s, *lengths_s))
    return list(map(Headway, *columns, (REFERENCES[place] for place in places)))


def avoids_holes(starts_s: Floats, ends_s: Floats, holes: Floats) -> Bools:
    """Which gaps touch none of the holes, each of which is a row of a start and an end."""
    begun = np.searchsorted(np.sort(holes[:, 0]), ends_s, side="left")
    ended = np.searchsorted(np.sort(holes[:, 1]), starts_s, side="right")
    return np.asarray(begun <= ended)


def headway_columns(
    starts_s: Floats, ends_s: Floats, due_s: Floats, targets_s: Floats
) -> HeadwayColumns:
    """Give one stop's gaps their references. Times are in order; a target of 0 is none."""
    gaps_s = ends_s - starts_s
    first, last = due_s.searchsorted([starts_s[0] - 3600, ends_s[-1] + 3600 + 1e-6]).tolist()
    if last - first > 1:
        places = np.full(len(gaps_s), REFERENCES.index(Reference.TIMETABLE))
        return HeadwayColumns(gaps_s, *_timetabled(starts_s, ends_s, due_s[first:last]), places)
    is_set = targets_s > 0
    usual_s = np.where(is_set, targets_s, 0.0 if is_set.all() else _evened(gaps_s, ends_s))
    places = np.where(is_set, *map(REFERENCES.index, (Reference.TARGET, Reference.EVEN_SERVICE)))
    return HeadwayColumns(gaps_s, usual_s, usual_s, places)


def stop_figures(gaps: HeadwayColumns, groups: Groups) -> StopFigures:
    """The figures of each group, which must hold the headways of one stop only."""
    gaps_s, usual_s = gaps.lengths_s, gaps.references_s
    # A stop that has seen only one bunch stands for none of the timetable, yet needs a reference.
    spans_s = np.maximum(gaps.reference_spans_s, 1e-9)
    figures = (
        mean(gaps_s, groups),
        mean_wait(gaps_s, groups),
        excess_wait(gaps_s, ratio(groups.sum(usual_s * spans_s), groups.sum(spans_s)), groups),
        headway_cv(gaps_s, usual_s, groups),
        bunched_share(gaps_s, usual_s, groups),
        mean(gaps_s > GAPPED_SHARE * usual_s, groups),
    )
    return StopFigures(groups.sizes, *np.where(groups.sizes > 0, figures, np.nan))


def regularity(stops: Iterable[Sequence[Headway]]) -> Regularity | None:
    """The figures of a line from each of its stops' headways; None if there are none."""
    if not (measured := [stop for stop in stops if stop]):
        return None
    gaps = [gap for stop in measured for gap in stop]
    places = np.array([REFERENCES.index(gap.reference) for gap in gaps])
    lengths_s, usual_s, spans_s = np.array([gap[1:4] for gap in gaps], dtype=float).T
    numbers = np.repeat(np.arange(len(measured)), list(map(len, measured)))
    columns = HeadwayColumns(lengths_s, usual_s, spans_s, places)
    figures = stop_figures(columns, Groups(numbers, len(measured)))
    headway_s, wait_s, excess_s, cv, share, _ = np.mean(figures[1:], axis=1).tolist()
    return Regularity(headway_s, wait_s, excess_s, cv, share, len(gaps), references_in(columns))


def references_in(gaps: HeadwayColumns) -> tuple[Reference, ...]:
    return tuple(REFERENCES[place] for place in np.flatnonzero(np.bincount(gaps.references)))


def _timetabled(starts_s: Floats, ends_s: Floats, due_s: Floats) -> tuple[Floats, Floats]:
    """For each gap, the timetable's headway and span between the departures nearest its ends.

    Over several timetabled gaps H the headway is sum(H²) / sum(H), twice their mean wait.
    """
    planned_s = due_s[1:] - due_s[:-1]
    first, last = (due_s[:-1] + planned_s / 2).searchsorted([starts_s, ends_s])
    squares, spans_s = np.concatenate(([0.0], planned_s**2)).cumsum(), due_s[last] - due_s[first]
    current_s = planned_s[due_s[1:-1].searchsorted((starts_s + ends_s) / 2)]
    # Buses that run late after the last trip before a break are not due hours apart.
    padded_s = np.concatenate(([np.inf], planned_s, [np.inf]))
    shorter_s = np.minimum(padded_s[last], padded_s[last + 1])
    current_s = np.where(current_s > _BREAK_FACTOR * shorter_s, shorter_s, current_s)
    return np.where(spans_s > 0, ratio(squares[last] - squares[first], spans_s), current_s), spans_s


def _evened(gaps_s: Floats, ends_s: Floats) -> Floats:
    """For each gap, the mean of its period. Periods end where the level clearly changes.

    A moving average would smear a planned change of headway, and report it as irregularity.
    """
    count, level_s = len(gaps_s), gaps_s.mean()
    cuts = np.arange(_FEWEST_IN_A_PERIOD, count - _FEWEST_IN_A_PERIOD + 1)
    if len(cuts):
        explained = np.cumsum(gaps_s - level_s)[cuts - 1] ** 2 * count / (cuts * (count - cuts))
        # Successive differences give the variance that is left whatever the level does.
        is_clear = explained.max() > _CLEAR_CHANGE * np.mean(np.diff(gaps_s) ** 2) / 2
        if is_clear or ends_s[-1] - ends_s[0] > _LONGEST_PERIOD_S:
            cut = cuts[explained.argmax()] if is_clear else count // 2
            periods = slice(cut), slice(cut, None)
            return np.concatenate([_evened(gaps_s[each], ends_s[each]) for each in periods])
    return np.full(count, level_s)
