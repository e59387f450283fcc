"""How evenly a line has been served of late."""

from collections import deque
from statistics import fmean

_HEADWAYS_KEPT = 80
_FEWEST_HEADWAYS = 4
_LONGEST_HEADWAY_S = 2 * 3600


class RecentHeadways:
    """The latest headways at a line's time points."""

    def __init__(self) -> None:
        self.last_departures_s: dict[int, float] = {}
        """By the line's stop index."""
        self._headways_s: deque[float] = deque(maxlen=_HEADWAYS_KEPT)

    def note_departure(self, stop: int, time_s: float, is_time_point: bool) -> None:
        """Take in a departure from any stop."""
        previous_s = self.last_departures_s.get(stop)
        self.last_departures_s[stop] = max(time_s, previous_s or time_s)
        if is_time_point and previous_s and abs(time_s - previous_s) < _LONGEST_HEADWAY_S:
            self._headways_s.append(abs(time_s - previous_s))

    @property
    def mean_headway_s(self) -> float | None:
        """None until enough have been seen."""
        has_enough = len(self._headways_s) >= _FEWEST_HEADWAYS
        return (fmean(self._headways_s) or None) if has_enough else None

    @property
    def excess_wait_s(self) -> float | None:
        """The mean wait, less what it would be with the same buses evenly spaced."""
        if (mean_s := self.mean_headway_s) is None:
            return None
        return (fmean(headway**2 for headway in self._headways_s) / mean_s - mean_s) / 2
