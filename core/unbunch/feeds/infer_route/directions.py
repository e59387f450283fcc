"""Sorts sequences of stops into directions, for data that names none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

from unbunch.route.network import Pattern, RouteStop

COMMON_SHARE = 0.2
"""A way that fewer trips take, against the busiest one's, does not lengthen a line."""

# The two ways of a route may share the stops of a one-way loop at its end.
_LEAST_SHARED = 0.2


def directions_by_stops(
    paths: Sequence[Sequence[RouteStop]], given: Sequence[str | None]
) -> list[str]:
    """A direction for each path: the one given, that of the path most like it, or a new one."""
    known = {at: name for at, name in enumerate(given) if name is not None}
    while left := [at for at in range(len(paths)) if at not in known]:
        # Two halves of a street are one direction through a third path that overlaps both.
        linked = (at for at in left if any(_overlaps(paths[at], paths[each]) for each in known))
        at = next(linked, left[0])
        scores = [(likeness(paths[at], paths[each]), name) for each, name in known.items()]
        score, name = max(scores, key=lambda pair: pair[0], default=(0.0, ""))
        free = (str(number) for number in count() if str(number) not in known.values())
        known[at] = name if score > 0 else next(free)
    return [known[at] for at in range(len(paths))]


def with_directions(patterns: Sequence[Pattern]) -> list[Pattern]:
    """Fill in each pattern's direction, where the source left it blank."""
    given = [pattern.direction_id or None for pattern in patterns]
    directions = directions_by_stops([pattern.stops for pattern in patterns], given)
    return [replace(p, direction_id=d) for p, d in zip(patterns, directions, strict=True)]


def likeness(path: Sequence[RouteStop], other: Sequence[RouteStop]) -> float:
    """Positive for paths that run the same way: by their shared stops, or else by the compass."""
    if agreement := _agreement(path, other):
        return agreement
    (east, north), (other_east, other_north) = _heading(path), _heading(other)
    return (east * other_east + north * other_north) / 2


def _overlaps(path: Sequence[RouteStop], other: Sequence[RouteStop]) -> bool:
    return _agreement(path, other) >= max(1, _LEAST_SHARED * min(len(path), len(other)))


def _agreement(path: Sequence[RouteStop], other: Sequence[RouteStop]) -> int:
    """The steps between shared stops that both take, less those that they take opposite ways."""
    places = {stop.id: place for place, stop in reversed(list(enumerate(other)))}
    shared = [places[stop.id] for stop in path if stop.id in places]
    return sum(1 if after > before else -1 for before, after in pairwise(shared))


def _heading(path: Sequence[RouteStop]) -> tuple[float, float]:
    """A unit vector from the first stop to the last; zero for a loop or for unknown places."""
    points = [(s.longitude, s.latitude) for s in path if s.longitude and s.latitude]
    if len(points) < 2:
        return 0.0, 0.0
    east = (points[-1][0] - points[0][0]) * math.cos(math.radians(points[0][1]))
    north = points[-1][1] - points[0][1]
    length = math.hypot(east, north) or math.inf
    return east / length, north / length
