"""Records what a route's directions and marks are called in plans that were saved earlier.

In those, every sketch with a `number` is a direction, with marks along its own distances.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from unbunch.feeds.infer_route.sketch import Sketch
from unbunch.feeds.infer_route.stop_marks import MARK_SPACING_M, marks_along, nearest_stop
from unbunch.route.geometry import metres_between
from unbunch.route.lines import lines_of
from unbunch.route.network import Line, Pattern, Route, RouteStop


def with_former_names(route: Route, patterns: Mapping[Sketch, Pattern]) -> Route:
    """A route that knows the former names of its sketches, given what each has become."""
    lines = {line.key.direction_id: line for line in lines_of(route)}
    stops: dict[str, str] = {}
    directions: dict[str, str] = {}
    for sketch, pattern in patterns.items():
        if line := lines.get(pattern.direction_id):
            stops = dict(_moved_marks(sketch, pattern, line)) | stops
            names = {sketch.number or "", sketch.headsign} - {"", pattern.direction_id}
            directions = dict.fromkeys(sorted(names), pattern.direction_id) | directions
    return replace(route, former_stops=stops, former_directions=directions)


def _moved_marks(sketch: Sketch, pattern: Pattern, line: Line) -> Iterator[tuple[str, str]]:
    """For each of a sketch's marks that the line lacks, the line's stop at that place."""
    if sketch.stops or sketch.shape is None:
        return
    stop_ids = {stop.id for stop in line.stops}
    for mark in marks_along(sketch.number or "", sketch.length_m, sketch.shape):
        if mark.id in stop_ids:
            continue
        if mark.distance_m < sketch.shape.distances_m[0]:
            # No bus was seen there, but the pattern has been carried back along the line.
            stop = nearest_stop(pattern.stops, mark.distance_m)
            miss_m = abs(stop.distance_m - mark.distance_m)
        else:
            stop = min(line.stops, key=lambda stop: _apart_m(stop, mark))
            miss_m = _apart_m(stop, mark)
        if miss_m <= MARK_SPACING_M and stop.id in stop_ids:
            yield mark.id, stop.id


def _apart_m(one: RouteStop, other: RouteStop) -> float:
    start, end = ((stop.latitude or 0.0, stop.longitude or 0.0) for stop in (one, other))
    return metres_between(start, end)
