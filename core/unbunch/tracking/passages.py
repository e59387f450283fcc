"""Infers arrivals and departures from a bus's distance at a few moments."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from unbunch.route.reports import StopEventKind

AT_STOP_M = 35.0

# Of the time that a bus loses between two fixes, this much is put down to stops; the rest, to
# signals and traffic.
_DWELL_SHARE = 0.5
_LONGEST_UNSEEN_DWELL_S = 30.0
_CRUISE_KEPT = 0.95
_SLOWEST_CRUISE_M_PER_S = 3.0


class Passage(NamedTuple):
    """An arrival at, or a departure from, a pattern's stop."""

    stop: int
    kind: StopEventKind
    time_s: float


class Passages:
    """Gives each stop one arrival and then one departure, in order, however the bus jitters."""

    def __init__(
        self, stops_m: Sequence[float], time_s: float, distance_m: float, next_stop: int = 0
    ) -> None:
        self._stops_m = stops_m
        self._next_stop = next_stop
        self._is_at_stop = False
        """It has arrived at the stop before `_next_stop`, and not left."""
        self._cruise_m_per_s = 0.0
        """The best speed that it has kept up of late."""
        self.skip_to(time_s, distance_m)

    def skip_to(self, time_s: float, distance_m: float) -> None:
        """Carry on from a place, with no visit to the stops before it."""
        self._time_s, self._distance_m = time_s, distance_m
        first_ahead = bisect_left(self._stops_m, distance_m - AT_STOP_M)
        if first_ahead >= self._next_stop:
            self._next_stop, self._is_at_stop = first_ahead, False

    def change_stops(self, stops_m: Sequence[float], distance_m: float) -> None:
        """Carry on along another pattern, on which the last place is `distance_m`."""
        self._stops_m, self._distance_m = stops_m, distance_m
        self._next_stop = bisect_right(stops_m, distance_m + AT_STOP_M)
        behind_m = distance_m - stops_m[max(0, self._next_stop - 1)]
        self._is_at_stop &= abs(behind_m) <= AT_STOP_M

    def move_to(self, time_s: float, distance_m: float) -> list[Passage]:
        """What must have happened on the way to a place."""
        start_s, start_m = self._time_s, self._distance_m
        end_m = max(start_m, distance_m)
        self._time_s, self._distance_m = time_s, end_m
        reached = bisect_right(self._stops_m, end_m + AT_STOP_M)
        stops = range(self._next_stop - self._is_at_stop, max(reached, self._next_stop))
        lost_s = self._lost_s(time_s - start_s, end_m - start_m)
        if not stops:
            return []
        dwell_s = min(_DWELL_SHARE * lost_s / len(stops), _LONGEST_UNSEEN_DWELL_S)
        moving_s = time_s - start_s - dwell_s * len(stops)
        passages = []
        for number, stop in enumerate(stops):
            stop_m = self._stops_m[stop]
            share = min(1, max(0, stop_m - start_m) / (end_m - start_m)) if end_m > start_m else 0
            arrival_s = start_s + share * moving_s + number * dwell_s
            if stop >= self._next_stop:
                passages.append(Passage(stop, StopEventKind.ARRIVAL, arrival_s))
            self._is_at_stop = stop == stops[-1] and end_m <= stop_m + AT_STOP_M
            if not self._is_at_stop and stop < len(self._stops_m) - 1:
                passages.append(Passage(stop, StopEventKind.DEPARTURE, arrival_s + dwell_s))
        self._next_stop = stops.stop
        return passages

    def _lost_s(self, duration_s: float, length_m: float) -> float:
        if duration_s <= 0:
            return 0.0
        if length_m > AT_STOP_M:
            self._cruise_m_per_s = max(length_m / duration_s, _CRUISE_KEPT * self._cruise_m_per_s)
        return max(0.0, duration_s - length_m / max(self._cruise_m_per_s, _SLOWEST_CRUISE_M_PER_S))
