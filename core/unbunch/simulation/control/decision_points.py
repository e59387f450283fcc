"""Drives a street until it needs a decision, on many mornings at a time."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.progress import Progress, no_progress
from unbunch.simulation.street.street import Street


class DecisionPoint(NamedTuple):
    """One bus on each of some mornings, all arriving at the same stop."""

    stop: int
    mornings: Ints
    buses: Ints
    times_min: Floats

    @property
    def cells(self) -> tuple[Ints, Ints, int]:
        """Indexes an array of [morning, bus, stop]."""
        return self.mornings, self.buses, self.stop

    def only(self, chosen: Bools) -> "DecisionPoint":
        return DecisionPoint(
            self.stop, self.mornings[chosen], self.buses[chosen], self.times_min[chosen]
        )


def run_with_decisions(
    street: Street,
    stops: Collection[int],
    answer: Callable[[DecisionPoint], None],
    progress: Progress = no_progress,
    last_stop_read: Callable[[int], int] | None = None,
    is_worth_asking: Callable[[Floats], Bools] | None = None,
) -> None:
    """Drive a street to its end, calling `answer` before any bus is served at one of `stops`.

    `answer` is called only once all that precedes it has been worked out, as far along the line
    as it reads. Mornings wait for each other, so that one call answers as many as can be.
    `is_worth_asking` may let buses through unasked, given their arrivals, [morning, bus].
    """
    stop_count = street.batch.shape[2]
    asked = np.array(sorted(stops), dtype=np.intp)
    reads = [last_stop_read(stop) if last_stop_read else stop_count - 1 for stop in asked.tolist()]
    asks = np.isin(np.arange(stop_count + 1), asked)
    answered_stops = np.full(street.reach.shape, -1)
    while (is_sure := np.isfinite(arrivals := street.sure_arrivals())).any():
        is_asking = is_sure & asks[street.next_stops] & (answered_stops < street.next_stops)
        if is_worth_asking is not None:
            is_asking &= is_worth_asking(arrivals)
        is_free = is_sure & ~is_asking
        point = _commonest_point(street, arrivals, is_asking, asked, reads)
        if point is not None:
            is_read = street.next_stops <= reads[asked.searchsorted(point.stop)]
            earlier = np.where(is_free & is_read, arrivals, np.inf)[point.mornings]
        if point is None or (earlier <= point.times_min[:, None]).any():
            street.serve(is_free, arrivals)
        else:
            answer(point)
            answered_stops[point.mornings, point.buses] = point.stop
            progress(float(street.next_stops.mean()) / stop_count, "simulating")


def _commonest_point(
    street: Street, arrivals: Floats, is_asking: Bools, asked: Ints, reads: list[int]
) -> DecisionPoint | None:
    """The decision point at which most mornings have a bus that waits on no other answer."""
    mornings, buses = is_asking.nonzero()
    if not len(mornings):
        return None
    places = asked.searchsorted(street.next_stops[mornings, buses])
    times = np.full((len(asked), len(arrivals)), np.inf)
    times[places, mornings] = arrivals[mornings, buses]
    soonest_read = np.minimum.accumulate(times)[asked.searchsorted(reads, side="right") - 1]
    is_open = (times <= soonest_read)[places, mornings]
    place = np.bincount(places[is_open]).argmax()
    mornings, buses = mornings[is_open & (places == place)], buses[is_open & (places == place)]
    return DecisionPoint(int(asked[place]), mornings, buses, arrivals[mornings, buses])
