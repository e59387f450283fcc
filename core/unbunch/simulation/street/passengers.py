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
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.incidents import Surge

MOST_PASSENGERS = 5_000_000

_MS_A_MIN = 60_000
# A key is a queue's number, times this span, plus a time counted from the middle of the span.
_SPAN_MS = 1 << 38
_NEAR_STEPS = (32, 16, 8, 4, 2, 1)
_WORTH_LOOKING_NEAR = 150

Keys = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Passengers:
    """One morning's passengers, stop by stop and in order of arrival."""

    keys: Keys
    """Each one's stop and time."""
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
    keys = (random.random(counts.sum()) * (spans_min * _MS_A_MIN).repeat(counts)).astype(np.int64)
    keys += _keys(np.arange(len(counts)), opens_min).repeat(counts)
    for stop, extra_min in _crowds(scenario, conditions, opens_min, closes_min):
        keys = np.append(keys, _keys(np.full(len(extra_min), stop), extra_min))
        counts[stop] += len(extra_min)
    keys.sort()
    return Passengers(keys, counts)


class Queues:
    """The passengers of many mornings. Queue `morning * stops + stop` is one stop's.

    A place in a queue is an index into all passengers, so differences of places are counts.
    """

    def __init__(self, mornings: Sequence[Passengers], boarding_min: float) -> None:
        counts = np.concatenate([morning.counts for morning in mornings])
        self.fronts: Ints = np.cumsum(counts) - counts
        """The place of each queue's first passenger."""
        self._boarding_ms = round(boarding_min * _MS_A_MIN)
        # A last passenger, in a queue beyond all others, stands behind every place.
        self._came = np.empty(counts.sum() + 1, dtype=np.int64)
        self._came[-1] = len(counts) * _SPAN_MS
        stop_count = len(mornings[0].counts)
        for queue, morning in zip(range(0, len(counts), stop_count), mornings, strict=True):
            own = self._came[self.fronts[queue] :][: len(morning.keys)]
            np.add(morning.keys, queue * _SPAN_MS, out=own)
        self._total_ms = np.zeros(len(self._came), dtype=np.int64)
        np.bitwise_and(self._came[:-1], _SPAN_MS - 1, out=self._total_ms[1:])
        np.cumsum(self._total_ms, out=self._total_ms)
        # Passenger i misses a bus that starts boarding from place p at time t, and leaves once
        # its door is clear, if time[i] > t + (i - p) * boarding: if time[i] - i * boarding
        # exceeds t - p * boarding. A running maximum lets a binary search find the first such i.
        self._lags = np.arange(len(self._came))
        self._lags *= -self._boarding_ms
        self._lags += self._came
        np.maximum.accumulate(self._lags, out=self._lags)

    def come_since(self, queues: Ints, places: Ints, times_min: Floats) -> Ints:
        """The first passenger, from `places` on, who has not come by each time."""
        return _first_above(self._came, _keys(queues, times_min), places)

    def boarded_until(self, queues: Ints, places: Ints, times_min: Floats) -> Ints:
        """The place at which the door is first clear, boarding from `places` at `times_min`."""
        lags = _keys(queues, times_min) - places * self._boarding_ms
        return _first_above(self._lags, lags, places)

    def minutes_until(
        self, from_places: Ints, to_places: Ints, times_min: Floats | float
    ) -> Floats:
        """The passenger-minutes from some passengers' coming until a time."""
        counts = to_places - from_places
        came_ms = self._total_ms[to_places] - self._total_ms[from_places] - counts * (_SPAN_MS // 2)
        minutes: Floats = counts * times_min - came_ms / _MS_A_MIN
        return minutes


def _first_above(ascending: Keys, keys: Keys, places: Ints) -> Ints:
    """The first place, from `places` on, whose value is above each key.

    It is seldom far, and bisecting a whole batch's passengers would miss the cache at every step.
    """
    if len(keys) < _WORTH_LOOKING_NEAR:
        return np.maximum(places, ascending.searchsorted(keys, side="right"))
    last_below = places - 1
    for step in _NEAR_STEPS:
        last_below += step * (ascending.take(last_below + step, mode="clip") <= keys)
    found: Ints = last_below + 1
    (far,) = (found - places == sum(_NEAR_STEPS)).nonzero()
    found[far] = ascending.searchsorted(keys[far], side="right")
    return found


def _keys(queues: Ints, times_min: Floats) -> Keys:
    within = np.minimum(times_min * _MS_A_MIN, _SPAN_MS // 4) + _SPAN_MS // 2
    keys: Keys = queues * _SPAN_MS + within.astype(np.int64)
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
