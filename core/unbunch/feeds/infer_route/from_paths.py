"""Sketches from positions alone: the paths of typical trips, filled in by the other trips."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from unbunch.feeds.infer_route.overlap import length_m, parts_off, shared_m
from unbunch.feeds.infer_route.sketch import Sketch, TripEnds, compass_name
from unbunch.feeds.infer_route.trips import (
    LEAST_LENGTH_M,
    NEAR_M,
    FixTrail,
    advance_m,
    is_labelled,
    near_share,
    nearest,
    path_of,
    place_of,
    trips_in,
    without_return,
)
from unbunch.feeds.route_hints import PathKey, RouteHints
from unbunch.route.geometry import Projector, make_shape, part_between, point_at
from unbunch.route.network import RouteStop, Shape
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

_TRIPS_COMPARED = 12
_TRIPS_DRAWN = 60
_TRIPS_SEARCHED = 200
_CORRIDOR_M = 400
_TRACE_BIN_M = 80
_LEAST_NAMED_STOPS = 3
# One bus that goes another way is on a detour, or bound for the garage.
_LEAST_BRANCH_TRIPS = 2
_LEAST_SHARE_OF_BRANCH = 0.6


def sketches_from_paths(fixes: Sequence[Fix], hints: RouteHints, quality: Quality) -> list[Sketch]:
    """A sketch for each direction, then for each named pattern or else each other way taken."""
    trips = trips_in(fixes)
    if not trips:
        return []
    quality.note("With no timetable, the route is traced from the buses' own paths.")
    sketches = [
        _direction_sketch(direction_id, group, hints)
        for direction_id, group in sorted(_by_direction(trips).items())
    ]
    sketches += _pattern_sketches(fixes, hints)
    unnamed = [trip for trip in trips if not trip[0].pattern_id]
    return sketches + list(_branch_sketches(unnamed, sketches, hints))


def _by_direction(trips: Sequence[FixTrail]) -> dict[str, list[FixTrail]]:
    """Trips by the direction that the feed names; or else out and back."""
    groups: dict[str, list[FixTrail]] = defaultdict(list)
    for trip in trips:
        if trip[0].direction_id:
            groups[trip[0].direction_id].append(trip)
    if not groups:
        reference = path_of(_typical(trips))
        for trip in trips:
            groups["0" if advance_m(trip, reference) >= 0 else "1"].append(trip)
    return groups


def _direction_sketch(direction_id: str, trips: Sequence[FixTrail], hints: RouteHints) -> Sketch:
    trip = _typical(trips)
    shape = _refined(path_of(trip), trips)
    if not is_labelled(trip) and len(out := without_return(trip)) < len(trip):
        shape = part_between(shape, 0, nearest(Projector(shape), out[-1])[0])
    sketch = _sketch(trip, shape, trips, hints)
    return replace(sketch, path=sketch.path._replace(pattern_id=None), number=direction_id)


def _pattern_sketches(fixes: Sequence[Fix], hints: RouteHints) -> Iterator[Sketch]:
    by_path = defaultdict(list)
    for fix in fixes:
        if fix.pattern_id:
            by_path[PathKey.of(fix)].append(fix)
    ends = TripEnds(fixes)
    for own in sorted(by_path.values(), key=len, reverse=True):
        if trips := trips_in(own):
            # One trip may have been seen only in part, so the others may reach further.
            trip = _typical([t for t in trips if _length_m(t) >= 0.9 * _length_m(trips[0])])
            yield ends.checked(_sketch(trip, _refined(path_of(trip), trips), trips, hints))


def _branch_sketches(
    trips: Sequence[FixTrail], known: Sequence[Sketch], hints: RouteHints
) -> Iterator[Sketch]:
    """The ways off the known streets that several trips took."""
    streets = [sketch.shape for sketch in known if sketch.shape]
    every = len(trips) // _TRIPS_SEARCHED + 1
    one_way = (without_return(without_return(trip)[::-1])[::-1] for trip in trips[::every])
    paths = [(trip, path_of(trip)) for trip in one_way]
    strays = [(trip, path) for trip, path in paths if parts_off(path, streets, LEAST_LENGTH_M)]
    for trip, path in strays:
        parts = parts_off(path, streets, LEAST_LENGTH_M)
        alike = [
            other
            for other, its_path in (strays if parts else ())
            if all(shared_m(p, its_path) >= _LEAST_SHARE_OF_BRANCH * length_m(p) for p in parts)
        ]
        if len(alike) >= _LEAST_BRANCH_TRIPS:
            streets.append(_refined(path, alike))
            yield replace(_sketch(trip, streets[-1], alike, hints), trip_count=every * len(alike))


def _sketch(trip: FixTrail, shape: Shape, trips: Sequence[FixTrail], hints: RouteHints) -> Sketch:
    path, stops = PathKey.of(trip[0]), _named_stops(shape, trips, hints)
    is_named = path.direction_id or path.pattern_id
    return Sketch(
        path,
        (is_named and hints.headsigns.get(path)) or compass_name(shape),
        shape,
        length_m(shape),
        len(trips),
        tuple(stops) if len(stops) >= _LEAST_NAMED_STOPS else (),
    )


def _length_m(trip: FixTrail) -> float:
    return length_m(path_of(trip))


def _typical(trips: Sequence[FixTrail]) -> FixTrail:
    """Of the longest trips, the one that best agrees with the others both ways round.

    The very longest has often come from the garage.
    """
    rivals = trips[:_TRIPS_COMPARED]
    samples = [trip[:: len(trip) // 20 + 1] for trip in rivals]
    shares = np.array(
        [[near_share(sample, path_of(trip)) for sample in samples] for trip in rivals]
    )
    return rivals[int(np.argmax((shares * shares.T).sum(axis=1)))]


def _refined(rough: Shape, trips: Sequence[FixTrail]) -> Shape:
    """One trip's fixes cut corners. The other trips' fill them in."""
    projector, bins = Projector(rough), defaultdict(list)
    for trip in trips[:_TRIPS_DRAWN]:
        for fix in trip:
            along_m, offset_m = nearest(projector, fix)
            if offset_m <= _CORRIDOR_M and 0 < along_m < rough.distances_m[-1]:
                bins[along_m // _TRACE_BIN_M].append((offset_m, *place_of(fix)))
    middles = [sorted(bins[place])[len(bins[place]) // 2][1:] for place in sorted(bins)]
    points = [point_at(rough, 0), *middles, point_at(rough, rough.distances_m[-1])]
    return make_shape(*zip(*points, strict=True))


def _named_stops(shape: Shape, trips: Sequence[FixTrail], hints: RouteHints) -> list[RouteStop]:
    """Each stop where buses said it was; failing that, as far on as any was still short of it."""
    projector, names = Projector(shape), {}
    said_m: defaultdict[str, list[float]] = defaultdict(list)
    short_m: defaultdict[str, list[float]] = defaultdict(list)
    for trip in trips[:_TRIPS_DRAWN]:
        for fix, stop_id, name, ahead_m in hints.next_stops.get(trip[0].vehicle, ()):
            if trip[0].time_s <= fix.time_s <= trip[-1].time_s:
                along_m, offset_m = nearest(projector, fix)
                if offset_m <= NEAR_M:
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
