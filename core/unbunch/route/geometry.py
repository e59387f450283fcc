"""Places points along a shape. Metres, on a map that is flat around each segment."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unbunch.arrays import Floats
from unbunch.route.network import Shape

METRES_PER_DEGREE = 111_195.0
# A hint that is 100 m out weighs as much as a stop that is 5 m further from the road.
_HINT_WEIGHT = 0.05


class Projection(NamedTuple):
    """A place on a shape, how far the point is from it, and the compass bearing of the road."""

    distance_m: float
    offset_m: float
    bearing_deg: float


def make_shape(latitudes: ArrayLike, longitudes: ArrayLike) -> Shape:
    """A shape through one or more points, measured along the ground. Every point is kept."""
    north, east = np.asarray(latitudes, dtype=float), np.asarray(longitudes, dtype=float)
    east_m, north_m, _ = _steps_m(north, east)
    return Shape(north, east, np.concatenate(([0.0], np.cumsum(np.hypot(east_m, north_m)))))


def point_at(shape: Shape, distance_m: float) -> tuple[float, float]:
    """The latitude and longitude at a distance along a shape."""
    return (
        float(np.interp(distance_m, shape.distances_m, shape.latitudes)),
        float(np.interp(distance_m, shape.distances_m, shape.longitudes)),
    )


def part_between(shape: Shape, from_m: float, to_m: float) -> Shape:
    """The part of a shape between two distances along it, which keeps its distances."""
    inner_m = shape.distances_m[(shape.distances_m > from_m) & (shape.distances_m < to_m)]
    kept_m = np.concatenate(([from_m], inner_m, [to_m]))
    return Shape(
        np.interp(kept_m, shape.distances_m, shape.latitudes),
        np.interp(kept_m, shape.distances_m, shape.longitudes),
        kept_m,
    )


def metres_between(a: tuple[float, float], b: tuple[float, float]) -> float:
    """The distance between two nearby points, each a latitude and a longitude."""
    east = (b[1] - a[1]) * math.cos(math.radians((a[0] + b[0]) / 2))
    return METRES_PER_DEGREE * math.hypot(east, b[0] - a[0])


class Projector:
    """Finds the places on one shape that a point may stand for."""

    def __init__(self, shape: Shape) -> None:
        # Repeated points make no segment; a shape of one place makes one of no length.
        east_m, north_m, east_scales = _steps_m(shape.latitudes, shape.longitudes)
        kept = np.flatnonzero(np.hypot(east_m, north_m) > 0)
        if not len(kept):
            east_m, north_m, east_scales = _steps_m(
                shape.latitudes[[0, 0]], shape.longitudes[[0, 0]]
            )
            kept = np.array([0])
        self._origin = float(shape.latitudes[0]), float(shape.longitudes[0])
        self._half_chords_m = np.maximum(np.hypot(east_m, north_m)[kept], 1e-6) / 2
        bearings = np.arctan2(east_m[kept], north_m[kept])
        east, north = np.sin(bearings), np.cos(bearings)
        per_degree = np.array([np.full(len(kept), METRES_PER_DEGREE), east_scales[kept]])
        axes = np.array([[north, east], [-east, north]]) * per_degree
        starts = np.array([shape.latitudes[kept], shape.longitudes[kept]]).T - self._origin
        shifts_m = -np.sum(axes * starts.T, axis=1, keepdims=True)
        shifts_m[0] -= self._half_chords_m
        self._frames = np.hstack(list(np.concatenate((axes, shifts_m), axis=1)))
        """Turns degrees from the origin into metres along, then across, from each middle."""
        self._starts_m = shape.distances_m[kept]
        self._lengths_m = np.diff(shape.distances_m, append=shape.distances_m[-1])[kept]
        self._bearings_deg = np.degrees(bearings) % 360

    def candidates(self, latitude: float, longitude: float, within_m: float) -> list[Projection]:
        """The nearest place of each pass that the shape makes by the point, in route order."""
        # This runs for every fix, so it makes as few calls to NumPy as it can.
        along_m, squares_m2 = self._from_middles(latitude, longitude)
        near = (squares_m2 <= within_m * within_m).nonzero()[0]
        by_segment = dict(zip(near.tolist(), squares_m2[near].tolist(), strict=True))
        found: list[Projection] = []
        for at, square in by_segment.items():
            if square <= by_segment.get(at + 1, square) and square <= by_segment.get(
                at - 1, square
            ):
                share = min(
                    1.0, max(0.0, (along_m.item(at) / self._half_chords_m.item(at) + 1) / 2)
                )
                distance_m = self._starts_m.item(at) + share * self._lengths_m.item(at)
                if not found or distance_m - found[-1].distance_m > 0.01:
                    found.append(Projection(distance_m, square**0.5, self._bearings_deg.item(at)))
        return found

    def onto_segments(self, latitude: float, longitude: float) -> tuple[Floats, Floats]:
        """For each segment: its nearest place to the point, and how far away that is."""
        along_m, squares_m2 = self._from_middles(latitude, longitude)
        shares = np.clip((along_m / self._half_chords_m + 1) / 2, 0, 1)
        return self._starts_m + shares * self._lengths_m, np.sqrt(squares_m2)

    def _from_middles(self, latitude: float, longitude: float) -> tuple[Floats, Floats]:
        """For each segment: how far on from its middle the point is, and its squared offset."""
        both_m = np.dot(
            (latitude - self._origin[0], longitude - self._origin[1], 1.0), self._frames
        )
        along_m, across_m = both_m[: len(self._starts_m)], both_m[len(self._starts_m) :]
        beyond_m = np.maximum(abs(along_m) - self._half_chords_m, 0.0)
        return along_m, beyond_m * beyond_m + across_m * across_m


def place_in_order(
    shape: Shape, latitudes: ArrayLike, longitudes: ArrayLike, hints_m: ArrayLike | None = None
) -> tuple[Floats, Floats]:
    """Distances along a shape that never fall, and offsets from it, for points visited in order.

    The total offset is least, so a stop that is nearer the far side of a spur or a loop still
    lands on its own side. `hints_m` are rough distances (NaN for none) that settle close calls.
    """
    projector = Projector(shape)
    points = zip(np.asarray(latitudes, float), np.asarray(longitudes, float), strict=True)
    projections = [projector.onto_segments(*point) for point in points]
    if not projections:
        return np.empty(0), np.empty(0)
    along_m, offsets_m = (np.array(rows) for rows in zip(*projections, strict=True))
    costs = offsets_m
    if hints_m is not None:
        misses_m = np.abs(along_m - np.asarray(hints_m, float)[:, None])
        costs = offsets_m + _HINT_WEIGHT * np.nan_to_num(misses_m)
    chosen = np.arange(len(costs)), _cheapest_segments(along_m, costs)
    return np.maximum.accumulate(along_m[chosen]), offsets_m[chosen]


def _cheapest_segments(along_m: Floats, costs: Floats) -> list[int]:
    """One segment a point, in order. A step back within a segment costs its length."""
    backs_m = np.maximum(0, along_m[:-1] - along_m[1:])
    totals = costs.copy()
    for point in range(1, len(costs)):
        before = totals[point - 1]
        earlier = np.concatenate(([math.inf], np.minimum.accumulate(before)[:-1]))
        totals[point] += np.minimum(earlier, before + backs_m[point - 1])
    segments = [int(np.argmin(totals[-1]))]
    for point in range(len(costs) - 2, -1, -1):
        reachable = totals[point, : segments[-1] + 1].copy()
        reachable[-1] += backs_m[point, segments[-1]]
        segments.append(int(np.argmin(reachable)))
    return segments[::-1]


def _steps_m(latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats, Floats]:
    """Each segment's metres east and north, and its metres in a degree of longitude."""
    east_scales = METRES_PER_DEGREE * np.cos(np.radians((latitudes[:-1] + latitudes[1:]) / 2))
    return np.diff(longitudes) * east_scales, np.diff(latitudes) * METRES_PER_DEGREE, east_scales
