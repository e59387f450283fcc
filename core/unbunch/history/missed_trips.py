"""Finds the timetabled trips that did not run, by time alone: trip ids may be missing or wrong."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.tracking.service.pairing import cheapest_pairs

# A bus that is further than this from a trip's time is not running that trip.
_FURTHEST_S = 1500.0


def missed_trips_s(due_s: Floats, times_s: Floats, reach_s: Floats) -> Floats:
    """The rows of `due_s` that are left when each real trip has taken one. Both are [trip, stop].

    Pairing trips one to one keeps a late bus from counting as a missing one.
    """
    due_s = due_s[np.argsort(_usual_starts_s(due_s, reach_s))]
    planned_s, real_s = (np.sort(_usual_starts_s(each, reach_s)) for each in (due_s, times_s))
    firsts, lasts = np.searchsorted(
        planned_s, [real_s - _FURTHEST_S, real_s + _FURTHEST_S]
    ).tolist()
    plans_s = planned_s.tolist()
    costs = [
        {at: (plans_s[at] - start_s) ** 2 - _FURTHEST_S**2 for at in range(first, last)}
        for start_s, first, last in zip(real_s.tolist(), firsts, lasts, strict=True)
    ]
    return np.delete(due_s, [at for at in cheapest_pairs(costs) if at is not None], axis=0)


def _usual_starts_s(times_s: Floats, reach_s: Floats) -> Floats:
    """When each trip left the line's first stop, or would have if it joined further on."""
    first = np.isfinite(times_s).argmax(axis=1)
    return np.asarray(times_s[np.arange(len(times_s)), first] - reach_s[first])
