"""Builds a route with no GTFS, from the best that the data has."""

from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from unbunch.errors import InputError, list_choices
from unbunch.feeds.infer_route.directions import with_directions
from unbunch.feeds.infer_route.from_distances import sketches_from_distances
from unbunch.feeds.infer_route.from_paths import sketches_from_paths
from unbunch.feeds.infer_route.from_visits import route_from_visits
from unbunch.feeds.infer_route.joining import route_from_sketches
from unbunch.feeds.infer_route.stop_marks import is_mark
from unbunch.feeds.route_hints import PathKey, RouteHints
from unbunch.route.lines import lines_of
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report

_NOMINAL_LENGTH_M = 1000.0
_POLAR_DEG = 79
_LONGEST_ROUTE_M = 300_000


def infer_route(
    route_id: str, reports: Sequence[Report], hints: RouteHints, zone: ZoneInfo, quality: Quality
) -> Route:
    """The route that one route's reports were made on, or an `InputError` if they don't show it.

    In order of preference: BusTime patterns, stop events, the feed's distances, buses' paths.
    """
    route = Route(route_id, hints.route_names.get(route_id, route_id), zone, {})
    fixes = [report for report in reports if isinstance(report, Fix) and report.in_service]
    patterns = _given_patterns(fixes, hints, quality)
    if not patterns and sum(abs(fix.latitude or 0) > _POLAR_DEG for fix in fixes) > len(fixes) / 2:
        raise InputError("latitude and longitude look swapped, or are not in degrees")
    fixes = [fix for fix in fixes if _is_plausible(fix)]
    if patterns:
        route = replace(route, patterns={pattern.id: pattern for pattern in patterns})
    elif visited := route_from_visits(route, reports, hints, quality):
        route = visited
    elif sketches := (
        sketches_from_distances(fixes, hints, quality) or sketches_from_paths(fixes, hints, quality)
    ):
        route = route_from_sketches(route, sketches, quality)
    else:
        raise InputError(
            f"the data does not show where route {route_id} runs; "
            "give its timetable with --gtfs, or record at least one whole trip"
        )
    _explain_extra_lines(route, quality)
    return route


def bare_route(
    route_id: str, reports: Sequence[Report], hints: RouteHints, zone: ZoneInfo
) -> Route:
    """A route of which only the directions are known, each with a start and an end."""
    patterns = {}
    for path in dict.fromkeys(map(PathKey.of, reports)):
        direction_id, headsign = path.direction_id or "0", hints.headsigns.get(path) or "End"
        stops = RouteStop("start", "Start", 0.0), RouteStop("end", headsign, _NOMINAL_LENGTH_M)
        patterns[direction_id] = Pattern(direction_id, direction_id, headsign, stops)
    return Route(route_id, hints.route_names.get(route_id, route_id), zone, patterns)


def _explain_extra_lines(route: Route, quality: Quality) -> None:
    lines = lines_of(route)
    if len(lines) <= 2:
        return
    if not all(is_mark(line.stops[0]) for line in lines):
        cause = "they have no two stops in common, in the same order and direction"
    elif all(line.shape for line in lines):
        cause = "they share too little of a street in the same direction"
    else:
        cause = "the data has too few positions to show which of them share a street"
    names = list_choices(f"{line.key.direction_id} ({line.name})" for line in lines)
    quality.note(
        f"Route {route.id} has {len(lines)} lines, not two, because {cause}: {names}. "
        "Headways on one leave out the buses of the others. A timetable (--gtfs) mends that."
    )


def _is_plausible(fix: Fix) -> bool:
    is_on_earth = abs(fix.latitude or 0) <= _POLAR_DEG and abs(fix.longitude or 0) <= 180
    return is_on_earth and 0 <= (fix.distance_m or 0) <= _LONGEST_ROUTE_M


def _given_patterns(fixes: Sequence[Fix], hints: RouteHints, quality: Quality) -> list[Pattern]:
    """Patterns do not name their route: they are those in use, and those that share their stops."""
    used = {fix.pattern_id for fix in fixes if fix.pattern_id}
    own = [pattern for pattern in hints.patterns.values() if pattern.id in used]
    stop_ids = {stop.id for pattern in own for stop in pattern.stops}
    names = {stop.name for pattern in own for stop in pattern.stops}

    def is_akin(pattern: Pattern) -> bool:
        shared = sum(stop.id in stop_ids or stop.name in names for stop in pattern.stops)
        return shared > len(pattern.stops) / 2

    if own and (missing := used - hints.patterns.keys()):
        quality.note(
            f"No pattern was found for pid {list_choices(sorted(missing))}; "
            "those buses are placed on the other patterns by position."
        )
    return with_directions([p for p in hints.patterns.values() if p.id in used or is_akin(p)])
