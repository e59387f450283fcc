"""One bus on one trip: its latest position, its stop events and its path."""

import math
from array import array
from bisect import bisect_right

import numpy as np

from unbunch.route.trace import Trace
from unbunch.tracking.observations import BusStatus, MatchedPosition, StopEvent

_DOUBTFUL = (BusStatus.STALE, BusStatus.OFF_ROUTE, BusStatus.STALLED)


class BusOnLine:
    """A bus on a trip that is under way, or waiting to start."""

    def __init__(self, position: MatchedPosition) -> None:
        self.position = position
        self.first_seen_s = position.time_s
        self.events: list[StopEvent] = []
        self.counted_load: float | None = None
        self.trusted_s = position.time_s
        """Its last position that was not in doubt."""
        self.has_been_passed = False
        """Another bus went by while this one's place was in doubt."""
        self.drop_off_m = 0.0, 0.0
        """From where, and until where, it has been told to board nobody."""
        self._times_s = array("d")
        self._distances_m = array("d")
        self._gap_starts: list[int] = []
        self._trace: Trace | None = None
        self.see(position)

    @property
    def label(self) -> str:
        """The number that people know the bus by."""
        return self.position.label or self.position.vehicle

    @property
    def trip(self) -> str:
        """Names its trip, even where the feed does not."""
        return self.position.trip_id or self.position.run_id

    @property
    def is_doubtful(self) -> bool:
        return self.position.status in _DOUBTFUL

    @property
    def is_laying_over(self) -> bool:
        return self.position.status is BusStatus.LAYOVER

    def see(self, position: MatchedPosition) -> None:
        self.position = position
        if not self.is_doubtful:
            self.trusted_s, self.has_been_passed = position.time_s, False
        if position.load is not None:
            self.counted_load = position.load
        if position.status is not BusStatus.OFF_ROUTE:
            self.extend_path(position.time_s, position.distance_m, position.follows_gap)

    def extend_path(self, time_s: float, distance_m: float, follows_gap: bool = False) -> None:
        """Add a point to its path, unless the path is already further on in time."""
        if self._times_s and time_s <= self._times_s[-1]:
            return
        if follows_gap and self._times_s:
            self._gap_starts.append(len(self._times_s))
        self._times_s.append(time_s)
        self._distances_m.append(max([distance_m, *self._distances_m[-1:]]))
        self._trace = None

    def left_s(self, distance_m: float) -> float | None:
        """When it moved on from a place, if it was seen to."""
        after = bisect_right(self._distances_m, distance_m)
        if not 0 < after < len(self._distances_m) or after in self._gap_starts:
            return None
        start_m, end_m = self._distances_m[after - 1 : after + 1]
        start_s, end_s = self._times_s[after - 1 : after + 1]
        return start_s + (end_s - start_s) * (distance_m - start_m) / (end_m - start_m)

    def trace(self) -> Trace:
        if self._trace is None:
            times_s, distances_m = np.array(self._times_s), np.array(self._distances_m)
            if self._gap_starts:
                times_s = np.insert(times_s, self._gap_starts, times_s[self._gap_starts])
                distances_m = np.insert(distances_m, self._gap_starts, math.nan)
            self._trace = Trace(self.position.run_id, self.label, times_s, distances_m)
        return self._trace
