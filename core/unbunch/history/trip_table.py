"""One line's trips as arrays, indexed [trip] or [trip, stop]. POSIX seconds; NaN is unknown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unbunch.arrays import Bools, Floats, Ints

COUNTS = ("boardings", "alightings", "arrival_load", "departure_load")

_SAME_VISIT_S = 120
_LONGEST_BREAK_S = 3600
# A stop at which this many trips are first or last seen is where they start or end.
_USUAL_END_SHARE = 0.2
# An agency's records may be of time points alone, and a limited bus passes stops by.
_USUAL_CALL_SHARE = 0.8
_BY_STOP = ("arrivals_s", "departures_s", "picks_up", "counts")


@dataclass(frozen=True, eq=False)
class TripTable:
    vehicles: NDArray[np.str_]
    trip_ids: NDArray[np.str_]
    ready_s: Floats
    """Since when its bus had been at the place where it started."""
    targets_s: Floats
    """The user's target headway as it started."""
    arrivals_s: Floats
    departures_s: Floats
    picks_up: Bools
    """Whether it would count in a stop's headways, if it went by."""
    counts: Floats
    """Indexed [trip, stop, one of `COUNTS`]; the last axis is empty if nothing was counted."""

    @classmethod
    def blank(cls, trip_count: int, stop_count: int, is_counted: bool = False) -> "TripTable":
        shape, names = (trip_count, stop_count), np.full(trip_count, "")
        return cls(
            names,
            names,
            np.full(trip_count, np.nan),
            np.full(trip_count, np.nan),
            np.full(shape, np.nan),
            np.full(shape, np.nan),
            np.ones(shape, dtype=bool),
            np.full((*shape, len(COUNTS) * is_counted), np.nan),
        )

    def __len__(self) -> int:
        return len(self.vehicles)

    @cached_property
    def times_s(self) -> Floats:
        """When it left each stop, or failing that, arrived."""
        return np.where(np.isnan(self.departures_s), self.arrivals_s, self.departures_s)

    @cached_property
    def first_stops(self) -> Ints:
        return np.asarray(np.isfinite(self.times_s).argmax(axis=1))

    @cached_property
    def last_stops(self) -> Ints:
        is_seen = np.isfinite(self.times_s)
        return np.asarray(is_seen.shape[1] - 1 - is_seen[:, ::-1].argmax(axis=1))

    @cached_property
    def starts_s(self) -> Floats:
        return self.times_s[np.arange(len(self)), self.first_stops]

    @cached_property
    def ends_s(self) -> Floats:
        return self.times_s[np.arange(len(self)), self.last_stops]

    @cached_property
    def starts_as_usual(self) -> Bools:
        return _is_common(self.first_stops)

    @cached_property
    def ends_as_usual(self) -> Bools:
        return _is_common(self.last_stops)

    def rows(self, chosen: Ints | Bools) -> "TripTable":
        return TripTable(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def on_stops(self, places: Ints) -> "TripTable":
        """The same trips on another list of stops: each is a stop of this one, or -1."""
        if np.array_equal(places, np.arange(self.arrivals_s.shape[1])):
            return self
        moved = {name: getattr(self, name)[:, places] for name in _BY_STOP}
        for name, cells in moved.items():
            cells[:, places < 0] = False if name == "picks_up" else np.nan
        return replace(self, **moved)


def usually_called(is_called: Bools, may_call: Bools | bool = True) -> Bools:
    """For each stop: whether nearly all of the trips that went by, and might call, did."""
    has_begun = np.logical_or.accumulate(is_called, axis=1)
    goes_on = np.logical_or.accumulate(is_called[:, ::-1], axis=1)[:, ::-1]
    expected = (has_begun & goes_on & may_call).sum(axis=0)
    return np.asarray((is_called & may_call).sum(axis=0) >= _USUAL_CALL_SHARE * expected)


def joined_trips(tables: Sequence[TripTable]) -> TripTable:
    """Tables as one, in order of starting, with one row for a trip that was cut or repeated."""
    if any(table.counts.shape[2] for table in tables):
        tables = list(map(_with_counts, tables))
    names = [field.name for field in fields(TripTable)]
    trips = TripTable(*(np.concatenate([getattr(each, name) for each in tables]) for name in names))
    is_kept = np.isfinite(trips.starts_s)
    order = np.lexsort((trips.starts_s, trips.vehicles))
    whole, last_stop, end_s = -1, 0, -math.inf
    for row in order[is_kept[order]].tolist():
        if whole >= 0 and _is_same_trip(trips, whole, row, last_stop, end_s):
            _absorb(trips, whole, row)
            is_kept[row] = False
            last_stop, end_s = max(last_stop, trips.last_stops[row]), max(end_s, trips.ends_s[row])
        else:
            whole, last_stop, end_s = row, trips.last_stops[row], trips.ends_s[row]
    order = np.argsort(trips.starts_s, kind="stable")
    return trips.rows(order[is_kept[order]])


def _is_common(stops: Ints) -> Bools:
    return np.asarray(np.bincount(stops)[stops] >= _USUAL_END_SHARE * len(stops))


def _with_counts(table: TripTable) -> TripTable:
    if table.counts.shape[2]:
        return table
    return replace(table, counts=np.full((*table.arrivals_s.shape, len(COUNTS)), np.nan))


def _is_same_trip(trips: TripTable, whole: int, row: int, last_stop: int, end_s: float) -> bool:
    """Whether a row repeats or continues a trip that had reached a stop by some time."""
    stop, start_s = trips.first_stops[row], trips.starts_s[row]
    if trips.vehicles[whole] != trips.vehicles[row] or start_s - end_s > _LONGEST_BREAK_S:
        return False
    if stop < last_stop:
        return bool(abs(start_s - np.fmax.reduce(trips.times_s[whole, : stop + 1])) < _SAME_VISIT_S)
    ids = {str(trips.trip_ids[whole]), str(trips.trip_ids[row])} - {""}
    return len(ids) < 2 or start_s - end_s < _SAME_VISIT_S


def _absorb(trips: TripTable, whole: int, row: int) -> None:
    stop = trips.first_stops[row]
    is_own = np.isnan(trips.times_s[whole]) & (np.arange(trips.times_s.shape[1]) >= stop)
    trips.picks_up[whole, is_own] = trips.picks_up[row, is_own]
    trips.times_s[whole] = np.fmax(trips.times_s[whole], trips.times_s[row])
    for cells in (trips.arrivals_s, trips.departures_s, trips.counts):
        cells[whole] = np.where(np.isnan(cells[whole]), cells[row], cells[whole])
