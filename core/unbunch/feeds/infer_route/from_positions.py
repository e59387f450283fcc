"""Patterns from fixes: by the distances that the feed gives, or else from a typical trip's path."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from unbunch.feeds.route_hints import PathKey, RouteHints
from unbunch.route.geometry import (
    METRES_PER_DEGREE,
    Projector,
    make_shape,
    metres_between,
    point_at,
)
from unbunch.route.network import Pattern, RouteStop, Shape
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

_MARKER_NOTE = (
    "The data names no stops, so marks every 400 m stand in for them. "
    "Give --gtfs for the real stops."
)

_MARKER_SPACING_M = 400
_LEAST_STEP_M = 30
_LONGEST_GAP_S = 900
_FASTEST_M_PER_S = 40
_LEAST_POINTS = 6
_LEAST_LENGTH_M = 800
_NEAR_M = 150
_TURNED_BACK_M = 500
_TRIPS_COMPARED = 12
_TRIPS_DRAWN = 60
_CORRIDOR_M = 400
_TRACE_BIN_M = 80
_LEAST_NAMED_STOPS = 3

_DISTANCE_BIN_M = 25
_DENSE_GAP_M = 300


def patterns_from_traces(
    fixes: Sequence[Fix], hints: RouteHints, quality: Quality
) -> list[Pattern]:
    """A pattern for each direction that the feed names; or else for out and for back."""
    trips = sorted(_trips(fixes), key=lambda trip: -_shape(trip).distances_m[-1])
    trips = [trip for trip in trips if _shape(trip).distances_m[-1] >= _LEAST_LENGTH_M]
    groups: dict[str, list[list[Fix]]] = defaultdict(list)
    for trip in trips:
        if trip[0].direction_id:
            groups[trip[0].direction_id].append(trip)
    if trips and not groups:
        reference = _shape(_typical(trips))
        for trip in trips:
            groups["0" if _advance_m(trip, reference) >= 0 else "1"].append(trip)
    patterns = []
    for direction_id, group in sorted(groups.items()):
        trip = _typical(group)
        shape = _refined(_shape(trip), group)
        stops = _named_stops(shape, group, hints)
        if len(stops) < _LEAST_NAMED_STOPS:
            stops = _markers(direction_id, float(shape.distances_m[-1]), shape, quality)
        is_named = trip[0].direction_id or trip[0].pattern_id
        headsign = (is_named and hints.headsigns.get(PathKey.of(trip[0]))) or _compass_name(trip)
        patterns.append(Pattern(direction_id, direction_id, headsign, tuple(stops), shape))
        quality.note("With no timetable, the route is traced from the buses' own paths.")
    return patterns


def _markers(
    direction_id: str, length_m: float, shape: Shape | None, quality: Quality
) -> list[RouteStop]:
    """Stand-ins for stops, at even steps and at the end."""
    quality.note(_MARKER_NOTE)
    distances_m = [*range(0, round(length_m - _MARKER_SPACING_M / 2), _MARKER_SPACING_M), length_m]
    return [
        RouteStop(
            f"{direction_id}-{distance_m:.0f}",
            f"{distance_m / 1000:.1f} km",
            float(distance_m),
            False,
            *(point_at(shape, distance_m) if shape else ()),
        )
        for distance_m in distances_m
    ]


def _keeps_to(fixes: Sequence[Fix], shape: Shape) -> bool:
    """Whether buses that give their distances keep to a shape, and drive it forwards."""
    ordered = sorted((f for f in fixes if f.latitude), key=lambda fix: fix.distance_m or 0)
    sample = ordered[:: len(ordered) // 40 + 1]
    return bool(sample) and _near_share(sample, shape) > 0.7 and _advance_m(sample, shape) >= 0


def _trips(fixes: Sequence[Fix]) -> Iterator[list[Fix]]:
    """Each bus's trips, without the fixes at which it stood still or jumped."""
    under_way: dict[str, list[Fix]] = {}
    finished = []
    for fix in sorted((f for f in fixes if f.latitude and f.longitude), key=lambda f: f.time_s):
        trip = under_way.setdefault(fix.vehicle, [fix])
        last = trip[-1]
        step_m, step_s = metres_between(_place(last), _place(fix)), fix.time_s - last.time_s
        is_relabelled = fix.trip_id != last.trip_id or fix.direction_id != last.direction_id
        if is_relabelled or step_s > _LONGEST_GAP_S:
            finished.append(trip)
            under_way[fix.vehicle] = [fix]
        elif _LEAST_STEP_M <= step_m <= _FASTEST_M_PER_S * step_s:
            trip.append(fix)
    for trip in finished + list(under_way.values()):
        legs = [trip] if trip[0].trip_id or trip[0].direction_id else _legs(trip)
        yield from (leg for leg in legs if len(leg) >= _LEAST_POINTS)


def _legs(trip: list[Fix]) -> Iterator[list[Fix]]:
    """Cut a bus's unlabelled fixes wherever the bus, having gone furthest, turns back."""
    start = furthest = 0
    for place, fix in enumerate(trip):
        away_m = metres_between(_place(trip[start]), _place(fix))
        furthest_m = metres_between(_place(trip[start]), _place(trip[furthest]))
        if away_m >= furthest_m:
            furthest = place
        elif furthest_m - away_m > max(_TURNED_BACK_M, furthest_m / 3):
            yield trip[start : furthest + 1]
            start, furthest = furthest, place
    yield trip[start:]


