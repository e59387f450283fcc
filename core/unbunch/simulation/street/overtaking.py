"""Which buses are sure to reach their next stops first, on a street where others may pass them."""

import numpy as np

from unbunch.arrays import Bools, Floats, Ints


class Overtaking:
    """Sets each bus against the soonest that any other could get to its stop. Minutes.

    No bus drives a link faster than the morning's fastest. With those running times taken off,
    times at different stops compare, so one running minimum along the line covers every rival.
    Arrays are indexed [morning, bus].
    """

    def __init__(self, least_run_times_min: Floats) -> None:
        morning_count, bus_count, _ = least_run_times_min.shape
        # A bus that is done is one stop past the last, and is a rival from the stop after that.
        links = np.pad(least_run_times_min.min(axis=1), ((0, 0), (0, 2)))
        self._driven_min = links.cumsum(axis=1)
        self._nobody = np.full(links.shape, np.inf)
        self._row_starts = np.arange(morning_count)[:, None] * links.shape[1]
        self._numbers = np.arange(bus_count, dtype=float)

    def is_first(
        self, stops: Ints, reach: Floats, leaves: Floats, is_out: Bools | bool = False
    ) -> Bools:
        """Whether each bus is the next to call at its stop. In a dead heat, the earlier trip is.

        `leaves` is the soonest that each may leave its stop. One that `is_out` has no `reach` yet,
        so it is a rival at its own stop as well as at those beyond.
        """
        places = self._row_starts + stops
        is_soonest = reach == self._least_by_stop(places, reach).take(places)
        numbers = np.where(is_soonest, self._numbers, np.inf)
        is_first: Bools = self._numbers == self._least_by_stop(places, numbers).take(places)
        driven = self._driven_min.take(places)
        rivals = self._least_by_stop(places + (1 - is_out), leaves - driven)
        is_first &= reach - driven <= np.minimum.accumulate(rivals, axis=1).take(places)
        return is_first

    def _least_by_stop(self, places: Ints, values: Floats) -> Floats:
        least = self._nobody.copy()
        np.minimum.at(least.ravel(), places.ravel(), values.ravel())
        return least
