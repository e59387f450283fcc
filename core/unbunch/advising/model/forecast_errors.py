"""Learns how far a line's forecasts miss, from their own errors. POSIX seconds.

Errors grow with the square root of the time ahead, so each is kept divided by that. Buses that have
yet to start have errors of their own, which include when they will leave the terminal.
"""

import math
from collections import deque
from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats

RANGE_SHARE = 0.8
"""The share of arrivals that a forecast's range is meant to hold."""
LONGEST_LEAD_S = 1800

# Errors come in runs, so those seen so far understate the ones to come.
_WIDENING = 0.02
_EARLY_SHARE, _LATE_SHARE = (1 - RANGE_SHARE - _WIDENING) / 2, (1 + RANGE_SHARE + _WIDENING) / 2
_NOTE_EVERY_S = 120
_ERRORS_KEPT = 600
_LEAST_LEAD_S = {True: 20.0, False: 240.0}
# About what real lines show: 110 s either way at ten minutes.
_USUAL_ERRORS = [NormalDist(0, 4.5).inv_cdf((number + 0.5) / 40) for number in range(40)]


class ForecastRange(NamedTuple):
    """How early and how late a bus may be on its forecast, for `RANGE_SHARE` of its arrivals."""

    from_s: float
    early: float
    late: float
    """With `early`, in seconds for the square root of each second after `from_s`."""

    def around(self, due_s: float) -> tuple[float, float]:
        """The earliest and the latest for one time of the forecast."""
        scale = math.sqrt(max(0.0, due_s - self.from_s))
        return due_s + self.early * scale, due_s + self.late * scale


class _Noted(NamedTuple):
    due_s: float
    scale: float
    is_under_way: bool


class ForecastErrors:
    """Notes forecasts, and scores each when its bus comes. Stops go by their index on the line."""

    def __init__(self) -> None:
        self._noted_s = 0.0
        self._noted: dict[str, dict[int, list[_Noted]]] = {}
        self._last_noted_s: dict[str, float] = {}
        self._errors = {kind: deque[float](maxlen=_ERRORS_KEPT) for kind in (True, False)}
        self._sorted: dict[bool, Floats] = {}

    def begin_round(self, now_s: float) -> bool:
        """Whether it is time to note the forecasts again."""
        if now_s - self._noted_s < _NOTE_EVERY_S:
            return False
        self._noted_s = now_s
        for run_id, noted_s in list(self._last_noted_s.items()):
            if now_s - noted_s > 2 * LONGEST_LEAD_S:
                self.forget(run_id)
        return True

    def note(self, run_id: str, stop: int, seen_s: float, due_s: float, is_under_way: bool) -> None:
        """Take in a forecast that rests on where a bus was at `seen_s`."""
        if due_s - seen_s <= LONGEST_LEAD_S:
            noted = _Noted(due_s, _scale(seen_s, due_s, is_under_way), is_under_way)
            self._noted.setdefault(run_id, {}).setdefault(stop, []).append(noted)
            self._last_noted_s[run_id] = self._noted_s

    def score(self, run_ids: Iterable[str], stop: int, time_s: float) -> None:
        """A bus has come, which was forecast under any of these names."""
        for run_id in run_ids:
            for due_s, scale, is_under_way in self._noted.get(run_id, {}).pop(stop, ()):
                self._errors[is_under_way].append((time_s - due_s) / scale)
                self._sorted.pop(is_under_way, None)

    def forget(self, run_id: str) -> None:
        """Drop a bus's forecasts, as when an order has changed what it will do."""
        self._noted.pop(run_id, None)
        self._last_noted_s.pop(run_id, None)

    def errors_s(self, shares: Floats, seen_s: float, due_s: float, is_under_way: bool) -> Floats:
        """How much later than forecast a bus comes, at each of some quantiles."""
        errors = self._in_order(is_under_way)
        found: Floats = errors.take((shares * len(errors)).astype(np.intp))
        return found * _scale(seen_s, due_s, is_under_way)

    def range_of(self, seen_s: float, is_under_way: bool) -> ForecastRange:
        errors = self._in_order(is_under_way)
        early = errors.item(int(_EARLY_SHARE * len(errors)))
        late = errors.item(int(_LATE_SHARE * len(errors)))
        return ForecastRange(seen_s - _LEAST_LEAD_S[is_under_way], early, late)

    def _in_order(self, is_under_way: bool) -> Floats:
        if is_under_way not in self._sorted:
            self._sorted[is_under_way] = np.sort([*_USUAL_ERRORS, *self._errors[is_under_way]])
        return self._sorted[is_under_way]


def _scale(seen_s: float, due_s: float, is_under_way: bool) -> float:
    return math.sqrt(max(0.0, due_s - seen_s) + _LEAST_LEAD_S[is_under_way])
