"""The time that tracking alone takes over one poll of a large fleet.

python benchmarks/tracking.py
"""

import statistics
import time
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.route.geometry import make_shape, point_at
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.reports import Fix
from unbunch.tracking.tracker import Tracker

TARGET_S = 0.3
ROUTE_COUNT, BUS_COUNT, POLL_COUNT = 130, 1800, 8
SHAPE_POINTS, STOP_COUNT = 600, 65
POLL_S, SPEED_M_PER_S = 30, 5


def winding_route(number):
    steps = np.linspace(0, 1, SHAPE_POINTS)
    latitudes, longitudes = 41.7 + 0.002 * (number + np.sin(20 * steps)), -87.8 + 0.18 * steps
    patterns = {}
    for name, order in (("0", 1), ("1", -1)):
        shape = make_shape(latitudes[::order], longitudes[::order])
        stops = tuple(
            RouteStop(f"{name}-{index}", "", metres, False, *point_at(shape, metres))
            for index, metres in enumerate(
                np.linspace(0, shape.distances_m[-1], STOP_COUNT).tolist()
            )
        )
        patterns[name] = Pattern(name, name, name, stops, shape)
    return Route(str(number), str(number), ZoneInfo("America/Chicago"), patterns)


def poll(routes, now_s):
    fixes = []
    for bus in range(BUS_COUNT):
        route, place = routes[bus % ROUTE_COUNT], bus // ROUTE_COUNT
        pattern = route.patterns[str(place % 2)]
        point = point_at(pattern.shape, 1000 * place + SPEED_M_PER_S * now_s)
        fixes.append(Fix(now_s, str(bus), *point, route.id, pattern_id=pattern.id))
    return fixes


def main():
    routes = [winding_route(number) for number in range(ROUTE_COUNT)]
    tracker, costs_s = Tracker(routes), []
    for now_s in range(0, POLL_COUNT * POLL_S, POLL_S):
        fixes, start_s = poll(routes, now_s), time.process_time()
        observations = tracker.observe(fixes, now_s)
        costs_s.append(time.process_time() - start_s)
    print(f"{BUS_COUNT} buses on {ROUTE_COUNT} routes, {len(observations)} observations a poll")
    print(f"first poll {costs_s[0]:.3f} s of CPU")
    print(f"later polls {statistics.median(costs_s[1:]):.3f} s (median); target {TARGET_S} s")


if __name__ == "__main__":
    main()
