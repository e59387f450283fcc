"""Lays a line's journeys out as tables: a row a journey, a column a stop. Minutes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.tracking.journeys import Journey

# After a longer gap than both of these, service had stopped, or the recording had.
_BREAK_MIN = 45.0
_BREAK_HEADWAYS = 4.0


@dataclass(frozen=True)
class CallTable:
    """What each journey did at each stop; NaN where that is not known."""

    arrivals: Floats
    departures: Floats
    boardings: Floats
    alightings: Floats
    loads: Floats
    """On board on arriving at each stop."""

    @classmethod
    def of(cls, journeys: Sequence[Journey], stop_count: int) -> "CallTable":
        """Tabulate journeys. A load that was not reported is added up from the counts."""
        table = np.full((len(fields(cls)), len(journeys), stop_count), np.nan)
        for row, journey in enumerate(journeys):
            load = 0.0 if journey.visits[0].stop_index == 0 else np.nan
            for visit in journey.visits:
                load = load if visit.arrival_load is None else visit.arrival_load
                if visit.stop_index is not None:
                    cells = visit.arrival_s, visit.time_s, visit.boardings, visit.alightings, load
                    table[:, row, visit.stop_index] = np.array(cells, dtype=float)
                load = max(load + (visit.boardings or 0) - (visit.alightings or 0), 0.0)
                load = load if visit.departure_load is None else visit.departure_load
        return cls(table[0] / 60, table[1] / 60, *table[2:])

    def at(self, stops: Sequence[int]) -> "CallTable":
        return CallTable(*(getattr(self, field.name)[:, stops] for field in fields(self)))

    @property
    def headways(self) -> Floats:
        """From the departure before to each departure; NaN after a break in service."""
        return _since_last_departure(self.departures, self.departures)

    @property
    def gaps(self) -> Floats:
        """From the departure before to each arrival: the time in which a queue has formed."""
        return _since_last_departure(self.arrivals, self.departures)

    @property
    def links(self) -> Floats:
        """From reaching each stop to reaching the next; the first, from leaving it."""
        return np.diff(np.hstack((self.departures[:, :1], self.arrivals[:, 1:])), axis=1)


def _since_last_departure(times: Floats, departures: Floats) -> Floats:
    """How long before each of `times` the buses ahead of it had all left; 0 if they had not."""
    order = np.argsort(times, axis=0)
    cleared = np.fmax.accumulate(np.take_along_axis(departures, order, axis=0), axis=0)
    before = np.full_like(times, np.nan)
    np.put_along_axis(before, order[1:], cleared[:-1], axis=0)
    waits = np.maximum(0, times - before)
    known = waits[np.isfinite(waits)]
    usual = float(np.median(known)) if len(known) else 0.0
    return np.where(waits <= max(_BREAK_MIN, _BREAK_HEADWAYS * usual), waits, np.nan)


def hours_of(times_min: Floats, zone: ZoneInfo) -> Floats:
    """The local hour of the day of each time."""
    hours = np.full(times_min.shape, np.nan)
    is_known = np.isfinite(times_min)
    # Every zone's offset is a whole number of quarter hours.
    quarters, places = np.unique(times_min[is_known] // 15, return_inverse=True)
    local = [datetime.fromtimestamp(quarter * 900, zone).hour for quarter in quarters]
    hours[is_known] = np.array(local)[places]
    return hours


def less_hourly_means(values: Floats, hours: Floats) -> Floats:
    """Each value's difference from the mean of its hour."""
    groups = hours.astype(int)
    means = np.bincount(groups, values) / np.maximum(1, np.bincount(groups))
    differences: Floats = values - means[groups]
    return differences
