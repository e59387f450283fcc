"""Sketches from fixes that say how far along its pattern each bus is."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from unbunch.arrays import Floats
from unbunch.feeds.infer_route.sketch import Sketch, TripEnds
from unbunch.feeds.infer_route.trips import LEAST_LENGTH_M, advance_m, near_share
from unbunch.feeds.route_hints import PathKey, RouteHints
from unbunch.route.geometry import METRES_PER_DEGREE, make_shape
from unbunch.route.network import RouteStop, Shape
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

_BIN_M = 25
_DENSE_GAP_M = 300
_LEAST_DENSE_POINTS = 10
_LEAST_DRIVEN_M = 400


def sketches_from_distances(
    fixes: Sequence[Fix], hints: RouteHints, quality: Quality
) -> list[Sketch]:
    """One sketch for each path that the feed measures along, the busiest first."""
    by_path = defaultdict(list)
    for fix in fixes:
        if fix.distance_m is not None:
            by_path[PathKey.of(fix)].append(fix)
    ends = TripEnds(fixes)
    sketches: list[Sketch] = []
    numbered: list[Shape | None] = []
    for path, own in sorted(by_path.items(), key=lambda pair: -len(pair[1])):
        listed = sorted(hints.path_stops.get(path, {}).values(), key=lambda stop: stop.distance_m)
        if not path.pattern_id and not (listed and path.direction_id) and _has_two_origins(own):
            if path.direction_id:
                return []
            continue
        points = _median_points(own)
        dense = Shape(*points.T.copy()) if _is_dense(points) else None
        # Saved plans count the paths in this order, but for those that keep to a well-drawn one.
        number = None
        if listed or not any(shape and _keeps_to(own, shape) for shape in numbered):
            number = path.direction_id or str(len(numbered))
            numbered.append(dense)
        stops = _listed_stops(listed, number or "", hints, quality)
        sketch = Sketch(
            path,
            hints.headsigns.get(path) or "",
            dense if stops else _driven_shape(points, own) or dense,
            max(LEAST_LENGTH_M, *(fix.distance_m or 0 for fix in own)),
            _trip_count(own),
            stops,
            number,
            is_measured=True,
        )
        sketches.append(ends.checked(sketch))
    if not any(sketch.shape for sketch in sketches):
        return sketches
    # A bus that only stood shows nothing of its pattern, and is placed on the others.
    return [s for s in sketches if s.shape or s.stops or not by_path[s.path][0].latitude]


def _listed_stops(
    stops: Sequence[RouteStop], direction_id: str, hints: RouteHints, quality: Quality
) -> tuple[RouteStop, ...]:
    if len(stops) < 2:
        return ()
    quality.note("With no timetable, only the stops that the feed has named are shown.")
    start = [RouteStop(f"{direction_id}-start", "Start", 0.0)]
    located = [_located(stop, hints) for stop in stops]
    return tuple(start + located if stops[0].distance_m > _DENSE_GAP_M else located)


def _located(stop: RouteStop, hints: RouteHints) -> RouteStop:
    listed = hints.stops.get(stop.id) or hints.stops.get(stop.id.partition("_")[2])
    return replace(listed, id=stop.id, distance_m=stop.distance_m) if listed else stop


def _trip_count(fixes: Sequence[Fix]) -> int:
    # Bus by bus, since one sort of a day's fixes would keep the console's screen waiting.
    by_bus = defaultdict(list)
    for fix in fixes:
        by_bus[fix.vehicle].append(fix)
    return len(by_bus) + sum(
        (after.distance_m or 0) < (before.distance_m or 0) - LEAST_LENGTH_M
        for own in by_bus.values()
        for before, after in pairwise(sorted(own, key=lambda fix: fix.time_s))
    )


def _median_points(fixes: Sequence[Fix]) -> Floats:
    """Rows of latitude, longitude and distance: the median position at each distance."""
    bins = defaultdict(list)
    for fix in fixes:
        if fix.latitude and fix.longitude and fix.distance_m is not None:
            bins[fix.distance_m // _BIN_M].append((fix.latitude, fix.longitude, fix.distance_m))
    return np.array([np.median(bins[place], axis=0) for place in sorted(bins)]).reshape(-1, 3)


def _is_dense(points: Floats) -> bool:
    """Whether the positions leave no long stretch unknown."""
    gaps_m = np.diff(points[:, 2], prepend=0)
    return len(points) >= _LEAST_DENSE_POINTS and bool(gaps_m.max() <= 2 * _DENSE_GAP_M)


def _driven_shape(points: Floats, fixes: Sequence[Fix]) -> Shape | None:
    """The shape through the points, if buses were followed along it. One poll is too little."""
    if len(points) < 2 or len({fix.vehicle for fix in fixes}) == len(fixes):
        return None
    # A bus on its way from the garage, or on a detour, keeps its last distance.
    ground_m = np.diff(make_shape(points[:, 0], points[:, 1]).distances_m)
    is_leap = ground_m > 2 * np.diff(points[:, 2]) + _DENSE_GAP_M
    points = points[~(np.append(True, is_leap) & np.append(is_leap, True))]
    is_driven = len(points) >= 2 and np.ptp(points[:, 2]) >= _LEAST_DRIVEN_M
    return Shape(*points.T.copy()) if is_driven else None


def _keeps_to(fixes: Sequence[Fix], shape: Shape) -> bool:
    """Whether buses that give their distances keep to a shape, and drive it forwards."""
    ordered = sorted((f for f in fixes if f.latitude), key=lambda fix: fix.distance_m or 0)
    sample = ordered[:: len(ordered) // 40 + 1]
    return bool(sample) and near_share(sample, shape) > 0.7 and advance_m(sample, shape) >= 0


def _has_two_origins(fixes: Sequence[Fix]) -> bool:
    """Whether distances from different starts are mixed, so that one distance is two places."""
    points = sorted(
        (f.distance_m, f.latitude, f.longitude) for f in fixes if f.latitude and f.longitude
    )
    if len(points) < _LEAST_DENSE_POINTS:
        return False
    steps = np.abs(np.diff(np.array(points, dtype=float), axis=0))
    is_jump = steps[:, 1:].max(axis=1) * METRES_PER_DEGREE > 2 * steps[:, 0] + _DENSE_GAP_M
    return bool(is_jump.mean() > 0.15)
