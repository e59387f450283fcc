"""Patterns for feeds that say how far along its route each bus is."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unbunch.feeds.infer_route.from_traces import MARKER_NOTE, markers, runs_along
from unbunch.feeds.route_hints import PathKey, RouteHints
from unbunch.route.geometry import METRES_PER_DEGREE
from unbunch.route.network import Pattern, RouteStop, Shape
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

_BIN_M = 25
_DENSE_GAP_M = 300
_LEAST_LENGTH_M = 800


def patterns_from_distances(
    fixes: Sequence[Fix], hints: RouteHints, quality: Quality
) -> list[Pattern]:
    """One pattern for each path that the feed measures along, the busiest first."""
    by_path = defaultdict(list)
    for fix in fixes:
        if fix.distance_m is not None:
            by_path[PathKey.of(fix)].append(fix)
    patterns: list[Pattern] = []
    for path, own in sorted(by_path.items(), key=lambda pair: -len(pair[1])):
        if not (path.pattern_id or path.direction_id) and _runs_both_ways(own):
            continue
        stops = sorted(hints.path_stops.get(path, {}).values(), key=lambda stop: stop.distance_m)
        # A short turn with no stops needs no pattern: its buses are placed on the one it follows.
        if stops or not any(p.shape and runs_along(own, p.shape) for p in patterns):
            patterns.append(_pattern(path, own, stops, hints, quality, len(patterns)))
    return patterns


def _pattern(
    path: PathKey,
    fixes: Sequence[Fix],
    stops: list[RouteStop],
    hints: RouteHints,
    quality: Quality,
    number: int,
) -> Pattern:
    direction_id = path.direction_id or str(number)
    shape = _shape(fixes)
    if len(stops) < 2:
        length_m = max(_LEAST_LENGTH_M, *(fix.distance_m or 0 for fix in fixes))
        stops = markers(direction_id, length_m, shape)
        quality.note(MARKER_NOTE)
    else:
        quality.note("With no timetable, only the stops that the feed has named are shown.")
        stops = [_located(stop, hints) for stop in stops]
        if stops[0].distance_m > _DENSE_GAP_M:
            stops.insert(0, RouteStop(f"{direction_id}-start", "Start", 0.0))
    headsign = hints.headsigns.get(path) or stops[-1].name
    return Pattern(path.pattern_id or direction_id, direction_id, headsign, tuple(stops), shape)


def _located(stop: RouteStop, hints: RouteHints) -> RouteStop:
    listed = hints.stops.get(stop.id) or hints.stops.get(stop.id.partition("_")[2])
    return replace(listed, id=stop.id, distance_m=stop.distance_m) if listed else stop


def _shape(fixes: Sequence[Fix]) -> Shape | None:
    """The median position at each distance, if the positions leave no long stretch unknown."""
    bins = defaultdict(list)
    for fix in fixes:
        if fix.latitude and fix.longitude and fix.distance_m is not None:
            bins[fix.distance_m // _BIN_M].append((fix.latitude, fix.longitude, fix.distance_m))
    if len(bins) < 10:
        return None
    points = np.array([np.median(bins[place], axis=0) for place in sorted(bins)])
    if np.diff(points[:, 2], prepend=0).max() > 2 * _DENSE_GAP_M:
        return None
    return Shape(*points.T.copy())


def _runs_both_ways(fixes: Sequence[Fix]) -> bool:
    """With no direction named, distances from both ends are mixed: one distance is two places."""
    points = sorted(
        (f.distance_m, f.latitude, f.longitude) for f in fixes if f.latitude and f.longitude
    )
    if len(points) < 10:
        return False
    steps = np.abs(np.diff(np.array(points, dtype=float), axis=0))
    is_jump = steps[:, 1:].max(axis=1) * METRES_PER_DEGREE > 2 * steps[:, 0] + _DENSE_GAP_M
    return bool(is_jump.mean() > 0.15)
