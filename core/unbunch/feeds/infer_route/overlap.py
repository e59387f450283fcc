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
    return _Samples(distances_m, points_at(distances_m), headings)


def _metres_per_degree(latitude: float) -> Floats:
    return np.array([METRES_PER_DEGREE, METRES_PER_DEGREE * math.cos(math.radians(latitude))])


def _matches(own: _Samples, street: _Samples) -> Iterator[tuple[float, float]]:
    """For each sample that is on the street and heading its way: its distance along both."""
    scale = _metres_per_degree(own.points[0, 0])
    here, there = own.points * scale, street.points * scale
    is_inside = (here >= there.min(axis=0) - _SAME_STREET_M) & (
        here <= there.max(axis=0) + _SAME_STREET_M
    )
    rows = np.flatnonzero(is_inside.all(axis=1))
    apart_m = np.hypot(here[rows, :1] - there[:, 0], here[rows, 1:] - there[:, 1])
    is_near = (apart_m <= _SAME_STREET_M) & (own.headings[rows] @ street.headings.T > _LEAST_COSINE)
    lead_m = None
    for row in np.flatnonzero(is_near.any(axis=1)):
        own_m, near = own.distances_m[rows[row]], np.flatnonzero(is_near[row])
        costs_m = apart_m[row, near]
        if lead_m is not None:
            # Where the street passes twice, stay on the same pass.
            is_leap = np.abs(street.distances_m[near] - own_m - lead_m) > _LONGEST_BREAK_M
            costs_m = costs_m + is_leap * _SAME_STREET_M
        street_m = street.distances_m[near[costs_m.argmin()]]
        lead_m = street_m - own_m
        yield float(own_m), float(street_m)


def _continues(own: Shape, last: tuple[float, float], pair: tuple[float, float]) -> bool:
    """Whether a shape kept to the street between two matches, as far as its points tell."""
    own_step_m, street_step_m = pair[0] - last[0], pair[1] - last[1]
    if not -_SAME_STREET_M <= street_step_m <= 2 * own_step_m + _LONGEST_BREAK_M:
        return False
    if own_step_m <= _LONGEST_BREAK_M:
        return True
    first, after = np.searchsorted(own.distances_m, (last[0] + _STEP_M, pair[0] - _STEP_M))
    return bool(after - first <= 1 and street_step_m >= own_step_m / 2)
