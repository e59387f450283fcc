"""Finds where two shapes run along the same street, and whether they run the same way.

Traced shapes are rough: they wobble, and cut corners where fixes are far apart. So they are
compared at even steps, by their headings over a few hundred metres, and short breaks are bridged.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.geometry import METRES_PER_DEGREE, part_between
from unbunch.route.network import Shape

_STEP_M = 80.0
_MOST_STEPS = 2000
_SAME_STREET_M = 130.0
_HEADING_OVER_M = 150.0
_LEAST_COSINE = 0.5
_LONGEST_BREAK_M = 600.0
_LEAST_STRETCH_M = 300.0
# Of the shorter shape. The two ways of a route may share a one-way loop at its end.
_LEAST_SHARED = 0.2

_CELL_DEG = 0.004
_CELLS_A_ROW = 1_000_000
_CELLS_AROUND = np.add.outer([-_CELLS_A_ROW, 0, _CELLS_A_ROW], [-1, 0, 1]).ravel()


class Stretch(NamedTuple):
    """Pairs of distances, both rising, at which a shape and a street are in the same place."""

    own_m: Floats
    street_m: Floats


class _Samples(NamedTuple):
    distances_m: Floats
    points: Floats
    """Latitude and longitude, in rows."""
    headings: Floats
    """Unit vectors, north and east."""
    cells: Floats


@lru_cache(maxsize=512)
def shared_stretches(own: Shape, street: Shape) -> list[Stretch]:
    """Where a shape follows a street in the street's direction, in the shape's order."""
    runs: list[list[tuple[float, float]]] = []
    for pair in _matches(_sampled(own), _sampled(street)):
        if runs and _continues(own, runs[-1][-1], pair):
            runs[-1].append(pair)
        else:
            runs.append([pair])
    stretches = (Stretch(*np.maximum.accumulate(np.array(run)).T) for run in runs)
    return [each for each in stretches if np.ptp(each.street_m) >= _LEAST_STRETCH_M]


def shared_m(own: Shape, street: Shape) -> float:
    """The length for which a shape follows a street in the street's direction."""
    return float(sum(np.ptp(stretch.own_m) for stretch in shared_stretches(own, street)))


def same_way_m(own: Shape, street: Shape) -> float:
    """How far two shapes run together; 0 unless that is enough to make them one direction."""
    together_m = shared_m(own, street)
    if together_m < _LEAST_SHARED * min(length_m(own), length_m(street)):
        return 0.0
    # A round trip follows itself both ways, so a tie is the same way.
    return together_m if together_m >= 0.8 * shared_m(_reversed(own), street) else 0.0


def parts_off(own: Shape, streets: Iterable[Shape], least_m: float) -> list[Shape]:
    """The parts of a shape, at least so long, that follow none of the streets."""
    spans = sorted(
        (stretch.own_m[0], stretch.own_m[-1])
        for street in streets
        for stretch in shared_stretches(own, street)
    )
    parts, reached_m = [], own.distances_m[0]
    for from_m, to_m in [*spans, (own.distances_m[-1], math.inf)]:
        if from_m - reached_m >= least_m:
            parts.append(part_between(own, reached_m, from_m))
        reached_m = max(reached_m, to_m)
    return parts


def length_m(shape: Shape) -> float:
    return float(shape.distances_m[-1] - shape.distances_m[0])


def _reversed(shape: Shape) -> Shape:
    return Shape(shape.latitudes[::-1], shape.longitudes[::-1], -shape.distances_m[::-1])


@lru_cache(maxsize=512)
def _sampled(shape: Shape) -> _Samples:
    def points_at(places_m: Floats) -> Floats:
        axes = shape.latitudes, shape.longitudes
        return np.column_stack([np.interp(places_m, shape.distances_m, axis) for axis in axes])

    count = min(_MOST_STEPS, math.ceil(length_m(shape) / _STEP_M)) + 1
    distances_m = np.linspace(shape.distances_m[0], shape.distances_m[-1], count)
    steps = points_at(distances_m + _HEADING_OVER_M) - points_at(distances_m - _HEADING_OVER_M)
    steps *= _metres_per_degree(shape.latitudes[0])
    headings = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    points = points_at(distances_m)
    return _Samples(distances_m, points, headings, (points // _CELL_DEG) @ [_CELLS_A_ROW, 1])


def _metres_per_degree(latitude: float) -> Floats:
    return np.array([METRES_PER_DEGREE, METRES_PER_DEGREE * math.cos(math.radians(latitude))])


def _matches(own: _Samples, street: _Samples) -> Iterator[tuple[float, float]]:
    """For each sample that is on the street and heading its way: its distance along both."""
    own, street = _beside(own, street), _beside(street, own)
    if not (len(own.points) and len(street.points)):
        return
    scale = _metres_per_degree(own.points[0, 0])
    here, there = own.points * scale, street.points * scale
    apart_m = np.sqrt((here[:, :1] - there[:, 0]) ** 2 + (here[:, 1:] - there[:, 1]) ** 2)
    is_near = (apart_m <= _SAME_STREET_M) & (own.headings @ street.headings.T > _LEAST_COSINE)
    costs_m = np.where(is_near, apart_m, np.inf)
    nearest_m, lead_m = street.distances_m[costs_m.argmin(axis=1)], None
    for row in np.flatnonzero(is_near.any(axis=1)):
        own_m, street_m = float(own.distances_m[row]), float(nearest_m[row])
        if lead_m is not None and abs(street_m - own_m - lead_m) > _LONGEST_BREAK_M:
            # Where the street passes twice, stay on the same pass.
            is_leap = np.abs(street.distances_m - own_m - lead_m) > _LONGEST_BREAK_M
            cheapest = (costs_m[row] + is_leap * _SAME_STREET_M).argmin()
            street_m = float(street.distances_m[cheapest])
        lead_m = street_m - own_m
        yield own_m, street_m


def _beside(samples: _Samples, other: _Samples) -> _Samples:
    """The samples in or next to the other's cells of a grid. Most pairs of routes have few."""
    is_kept = np.isin(samples.cells, np.unique(other.cells)[:, None] + _CELLS_AROUND)
    return _Samples(*(column[is_kept] for column in samples))


def _continues(own: Shape, last: tuple[float, float], pair: tuple[float, float]) -> bool:
    """Whether a shape kept to the street between two matches, as far as its points tell."""
    own_step_m, street_step_m = pair[0] - last[0], pair[1] - last[1]
    if not -_SAME_STREET_M <= street_step_m <= 2 * own_step_m + _LONGEST_BREAK_M:
        return False
    if own_step_m <= _LONGEST_BREAK_M:
        return True
    first, after = np.searchsorted(own.distances_m, (last[0] + _STEP_M, pair[0] - _STEP_M))
    return bool(after - first <= 1 and street_step_m >= own_step_m / 2)
