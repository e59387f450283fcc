"""The gap before each trip at each stop, with its reference, less those that touch a hole."""

from dataclasses import dataclass
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.history.missed_trips import missed_trips_s
from unbunch.history.trip_table import TripTable
from unbunch.metrics import (
    LONGEST_SILENCE_S,
    HeadwayColumns,
    avoids_holes,
    headway_columns,
    mean,
)
from unbunch.route.day_clock import clock_times_s
from unbunch.route.network import Line
from unbunch.route.period import Period
from unbunch.route.planned_times import USUAL_SPEED_M_PER_S
from unbunch.tracking.fix_checks import GONE_AFTER_S

_DUE_IN_A_REAL_GAP = 4
_LATE_SIGN_ON_S = 900
# A stop at which this many trips are first seen is where they start.
_USUAL_START_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class StopGaps:
    """Flat arrays with an entry for each gap, by stop and then by time."""

    rows: Ints
    stops: Ints
    clock_s: Floats
    lengths_s: Floats
    references_s: Floats
    reference_spans_s: Floats
    references: Ints
    missed_s: Floats
    """The timetabled trips that no bus was seen to run, indexed [trip, stop]."""
    reach_s: Floats
    """For each stop: the usual time from the line's first."""
    unseen_count: int
    """Gaps that were left out, as the bus at one end went by unheard."""


def stop_gaps(
    line: Line, trips: TripTable, due_s: Floats, holes_s: Floats, zone: ZoneInfo
) -> StopGaps:
    """`due_s` is indexed [timetabled trip, stop], and `holes_s` has rows of a start and an end."""
    reach_s = _reach_s(line, trips.times_s)
    passed_s, is_guessed = _passages_s(trips, reach_s)
    clock_s = clock_times_s(passed_s, zone)
    pieces: list[tuple[Ints, Ints, HeadwayColumns]] = []
    unseen_count = 0
    for stop in range(len(line.stops)):
        rows = np.flatnonzero(np.isfinite(passed_s[:, stop]))
        rows = rows[np.argsort(passed_s[rows, stop], kind="stable")]
        own_due_s = np.sort(due_s[np.isfinite(due_s[:, stop]), stop])
        starts_s, ends_s = passed_s[rows[:-1], stop], passed_s[rows[1:], stop]
        is_kept = avoids_holes(starts_s, ends_s, holes_s) & ~_is_break(starts_s, ends_s, own_due_s)
        is_unsure = is_guessed[rows[:-1], stop] | is_guessed[rows[1:], stop]
        unseen_count += int(np.sum(is_kept & is_unsure))
        is_kept &= ~is_unsure
        rows, starts_s, ends_s = rows[1:][is_kept], starts_s[is_kept], ends_s[is_kept]
        # A timetable may cover some of the days only.
        days = Period().day_numbers(clock_s[rows, stop])
        for first, last in pairwise([*np.unique(days, return_index=True)[1].tolist(), len(days)]):
            own, targets_s = slice(first, last), np.nan_to_num(trips.targets_s[rows[first:last]])
            columns = headway_columns(starts_s[own], ends_s[own], own_due_s, targets_s)
            pieces.append((rows[own], np.full(last - first, stop), columns))
    none = np.empty(0, dtype=np.intp)
    pieces = pieces or [(none, none, HeadwayColumns(*np.empty((3, 0)), none))]  # type: ignore[call-arg]
    flat = [(own_rows, own_stops, *columns) for own_rows, own_stops, columns in pieces]
    rows, stops, lengths_s, usual_s, spans_s, references = map(
        np.concatenate, zip(*flat, strict=True)
    )
    return StopGaps(
        rows,
        stops,
        clock_s[rows, stops],
        lengths_s,
        usual_s,
        spans_s,
        references,
        missed_trips_s(due_s, trips.times_s, reach_s),
        reach_s,
        unseen_count,
    )


def _reach_s(line: Line, times_s: Floats) -> Floats:
    """From the stops that buses were seen at, and by distance between and beyond them."""
    stops_m = np.array([stop.distance_m for stop in line.stops])
    seen = np.flatnonzero(np.isfinite(times_s).any(axis=0))
    by_distance_s: Floats = (stops_m - stops_m[0]) / USUAL_SPEED_M_PER_S
    if len(seen) < 2:
        return by_distance_s
    links_s = mean(np.diff(times_s[:, seen]), axis=0)
    links_s = np.where(links_s > 0, links_s, np.diff(by_distance_s[seen]))
    seen_s = by_distance_s[seen[0]] + np.concatenate(([0.0], np.cumsum(links_s)))
    offsets_s = np.interp(by_distance_s, by_distance_s[seen], seen_s - by_distance_s[seen])
    return np.asarray(by_distance_s + offsets_s)


def _passages_s(trips: TripTable, reach_s: Floats) -> tuple[Floats, Bools]:
    """When each trip passed each stop that it serves, and which of the times are rough guesses.

    A stop that went unseen between two that were seen would otherwise double a gap.
    """
    times_s = trips.times_s.copy()
    times_s[:, -1] = np.fmin(trips.arrivals_s[:, -1], times_s[:, -1])
    stops, is_seen = np.arange(times_s.shape[1]), np.isfinite(times_s)
    is_between = (trips.first_stops[:, None] < stops) & (stops < trips.last_stops[:, None])
    is_unseen, is_guessed = is_between & ~is_seen & trips.picks_up, np.zeros_like(is_seen)
    for row in np.flatnonzero(is_unseen.any(axis=1)):
        seen, unseen = stops[is_seen[row]], stops[is_unseen[row]]
        after = np.searchsorted(seen, unseen)
        unseen_s = times_s[row, seen[after]] - times_s[row, seen[after - 1]]
        usual_s = reach_s[seen[after]] - reach_s[seen[after - 1]]
        is_guessed[row, unseen] = (unseen_s > GONE_AFTER_S) & (
            (unseen_s > 2 * GONE_AFTER_S) | (abs(unseen_s - usual_s) > GONE_AFTER_S / 4)
        )
        times_s[row, unseen] = np.interp(reach_s[unseen], reach_s[seen], times_s[row, seen])
    is_early = _signed_on_late(trips, reach_s)[:, None] & (stops < trips.first_stops[:, None])
    usual_s = (trips.starts_s - reach_s[trips.first_stops])[:, None] + reach_s
    is_early &= is_seen.any(axis=0)
    times_s[is_early] = usual_s[is_early]
    return np.where(trips.picks_up, times_s, np.nan), is_guessed | is_early


def _signed_on_late(trips: TripTable, reach_s: Floats) -> Bools:
    """Which trips' buses were first heard just past the terminal, and may have served it."""
    is_rare = np.bincount(trips.first_stops) < _USUAL_START_SHARE * len(trips)
    is_near = reach_s[trips.first_stops] <= _LATE_SIGN_ON_S
    return np.asarray(np.isnan(trips.ready_s) & is_near & is_rare[trips.first_stops])


def _is_break(starts_s: Floats, ends_s: Floats, due_s: Floats) -> Bools:
    """Whether a stop had no service for hours, and none was due for most of that time."""
    margin_s = LONGEST_SILENCE_S / 4
    due = np.searchsorted(due_s, ends_s - margin_s) - np.searchsorted(due_s, starts_s + margin_s)
    is_long = ends_s - starts_s > LONGEST_SILENCE_S
    is_due_throughout = due * LONGEST_SILENCE_S >= _DUE_IN_A_REAL_GAP * (ends_s - starts_s) / 2
    return np.asarray(is_long & ~is_due_throughout)
