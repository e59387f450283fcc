"""Stop-skipping, after Fu, Liu and Calamai (2003): which stops a bus serves, chosen as it starts.

A rider boards only if both their stops are served. The first and last stops always are.
"""

from collections.abc import Mapping

import numpy as np

from unbunch.arrays import Bools, Floats
from unbunch.holding.passing_cost import Service, passing_cost
from unbunch.holding.policy import Parameter
from unbunch.holding.situation import Situation
from unbunch.route.scenario import Scenario

NAME = "stop-skipping"
SUMMARY = "every other bus may skip stops; nobody is held, so it needs no control points"
PARAMETERS = {
    "wait_weight": Parameter(
        2.0, 100, title="Waiting weight", meaning="A minute of waiting, in minutes of riding."
    ),
    "bus_weight": Parameter(
        5.0, 1000, title="Bus weight", meaning="A minute of a bus's time, in minutes of riding."
    ),
    "stop_loss_min": Parameter(
        0.33, 5, title="Minutes lost a stop", meaning="In braking and pulling out."
    ),
}
MOST_SAVED_SHARE = 0.5
"""Skipping a stop takes no more than this share off the running time to the next."""

_MOST_ROUNDS = 3
_LEAST_GAIN = 1e-6


def served_stops(situation: Situation, settings: Mapping[str, float]) -> Bools:
    """[case, stop]: the cheapest service found for a bus at the first stop.

    Each round prices a change at every stop alone, then makes the best few of them together.
    """
    stop_count, cases = len(situation.scenario.stops), np.arange(len(situation.arrivals))
    served = np.ones((stop_count, 1, len(cases)), dtype=bool)
    # Option 0 changes nothing.
    flips = np.eye(stop_count, stop_count - 1, dtype=bool)[..., None]
    flips[0] = False
    counts = np.append(0, 2 ** np.arange((stop_count - 2).bit_length() + 1))[:, None]
    for _ in range(_MOST_ROUNDS):
        costs = _costs(situation, settings, served ^ flips)
        changes = np.vstack([costs - costs[0], np.zeros(len(cases))])
        helps = changes < -_LEAST_GAIN
        if not helps.any():
            break
        ranks = changes.argsort(axis=0, kind="stable").argsort(axis=0)
        options = served ^ (helps[:, None] & (ranks[:, None] < counts))
        served = options[:, _costs(situation, settings, options).argmin(axis=0), cases][:, None]
    return served[:, 0].T


def destination_shares(scenario: Scenario, wanted: Bools) -> tuple[Floats, Floats]:
    """Of those who start at each stop, the share bound for a `wanted` stop; and of such riders,
    the share who get off at each stop. The stop is the first axis throughout.
    """
    bound, alighting = np.zeros((2, *wanted.shape))
    bound[-1], alighting[-1] = wanted[-1], scenario.alight_fractions[-1]
    bound[-2] = wanted[-1]
    for stop in range(len(wanted) - 2, 0, -1):
        share = scenario.alight_fractions[stop]
        bound[stop - 1] = share * wanted[stop] + (1 - share) * bound[stop]
        alighting[stop] = share * wanted[stop] / np.maximum(bound[stop - 1], 1e-300)
    return bound, alighting


def stop_losses_min(scenario: Scenario, stop_loss_min: float) -> Floats:
    """[stop]: the running time saved by not stopping there."""
    onward_min = np.append(scenario.run_times[1:], 0.0)
    losses_min: Floats = np.minimum(stop_loss_min, MOST_SAVED_SHARE * onward_min)
    return losses_min


def _costs(situation: Situation, settings: Mapping[str, float], served: Bools) -> Floats:
    scenario = situation.scenario
    bound, alighting = destination_shares(scenario, served)
    saved = scenario.alpha + stop_losses_min(scenario, settings["stop_loss_min"])
    cost = passing_cost(
        situation, Service(bound * served, alighting, saved[:, None, None] * ~served)
    )
    return (
        settings["wait_weight"] * cost.waiting + cost.riding + settings["bus_weight"] * cost.bus_min
    )
