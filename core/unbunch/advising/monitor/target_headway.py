"""The headway that a line aims for: the user's, else the timetable's, else an estimate."""

from collections.abc import Sequence
from typing import NamedTuple

from unbunch.advising.model.line_model import LineModel
from unbunch.route.target_periods import TargetSource

_SAMPLE_S = 60
_HALF_LIFE_S = 1200
_FEWEST_BUSES = 2.5
_ROUND_TO_S = 30
_LEAST_CHANGE = 0.12


class Target(NamedTuple):
    headway_s: float
    source: TargetSource


class HeadwayEstimate:
    """Estimates the headway as the running time that the buses span, over their number.

    Unlike the gaps seen at stops, that is right from the first minutes, however they are bunched.
    """

    def __init__(self) -> None:
        self._sampled_s = 0.0
        self._weight = self._front_m = self._buses = 0.0
        self._shown_s: float | None = None

    def is_due(self, time_s: float) -> bool:
        return time_s - self._sampled_s >= _SAMPLE_S

    def sample(self, time_s: float, places_m: Sequence[float]) -> None:
        """Take in where the buses that are under way are."""
        kept = 2 ** ((self._sampled_s - time_s) / _HALF_LIFE_S)
        self._sampled_s = time_s
        self._weight = self._weight * kept + 1
        self._front_m = self._front_m * kept + max(places_m, default=0.0)
        self._buses = self._buses * kept + len(places_m)

    def headway_s(self, model: LineModel, seen_s: float | None) -> float | None:
        """A round figure that moves only on a clear change.

        With few buses on the line at a time it rests on `seen_s`, the mean gap at the stops.
        """
        count = self._buses / self._weight if self._weight else 0.0
        estimate_s = seen_s
        if count >= _FEWEST_BUSES or (seen_s is None and count > 1):
            # The last bus is half a headway from the start, on average.
            estimate_s = model.travel_s(0.0, self._front_m / self._weight) / (count - 0.5)
        if estimate_s and abs(estimate_s - (self._shown_s or 0.0)) > _LEAST_CHANGE * estimate_s:
            self._shown_s = max(1, round(estimate_s / _ROUND_TO_S)) * float(_ROUND_TO_S)
        return self._shown_s
