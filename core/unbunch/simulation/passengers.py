"""When each passenger reaches each stop, and how many have by a given time.

Times are kept as whole milliseconds, so that counts and sums are exact and come out the same
however mornings are batched.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unbunch.arrays import Floats, Ints
from unbunch.errors import InputError
from unbunch.route.scenario import Scenario
from unbunch.simulation.conditions import Conditions
from unbunch.simulation.incidents import Surge

MOST_PASSENGERS = 5_000_000

_MS_A_MIN = 60_000
# A key is a queue's number, times this span, plus a time counted from the middle of the span.
_SPAN_MS = 1 << 40

Keys = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Passengers:
    """One morning's passengers, stop by stop and in order of arrival."""

    times_ms: Keys
    counts: Ints
    """How many come to each stop."""


def draw_passengers(
    scenario: Scenario,
    conditions: Conditions,
    opens_min: Floats,
    closes_min: Floats,
    random: np.random.Generator,
) -> Passengers:
    """Poisson arrivals while each stop is open, and those that surges and connections bring."""
    spans_min = closes_min - opens_min
    expected = scenario.arrival_rates * spans_min
    if expected.sum() > MOST_PASSENGERS:
        raise InputError(
            f"{scenario.name}: a morning would have {expected.sum():,.0f} passengers, and at most "
            f"{MOST_PASSENGERS:,} can be simulated"
        )
    counts = random.poisson(expected)
    times_min = random.random(counts.sum()) * spans_min.repeat(counts) + opens_min.repeat(counts)
    keys = [_keys(np.arange(len(counts)).repeat(counts), times_min)]
    for stop, extra_min in _crowds(scenario, conditions, opens_min, closes_min):
        keys.append(_keys(np.full(len(extra_min), stop), extra_min))
        counts[stop] += len(extra_min)
    times_ms = (np.sort(np.concatenate(keys)) & (_SPAN_MS - 1)) - _SPAN_MS // 2
    return Passengers(times_ms, counts)


class Queues:
    """The passengers of many mornings. Queue `morning * stops + stop` is one stop's.

    A place in a queue is an index into all passengers, so differences of places are counts.
    """

    def __init__(self, mornings: Sequence[Passengers], boarding_min: float) -> None:
        # A last passenger, in a queue of their own, stands behind every place.
        counts = np.concatenate([*(morning.counts for morning in mornings), [1]])
        times_ms = np.concatenate([*(morning.times_ms for morning in mornings), [0]])
        self.fronts: Ints = (np.cumsum(counts) - counts)[:-1]
        """The place of each queue's first passenger."""
        self._boarding_ms = round(boarding_min * _MS_A_MIN)
        self._total_ms = np.zeros_like(times_ms)
        np.cumsum(times_ms[:-1], out=self._total_ms[1:])
        self._came = (np.arange(len(counts)) * _SPAN_MS + _SPAN_MS // 2).repeat(counts)
        self._came += times_ms
        # Passenger i misses a bus that starts boarding from place p at time t, and leaves once
        # its door is clear, if time[i] > t + (i - p) * boarding: if time[i] - i * boarding
        # exceeds t - p * boarding. A running maximum lets a binary search find the first such i.
        self._lags = np.arange(len(times_ms))
        self._lags *= -self._boarding_ms
        self._lags += self._came
        np.maximum.accumulate(self._lags, out=self._lags)

    def come_since(self, queues: Ints, places: Ints, times_min: Floats) -> Ints:
        """The first passenger, from `places` on, who has not come by each time."""
        keys, places = _keys(queues, times_min), places.copy()
        has_come = self._came[places] <= keys
        places[has_come] = self._came.searchsorted(keys[has_come], side="right")
        return places

    def boarded_until(self, queues: Ints, places: Ints, times_min: Floats) -> Ints:
        """The place at which the door is first clear, boarding from `places` at `times_min`."""
        lags = _keys(queues, times_min) - places * self._boarding_ms
        return np.maximum(places, self._lags.searchsorted(lags, side="right"))

    def minutes_until(
        self, from_places: Ints, to_places: Ints, times_min: Floats | float
    ) -> Floats:
        """The passenger-minutes from some passengers' coming until a time."""
        came_ms = self._total_ms[to_places] - self._total_ms[from_places]
        minutes: Floats = (to_places - from_places) * times_min - came_ms / _MS_A_MIN
        return minutes


def _keys(queues: Ints, times_min: Floats) -> Keys:
    keys: Keys = queues * _SPAN_MS + (times_min * _MS_A_MIN + _SPAN_MS // 2).astype(np.int64)
    return keys


def _crowds(
    scenario: Scenario, conditions: Conditions, opens_min: Floats, closes_min: Floats
) -> list[tuple[int, Floats]]:
    crowds = [
        (
            scenario.stop_index(surge.stop_id),
            surge.start_min + np.linspace(0, surge.length_min, surge.passengers),
        )
        for surge in conditions.incidents_of(Surge)
    ]
    clock_min = conditions.clock_min
    for index, stop in enumerate(scenario.stops):
        for train in stop.connections:
            if train.kind == "arrives":
                times = train.times_min(opens_min[index] + clock_min, closes_min[index] + clock_min)
                crowds.append((index, (times - clock_min).repeat(round(train.passengers))))
    return crowds
