"""What a scenario lacks to pass for a real route: a street on the map, and bus numbers."""

import math
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.geometry import METRES_PER_DEGREE, point_at
from unbunch.route.network import Line, LineKey, Pattern, Route, RouteStop, Shape
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.morning import Morning

LINE_KEY = LineKey("simulated", "0")

_METRES_A_MIN = 300.0
_SHORTEST_LINK_M = 60.0
_ORIGIN = 41.98, -87.70
_SHAPE_STEP_M = 100.0
_MOST_SHAPE_POINTS = 2000
_BEND_LENGTH_M = 1500.0
_BEND_RAD = 0.5


def synthetic_route(scenario: Scenario, timezone: ZoneInfo) -> tuple[Route, Line]:
    """A route with one line, whose stops are the scenario's, along a street that winds south."""
    distances_m = stop_distances_m(scenario)
    shape = _winding_shape(float(distances_m[-1]))
    stops = tuple(
        RouteStop(stop.id, stop.label, float(distance_m), True, *point_at(shape, distance_m))
        for stop, distance_m in zip(scenario.stops, distances_m, strict=True)
    )
    pattern = Pattern("simulated", LINE_KEY.direction_id, f"To {stops[-1].name}", stops, shape)
    route = Route(LINE_KEY.route_id, scenario.name, timezone, {pattern.id: pattern})
    return route, Line(LINE_KEY, scenario.name, stops, shape)


def stop_distances_m(scenario: Scenario) -> Floats:
    """The scenario's own distances if it has them all, in order; else by its running times."""
    given = np.array([stop.distance_m for stop in scenario.stops], dtype=float)
    if np.isfinite(given).all() and given[0] >= 0 and (np.diff(given) > 0).all():
        return given
    links_m = np.maximum(np.round(scenario.run_times[1:] * _METRES_A_MIN), _SHORTEST_LINK_M)
    return np.concatenate(([0.0], np.cumsum(links_m)))


def vehicle_numbers(morning: Morning) -> list[str]:
    """Each bus's fleet number. In a fixed fleet they come round again."""
    given = {trip: bus.vehicle for trip, bus in enumerate(morning.on_street, start=1)}
    # Stepping by a number that shares no factor with 9000 visits every four-digit number once.
    spare = (str(1000 + (432 + 1237 * count) % 9000) for count in range(9000))
    unused = (number for number in spare if number not in given.values())
    by_trip = [given.get(trip) or next(unused) for trip in range(1, morning.trips[-1] + 1)]
    fleet = morning.conditions.fleet
    size = fleet.size if fleet else len(morning.trips)
    return [by_trip[morning.trips[bus % size] - 1] for bus in range(len(morning.trips))]


def _winding_shape(length_m: float) -> Shape:
    count = min(math.ceil(length_m / _SHAPE_STEP_M) + 1, _MOST_SHAPE_POINTS)
    along_m, step_m = np.linspace(0, length_m, count, retstep=True)
    phases = along_m[1:] / _BEND_LENGTH_M
    headings = _BEND_RAD * (np.sin(phases) + np.sin(phases / math.e))
    steps_deg = step_m / METRES_PER_DEGREE
    latitudes = _ORIGIN[0] - np.concatenate(([0.0], np.cumsum(steps_deg * np.cos(headings))))
    east_deg = steps_deg * np.sin(headings) / np.cos(np.radians(latitudes[1:]))
    return Shape(latitudes, _ORIGIN[1] + np.concatenate(([0.0], np.cumsum(east_deg))), along_m)
