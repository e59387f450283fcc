"""A few control points for a simulated line. A real one gets a whole plan, in `proposed_plan`."""

import numpy as np

from unbunch.route.scenario import Scenario

_TRIP_MIN_PER_POINT = 30
_MOST_POINTS = 3
# Bunching needs some way to grow, and a hold needs riders downstream to pay for it.
_USEFUL_SHARE_OF_TRIP = 0.8


def propose_control_points(scenario: Scenario) -> tuple[str, ...]:
    """One for each half hour of the trip, spread evenly over its first four fifths."""
    elapsed_min = np.cumsum(scenario.run_times)
    allowed = [index for index, stop in enumerate(scenario.stops[:-1]) if stop.can_hold]
    candidates = [index for index in allowed if index > 0] or allowed
    if not candidates:
        return ()
    count = int(np.clip(round(elapsed_min[-1] / _TRIP_MIN_PER_POINT), 1, _MOST_POINTS))
    targets_min = np.arange(1, count + 1) / (count + 1) * _USEFUL_SHARE_OF_TRIP * elapsed_min[-1]
    misses_min = np.abs(elapsed_min[candidates] - targets_min[:, None])
    chosen = sorted({candidates[nearest] for nearest in misses_min.argmin(axis=1)})
    return tuple(scenario.stops[index].id for index in chosen)
