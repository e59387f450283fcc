"""Where each bus of a simulated morning was: its path, and the positions that it reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.incidents import FeedOutage
from unbunch.simulation.street.morning import Morning
from unbunch.simulation.synthetic_route import stop_distances_m

# A bus that finds the stop taken waits this far short of it.
_QUEUE_M = 15.0
_SHORTEST_INTERVAL_S = 10
_LONGEST_INTERVAL_S = 15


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


@dataclass(frozen=True, slots=True)
class StreetPosition:
    """Where a bus was. `time_s` counts from the morning's minute 0."""

    time_s: float
    bus: int
    distance_m: float
    load: float


class StreetPositions:
    """Samples one outcome of a morning. Each bus reports at its own steady interval."""

    def __init__(self, scenario: Scenario, morning: Morning, log: CallLog) -> None:
        self._log = log
        self._overtaking = morning.conditions.overtaking
        self._trips = morning.trips
        self._paths = [
            (path.times_min * 60, path.distances_m) for path in trajectories(scenario, log)
        ]
        stops_m = stop_distances_m(scenario)
        for trip, joined in enumerate(morning.on_street, start=1):
            bus = morning.bus_of(trip)
            if bus is not None and (stop := morning.first_stops[bus]) > 0:
                start_m = stops_m[stop] - joined.share_to_go * (stops_m[stop] - stops_m[stop - 1])
                times_s, places_m = self._paths[bus]
                self._paths[bus] = np.append(0.0, times_s), np.append(start_m, places_m)
        self._loads = np.where(np.isnan(log.departures[0]), np.nan, log.leaving_loads[0])
        self._start_loads = morning.start_loads

    def between(self, after_s: float, until_s: float) -> Iterator[StreetPosition]:
        """The reports made in a span of time, bus by bus."""
        for bus, (path_s, _) in enumerate(self._paths):
            if path_s[0] <= until_s and after_s < path_s[-1]:
                times_s = self._report_times_s(bus, after_s, min(until_s, path_s[-1]))
                times_s = times_s[(times_s >= path_s[0]) & (times_s < path_s[-1])]
                if len(times_s):
                    yield from self._positions(bus, times_s)

    def _report_times_s(self, bus: int, after_s: float, until_s: float) -> Floats:
        trip = int(self._trips[bus])
        interval_s = _SHORTEST_INTERVAL_S + trip % (_LONGEST_INTERVAL_S - _SHORTEST_INTERVAL_S + 1)
        first = max(after_s, self._paths[bus][0][0] - 1) // interval_s + 1
        return np.arange(first, until_s // interval_s + 1, dtype=float) * interval_s

    def _positions(self, bus: int, times_s: Floats) -> Iterator[StreetPosition]:
        places_m = np.interp(times_s, *self._paths[bus])
        for path_s, path_m in () if self._overtaking else self._paths[:bus]:
            if path_s[-1] > times_s[0]:
                places_m = np.minimum(places_m, np.interp(times_s, path_s, path_m, right=np.inf))
        is_served = np.isfinite(self._loads[bus])
        loads = np.append(self._start_loads[bus], self._loads[bus, is_served])
        left = np.searchsorted(self._log.departures[0, bus, is_served] * 60, times_s, side="right")
        for row in zip(times_s.tolist(), places_m.tolist(), loads[left].tolist(), strict=True):
            yield StreetPosition(row[0], bus, *row[1:])


def silences_s(morning: Morning, bus: int) -> list[tuple[float, float]]:
    """The spans in which nothing is heard from a bus, in order and apart."""
    spans: list[tuple[float, float]] = []
    outages = morning.conditions.incidents_of(FeedOutage)
    for outage in sorted(outages, key=lambda outage: outage.start_min):
        if outage.trip in (None, morning.trips[bus]):
            start_s, end_s = outage.start_min * 60, (outage.start_min + outage.length_min) * 60
            if spans and start_s <= spans[-1][1]:
                start_s, end_s = spans[-1][0], max(end_s, spans.pop()[1])
            spans.append((start_s, end_s))
    return spans
