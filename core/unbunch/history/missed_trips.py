"""Finds the timetabled trips that did not run, by time alone: trip ids may be missing or wrong."""

from itertools import pairwise

import numpy as np

from unbunch.arrays import Floats

# A bus that is further than this from a trip's time is not running that trip.
_FURTHEST_S = 1500.0
_MOST_PAIRED_AT_ONCE = 600


def missed_trips_s(due_s: Floats, times_s: Floats, reach_s: Floats) -> Floats:
    """The rows of `due_s` that are left when each real trip has taken one. Both are [trip, stop].

    Pairing trips one to one keeps a late bus from counting as a missing one.
    """
    if not len(due_s):
        return due_s
    from scipy.optimize import linear_sum_assignment  # slow to import

    due_s = due_s[np.argsort(_usual_starts_s(due_s, reach_s))]
    planned_s, real_s = (np.sort(_usual_starts_s(each, reach_s)) for each in (due_s, times_s))
    is_missed = np.ones(len(due_s), dtype=bool)
    for from_s, until_s in pairwise([-np.inf, *_quiet_times_s(planned_s), np.inf]):
        rows = np.flatnonzero((from_s < planned_s) & (planned_s <= until_s))
        own_s = real_s[(from_s < real_s) & (real_s <= until_s)]
        apart_s = np.minimum(np.abs(planned_s[rows, None] - own_s), _FURTHEST_S)
        planned, real = linear_sum_assignment(apart_s**2)
        is_missed[rows[planned]] = apart_s[planned, real] >= _FURTHEST_S
    return due_s[is_missed]


def _usual_starts_s(times_s: Floats, reach_s: Floats) -> Floats:
    """When each trip left the line's first stop, or would have if it joined further on."""
    first = np.isfinite(times_s).argmax(axis=1)
    return np.asarray(times_s[np.arange(len(times_s)), first] - reach_s[first])


def _quiet_times_s(planned_s: Floats) -> list[float]:
    """Times at which to cut a long timetable into lots: the middles of its longest gaps."""
    cuts_s, start = [], 0
    while len(planned_s) - start > _MOST_PAIRED_AT_ONCE:
        first = start + _MOST_PAIRED_AT_ONCE // 4
        start = first + int(np.diff(planned_s[first : start + _MOST_PAIRED_AT_ONCE]).argmax()) + 1
        cuts_s.append(float(planned_s[start - 1] + planned_s[start]) / 2)
    return cuts_s
