"""Finds the outages in records of stop events, where silence alone may just be a long gap."""

from collections.abc import Sequence

import numpy as np

from unbunch.arrays import Floats
from unbunch.history.trip_table import TripTable
from unbunch.tracking.fix_checks import GONE_AFTER_S

_NEIGHBOURS = 10
_UNUSUAL_FACTOR = 3


def record_holes_s(tables: Sequence[TripTable]) -> Floats:
    """Rows of the start and end of each unusual silence of every line that cut into a trip."""
    times_s = np.unique(np.concatenate([[], *(trips.times_s.ravel() for trips in tables)]))
    silences_s, holes_s = np.diff(times_s), []
    for at in np.flatnonzero(silences_s > GONE_AFTER_S):
        around_s = silences_s[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS + 1]
        is_unusual = silences_s[at] > _UNUSUAL_FACTOR * np.nanmedian(around_s)
        from_s, until_s = times_s[at : at + 2]
        if is_unusual and any(_is_cut(trips, from_s, until_s) for trips in tables):
            holes_s.append((from_s, until_s))
    return np.reshape(holes_s, (-1, 2))


def _is_cut(trips: TripTable, from_s: float, until_s: float) -> bool:
    """Whether one trip vanished mid-route as a silence began, and one appeared as it ended."""
    vanished = ~trips.ends_as_usual & (abs(trips.ends_s - from_s) <= GONE_AFTER_S)
    appeared = ~trips.starts_as_usual & (abs(trips.starts_s - until_s) <= GONE_AFTER_S)
    spanning_s = trips.times_s[(trips.starts_s <= from_s) & (until_s <= trips.ends_s)]
    # A trip that outlasted the silence did both, if it lost stops to it.
    last_before = (spanning_s <= from_s)[:, ::-1].argmax(axis=1)
    first_after = (spanning_s >= until_s).argmax(axis=1)
    has_lost_stops = first_after + last_before > spanning_s.shape[1]
    return bool((vanished.any() and appeared.any()) or has_lost_stops.any())
