"""Clever Devices BusTime v2 and v3: replies in JSON or XML, and archives of them as CSV.

Distances come in feet. A pattern is one list of points, of which some are stops.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from unbunch.feeds.formats.contract import (
    Contents,
    ReadContext,
    ReplyError,
    ReplyErrorKind,
    ReplyFormat,
)
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.trees import Node, children, number, text
from unbunch.feeds.route_hints import PathKey
from unbunch.route.geometry import make_shape, place_in_order
from unbunch.route.network import Pattern, RouteStop
from unbunch.route.reports import Fix

_ROOT = "bustime-response"
_ERROR_KINDS = (
    (("no data found", "no service scheduled", "no arrival times"), ReplyErrorKind.NO_DATA),
    (("invalid api access", "no api access"), ReplyErrorKind.BAD_KEY),
    (("transaction limit",), ReplyErrorKind.QUOTA),
    (("maximum number", "either", "invalid", "no rtpi", "unsupported"), ReplyErrorKind.BAD_REQUEST),
)


def _recognises(reply: Node) -> bool:
    return isinstance(reply, dict) and _ROOT in reply


def _read(reply: Node, context: ReadContext) -> Contents:
    root, hints = reply[_ROOT], context.hints
    for node in children(root, "ptr"):
        _add_pattern(node, context)
    for node in children(root, "routes") + children(root, "route"):
        if route_id := text(node, "rt"):
            shown = hints.route_numbers[route_id] = text(node, "rtdd") or route_id
            hints.route_names[route_id] = f"{shown} {text(node, 'rtnm')}".strip()
    vehicles = [bus for bus in children(root, "vehicle") if context.wants_route(text(bus, "rt"))]
    for node in vehicles:
        context.clock.locate(number(node, "lat"), number(node, "lon"))
    fixes = [fix for node in vehicles if (fix := _fix(node, context))]
    errors = [_error(node) for node in children(root, "error")]
    clock_text = text(root, "tm")
    is_readable = clock_text.isdigit() or context.clock.can_tell_zone
    return Contents(context.clock.time_s(clock_text) if is_readable else None, fixes, errors)


def _fix(node: Node, context: ReadContext) -> Fix | None:
    vehicle, time_s = text(node, "vid"), context.clock.time_s(text(node, "tmstmp"))
    latitude, longitude, feet = number(node, "lat"), number(node, "lon"), number(node, "pdist")
    is_placed = feet is not None or None not in (latitude, longitude)
    if not (vehicle and is_placed and time_s):
        context.drop_fix(vehicle, blame_time=is_placed)
        return None
    fix = Fix(
        time_s,
        vehicle,
        latitude,
        longitude,
        route_id=text(node, "rt") or None,
        trip_id=values.trip_identifier(text(node, "tatripid")),
        pattern_id=values.identifier(text(node, "pid")),
        distance_m=values.scaled(feet, values.METRES_PER_FOOT),
        service_date=context.clock.day(text(node, "stsd")),
        bearing_deg=number(node, "hdg"),
        speed_m_per_s=values.scaled(number(node, "spd"), values.M_PER_S_PER_MPH),
        block_id=values.trip_identifier(text(node, "tablockid")),
        destination=text(node, "des") or None,
        trip_start_s=context.clock.into_service_day_s(text(node, "stst"), None),
        operator=text(node, "rtpidatafeed") or None,
    )
    context.hints.headsigns.setdefault(PathKey.of(fix), text(node, "des"))
    return fix


def _add_pattern(node: Node, context: ReadContext) -> None:
    points = [
        PatternPoint(
            number(point, "seq"),
            number(point, "lat"),
            number(point, "lon"),
            values.identifier(text(point, "stpid")) if text(point, "typ") != "W" else None,
            text(point, "stpnm"),
        )
        for point in children(node, "pt")
    ]
    pattern_id = values.identifier(text(node, "pid"))
    if pattern_id and (pattern := pattern_of_points(pattern_id, text(node, "rtdir"), points)):
        context.hints.patterns[pattern_id] = pattern


def _error(node: Node) -> ReplyError:
    message = text(node, "msg") or text(node) or "an error with no message"
    kinds = (kind for starts, kind in _ERROR_KINDS if message.lower().startswith(starts))
    subjects = (
        f" ({name} {text(node, name)})" for name in ("rt", "vid", "pid") if text(node, name)
    )
    return ReplyError(message[:200] + "".join(subjects), next(kinds, ReplyErrorKind.SERVER))


class PatternPoint(NamedTuple):
    """A stop, or with no `stop_id` a waypoint."""

    order: float | None
    latitude: float | None
    longitude: float | None
    stop_id: str | None
    stop_name: str

    def as_stop(self, distance_m: float) -> RouteStop:
        id = self.stop_id or ""
        return RouteStop(id, self.stop_name or id, distance_m, False, self.latitude, self.longitude)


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
    stops = tuple(map(PatternPoint.as_stop, stop_points, distances_m.tolist()))
    return Pattern(pattern_id, direction, direction or stops[-1].name, stops, shape)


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


# The fields of `getvehicles`, as the Ghost Buses and StopWatch archives keep them.
_LAYOUT = Layout(
    {
        "time": ("tmstmp",),
        "vehicle": ("vid",),
        "latitude": ("lat",),
        "longitude": ("lon",),
        "distance": ("pdist",),
        "route": ("rt",),
        "trip": ("tatripid",),
        "pattern": ("pid",),
        "direction": ("rtdir",),
        "headsign": ("des",),
        "service_date": ("stsd",),
        "bearing": ("hdg",),
        "speed": ("spd",),
        "block": ("tablockid",),
        "trip_start": ("stst",),
        "operator": ("rtpidatafeed",),
    },
    metres_per_unit=values.METRES_PER_FOOT,
    m_per_s_per_unit=values.M_PER_S_PER_MPH,
)

FORMATS = ReplyFormat("BusTime", _recognises, _read), _LAYOUT.as_format("BusTime as CSV")
