"""Joins the sketches that run the same way along the same street into one direction.

The first sketch of a direction, lengthened by the common ones that carry on from its ends, is the
line's axis. The others are laid on it as short turns and branches. The first one's marks keep
their ids however it is lengthened, because saved plans name them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from unbunch.feeds.infer_route.directions import COMMON_SHARE, likeness
from unbunch.feeds.infer_route.former_names import with_former_names
from unbunch.feeds.infer_route.overlap import same_way_m, shared_stretches
from unbunch.feeds.infer_route.sketch import Sketch, compass_name
from unbunch.feeds.infer_route.stop_marks import (
    MARK_NOTE,
    MARK_SPACING_M,
    is_mark,
    laid_on,
    marks_along,
    moved_to,
)
from unbunch.route.alignment import numbered
from unbunch.route.geometry import part_between
from unbunch.route.network import Pattern, Route, RouteStop, Shape
from unbunch.route.quality import Quality

# Buses turn round this far from the street.
_TERMINAL_M = 600.0


def route_from_sketches(route: Route, sketches: Sequence[Sketch], quality: Quality) -> Route:
    """Fill in a route's patterns, and the names that saved plans may have for their stops."""
    patterns: dict[Sketch | str, Pattern] = {}
    for direction_id, group in _directions(sketches).items():
        patterns |= _patterns(direction_id, group)
    taken = {sketch.path.pattern_id for sketch in sketches}
    by_id: dict[str, Pattern] = {}
    for sketch, pattern in patterns.items():
        if not (isinstance(sketch, Sketch) and sketch.path.pattern_id):
            names = (numbered(pattern.direction_id, number) for number in count(1))
            pattern = replace(pattern, id=next(n for n in names if n not in taken | by_id.keys()))
        by_id.setdefault(pattern.id, pattern)
    if any(is_mark(stop) for pattern in by_id.values() for stop in pattern.stops):
        quality.note(MARK_NOTE)
    known = {s: p for s, p in patterns.items() if isinstance(s, Sketch) and s.number}
    return with_former_names(replace(route, patterns=by_id), known)


def _directions(sketches: Sequence[Sketch]) -> dict[str, list[Sketch]]:
    groups: dict[str, list[Sketch]] = {}
    for sketch in sketches:
        if sketch.path.direction_id:
            groups.setdefault(sketch.path.direction_id, []).append(sketch)
    for group in groups.values():
        if group[0].is_measured:
            group.sort(key=lambda sketch: -sketch.length_m)
    left = [sketch for sketch in sketches if not sketch.path.direction_id]
    taken = {sketch.number for sketch in sketches}
    while left := _absorb(left, list(groups.values())):
        first = left.pop(0)
        is_common = first.trip_count >= COMMON_SHARE * sketches[0].trip_count
        if first.number or first.path.pattern_id or is_common:
            free = (str(number) for number in count() if str(number) not in taken | groups.keys())
            number = first.number if first.number not in groups else None
            groups[number or next(free)] = [first]
    return groups


def _absorb(left: list[Sketch], groups: Sequence[list[Sketch]]) -> list[Sketch]:
    """Add each sketch to the direction that it most runs with, and give back the others."""
    while groups:
        unplaced: list[Sketch] = []
        for sketch in left:
            scores = [max(_together(sketch, member) for member in group) for group in groups]
            (groups[int(np.argmax(scores))] if max(scores) > 0 else unplaced).append(sketch)
        if len(unplaced) == len(left):
            break
        left = unplaced
    return left


def _together(sketch: Sketch, other: Sketch) -> float:
    """Positive for sketches that run the same way, and more so the further they do."""
    if sketch.shape and other.shape:
        return same_way_m(sketch.shape, other.shape)
    shared = {stop.id for stop in sketch.stops} & {stop.id for stop in other.stops}
    return MARK_SPACING_M * likeness(sketch.stops, other.stops) if len(shared) > 1 else 0.0


def _patterns(direction_id: str, group: Sequence[Sketch]) -> dict[Sketch | str, Pattern]:
    """A direction's patterns by sketch. An axis that is no one sketch goes by the direction."""
    own = {
        # With no map, all that can be done is to take the patterns to start in one place.
        sketch: _pattern(sketch, direction_id, place if sketch.shape else 0)
        for place, sketch in enumerate(group)
    }
    first = group[0]
    if first.shape is None or (first.is_measured and first.stops):
        streets = [own[sketch] for sketch in group if sketch.stops]
        return {sketch: laid_on(pattern, streets) for sketch, pattern in own.items()}
    axis = own[first]
    common = [s for s in group[1:] if s.trip_count >= COMMON_SHARE * first.trip_count]
    # A sketch may reach the axis only once another has lengthened it.
    for sketch in common * 2:
        axis = _lengthened(axis, own[sketch])
    is_lengthened = axis is not own[first]
    axis = replace(_from_zero(axis) if is_lengthened else axis, is_axis=True)
    has_own_pattern = is_lengthened and first.path.pattern_id
    patterns: dict[Sketch | str, Pattern] = {direction_id if has_own_pattern else first: axis}
    for sketch in group:
        if sketch not in patterns:
            pattern = laid_on(_completed(sketch, own[sketch], axis), patterns.values())
            leaves_axis = not {stop.id for stop in pattern.stops} <= {s.id for s in axis.stops}
            if sketch.path.pattern_id or leaves_axis:
                patterns[sketch] = pattern
    return patterns


