"""Parses the tables of a GTFS feed, keeping only the rows of the wanted routes."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, timedelta
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError
from unbunch.feeds.gtfs.archive import Archive
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.io.id_columns import id_reader
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.progress import Progress
from unbunch.route.geometry import make_shape
from unbunch.route.network import RouteStop, Shape
from unbunch.route.quality import Quality
from unbunch.route.timetable import Frequency

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?)(?:\.\d+)?)?\s*([AP]M)?", re.IGNORECASE)
# Some calendars run to 2099 or 9999, which would be a great many dates.
_LONGEST_CALENDAR_DAYS = 30 * 366
# Of `pickup_type` and `drop_off_type`. A stop on request is still served.
_NOT_OFFERED = 1


class TripRow(NamedTuple):
    """A row of trips.txt. What is missing is blank."""

    id: str
    route_id: str
    service_id: str
    direction_id: str
    shape_id: str
    block_id: str
    headsign: str
    spelling: str = ""
    """The id as the table has it. Tables are joined on `id`, in which `7.0` is `7`."""


class StopTimes(NamedTuple):
    """A trip's rows of stop_times.txt, column by column. A missing number is NaN."""

    sequences: tuple[float, ...]
    stop_ids: tuple[str, ...]
    arrivals_s: tuple[float, ...]
    departures_s: tuple[float, ...]
    time_points: tuple[str, ...]
    distances: tuple[float, ...]
    """In the unit of the feed's shapes, whatever that is."""
    picks_up: tuple[bool, ...]
    drops_off: tuple[bool, ...]

    def stopping(self) -> tuple[tuple[bool, ...], tuple[bool, ...]]:
        """Where riders may board and alight. Feeds differ on the two ends, where it is moot."""
        return (*self.picks_up[:-1], True), (True, *self.drops_off[1:])


def key(text: str) -> str:
    """Normalise an id, so that the tables of a feed can be joined on it."""
    return text if text.isalnum() else values.identifier(text) or text.strip()


def rows_with(table: CsvTable, column: str, wanted: Collection[str]) -> RowFilter:
    """Pick the rows whose column holds one of the wanted ids."""
    return RowFilter(table.find(column) or 0, lambda text: key(text) in wanted)


def read_trips(archive: Archive, route_ids: Collection[str]) -> dict[str, TripRow]:
    table = archive.table("trips", "route_id", "trip_id")
    columns = "service_id", "direction_id", "shape_id", "block_id", "trip_headsign"
    rows = table.select(
        "trip_id", "route_id", *columns, only=rows_with(table, "route_id", route_ids)
    )
    spelt = id_reader(table, table.find("trip_id"))
    trips = (TripRow._make((*map(key, row), spelt(row[0]) or key(row[0]))) for row in rows)
    return {trip.id: trip for trip in trips if trip.route_id in route_ids}


def read_calls(
    archive: Archive, trips: Mapping[str, TripRow], progress: Progress
) -> dict[str, StopTimes]:
    """The stop times of some trips, in one pass over the table."""
    # Some publishers cut the service off the trip ids in trips.txt alone, to suit their live feed.
    trip_ids = {f"{id}-{trip.service_id}": id for id, trip in trips.items()}
    trip_ids |= {id: id for id in trips}
    times = "arrival_time", "departure_time"
    table = archive.table("stop_times", "trip_id", "stop_sequence", "stop_id")
    columns = "trip_id", "stop_sequence", "stop_id", *times, "timepoint", "shape_dist_traveled"
    only = rows_with(table, "trip_id", trip_ids)
    rows = table.select(*columns, "pickup_type", "drop_off_type", only=only, progress=progress)
    # Few values are distinct: each is parsed once, and then shared by all the trips that have it.
    as_key, as_time = cache(key), cache(_time_s)
    as_number = cache(lambda text: math.nan if (value := table.number(text)) is None else value)
    is_offered = cache(lambda text: table.number(text) != _NOT_OFFERED)
    parsers = as_number, as_key, as_time, as_time, as_key, as_number, is_offered, is_offered
    pieces: defaultdict[str, list[StopTimes]] = defaultdict(list)
    for trip_id, run in groupby(rows, itemgetter(0)):
        cells = list(zip(*run, strict=True))[1:]
        try:
            parsed = [tuple(map(parse, texts)) for parse, texts in zip(parsers, cells, strict=True)]
        except InputError as error:
            raise InputError(f"{table.origin}, trip {trip_id}: {error}") from error
        pieces[key(trip_id)].append(StopTimes._make(parsed))
    if table.is_cut_off:
        raise InputError(f"{table.origin}: the file is cut off in the middle of a row")
    return {trip_ids[id]: _in_order(parts) for id, parts in pieces.items() if id in trip_ids}


