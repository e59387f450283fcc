"""Writes routes as GTFS, so that a served feed needs nothing else to be followed."""

import csv
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence

from unbunch.route.day_clock import hours_and_minutes
from unbunch.route.network import Pattern, Route
from unbunch.route.planned_times import USUAL_SPEED_M_PER_S
from unbunch.route.timetable import Trip

_BUS = 3
_NEVER = "never"
_ADDED, _REMOVED = 1, 2
_HEADINGS = {
    "agency": "agency_name agency_url agency_timezone",
    "routes": "route_id route_short_name route_long_name route_type",
    "stops": "stop_id stop_name stop_lat stop_lon",
    "trips": "route_id service_id trip_id trip_headsign direction_id shape_id block_id",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence timepoint "
    "shape_dist_traveled",
    "shapes": "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence shape_dist_traveled",
    "frequencies": "trip_id start_time end_time headway_secs",
    "calendar_dates": "service_id date exception_type",
}

_Row = tuple[object, ...]


def gtfs_zip(routes: Sequence[Route]) -> bytes | None:
    """None if the routes' stops have no coordinates."""
    patterns = (pattern for route in routes for pattern in route.patterns.values())
    if any(stop.latitude is None for pattern in patterns for stop in pattern.stops):
        return None
    tables: defaultdict[str, dict[_Row, None]] = defaultdict(dict)
    tables["agency"]["Unbunch", "http://127.0.0.1/", routes[0].timezone.key] = None
    for route in routes:
        for table, row in _rows(route):
            tables[table][row] = None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for table, rows in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows([_HEADINGS[table].split(), *rows])
            # A fixed date keeps the bytes, and so a console's cache, the same from run to run.
            archive.writestr(zipfile.ZipInfo(f"{table}.txt"), text.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def direction_numbers(route: Route) -> dict[str, str]:
    """GTFS's "0" or "1" for each of a route's directions, which may be words."""
    directions = sorted({pattern.direction_id for pattern in route.patterns.values()})
    if set(directions) <= {"0", "1"}:
        return {direction: direction for direction in directions}
    return {direction: str(number % 2) for number, direction in enumerate(directions)}


def _rows(route: Route) -> Iterator[tuple[str, _Row]]:
    number, _, name = route.name.partition(" ")
    yield "routes", (route.id, number, name, _BUS)
    directions = direction_numbers(route)
    for pattern in route.patterns.values():
        yield from _place_rows(route, pattern)
    trips = (
        route.timetable.trips.values()
        if route.timetable
        else (_template(route, pattern) for pattern in route.patterns.values())
    )
    for trip in trips:
        pattern = route.patterns[trip.pattern_id]
        shape_id = _feed_id(route, pattern) if pattern.shape else None
        described = pattern.headsign, directions[pattern.direction_id], shape_id, trip.block_id
        yield "trips", (route.id, trip.service_id, trip.id, *described)
        yield from _time_rows(trip, pattern)
    if route.timetable is None:
        # A service must be in the calendar. Any date that it ran on would be taken for its end.
        yield "calendar_dates", (_NEVER, "20000101", _REMOVED)
        return
    for service_id, days in route.timetable.service_dates.items():
        yield from (
            ("calendar_dates", (service_id, f"{day:%Y%m%d}", _ADDED)) for day in sorted(days)
        )


def _feed_id(route: Route, pattern: Pattern) -> str:
    """Two routes may use one id for different patterns."""
    return f"{route.id}-{pattern.id}"


def _place_rows(route: Route, pattern: Pattern) -> Iterator[tuple[str, _Row]]:
    for stop in pattern.stops:
        yield "stops", (stop.id, stop.name, stop.latitude, stop.longitude)
    if shape := pattern.shape:
        points = zip(shape.latitudes, shape.longitudes, shape.distances_m, strict=True)
        for number, (latitude, longitude, distance_m) in enumerate(points):
            place = f"{latitude:.6f}", f"{longitude:.6f}"
            yield "shapes", (_feed_id(route, pattern), *place, number, f"{distance_m:.1f}")


def _time_rows(trip: Trip, pattern: Pattern) -> Iterator[tuple[str, _Row]]:
    calls = zip(pattern.stops, trip.arrivals_s, trip.departures_s, strict=True)
    for number, (stop, arrival_s, departure_s) in enumerate(calls):
        times = gtfs_time(arrival_s), gtfs_time(departure_s)
        place = stop.id, number, int(stop.is_time_point), f"{stop.distance_m:.1f}"
        yield "stop_times", (trip.id, *times, *place)
    for span in trip.frequencies:
        yield (
            "frequencies",
            (trip.id, gtfs_time(span.start_s), gtfs_time(span.end_s), span.headway_s),
        )


def _template(route: Route, pattern: Pattern) -> Trip:
    """GTFS knows a pattern only through its trips, so here is one that never runs."""
    times_s = tuple(stop.distance_m / USUAL_SPEED_M_PER_S for stop in pattern.stops)
    return Trip(f"pattern-{_feed_id(route, pattern)}", pattern.id, _NEVER, times_s, times_s)


def gtfs_time(time_s: float) -> str:
    """Seconds into a service day as HH:MM:SS, which runs on past 24:00."""
    minutes, seconds = divmod(round(time_s), 60)
    return f"{hours_and_minutes(minutes)}:{seconds:02}"
