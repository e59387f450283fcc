"""When a morning's trips start: at uniform gaps, or as a real route's did."""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats
from unbunch.route.scenario import Scenario

_GOLDEN_SHARE = (5**0.5 - 1) / 2


class Dispatches(NamedTuple):
    """The gap before each dispatch, then arrays for every bus, as `Morning` describes them."""

    gaps_min: Floats
    covers: Bools
    counts: Bools
    layovers_min: Floats
    delays_min: Floats
    """[bus, stop]: a recorded trip's long delay on the way there."""


def draw_dispatches(
    scenario: Scenario,
    bus_count: int,
    dispatch_count: int,
    has_short_trips: bool,
    random: np.random.Generator,
    number: int,
) -> Dispatches:
    """The last `dispatch_count` buses are dispatched; any before them are under way.

    Recorded trips are repeated in their order, since a short gap tends to follow a long one, and a
    short turn a whole trip. Mornings of successive `number` start evenly all through them.
    """
    shape, own = (bus_count, len(scenario.stops)), slice(-dispatch_count, None)
    covers, counts = np.ones((2, *shape), dtype=bool)
    layovers, delays = np.zeros((bus_count, 2)), np.zeros(shape)
    if scenario.recorded is None:
        gaps = scenario.headway + scenario.headway_spread * random.uniform(-1, 1, dispatch_count)
        return Dispatches(gaps, covers, counts, layovers, delays)
    trips = scenario.recorded.trips
    chosen = (int(number * _GOLDEN_SHARE % 1 * len(trips)) + np.arange(dispatch_count)) % len(trips)
    gaps, delays[own] = scenario.trip_gaps[chosen], scenario.trip_delays[chosen]
    layovers[own] = [(trips[at].layover, trips[at].far_layover) for at in chosen]
    if has_short_trips:
        covers[own], counts[own] = scenario.trip_stops[chosen], scenario.counted_stops[chosen]
    else:
        gaps *= scenario.headway / scenario.dispatch_headway
    # The recorded gaps are between departures, so a bus with more to board must start sooner.
    rho = scenario.beta * scenario.arrival_rates[0]
    return Dispatches((1 - rho) * gaps + rho * np.roll(gaps, 1), covers, counts, layovers, delays)