def read_frequencies(archive: Archive) -> dict[str, tuple[Frequency, ...]]:
    """The spans in which each template trip repeats."""
    columns = "trip_id", "start_time", "end_time", "headway_secs"
    table = archive.optional_table("frequencies", *columns)
    spans: defaultdict[str, tuple[Frequency, ...]] = defaultdict(tuple)
    for trip_id, start, end, headway in table.select(*columns) if table else ():
        try:
            span = Frequency(
                int(_time_s(start)), int(_time_s(end)), int(values.number(headway) or 0)
            )
        except ValueError as error:
            place = f"{archive.origin}: frequencies.txt, trip {trip_id}"
            raise InputError(f"{place}: {start!r} to {end!r} is not a span of time") from error
        if span.headway_s > 0:
            spans[key(trip_id)] += (span,)
    return spans


def read_service_dates(
    archive: Archive, service_ids: Collection[str], zone: ZoneInfo
) -> dict[str, frozenset[date]]:
    clock = TimestampReader(zone, Quality())
    dates: dict[str, set[date]] = {service_id: set() for service_id in service_ids}

    def day(text: str, table: CsvTable) -> date:
        if (parsed := clock.day(text)) is None:
            raise InputError(f"{table.origin}: {text!r} is not a date such as 20260308")
        return parsed

    columns = ["service_id", "start_date", "end_date", *_WEEKDAYS]
    if table := archive.optional_table("calendar", *columns):
        for service_id, start, end, *weekdays in table.select(*columns):
            if key(service_id) in dates:
                dates[key(service_id)].update(_days(day(start, table), day(end, table), weekdays))
    columns = ["service_id", "date", "exception_type"]
    if table := archive.optional_table("calendar_dates", *columns):
        for service_id, text, exception in table.select(*columns):
            if (days := dates.get(key(service_id))) is not None:
                (days.discard if values.number(exception) == 2 else days.add)(day(text, table))
    return {service_id: frozenset(days) for service_id, days in dates.items()}


def _days(start: date, end: date, weekdays: Iterable[str]) -> list[date]:
    runs = [values.is_true(text) for text in weekdays]
    start = max(start, min(end, date(2005, 1, 1)))
    count = min((end - start).days + 1, _LONGEST_CALENDAR_DAYS)
    return [day for n in range(count) if runs[(day := start + timedelta(days=n)).weekday()]]


def _time_s(text: str) -> float:
    if values.identifier(text) is None:
        return math.nan
    if not (parts := _TIME.fullmatch(text.strip())):
        raise InputError(f"{text!r} is not a time such as 08:30:00")
    hours = int(parts[1])
    if parts[4]:
        hours = hours % 12 + (12 if parts[4].upper() == "PM" else 0)
    return hours * 3600 + int(parts[2]) * 60 + int(parts[3] or 0)


def _in_order(parts: list[StopTimes]) -> StopTimes:
    if len(parts) == 1 and list(parts[0].sequences) == sorted(parts[0].sequences):
        return parts[0]
    rows = sorted((row for part in parts for row in zip(*part, strict=True)), key=itemgetter(0))
    return StopTimes._make(zip(*rows, strict=True))


class MeasuredShape(NamedTuple):
    """A shape, and its `shape_dist_traveled` at each point: in any unit, NaN where missing."""

    shape: Shape
    own_distances: Floats


def read_stops(table: CsvTable) -> dict[str, RouteStop]:
    """The stops in a table with the columns of stops.txt, each at distance 0."""
    stops, spelt = {}, id_reader(table, table.find("stop_id"))
    for stop_id, name, north, east in table.select("stop_id", "stop_name", "stop_lat", "stop_lon"):
        latitude, longitude = table.number(north), table.number(east)
        if latitude is None or longitude is None or not 0 < abs(latitude) + abs(longitude) < 270:
            latitude = longitude = None
        stop_id = spelt(stop_id) or key(stop_id)
        stops[key(stop_id)] = RouteStop(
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
