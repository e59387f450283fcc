"""Marks stand in for stops where the data names none. Patterns on one street share its marks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from unbunch.feeds.infer_route.overlap import Stretch, shared_stretches
from unbunch.route.geometry import Projector, point_at
from unbunch.route.network import Pattern, RouteStop, Shape

MARK_SPACING_M = 400
MARK_NOTE = (
    f"The data names no stops, so marks every {MARK_SPACING_M} m stand in for them. "
    "For the real stops, give a timetable in Open route or with --gtfs."
)

_HALF_SPACING_M = MARK_SPACING_M / 2
_MARK_NAME = re.compile(r"\d+\.\d km")


def marks_along(prefix: str, length_m: float, shape: Shape | None) -> tuple[RouteStop, ...]:
    """Marks at even steps and at the end, each called `<prefix>-<metres>`."""
    distances_m = [*range(0, round(length_m - _HALF_SPACING_M), MARK_SPACING_M), length_m]
    return tuple(
        RouteStop(
            f"{prefix}-{distance_m:.0f}",
            _name(distance_m),
            float(distance_m),
            False,
            *(point_at(shape, distance_m) if shape else ()),
        )
        for distance_m in distances_m
    )


def is_mark(stop: RouteStop) -> bool:
    return _MARK_NAME.fullmatch(stop.name) is not None


def moved_to(stop: RouteStop, distance_m: float) -> RouteStop:
    """A stop at another distance. A mark is named after its distance, and keeps its id."""
    name = _name(distance_m) if is_mark(stop) else stop.name
    return replace(stop, name=name, distance_m=distance_m)


def nearest_stop(stops: Sequence[RouteStop], distance_m: float) -> RouteStop:
    return min(stops, key=lambda stop: abs(stop.distance_m - distance_m))


def laid_on(pattern: Pattern, streets: Iterable[Pattern]) -> Pattern:
    """A pattern with the stops of the streets that it follows, in place of its own marks there."""
    shape = pattern.shape
    if shape is None or not all(map(is_mark, pattern.stops)):
        return pattern
    projector = Projector(shape)
    stops: list[RouteStop] = []
    spans: list[tuple[float, float]] = []

    def add(offered: Iterable[RouteStop]) -> None:
        taken = spans + [(stop.distance_m, stop.distance_m) for stop in stops]
        stops.extend([stop for stop in offered if not _is_within(stop.distance_m, taken)])

    for street in streets:
        if all(_is_within(stop.distance_m, spans) for stop in pattern.stops):
            break
        for stretch in shared_stretches(shape, street.shape) if street.shape else ():
            add(_borrowed(street, stretch, projector))
            spans.append((stretch.own_m[0], stretch.own_m[-1]))
    add(pattern.stops)
    if len(stops) < 2:
        return pattern
    return replace(pattern, stops=tuple(sorted(stops, key=lambda stop: stop.distance_m)))


def _borrowed(street: Pattern, stretch: Stretch, projector: Projector) -> Iterator[RouteStop]:
    """A street's stops on a stretch, or nearest to its ends, at the other shape's distances."""
    from_m, to_m = stretch.street_m[0] - _HALF_SPACING_M, stretch.street_m[-1] + _HALF_SPACING_M
    for stop in street.stops:
        if from_m <= stop.distance_m <= to_m:
            own_m = float(np.interp(stop.distance_m, stretch.street_m, stretch.own_m))
            if stop.latitude is not None and stop.longitude is not None:
                along_m, offsets_m = projector.onto_segments(stop.latitude, stop.longitude)
                is_close = np.abs(along_m - own_m) <= _HALF_SPACING_M
                if is_close.any():
                    own_m = float(along_m[is_close][offsets_m[is_close].argmin()])
            yield moved_to(stop, own_m)


def _is_within(distance_m: float, spans: Iterable[tuple[float, float]]) -> bool:
    return any(start - _HALF_SPACING_M < distance_m < end + _HALF_SPACING_M for start, end in spans)


def _name(distance_m: float) -> str:
    return f"{max(0.0, distance_m) / 1000:.1f} km"
