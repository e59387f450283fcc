"""Draws the axes of a corridor: one for each direction, with the stops of every route.

Branches are laid side by side, each stop at its distance from the trunk. So every bus is on the
line for its whole trip, as far from the junction as it really is, and passes the stops of the
other branch as an express passes a local's.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from unbunch.feeds.infer_route.stop_marks import moved_to
from unbunch.route.corridor import main_patterns, matching_axes
from unbunch.route.network import Pattern, Route, RouteStop, Shape
from unbunch.route.shared_stops import common_calls

_TIME_POINTS_APART_M = 800.0


def draw_axes(routes: Sequence[Route]) -> list[Pattern]:
    """One axis a direction, with the first route's ids. Each route must overlap an earlier one."""
    axes: dict[str, Pattern] = {}
    for route in routes:
        mains = main_patterns(route)
        found = matching_axes(mains, list(axes.values()))
        for own_id, main in mains.items():
            if axis := found.get(own_id):
                axes[axis.id] = _widened(axis, main)
            else:
                free_ids = (str(number) for number in count() if str(number) not in axes)
                id = next(free_ids) if own_id in axes else own_id
                axes[id] = replace(main, id=id, direction_id=id, is_axis=True)
    return list(axes.values())


def _widened(axis: Pattern, pattern: Pattern) -> Pattern:
    """The axis with those of a pattern's stops that it lacks."""
    pairs = dict(common_calls(pattern.stops, axis.stops))
    own_m = np.array([stop.distance_m for stop in pattern.stops])
    leads_m = [axis.stops[at].distance_m - own_m[own] for own, at in pairs.items()]
    places_m = own_m + np.interp(own_m, own_m[list(pairs)], leads_m)
    stops = _with_time_points(axis, pattern, pairs)
    # A stop must stay between the shared ones on either side of it, even where distances tie.
    keyed = [((stop.distance_m, at, 0), stop) for at, stop in enumerate(stops)]
    after = -1
    for own, stop in enumerate(pattern.stops):
        after = pairs.get(own, after)
        if own not in pairs:
            place_m = round(float(places_m[own]), 3)
            keyed.append(((place_m, after, 1 + own), replace(stop, distance_m=place_m)))
    stops = [stop for _, stop in sorted(keyed, key=lambda each: each[0])]
    shift_m = axis.stops[0].distance_m - stops[0].distance_m
    return replace(
        axis,
        headsign=" / ".join(dict.fromkeys([*axis.headsign.split(" / "), pattern.headsign])),
        stops=tuple(moved_to(stop, stop.distance_m + shift_m) for stop in stops),
        shape=_longest_way(axis, pattern, pairs, shift_m),
    )


def _with_time_points(axis: Pattern, pattern: Pattern, pairs: dict[int, int]) -> list[RouteStop]:
    """The axis's stops, with time points added at the junction and where the pattern has them."""
    stops = list(axis.stops)
    for number, (own, at) in enumerate(pairs.items()):
        here_m = stops[at].distance_m
        has_one_near = any(
            stops[other].is_time_point
            and abs(stops[other].distance_m - here_m) < _TIME_POINTS_APART_M
            for other in pairs.values()
        )
        if (pattern.stops[own].is_time_point or number == 0) and not has_one_near:
            stops[at] = replace(stops[at], is_time_point=True)
    return stops


def _longest_way(
    axis: Pattern, pattern: Pattern, pairs: dict[int, int], shift_m: float
) -> Shape | None:
    """The shape of the trunk, and of the longer branch at each end."""
    if axis.shape is None or pattern.shape is None:
        return None
    points, others = (
        np.array([shape.latitudes, shape.longitudes, shape.distances_m])
        for shape in (axis.shape, pattern.shape)
    )
    for end, outward in ((0, -1), (-1, 1)):
        own, at = list(pairs.items())[end]
        junction_m = axis.stops[at].distance_m
        lead_m = junction_m - pattern.stops[own].distance_m
        if outward * (pattern.stops[end].distance_m + lead_m - axis.stops[end].distance_m) > 0:
            branch = others + np.array([[0], [0], [lead_m]])
            branch = branch[:, outward * (branch[2] - junction_m) > 0]
            kept = points[:, outward * (points[2] - junction_m) <= 0]
            points = np.hstack((branch, kept)[::-outward])
    return Shape(points[0], points[1], points[2] + shift_m)
