"""Groups a route's trips into patterns, and gives each trip a time at every stop."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from unbunch.arrays import Floats
from unbunch.feeds.gtfs.gtfs_tables import MeasuredShape, StopTimes, TripRow
from unbunch.feeds.infer_route.directions import directions_by_stops
from unbunch.feeds.io import values
from unbunch.route.alignment import numbered
from unbunch.route.geometry import make_shape, place_in_order
from unbunch.route.network import Pattern, RouteStop, Shape
from unbunch.route.timetable import Frequency, Trip, fill_times

# A shape that leaves most stops further off than this is another pattern's, or is drawn backwards.
_MISFIT_M = 150


@dataclass(frozen=True)
class PatternBuilder:
    """Holds the tables that have been read for all the wanted routes."""

    calls: Mapping[str, StopTimes]
    stops: Mapping[str, RouteStop]
    shapes: Mapping[str, MeasuredShape]
    frequencies: Mapping[str, tuple[Frequency, ...]]

    def build(self, rows: Iterable[TripRow]) -> tuple[dict[str, Pattern], dict[str, Trip]]:
        """One route's patterns, the busiest first, and its trips."""
        groups = self._groups(rows)
        given = [values.identifier(group[0].direction_id) for group in groups]
        directions = directions_by_stops([self._stops_of(group[0]) for group in groups], given)
        patterns: dict[str, Pattern] = {}
        trips: dict[str, Trip] = {}
        name_uses: Counter[str] = Counter()
        for group, direction_id in zip(groups, directions, strict=True):
            name = group[0].shape_id or direction_id
            name_uses[name] += 1
            pattern_id = numbered(name, name_uses[name])
            patterns[pattern_id] = pattern = self._pattern(pattern_id, direction_id, group)
            distances_m = [stop.distance_m for stop in pattern.stops]
            timed = (self._trip(row, pattern_id, distances_m) for row in group)
            trips |= {trip.id: trip for trip in timed if trip}
        return patterns, trips

    def _groups(self, rows: Iterable[TripRow]) -> list[list[TripRow]]:
        groups = defaultdict(list)
        for row in rows:
            if calls := self.calls.get(row.id):
                groups[row.direction_id, row.shape_id, calls.stop_ids, calls.stopping()].append(row)
        drawable = (
            group
            for group in groups.values()
            if sum(stop.latitude is not None for stop in self._stops_of(group[0])) > 1
        )
        return sorted(drawable, key=len, reverse=True)

    def _stops_of(self, row: TripRow) -> list[RouteStop]:
        return [self.stops.get(id) or RouteStop(id, id, 0.0) for id in self.calls[row.id].stop_ids]

    def _pattern(self, pattern_id: str, direction_id: str, group: Sequence[TripRow]) -> Pattern:
        calls = self.calls[group[0].id]
        marks = zip(self._stops_of(group[0]), _time_points(calls), *calls.stopping(), strict=True)
        marked = [
            replace(stop, is_time_point=is_timed, picks_up=picks_up, drops_off=drops_off)
            for stop, is_timed, picks_up, drops_off in marks
        ]
        stops, shape = _place_stops(marked, self.shapes.get(group[0].shape_id), calls.distances)
        headsign = Counter(row.headsign for row in group).most_common(1)[0][0]
        return Pattern(pattern_id, direction_id, headsign or stops[-1].name, stops, shape)

    def _trip(self, row: TripRow, pattern_id: str, distances_m: Sequence[float]) -> Trip | None:
        calls = self.calls[row.id]
        if (times_s := fill_times(calls.arrivals_s, calls.departures_s, distances_m)) is None:
            return None
        frequencies = self.frequencies.get(row.id, ())
        id, block_id = row.spelling or row.id, row.block_id or None
        return Trip(id, pattern_id, row.service_id, *times_s, block_id, frequencies)


def _time_points(calls: StopTimes) -> list[bool]:
    """Which stops are time points: those marked, or else the only ones with a time."""
    marked = [values.is_true(text) for text in calls.time_points]
    if any(marked):
        return marked
    is_exact = [
        not (math.isnan(arrival_s) and math.isnan(departure_s)) and values.number(mark) != 0
        for arrival_s, departure_s, mark in zip(
            calls.arrivals_s, calls.departures_s, calls.time_points, strict=True
        )
    ]
    return marked if all(is_exact) else is_exact


def _place_stops(
    stops: Sequence[RouteStop], measured: MeasuredShape | None, own_distances: Sequence[float]
) -> tuple[tuple[RouteStop, ...], Shape | None]:
    """Give stops their metres along a shape. Without a shape that fits, join them by chords.

    `own_distances` are in the shape's unit. They only settle which pass of the shape is meant.
    """
    located = [index for index, stop in enumerate(stops) if stop.latitude is not None]
    latitudes = np.array([stops[index].latitude for index in located], dtype=float)
    longitudes = np.array([stops[index].longitude for index in located], dtype=float)
    shape, distances_m = None, make_shape(latitudes, longitudes).distances_m
    if measured is not None:
        hints_m = _in_metres(np.array(own_distances, dtype=float)[located], measured)
        along_m, offsets_m = place_in_order(measured.shape, latitudes, longitudes, hints_m)
        if np.median(offsets_m) <= _MISFIT_M:
            shape, distances_m = measured.shape, along_m
    all_m = np.interp(range(len(stops)), located, distances_m).tolist()
    return tuple(replace(stop, distance_m=m) for stop, m in zip(stops, all_m, strict=True)), shape


def _in_metres(own_distances: Floats, measured: MeasuredShape) -> Floats | None:
    """Scale by the shape's own column, since a shape may run past the last stop."""
    is_given = np.isfinite(measured.own_distances)
    given = measured.own_distances[is_given]
    if len(given) < 2 or given[-1] <= given[0] or not np.isfinite(own_distances).any():
        return None
    hints_m = np.interp(own_distances, given, measured.shape.distances_m[is_given])
    # The two tables of some feeds disagree on the unit.
    reach = np.nanmax(own_distances) / (given[-1] - given[0])
    return hints_m if 0.05 < reach < 1.2 else None
