"""Sorts sequences of stops into directions, for data that names none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

from unbunch.route.network import Pattern, RouteStop


def directions_by_stops(
    paths: Sequence[Sequence[RouteStop]], given: Sequence[str | None]
) -> list[str]:
    """A direction for each path: the one given, that of the path most like it, or a new one."""
    known = [(path, name) for path, name in zip(paths, given, strict=True) if name is not None]
    directions = []
    for path, name in zip(paths, given, strict=True):
        if name is None:
            scores = [(_likeness(path, other), direction) for other, direction in known]
            score, name = max(scores, key=lambda pair: pair[0], default=(0.0, ""))
            if score <= 0:
                taken = {direction for _, direction in known}
                name = next(str(n) for n in count() if str(n) not in taken)
            known.append((path, name))
        directions.append(name)
    return directions


def with_directions(patterns: Sequence[Pattern]) -> list[Pattern]:
    """Fill in each pattern's direction, where the source left it blank."""
    given = [pattern.direction_id or None for pattern in patterns]
    directions = directions_by_stops([pattern.stops for pattern in patterns], given)
    return [replace(p, direction_id=d) for p, d in zip(patterns, directions, strict=True)]


def _likeness(path: Sequence[RouteStop], other: Sequence[RouteStop]) -> float:
    """Positive for paths that run the same way: by their shared stops, or else by the compass."""
    places = {stop.id: place for place, stop in reversed(list(enumerate(other)))}
    shared = [places[stop.id] for stop in path if stop.id in places]
    agreement = sum(1 if after > before else -1 for before, after in pairwise(shared))
    if agreement:
        return agreement
    (east, north), (other_east, other_north) = _heading(path), _heading(other)
    return (east * other_east + north * other_north) / 2


def _heading(path: Sequence[RouteStop]) -> tuple[float, float]:
    """A unit vector from the first stop to the last; zero for a loop or for unknown places."""
    points = [(s.longitude, s.latitude) for s in path if s.longitude and s.latitude]
    if len(points) < 2:
        return 0.0, 0.0
    east = (points[-1][0] - points[0][0]) * math.cos(math.radians(points[0][1]))
    north = points[-1][1] - points[0][1]
    length = math.hypot(east, north) or math.inf
    return east / length, north / length
