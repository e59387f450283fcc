"""A fixed fleet between its trips, as a control room can know it. Minutes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.morning import Morning

# A bus with time in hand waits out of sight until this long before its trip.
_ON_STAND_MIN = 10.0


class Turnaround(NamedTuple):
    """A trip that has yet to start. Both times are for the start of boarding."""

    bus: int
    back_min: float
    """When its bus got back to the first stop, or is expected to."""
    planned_min: float


def turnarounds(
    scenario: Scenario, morning: Morning, log: CallLog, now_min: float
) -> Iterator[Turnaround]:
    """The coming trips in order; none without a fixed fleet. Nothing after `now_min` is used."""
    if (fleet := morning.conditions.fleet) is None:
        return
    true_back_min, back_min = _back_min(morning, log), -np.inf
    for bus in np.flatnonzero(log.arrivals[0, :, 0] > now_min).tolist():
        expected_min = true_back_min[bus]
        if expected_min > now_min:
            end_min = _expected_end_min(scenario, morning, log, bus - fleet.size, now_min)
            expected_min = max(now_min, end_min + fleet.usual_return_min(scenario))
        # Trips start in order, so a late bus keeps back those after it.
        back_min = max(back_min, expected_min)
        yield Turnaround(bus, float(back_min), float(morning.starts_min[bus]))


def layovers_min(morning: Morning, log: CallLog) -> Floats:
    """[bus]: from when until when it stands at the first stop before boarding; NaN for never."""
    until_min = log.arrivals[0, :, 0]
    if morning.conditions.fleet is None:
        return np.full((len(until_min), 2), np.nan)
    from_min = np.maximum(_back_min(morning, log), morning.starts_min - _ON_STAND_MIN)
    return np.stack([np.maximum(from_min, 0.0), until_min], axis=-1)


def _back_min(morning: Morning, log: CallLog) -> Floats:
    """[bus]: the end of the way back from its trip before; minus infinity for a first trip."""
    assert morning.conditions.fleet
    before = np.full(morning.conditions.fleet.size, -np.inf)
    return np.append(before, log.departures[0, :, -1] + morning.returns_min)[: len(morning.trips)]


def _expected_end_min(
    scenario: Scenario, morning: Morning, log: CallLog, bus: int, now_min: float
) -> float:
    """When a bus will end its trip, at the usual pace from the last stop that it has left."""
    leaves_min = scenario.even_arrivals + scenario.even_dwells
    left = np.flatnonzero(log.departures[0, bus] <= now_min)
    if len(left) and left[-1] == len(leaves_min) - 1:
        return float(log.departures[0, bus, -1])
    stop, due_min = morning.first_stops[bus], morning.starts_min[bus]
    if len(left):
        stop = left[-1] + 1
        due_min = log.departures[0, bus, stop - 1] + scenario.run_times[stop]
    return float(max(due_min, now_min) + leaves_min[-1] - scenario.even_arrivals[stop])
