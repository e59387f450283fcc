"""Where each bus of a simulated morning was, for a time-space diagram or a feed."""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.synthetic_route import stop_distances_m

# A bus that finds the stop taken waits this far short of it.
_QUEUE_M = 15.0


class Trajectory(NamedTuple):
    """One trip's path: straight lines between these points."""

    trip: int
    times_min: Floats
    distances_m: Floats


def trajectories(scenario: Scenario, log: CallLog, morning: int = 0) -> list[Trajectory]:
    """The path of every bus on one of a log's mornings, from its first stop on."""
    stops_m = stop_distances_m(scenario)
    links_m = np.diff(stops_m, append=stops_m[-1])
    left, blocked = log.departures[morning], log.blocked[morning]
    reached_next = np.roll(log.reached[morning], -1, axis=1)
    half_way = (left + reached_next - blocked) / 2
    arrived_next = np.roll(log.arrivals[morning], -1, axis=1)
    times = np.stack(
        [log.arrivals[morning], left, half_way, half_way + blocked, reached_next, arrived_next], -1
    )
    short_m = links_m - np.minimum(_QUEUE_M, links_m / 4)
    onward_m = np.stack([0 * links_m, 0 * links_m, links_m / 2, links_m / 2, short_m, short_m], -1)
    places_m = stops_m[:, None] + onward_m
    is_real = np.isfinite(times) & np.isfinite(left)[..., None]
    is_real[:, -1, 2:] = False
    return [
        Trajectory(int(trip), np.maximum.accumulate(own[real]), places_m[real])
        for trip, own, real in zip(log.trips, times, is_real, strict=True)
    ]