def _pattern(sketch: Sketch, direction_id: str, place: int) -> Pattern:
    prefix = f"{direction_id}.{place}" if place else direction_id
    stops = sketch.stops or marks_along(prefix, sketch.length_m, sketch.shape)
    if not sketch.stops and sketch.shape and sketch.shape.distances_m[0] > _TERMINAL_M:
        # Nothing is known of where the pattern runs before its buses were first seen.
        seen = tuple(stop for stop in stops if stop.distance_m >= sketch.shape.distances_m[0])
        stops = seen if len(seen) >= 2 else stops[-2:]
    name = compass_name(sketch.shape) if sketch.shape and not sketch.stops else stops[-1].name
    name = sketch.headsign or name
    return Pattern(sketch.path.pattern_id or "", direction_id, name, stops, sketch.shape)


def _completed(sketch: Sketch, pattern: Pattern, axis: Pattern) -> Pattern:
    """A pattern that was seen only in part, carried on along the axis."""
    if sketch.stops or sketch.shape is None:
        return pattern
    if sketch.is_measured:
        pattern = _with_start(pattern, axis, earliest_m=0.0)
    elif not sketch.is_start_seen:
        pattern = _from_zero(_with_start(pattern, axis))
    return pattern if sketch.is_end_seen else _with_end(pattern, axis)


def _lengthened(axis: Pattern, other: Pattern) -> Pattern:
    longer = _with_end(axis, other)
    if longer is not axis and not other.headsign.endswith("bound"):
        longer = replace(longer, headsign=other.headsign)
    return _with_start(longer, other)


def _with_end(pattern: Pattern, other: Pattern) -> Pattern:
    """A pattern carried on by another, if that one goes on from its end."""
    own, street = pattern.shape, other.shape
    if own is None or street is None or not (stretches := shared_stretches(own, street)):
        return pattern
    own_m, street_m = stretches[-1].own_m[-1], stretches[-1].street_m[-1]
    onward = part_between(street, street_m, street.distances_m[-1])
    left_m = own.distances_m[-1] - own_m
    if left_m > _TERMINAL_M or not _adds_street(onward, own, left_m):
        return pattern
    before = replace(pattern, shape=part_between(own, own.distances_m[0], own_m))
    after = _shifted(replace(other, shape=onward), own_m - street_m)
    kept = [stop for stop in pattern.stops if stop.distance_m <= own_m]
    from_m = max(own_m, kept[-1].distance_m + MARK_SPACING_M / 2) if kept else own_m
    return _spliced(pattern, before, after, kept, [s for s in after.stops if s.distance_m > from_m])


def _with_start(pattern: Pattern, other: Pattern, earliest_m: float = -np.inf) -> Pattern:
    """A pattern led in by another, if that one comes to its start. Distances may be negative."""
    own, street = pattern.shape, other.shape
    if own is None or street is None or not (stretches := shared_stretches(own, street)):
        return pattern
    own_m, street_m = stretches[0].own_m[0], stretches[0].street_m[0]
    from_m = max(street.distances_m[0], street_m - (own_m - earliest_m))
    lead = part_between(street, from_m, street_m)
    left_m = own_m - own.distances_m[0]
    if left_m > _TERMINAL_M or not _adds_street(lead, own, left_m):
        return pattern
    before = _shifted(replace(other, shape=lead), own_m - street_m)
    after = replace(pattern, shape=part_between(own, own_m, own.distances_m[-1]))
    kept = [stop for stop in pattern.stops if stop.distance_m >= own_m]
    to_m = min(own_m, kept[0].distance_m - MARK_SPACING_M / 2) if kept else own_m
    added = [stop for stop in before.stops if earliest_m <= stop.distance_m < to_m]
    return _spliced(pattern, before, after, added, kept)


def _adds_street(piece: Shape, own: Shape, dropped_m: float) -> bool:
    """Whether a piece is more than a turn at the terminal, or a second lap of a loop."""
    again_m = sum(np.ptp(stretch.own_m) for stretch in shared_stretches(piece, own))
    added_m = np.ptp(piece.distances_m) - dropped_m
    return bool(added_m > _TERMINAL_M and again_m < added_m / 2)


def _spliced(
    pattern: Pattern,
    before: Pattern,
    after: Pattern,
    first_stops: Sequence[RouteStop],
    last_stops: Sequence[RouteStop],
) -> Pattern:
    one, other = before.shape, after.shape
    assert one is not None
    assert other is not None
    shape = Shape(
        np.append(one.latitudes, other.latitudes[1:]),
        np.append(one.longitudes, other.longitudes[1:]),
        np.append(one.distances_m, other.distances_m[1:]),
    )
    known = {stop.id for stop in first_stops}
    stops = (*first_stops, *(stop for stop in last_stops if stop.id not in known))
    return replace(pattern, stops=stops, shape=shape)


def _shifted(pattern: Pattern, by_m: float) -> Pattern:
    shape = pattern.shape and replace(pattern.shape, distances_m=pattern.shape.distances_m + by_m)
    stops = tuple(moved_to(stop, float(stop.distance_m + by_m)) for stop in pattern.stops)
    return replace(pattern, stops=stops, shape=shape)


def _from_zero(pattern: Pattern) -> Pattern:
    start_m = pattern.stops[0].distance_m
    return _shifted(pattern, -start_m) if start_m < 0 else pattern
