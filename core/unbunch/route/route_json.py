"""A route as JSON text, for caches and journals. Reading it back runs no code."""

import json
from dataclasses import replace
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.errors import InputError
from unbunch.route.corridor import axes_of, corridor_of
from unbunch.route.network import Pattern, Route, RouteStop, Shape
from unbunch.route.timetable import Frequency, Timetable, Trip

FORMAT_VERSION = 2
"""Version 1 lacks only what has a default, and is read the same way."""


def route_to_json(route: Route) -> str:
    return json.dumps(_plain_route(route), separators=(",", ":"))


def route_from_json(text: str | bytes) -> Route:
    try:
        return _route(json.loads(text))
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"a stored route is damaged, or from a newer release: {error}") from error


def _plain_route(route: Route) -> dict[str, Any]:
    """A corridor is stored as its axes and its members, from which the rest follows."""
    if route.members:
        return {
            "format_version": FORMAT_VERSION,
            "axes": list(map(_plain_pattern, axes_of(route))),
            "members": list(map(_plain_route, route.members)),
        }
    return {
        "format_version": FORMAT_VERSION,
        "id": route.id,
        "name": route.name,
        "timezone": route.timezone.key,
        "patterns": [_plain_pattern(pattern) for pattern in route.patterns.values()],
        "timetable": route.timetable and _plain_timetable(route.timetable),
        "operator": route.operator,
        "axis_ids": [pattern.id for pattern in route.patterns.values() if pattern.is_axis],
    }


def _route(plain: dict[str, Any]) -> Route:
    if plain["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"format_version is {plain['format_version']}")
    if "members" in plain:
        axes = [replace(_pattern(axis), is_axis=True) for axis in plain["axes"]]
        return corridor_of(list(map(_route, plain["members"])), axes)
    patterns = {
        pattern.id: replace(pattern, is_axis=pattern.id in plain.get("axis_ids", ()))
        for pattern in map(_pattern, plain["patterns"])
    }
    timetable = plain["timetable"] and _timetable(plain["timetable"])
    zone = ZoneInfo(plain["timezone"])
    return Route(plain["id"], plain["name"], zone, patterns, timetable, plain.get("operator"))


def _plain_pattern(pattern: Pattern) -> list[Any]:
    stops = list(map(_plain_stop, pattern.stops))
    shape = pattern.shape
    points = shape and [a.tolist() for a in (shape.latitudes, shape.longitudes, shape.distances_m)]
    return [pattern.id, pattern.direction_id, pattern.headsign, stops, points]


def _plain_stop(stop: RouteStop) -> list[Any]:
    plain = [stop.id, stop.name, stop.distance_m, stop.is_time_point, stop.latitude, stop.longitude]
    return [*plain, stop.picks_up, stop.drops_off]


def _pattern(plain: list[Any]) -> Pattern:
    pattern_id, direction_id, headsign, stops, points = plain
    shape = points and Shape(*np.array(points, dtype=float))
    return Pattern(pattern_id, direction_id, headsign, tuple(RouteStop(*s) for s in stops), shape)


def _plain_timetable(timetable: Timetable) -> dict[str, Any]:
    return {
        "trips": [_plain_trip(trip) for trip in timetable.trips.values()],
        "service_days": {
            service_id: sorted(day.toordinal() for day in days)
            for service_id, days in timetable.service_dates.items()
        },
        "twins": timetable.twins,
    }


def _timetable(plain: dict[str, Any]) -> Timetable:
    dates = {
        id: frozenset(map(date.fromordinal, days)) for id, days in plain["service_days"].items()
    }
    twins = {id: tuple(kept) for id, kept in plain.get("twins", {}).items()}
    return Timetable({trip.id: trip for trip in map(_trip, plain["trips"])}, dates, twins)


def _plain_trip(trip: Trip) -> list[Any]:
    # Most timetables give one time at each stop.
    departures_s = None if trip.departures_s == trip.arrivals_s else trip.departures_s
    ids = trip.id, trip.pattern_id, trip.service_id, trip.block_id
    return [*ids, trip.arrivals_s, departures_s, trip.frequencies]


def _trip(plain: list[Any]) -> Trip:
    trip_id, pattern_id, service_id, block_id, arrivals, departures, spans = plain
    arrivals_s = tuple(arrivals)
    departures_s = tuple(departures) if departures else arrivals_s
    frequencies = tuple(Frequency(*span) for span in spans)
    return Trip(trip_id, pattern_id, service_id, arrivals_s, departures_s, block_id, frequencies)
