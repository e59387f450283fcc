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
    Groups,
    avoids_holes,
    headway_columns,
    mean,
)
from unbunch.route.day_clock import DAY_S, clock_times_s
from unbunch.route.network import Line
from unbunch.route.period import Period
from unbunch.route.planned_times import USUAL_SPEED_M_PER_S
from unbunch.tracking.fix_checks import GONE_AFTER_S

_LATE_SIGN_ON_S = 900
_LONGEST_GAP_S = 2 * LONGEST_SILENCE_S
_FEWEST_DUE_AN_HOUR = 1
_SHORTEST_NIGHT_S = 3000
_NIGHT_ENDS_S = 6 * 3600
_NIGHT_FACTOR = 3
_NO_PLACES, _NO_TIMES = np.empty(0, dtype=np.intp), np.empty(0)
_NO_GAPS = _NO_PLACES, _NO_PLACES, _NO_TIMES, _NO_TIMES, _NO_TIMES, _NO_PLACES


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
    passed_s, is_guessed = _passages_s(trips, reach_s, due_s)
    clock_s = clock_times_s(passed_s, zone)
    holes_s = np.concatenate((holes_s, _line_holes_s(passed_s)))
    pieces, unseen_count = [_NO_GAPS], 0
    for stop in range(len(line.stops)):
        rows = np.flatnonzero(np.isfinite(passed_s[:, stop]))
        rows = rows[np.argsort(passed_s[rows, stop], kind="stable")]
        own_due_s = np.sort(due_s[np.isfinite(due_s[:, stop]), stop])
        starts_s, ends_s = passed_s[rows[:-1], stop], passed_s[rows[1:], stop]
        is_kept = avoids_holes(starts_s, ends_s, holes_s)
        is_kept &= ~_is_break(starts_s, ends_s, clock_s[rows[1:], stop], own_due_s)
        is_unsure = is_guessed[rows[:-1], stop] | is_guessed[rows[1:], stop]
        unseen_count += int(np.sum(is_kept & is_unsure))
        is_kept &= ~is_unsure
        rows, starts_s, ends_s = rows[1:][is_kept], starts_s[is_kept], ends_s[is_kept]
        # A timetable may cover some of the days only.
        for day in _days(clock_s[rows, stop]):
            targets_s = np.nan_to_num(trips.targets_s[rows[day]])
            columns = headway_columns(starts_s[day], ends_s[day], own_due_s, targets_s)
            pieces.append((rows[day], np.full(len(targets_s), stop), *columns))
    rows, stops, lengths_s, usual_s, spans_s, references = map(
        np.concatenate, zip(*pieces, strict=True)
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


def _days(clock_s: Floats) -> list[slice]:
    """Times that are in order, cut into service days."""
    firsts = np.unique(Period().day_numbers(clock_s), return_index=True)[1]
    return [slice(*ends) for ends in pairwise([*firsts.tolist(), len(clock_s)])]


def _line_holes_s(passed_s: Floats) -> Floats:
    """One line's data may be lost while another's goes on."""
    times_s = np.sort(passed_s[np.isfinite(passed_s)])
    lasts = np.flatnonzero(np.diff(times_s) > LONGEST_SILENCE_S)
    return np.column_stack((times_s[lasts], times_s[lasts + 1]))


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


def _passages_s(trips: TripTable, reach_s: Floats, due_s: Floats) -> tuple[Floats, Bools]:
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
    is_early = _signed_on_late(trips, reach_s, due_s)[:, None] & (
        stops < trips.first_stops[:, None]
    )
    usual_s = (trips.starts_s - reach_s[trips.first_stops])[:, None] + reach_s
    is_early &= is_seen.any(axis=0)
    times_s[is_early] = usual_s[is_early]
    # Records may give a short turn's last stop a departure, though nobody can board.
    turns_short = np.flatnonzero(
        trips.ends_as_usual & (trips.last_stops < trips.last_stops.max(initial=0))
    )
    times_s[turns_short, trips.last_stops[turns_short]] = np.nan
    return np.where(trips.picks_up, times_s, np.nan), is_guessed | is_early


def _signed_on_late(trips: TripTable, reach_s: Floats, due_s: Floats) -> Bools:
    """Which trips' buses were first heard just past the terminal, and may have served it.

    With rare reports that is most of them, so being common does not make a stop a starting place.
    """
    firsts, has_waited = trips.first_stops, np.isfinite(trips.ready_s)
    if len(due_s):
        is_start = np.isin(firsts, np.isfinite(due_s).argmax(axis=1))
    else:
        waited_shares = mean(has_waited, Groups(firsts, len(reach_s)))
        is_start = waited_shares[firsts] >= waited_shares.max() / 2
    is_near = reach_s[firsts] <= _LATE_SIGN_ON_S
    return np.asarray(is_near & ~(is_start & (has_waited | trips.starts_as_usual)))


def _is_break(starts_s: Floats, ends_s: Floats, clock_s: Floats, due_s: Floats) -> Bools:
    """Whether each gap at a stop is a break in its service. `clock_s` is when each ended."""
    lengths_s = ends_s - starts_s
    margin_s = np.minimum(lengths_s, LONGEST_SILENCE_S) / 4
    due = np.searchsorted(due_s, ends_s - margin_s) - np.searchsorted(due_s, starts_s + margin_s)
    is_unserved = due < _FEWEST_DUE_AN_HOUR * lengths_s / 3600
    beside_s = np.maximum(np.roll(lengths_s, 1), np.roll(lengths_s, -1))
    is_night = (clock_s - lengths_s / 2) % DAY_S < _NIGHT_ENDS_S
    is_night &= lengths_s > np.maximum(_SHORTEST_NIGHT_S, _NIGHT_FACTOR * beside_s)
    is_long = is_night | (lengths_s > LONGEST_SILENCE_S)
    return np.asarray((is_long & is_unserved) | (lengths_s > _LONGEST_GAP_S))