def _typical(trips: Sequence[list[Fix]]) -> list[Fix]:
    """Of the longest trips, the one that best agrees with the others both ways round.

    The very longest has often come from the garage.
    """
    rivals = trips[:_TRIPS_COMPARED]
    samples = [trip[:: len(trip) // 20 + 1] for trip in rivals]
    shares = np.array(
        [[_near_share(sample, _shape(trip)) for sample in samples] for trip in rivals]
    )
    return rivals[int(np.argmax((shares * shares.T).sum(axis=1)))]


def _refined(rough: Shape, trips: Sequence[list[Fix]]) -> Shape:
    """One trip's fixes cut corners. The other trips' fill them in."""
    projector, bins = Projector(rough), defaultdict(list)
    for trip in trips[:_TRIPS_DRAWN]:
        for fix in trip:
            along_m, offset_m = _nearest(projector, fix)
            if offset_m <= _CORRIDOR_M and 0 < along_m < rough.distances_m[-1]:
                bins[along_m // _TRACE_BIN_M].append((offset_m, *_place(fix)))
    middles = [sorted(bins[place])[len(bins[place]) // 2][1:] for place in sorted(bins)]
    points = [point_at(rough, 0), *middles, point_at(rough, rough.distances_m[-1])]
    return make_shape(*zip(*points, strict=True))


def _named_stops(shape: Shape, trips: Sequence[list[Fix]], hints: RouteHints) -> list[RouteStop]:
    """Each stop where buses said it was; failing that, as far on as any was still short of it."""
    projector, names = Projector(shape), {}
    said_m: defaultdict[str, list[float]] = defaultdict(list)
    short_m: defaultdict[str, list[float]] = defaultdict(list)
    for trip in trips[:_TRIPS_DRAWN]:
        for fix, stop_id, name, ahead_m in hints.next_stops.get(trip[0].vehicle, ()):
            if trip[0].time_s <= fix.time_s <= trip[-1].time_s:
                along_m, offset_m = _nearest(projector, fix)
                if offset_m <= _NEAR_M:
                    names[stop_id] = name
                    places_m = short_m if ahead_m is None else said_m
                    places_m[stop_id].append(along_m + (ahead_m or 0))
    stops = []
    for stop_id, name in names.items():
        along_m = median(said_m[stop_id]) if said_m[stop_id] else max(short_m[stop_id])
        along_m = min(along_m, float(shape.distances_m[-1]))
        stop = hints.stops.get(stop_id) or RouteStop(
            stop_id, name, 0, False, *point_at(shape, along_m)
        )
        stops.append(replace(stop, distance_m=along_m))
    return sorted(stops, key=lambda stop: stop.distance_m)


def _nearest(projector: Projector, fix: Fix) -> tuple[float, float]:
    """How far along a shape a fix is, and how far off it."""
    along_m, offsets_m = projector.onto_segments(*_place(fix))
    return float(along_m[offsets_m.argmin()]), float(offsets_m.min())


def _near_share(fixes: Sequence[Fix], shape: Shape) -> float:
    return len(_distances_along(fixes, shape)) / len(fixes)


def _advance_m(fixes: Sequence[Fix], shape: Shape) -> float:
    """The usual step along a shape from one fix to the next; negative against it."""
    steps_m = [after - before for before, after in pairwise(_distances_along(fixes, shape))]
    return float(np.median(steps_m)) if steps_m else 0.0


def _distances_along(fixes: Sequence[Fix], shape: Shape) -> list[float]:
    projector = Projector(shape)
    places = (_nearest(projector, fix) for fix in fixes)
    return [along_m for along_m, offset_m in places if offset_m <= _NEAR_M]


def _shape(trip: Sequence[Fix]) -> Shape:
    return make_shape(*zip(*map(_place, trip), strict=True))


def _place(fix: Fix) -> tuple[float, float]:
    return fix.latitude or 0.0, fix.longitude or 0.0


def _compass_name(trip: Sequence[Fix]) -> str:
    start, end = _place(trip[0]), _place(trip[-1])
    if metres_between(start, (end[0], start[1])) > metres_between(start, (start[0], end[1])):
        return "Northbound" if end[0] > start[0] else "Southbound"
    return "Eastbound" if end[1] > start[1] else "Westbound"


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
        if stops or not any(p.shape and _keeps_to(own, p.shape) for p in patterns):
            patterns.append(_measured_pattern(path, own, stops, hints, quality, len(patterns)))
    return patterns


def _measured_pattern(
    path: PathKey,
    fixes: Sequence[Fix],
    stops: list[RouteStop],
    hints: RouteHints,
    quality: Quality,
    number: int,
) -> Pattern:
    direction_id = path.direction_id or str(number)
    shape = _shape_by_distance(fixes)
    if len(stops) < 2:
        length_m = max(_LEAST_LENGTH_M, *(fix.distance_m or 0 for fix in fixes))
        stops = _markers(direction_id, length_m, shape, quality)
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


def _shape_by_distance(fixes: Sequence[Fix]) -> Shape | None:
    """The median position at each distance, if the positions leave no long stretch unknown."""
    bins = defaultdict(list)
    for fix in fixes:
        if fix.latitude and fix.longitude and fix.distance_m is not None:
            bins[fix.distance_m // _DISTANCE_BIN_M].append(
                (fix.latitude, fix.longitude, fix.distance_m)
            )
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
