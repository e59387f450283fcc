"""What happened at every call of every bus, on one or more mornings."""

from dataclasses import dataclass, fields

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.simulation.street.batch import Batch


@dataclass(frozen=True, eq=False)
class CallLog:
    """Arrays are indexed [morning, bus, stop], in minutes and passengers.

    Times are NaN, and amounts 0, at the stops before the one where a bus started.
    """

    trips: Ints
    """[bus]: its trip number."""
    counts: Bools
    """Whether a call is within the period that is measured."""
    reached: Floats
    """When it would have arrived had the stop been clear."""
    arrivals: Floats
    ready: Floats
    """The end of ordinary boarding."""
    departures: Floats
    leaders: Ints
    """The last bus before it to take people on there; -1 for none."""
    headways: Floats
    """Since the last arrival there."""
    serves: Floats
    """1 where it took people on; 0 where it skipped the stop or only set down."""
    loads: Floats
    """On arriving."""
    alighted: Floats
    boarded: Floats
    left_behind: Floats
    """Those at the stop as it left."""
    advised: Floats
    """The hold that the driver was asked for."""
    held: Floats
    """The hold that was served, standing."""
    eased: Floats
    """Time lost on purpose on the way to the next stop."""
    blocked: Floats
    """Time lost to a blocked street on the way to the next stop."""
    waited: Floats
    """Passenger-minutes of those who boarded, until the bus arrived."""
    held_on_board: Floats
    """Passenger-minutes spent on board while it was held or easing off."""
    until_departure: Floats
    """Passenger-minutes of those who boarded, from their coming until the bus left."""

    @property
    def leaving_loads(self) -> Floats:
        return self.loads - self.alighted + self.boarded

    def morning(self, index: int) -> "CallLog":
        arrays = {name: getattr(self, name)[index : index + 1].copy() for name in _PER_CALL}
        return CallLog(trips=self.trips, **arrays)


_PER_CALL = [field.name for field in fields(CallLog) if field.name != "trips"]
_TIMES = {"reached", "arrivals", "ready", "departures", "headways"}


def empty_log(batch: Batch) -> CallLog:
    arrays = {
        name: np.full(batch.shape, np.nan) if name in _TIMES else np.zeros(batch.shape)
        for name in _PER_CALL
        if name not in ("leaders", "counts")
    }
    return CallLog(batch.trips, batch.counts, leaders=np.full(batch.shape, -1), **arrays)
