"""Learns a line's running times from the buses just ahead. Seconds."""

from array import array

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import StopEvent

# The buses just ahead tell of today's traffic; the day so far tells where the prior is wrong.
_RECENT_MEMORY_S = 900.0
_LASTING_MEMORY_S = 4 * 3600.0
# How many buses each broader belief is worth against what a link itself has shown.
_LINE_WORTH = 2.0
_LASTING_WORTH = 3.0
_PRIOR_WORTH_S = 1500.0
# A longer stand is a hold or a breakdown, which the next bus will not repeat.
_LONGEST_DWELL_S = 90.0
_USUAL_DWELL_S = 25.0
# One bus is believed only so far beyond the one before it; a real jam slows the next one too.
_MOST_GROWTH = 1.5
_MOST_DELAY_S = 90.0
_FASTEST_SHARE = 0.1
_MOST_RUNS = 200


class _FadingMean:
    """For each link, a sum of ratios to the prior and a count of them, both fading with age."""

    def __init__(self, link_count: int, memory_s: float) -> None:
        self._memory_s = memory_s
        # Quick to change one by one, and NumPy reads them without a copy.
        self._sums, self._counts, self._times_s = (array("d", [0.0]) * link_count for _ in range(3))

    def add(self, link: int, ratio: float, time_s: float) -> None:
        kept = 2 ** (min(0.0, self._times_s[link] - time_s) / self._memory_s)
        self._sums[link] = self._sums[link] * kept + ratio
        self._counts[link] = self._counts[link] * kept + 1
        self._times_s[link] = max(time_s, self._times_s[link])

    def at(self, now_s: float) -> tuple[Floats, Floats]:
        kept = np.exp2(np.minimum(0.0, np.frombuffer(self._times_s) - now_s) / self._memory_s)
        return kept * np.frombuffer(self._sums), kept * np.frombuffer(self._counts)


class RunningTimes:
    """Corrects a prior, such as the timetable, link by link.

    A link runs from reaching one stop to reaching the next; the first, from leaving the terminal.
    """

    def __init__(self, prior_s: Floats) -> None:
        self.set_prior(prior_s)
        self._recent = _FadingMean(len(prior_s) - 1, _RECENT_MEMORY_S)
        self._lasting = _FadingMean(len(prior_s) - 1, _LASTING_MEMORY_S)
        self._last_ratios = [1.0] * (len(prior_s) - 1)
        self._last_calls: dict[str, tuple[int, float]] = {}

    def set_prior(self, prior_s: Floats) -> None:
        """Change the prior: cumulative seconds from leaving the first stop to reaching each."""
        self._prior_links_s = np.maximum(np.diff(prior_s), 1.0)
        self._prior_s: list[float] = [0.0, *np.cumsum(self._prior_links_s).tolist()]

    def observe(self, event: StopEvent, was_held: bool = False) -> None:
        stop = event.stop_index
        if stop is None or (stop == 0 and event.kind is StopEventKind.ARRIVAL):
            return
        last_stop, since_s = self._last_calls.pop(event.run_id, (None, 0.0))
        if last_stop is None or stop > last_stop:
            if last_stop is not None:
                self._learn(last_stop, stop, event.time_s - since_s, event.time_s)
            last_stop, since_s = stop, event.time_s
        elif stop == last_stop:
            dwell_s = _USUAL_DWELL_S if was_held else _LONGEST_DWELL_S
            since_s = max(since_s, event.time_s - dwell_s)
        self._last_calls[event.run_id] = last_stop, since_s
        if len(self._last_calls) > _MOST_RUNS:
            del self._last_calls[next(iter(self._last_calls))]

    def expected_s(self, now_s: float) -> Floats:
        """Cumulative seconds from leaving the first stop to reaching each stop, as of now."""
        links_s = self._prior_links_s
        sums, counts = self._lasting.at(now_s)
        line_ratio = (sums @ links_s + _PRIOR_WORTH_S) / (counts @ links_s + _PRIOR_WORTH_S)
        lasting = (sums + _LINE_WORTH * line_ratio) / (counts + _LINE_WORTH)
        sums, counts = self._recent.at(now_s)
        usual_s = counts @ (lasting * links_s)
        trend = (sums @ links_s + _PRIOR_WORTH_S) / (usual_s + _PRIOR_WORTH_S)
        ratios = (sums + _LASTING_WORTH * lasting * trend) / (counts + _LASTING_WORTH)
        return np.concatenate(([0.0], np.cumsum(ratios * links_s)))

    def _learn(self, start: int, end: int, taken_s: float, time_s: float) -> None:
        prior_s = self._prior_s[end] - self._prior_s[start]
        longest_s = _MOST_GROWTH * max(1.0, self._last_ratios[start]) * prior_s + _MOST_DELAY_S
        ratio = min(taken_s, longest_s) / prior_s
        if ratio >= _FASTEST_SHARE:
            for link in range(start, end):
                self._last_ratios[link] = ratio
                self._recent.add(link, ratio, time_s)
                self._lasting.add(link, ratio, time_s)
