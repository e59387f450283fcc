"""Between a scenario at every stop of a line and one at the model's stops alone."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError, list_choices
from unbunch.route.network import Line
from unbunch.route.scenario import Scenario, ScenarioStop

# Summed demand must stay clear of the point at which boarding never ends.
_HIGHEST_RHO = 0.9


def elapsed_min(scenario: Scenario) -> Floats:
    """From leaving the first stop to reaching each stop, with buses evenly spaced."""
    return (scenario.even_arrivals - float(scenario.even_dwells[0])).clip(min=0.0)


def condense(
    profile: Scenario, kept: Sequence[int], reached_min: Floats, headway: float | None = None
) -> Scenario:
    """Keep some stops, each boarding those after it and setting down for those before it.

    `kept` has the first and the last. Running times are such that evenly spaced buses reach
    every kept stop at `reached_min`, at the profile's headway unless another is given.
    """
    headway = headway or profile.headway
    stops: list[ScenarioStop] = []
    highest_rate = _HIGHEST_RHO / profile.beta if profile.beta else np.inf
    link_starts = np.array([0, *(index + 1 for index in kept[:-1])])
    for before, index, rate, variance, stays_on in zip(
        [0, *kept],
        kept,
        np.minimum(np.add.reduceat(profile.arrival_rates, kept), highest_rate).tolist(),
        np.add.reduceat(profile.run_time_variances, link_starts).tolist(),
        np.multiply.reduceat(1 - profile.alight_fractions, link_starts).tolist(),
        strict=False,
    ):
        run_time = float(reached_min[index] - reached_min[before]) if stops else 0.0
        if len(stops) > 1:
            run_time -= profile.alpha + profile.beta * stops[-1].arrival_rate * headway
        stop = profile.stops[index].with_figures(
            run_time=max(0.0, run_time),
            run_time_variance=variance,
            arrival_rate=rate,
            alight_fraction=1 - stays_on,
        )
        stops.append(stop)
    return profile.with_headway(headway, tuple(stops))


def places_on(line: Line, scenario: Scenario) -> list[int]:
    """Where each of a scenario's stops comes among a line's. Raises `InputError`."""
    indices = {stop.id: index for index, stop in enumerate(line.stops)}
    for stop in scenario.stops:
        if stop.id not in indices:
            raise InputError(
                f"{scenario.name}: stop {stop.id!r} is not on {line.name}, whose stops are "
                f"{list_choices(indices)}"
            )
    places = [indices[stop.id] for stop in scenario.stops]
    if places != sorted(places):
        raise InputError(f"{scenario.name}: the stops are not in the order of {line.name}")
    return places


def spread(scenario: Scenario, guess: Scenario, places: Sequence[int], hour: int) -> Scenario:
    """Lay a calibrated scenario over `guess`, which has every stop: the inverse of `condense`."""
    stops = list(guess.stops)
    for stop, place in zip(scenario.stops, places, strict=True):
        stops[place] = replace(
            stop,
            name=stops[place].name,
            distance_m=stops[place].distance_m,
            run_time=stops[place].run_time,
        )
    for number, ((start, end), (here, there)) in enumerate(
        zip(pairwise(places), pairwise(scenario.stops), strict=True)
    ):
        count = end - start
        rate = here.arrival_rate / count
        # The model has all of a stretch's boarding at its first stop; here it happens on the way.
        moving = there.run_time_by_hour.get(str(hour), there.run_time)
        moving -= (count - 1) * scenario.alpha
        if number == 0:
            moving -= (count - 1) * scenario.beta * rate * scenario.headway
        weights = guess.run_times[start + 1 : end + 1] + 1e-6
        for index, share in enumerate(weights / weights.sum(), start=start + 1):
            stops[index - 1] = replace(stops[index - 1], arrival_rate=rate)
            stops[index] = replace(
                stops[index],
                run_time=max(0.0, moving) * float(share),
                run_time_variance=there.run_time_variance * float(share),
                alight_fraction=1 - (1 - there.alight_fraction) ** (1 / count),
            )
    return replace(scenario, stops=tuple(stops), recorded=None)
