"""Gives each direction of a route one axis, on which all of its patterns are measured."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.alignment import (
    REPEAT_MARK,
    direction_of,
    is_same_terminal,
    line_indices,
    numbered,
    runs_along,
)
from unbunch.route.network import Line, LineKey, Pattern, Route, RouteStop, Shape
from unbunch.route.planned_times import planned_reach_s

_TIME_POINT_SPACING_S = 300
# A stop that fewer trips serve counts against a pattern: a school extra must not be the axis.
_RARE_SHARE = 0.15
_SHORTEST_LOOP_M = 1000
_WHOLE_FLOAT = re.compile(rf"(?P<whole>\d+)[.,]0(?P<repeat>({REPEAT_MARK}\d+)?)")


def lines_of(route: Route, known: Sequence[Line] = ()) -> tuple[Line, ...]:
    """A route's lines, by direction. Those already `known` are kept as they are.

    Each follows its direction's main pattern. A pattern that has no stretch in common with it
    gets a further line, whose direction is called `<id>~2`.
    """
    lines = list(known)
    trip_counts = _trip_counts(route)
    left = [pattern for pattern in route.patterns.values() if len(pattern.stops) >= 2]
    while left := [each for each in left if not any(runs_along(each, line) for line in lines)]:
        direction_id = min(pattern.direction_id for pattern in left)
        main = _main_pattern([p for p in left if p.direction_id == direction_id], trip_counts)
        number = 1 + sum(direction_of(line) == direction_id for line in lines)
        lines.append(_line(route, main, LineKey(route.id, numbered(direction_id, number))))
        left.remove(main)
    return tuple(lines)


def main_pattern_of(route: Route, direction_id: str) -> Pattern:
    """The pattern that a direction's first line follows."""
    own = [p for p in route.patterns.values() if p.direction_id == direction_id and p.stops[1:]]
    return _main_pattern(own, _trip_counts(route))


def shape_of(pattern: Pattern) -> Shape | None:
    """A pattern's own shape, else straight lines between its stops, if they have coordinates."""
    if pattern.shape is not None:
        return pattern.shape
    points = [
        (stop.latitude, stop.longitude, stop.distance_m)
        for stop in pattern.stops
        if stop.latitude is not None and stop.longitude is not None
    ]
    return Shape(*np.array(points).T) if len(points) >= 2 else None


def _trip_counts(route: Route) -> Counter[str]:
    trips = route.timetable.trips.values() if route.timetable else ()
    return Counter(trip.pattern_id for trip in trips)


def _main_pattern(patterns: Sequence[Pattern], trip_counts: Mapping[str, int]) -> Pattern:
    """The pattern that covers most of what the direction's buses serve."""
    weights = {pattern.id: max(1, trip_counts.get(pattern.id, 0)) for pattern in patterns}
    served: Counter[str] = Counter()
    for pattern in patterns:
        served.update(dict.fromkeys((stop.id for stop in pattern.stops), weights[pattern.id]))
    rare = _RARE_SHARE * sum(weights.values()) if trip_counts else 0

    def merit(pattern: Pattern) -> tuple[bool, float, int, str]:
        coverage = sum(served[stop.id] - rare for stop in pattern.stops)
        return pattern.is_axis, round(coverage, 6), weights[pattern.id], pattern.id

    return max(patterns, key=merit)


def _line(route: Route, main: Pattern, key: LineKey) -> Line:
    visits: Counter[str] = Counter()
    stops = []
    for stop in main.stops:
        visits[stop.id] += 1
        stops.append(replace(stop, id=numbered(stop.id, visits[stop.id])))
    first, last = main.stops[0], main.stops[-1]
    is_loop = first.id == last.id or (
        is_same_terminal(first, last) and last.distance_m - first.distance_m >= _SHORTEST_LOOP_M
    )
    name = main.headsign or f"to {last.name or last.id}"
    stop_ids = {stop.id for stop in stops}
    former_stops = _former_spellings(route, stops) | {
        old: new for old, new in route.former_stops.items() if new in stop_ids
    }
    in_use = {pattern.direction_id for pattern in route.patterns.values()}
    former_directions = tuple(
        old
        for old, new in route.former_directions.items()
        if new == key.direction_id and old not in in_use
    )
    line = Line(key, name, tuple(stops), shape_of(main), is_loop, former_stops, former_directions)
    return replace(_with_corridor_facts(route, line), stops=_with_time_points(route, line))


def _with_corridor_facts(route: Route, line: Line) -> Line:
    patterns = [each for each in route.patterns.values() if each.member and runs_along(each, line)]
    served = {
        (index, pattern.member.route_id)
        for pattern in patterns
        if pattern.member
        for index, stop in zip(line_indices(pattern, line)[:-1], pattern.stops, strict=False)
        if index is not None and stop.picks_up
    }
    counts = Counter(index for index, _ in served)
    trunk = tuple(sorted(index for index, count in counts.items() if count > 1))
    mains = (each for each in patterns if each.member and each.id == each.member.main_pattern_id)
    return replace(
        line,
        trunk=trunk,
        busiest_stop=max(trunk, key=counts.__getitem__, default=0),
        member_shapes=tuple(filter(None, map(shape_of, mains))),
    )


def _former_spellings(route: Route, stops: Sequence[RouteStop]) -> dict[str, str]:
    """A saved plan may have `7` for the stop `7.0`, unless another stop is called that."""
    taken = {stop.id for pattern in route.patterns.values() for stop in pattern.stops}
    return {
        found["whole"] + found["repeat"]: stop.id
        for stop in stops
        if (found := _WHOLE_FLOAT.fullmatch(stop.id)) and found["whole"] not in taken
    }


def _with_time_points(route: Route, line: Line) -> tuple[RouteStop, ...]:
    last = len(line.stops) - 1
    chosen = {index for index in range(1, last) if line.stops[index].is_time_point}
    if len(chosen) in (0, last - 1):
        chosen = _every_five_minutes(planned_reach_s(route, line))
    chosen |= {0, last}
    return tuple(
        stop if stop.is_time_point == (at in chosen) else replace(stop, is_time_point=at in chosen)
        for at, stop in enumerate(line.stops)
    )


def _every_five_minutes(reach_s: Floats) -> set[int]:
    # Even the shortest line needs somewhere to hold on the way.
    count = max(2, round(reach_s[-1] / _TIME_POINT_SPACING_S))
    if count >= 0.8 * (len(reach_s) - 1):
        return set(range(len(reach_s)))
    targets_s = np.linspace(0, reach_s[-1], count + 1)
    return set(np.abs(reach_s - targets_s[:, None]).argmin(axis=1).tolist())
