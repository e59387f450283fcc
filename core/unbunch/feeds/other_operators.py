"""Keeps out the buses of another operator whose route, or fleet numbers, are called like ours.

A bus on one of the timetable's own trips is always ours. Any other has only a route's name in its
favour, and is turned away on evidence alone: most such buses are ours, on an extra or renamed trip.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, cached_property

import numpy as np

from unbunch.route.geometry import Projector, metres_between
from unbunch.route.lines import shape_of
from unbunch.route.network import Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report

OTHER_ROUTE = "bus of another route with the same number"

_FAR_M = 3000
_ON_ROUTE_M = 150
_CELL_DECIMALS = 2
_SAME_TIME_S = 90
_REMEMBERED_S = 600
_FASTEST_M_PER_S = 35
_GPS_ERROR_M = 500
_AREA_DEG = 0.05


class OtherOperators:
    """Screens one route's fixes a moment at a time, in order. The route has a timetable."""

    def __init__(self, route: Route) -> None:
        self._trips = route.timetable.trips if route.timetable else {}
        self._patterns = route.patterns
        self._cell_offset_m = cache(self._offset_m)
        self._operators: set[str | None] = set()
        """Those that have run a trip of the timetable."""
        self._last_on_trip: dict[tuple[str | None, str], Fix] = {}

    @cached_property
    def _projectors(self) -> list[Projector]:
        return list(map(Projector, filter(None, map(shape_of, self._patterns.values()))))

    def foreign(self, fixes: Sequence[Fix]) -> list[Fix]:
        """Those of one moment's fixes that are not ours."""
        namesakes = defaultdict(list)
        for fix in fixes:
            namesakes[fix.operator, fix.vehicle].append(fix)
            if fix.trip_id in self._trips:
                self._operators.add(fix.operator)
                self._last_on_trip[fix.operator, fix.vehicle] = fix
        return [
            fix
            for fix in fixes
            if fix.trip_id not in self._trips
            and self._is_foreign(fix, namesakes[fix.operator, fix.vehicle])
        ]

    def _is_foreign(self, fix: Fix, namesakes: Sequence[Fix]) -> bool:
        if fix.operator and self._operators - {None} and fix.operator not in self._operators:
            return True
        if (place := _place(fix)) is None or not self._projectors:
            return False
        return (
            self._is_elsewhere(fix, place)
            or self._is_outranked(fix, place, namesakes)
            or self._is_out_of_reach(fix, place)
        )

    def _is_elsewhere(self, fix: Fix, place: tuple[float, float]) -> bool:
        """Whether a bus is on a trip far from the route, and not just with swapped axes."""
        is_at_work = (fix.trip_id or fix.operator) and fix.pattern_id not in self._patterns
        north, east = (round(degrees, _CELL_DECIMALS) for degrees in place)
        return bool(is_at_work) and (
            self._cell_offset_m(north, east) > _FAR_M < self._cell_offset_m(east, north)
        )

    def _is_outranked(self, fix: Fix, place: tuple[float, float], namesakes: Sequence[Fix]) -> bool:
        """A bus with its id is on one of our trips just now, or on our streets while it is not."""
        return any(
            other.trip_id in self._trips
            or (
                (there := _place(other)) is not None
                and self._offset_m(*there) < _ON_ROUTE_M < self._offset_m(*place)
            )
            for other in namesakes
            if other is not fix and other.time_s > fix.time_s - _SAME_TIME_S
        )

    def _is_out_of_reach(self, fix: Fix, place: tuple[float, float]) -> bool:
        """Our bus with its id was lately too far from here to have come."""
        last = self._last_on_trip.get((fix.operator, fix.vehicle))
        if last is None or (there := _place(last)) is None:
            return False
        since_s = abs(fix.time_s - last.time_s)
        reach_m = _GPS_ERROR_M + _FASTEST_M_PER_S * since_s
        return since_s < _REMEMBERED_S and metres_between(place, there) > reach_m

    def _offset_m(self, latitude: float, longitude: float) -> float:
        offsets_m = (each.onto_segments(latitude, longitude)[1] for each in self._projectors)
        return min((float(each.min()) for each in offsets_m), default=math.inf)


def of_main_area(route_id: str, reports: Sequence[Report], quality: Quality) -> list[Report]:
    """With no timetable to say whose route is meant, take the operator with the most reports.

    Others stay if they work in the same area, as they may share the route.
    """
    places = defaultdict(list)
    for fix in reports:
        if isinstance(fix, Fix) and fix.operator and (place := _place(fix)):
            places[fix.operator].append(place)
    if len(places) < 2:
        return list(reports)
    main = max(places, key=lambda operator: len(places[operator]))
    low, high = np.percentile(places[main], (2, 98), axis=0)
    others = sorted(
        operator
        for operator, own in places.items()
        if not _is_within(np.median(own, axis=0), low - _AREA_DEG, high + _AREA_DEG)
    )
    kept = [each for each in reports if not (isinstance(each, Fix) and each.operator in others)]
    if others:
        quality.dropped[OTHER_ROUTE] += len(reports) - len(kept)
        quality.note(
            f"Several operators have a route {route_id}. That of {main} is shown; "
            "for another's, give its timetable with --gtfs."
        )
    return kept


def _is_within(place: Iterable[float], low: Iterable[float], high: Iterable[float]) -> bool:
    return all(a <= degrees <= b for degrees, a, b in zip(place, low, high, strict=True))


def _place(fix: Fix) -> tuple[float, float] | None:
    """None too for a place that no bus can be at, which tracking counts under its own cause."""
    north, east = fix.latitude, fix.longitude
    if north is None or east is None or not (abs(north) <= 90 and abs(east) <= 180):
        return None
    return (north, east) if abs(north) + abs(east) > 0.001 else None
