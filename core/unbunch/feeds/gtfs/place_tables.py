"""The tables that say where buses run: stops and shapes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.feeds.gtfs.archive import Archive
from unbunch.feeds.gtfs.schedule_tables import key, rows_with
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.progress import Progress
from unbunch.route.geometry import make_shape, place_in_order
from unbunch.route.network import RouteStop, Shape

# A shape that leaves most stops further off than this is another pattern's, or is drawn backwards.
_MISFIT_M = 150


class MeasuredShape(NamedTuple):
    """A shape, and its `shape_dist_traveled` at each point: in any unit, NaN where missing."""

    shape: Shape
    own_distances: Floats


def read_stops(table: CsvTable) -> dict[str, RouteStop]:
    """The stops in a table with the columns of stops.txt, each at distance 0."""
    stops = {}
    for stop_id, name, north, east in table.select("stop_id", "stop_name", "stop_lat", "stop_lon"):
        latitude, longitude = table.number(north), table.number(east)
        if latitude is None or longitude is None or not 0 < abs(latitude) + abs(longitude) < 270:
            latitude = longitude = None
        stop_id = key(stop_id)
        stops[stop_id] = RouteStop(
            stop_id, name.strip() or stop_id, 0.0, False, latitude, longitude
        )
    return stops


def read_shapes(
    archive: Archive, shape_ids: Collection[str], progress: Progress
) -> dict[str, MeasuredShape]:
    """Some of the feed's shapes, measured in metres from their geometry."""
    columns = "shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"
    if (table := archive.optional_table("shapes", *columns)) is None:
        return {}
    points: defaultdict[str, list[float | None]] = defaultdict(list)
    only = rows_with(table, "shape_id", shape_ids)
    for shape_id, *cells in table.select(
        *columns, "shape_dist_traveled", only=only, progress=progress
    ):
        points[key(shape_id)].extend(map(table.number, cells))
    shapes = {}
    for shape_id, numbers in points.items():
        rows = np.array(numbers, dtype=float).reshape(-1, 4)
        is_on_earth = (np.abs(rows[:, 1:3]) <= (90, 180)).all(axis=1)
        rows = rows[is_on_earth & np.isfinite(rows[:, 0]) & rows[:, 1:3].any(axis=1)]
        _, latitudes, longitudes, own = rows[np.argsort(rows[:, 0], kind="stable")].T.copy()
        if len(rows) > 1:
            shapes[shape_id] = MeasuredShape(make_shape(latitudes, longitudes), own)
    return shapes


def place_stops(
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
