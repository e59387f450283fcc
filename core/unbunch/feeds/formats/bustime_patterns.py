"""BusTime's patterns: one list of points, of which some are stops."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from unbunch.feeds.infer_route.directions import directions_by_stops
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.route.geometry import make_shape, place_in_order
from unbunch.route.network import Pattern, RouteStop


class PatternPoint(NamedTuple):
    """A stop, or with no `stop_id` a waypoint."""

    order: float | None
    latitude: float | None
    longitude: float | None
    stop_id: str | None
    stop_name: str


def pattern_of_points(
    pattern_id: str, direction: str, points: Iterable[PatternPoint]
) -> Pattern | None:
    """Measure a pattern from its geometry. None if it has fewer than two stops."""
    path = sorted((p for p in points if p.latitude and p.longitude), key=lambda p: p.order or 0)
    places = [place for place, point in enumerate(path) if point.stop_id]
    if len(places) < 2:
        return None
    road = [point for place, point in enumerate(path) if not _is_side_step(path, place)]
    shape = make_shape(*_coordinates(road))
    stop_points = [path[place] for place in places]
    distances_m, _ = place_in_order(shape, *_coordinates(stop_points))
    stops = tuple(
        RouteStop(
            p.stop_id or "",
            p.stop_name or p.stop_id or "",
            distance_m,
            False,
            p.latitude,
            p.longitude,
        )
        for p, distance_m in zip(stop_points, distances_m.tolist(), strict=True)
    )
    return Pattern(pattern_id, direction, direction or stops[-1].name, stops, shape)


def with_directions(patterns: Sequence[Pattern]) -> list[Pattern]:
    """Fill in each pattern's direction, where the source left it blank."""
    given = [pattern.direction_id or None for pattern in patterns]
    directions = directions_by_stops([pattern.stops for pattern in patterns], given)
    return [replace(p, direction_id=d) for p, d in zip(patterns, directions, strict=True)]


def is_point_table(table: CsvTable) -> bool:
    """Whether a table lists the points of patterns, as the CTA archives do."""
    return (
        table.has("pid")
        and table.find("stpid", "stop_id") is not None
        and table.find("typ", "type") is not None
    )


def read_point_table(table: CsvTable, directions: dict[str, str]) -> dict[str, Pattern]:
    """The patterns in a table of points. `directions` are by pattern id."""
    names = ("stop_sequence", "seq"), ("latitude", "lat"), ("longitude", "lon"), ("type", "typ")
    places = [
        table.find(*n) for n in (("pid",), ("stop_id", "stpid"), ("stop_name", "stpnm"), *names)
    ]
    points: defaultdict[str, dict[float | None, PatternPoint]] = defaultdict(dict)
    for pid, stop_id, name, *numbers, kind in table.cells(places):
        order, latitude, longitude = map(table.number, numbers)
        stop = None if kind.strip().upper() == "W" else values.identifier(stop_id)
        points[values.identifier(pid) or ""][order] = PatternPoint(
            order, latitude, longitude, stop, name.strip()
        )
    patterns = (
        pattern_of_points(id, directions.get(id, ""), path.values()) for id, path in points.items()
    )
    return {pattern.id: pattern for pattern in patterns if pattern}


def _is_side_step(path: Sequence[PatternPoint], place: int) -> bool:
    """Newer patterns step out to the kerb at each stop and back, which no bus drives."""
    is_inside = 0 < place < len(path) - 1
    return (
        is_inside
        and path[place - 1][1:3] == path[place + 1][1:3]
        and bool(path[place].stop_id)
        and not path[place - 1].stop_id
    )


def _coordinates(points: Sequence[PatternPoint]) -> tuple[list[float], list[float]]:
    return [point.latitude or 0 for point in points], [point.longitude or 0 for point in points]
