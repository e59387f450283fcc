"""The one reader behind every CSV of positions. A format only says what its columns are called."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.route_column import refuse_if_route_is_elsewhere, route_place
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.io.id_columns import buses_named_like_blanks, id_reader
from unbunch.feeds.io.time_columns import TimeColumn, date_in_parts, note_unreadable
from unbunch.feeds.route_hints import NextStop, PathKey
from unbunch.feeds.vehicle_names import NAMED_BY_TRIP, is_fleet_number, named_by_trip
from unbunch.route.network import RouteStop
from unbunch.route.reports import Fix

_STOPPED = ("stoppedat", "1")
# What any layout may have besides its own columns.
_IN_ANY: dict[str, tuple[str, ...]] = {
    "date": ("date",),
    "year": ("year", "yyyy", "yr"),
    "month": ("month", "mm", "mon"),
    "day": ("day_of_month", "day", "dd"),
    "stop_name": ("stop_name",),
}


class PositionCells(NamedTuple):
    """One row's text, by field. What the table lacks is blank."""

    time: str
    date: str
    year: str
    month: str
    day: str
    received: str
    vehicle: str
    label: str
    latitude: str
    longitude: str
    distance: str
    route: str
    trip: str
    pattern: str
    direction: str
    headsign: str
    service_date: str
    bearing: str
    speed: str
    load: str
    stop: str
    stop_name: str
    stop_distance: str
    distance_to_stop: str
    stop_status: str
    status: str
    monitored: str
    scheduled_trip: str
    block: str
    trip_start: str
    operator: str


@dataclass(frozen=True)
class Layout:
    """For each field of `PositionCells`, the names that its column may have, likeliest first."""

    columns: Mapping[str, tuple[str, ...]]
    marks: tuple[str, ...] = ()
    """Columns that tell this layout from others."""
    metres_per_unit: float = 1.0
    m_per_s_per_unit: float = 1.0

    def places(self, table: CsvTable) -> dict[str, int]:
        """The column number of each field that the table has."""
        found = {name: table.find(*names) for name, names in (_IN_ANY | {**self.columns}).items()}
        return {name: place for name, place in found.items() if place is not None}

    def fits(self, table: CsvTable) -> bool:
        """Whether the table says which bus was where, and when."""
        fields = self.places(table).keys()
        is_placed = fields >= {"latitude", "longitude"} or fields & {"distance", "stop_distance"}
        is_timed, is_named = fields & {"time", "received"}, fields & {"vehicle", "label"}
        return bool(is_placed and is_timed and is_named) and table.has(*self.marks)

    def rows(
        self, table: CsvTable, context: ReadContext, only: RowFilter | None = None
    ) -> Iterator[tuple[Fix, PositionCells]]:
        """Each usable row as a fix, and as text for a format that has more to do."""
        places = self.places(table)
        if (route := route_place(table, places.pop("route", None), context)) is not None:
            places["route"] = route
        if only is None:
            refuse_if_route_is_elsewhere(table, places, context)
        _locate(table, places, context)
        reader = _FixReader(self, table, places, context)
        only = only or context.route_filter(places.get("route"))
        columns = [places.get(name) for name in PositionCells._fields]
        has_ids = _is_filled(table, places.get("vehicle"))
        for row in table.cells(columns, only, context.progress):
            cells = PositionCells._make(row)
            # Among rows with ids, one that lacks it is of a bus that is known already.
            if not cells.vehicle.strip() and (cells.label or not has_ids):
                cells = cells._replace(vehicle=_stand_in_id(cells, context) or "")
            if fix := reader.fix(cells):
                yield fix, cells

    def read(self, table: CsvTable, context: ReadContext) -> Iterator[Fix]:
        for fix, cells in self.rows(table, context):
            self.add_hints(fix, cells, table, context)
            yield fix

    def add_hints(
        self, fix: Fix, cells: PositionCells, table: CsvTable, context: ReadContext
    ) -> None:
        if cells.headsign:
            context.hints.headsigns.setdefault(PathKey.of(fix), cells.headsign.strip())
        stop_id = values.identifier(cells.stop) or values.identifier(cells.stop_name)
        if stop_id is None:
            return
        name = cells.stop_name.strip() or stop_id
        if (along := table.number(cells.stop_distance)) is not None:
            context.hints.add_stop(
                PathKey.of(fix), RouteStop(stop_id, name, along * self.metres_per_unit)
            )
        else:
            is_there = values.name_key(values.identifier(cells.stop_status) or "") in _STOPPED
            ahead_m = 0.0 if is_there else table.number(cells.distance_to_stop)
            context.hints.add_next_stop(NextStop(fix, stop_id, name, ahead_m))

    def as_format(self, name: str) -> TableFormat:
        """The format that needs nothing beyond this layout."""
        return TableFormat(name, self.fits, self.read)


class _FixReader:
    """Turns the rows of one table into fixes."""

    def __init__(
        self, layout: Layout, table: CsvTable, places: Mapping[str, int], context: ReadContext
    ) -> None:
        self._layout, self._table, self._context = layout, table, context
        bus_place, time_place = places.get("vehicle", places.get("label")), places.get("time")
        self._times = TimeColumn(table, time_place, context.clock, context.quality)
        self._times.refuse_if_rounded(bus_place)
        self._receipts = TimeColumn(table, places.get("received"), context.clock, context.quality)
        self._vehicle = id_reader(
            table, bus_place, buses_named_like_blanks(table, bus_place, time_place)
        )
        self._trip = id_reader(table, places.get("trip"), context.literal_ids)

    def fix(self, cells: PositionCells) -> Fix | None:
        def number(text: str, unit: float = 1.0) -> float | None:
            return values.scaled(self._table.number(text), unit) if text else None

        context, clock, identifier = self._context, self._context.clock, values.identifier
        label = identifier(cells.label)
        vehicle = self._vehicle(cells.vehicle) or label
        received_s = self._receipts.time_s(cells.received)
        day_text = date_in_parts(cells.year, cells.month, cells.day) if cells.year else ""
        day_text = cells.date or day_text or cells.service_date
        time_s = self._times.time_s(cells.time, day_text) or received_s
        latitude, longitude = number(cells.latitude), number(cells.longitude)
        if latitude is None or longitude is None:
            text = cells.latitude if latitude is None else cells.longitude
            note_unreadable(context.quality, "positions", text)
            latitude = longitude = None
        distance_m = number(cells.distance, self._layout.metres_per_unit)
        if not (vehicle and time_s) or (latitude is distance_m is None and not cells.stop_distance):
            context.drop_fix(vehicle, blame_time=not time_s)
            return None
        service_date = clock.day(cells.service_date)
        return Fix(
            time_s,
            vehicle,
            latitude,
            longitude,
            route_id=identifier(cells.route),
            trip_id=values.trip_identifier(cells.trip, self._trip),
            pattern_id=identifier(cells.pattern),
            direction_id=identifier(cells.direction),
            distance_m=distance_m,
            label=label if label and label != vehicle and is_fleet_number(label) else None,
            service_date=service_date,
            bearing_deg=number(cells.bearing),
            speed_m_per_s=number(cells.speed, self._layout.m_per_s_per_unit),
            load=number(cells.load),
            received_s=received_s,
            block_id=values.trip_identifier(cells.block),
            destination=identifier(cells.headsign),
            trip_start_s=clock.into_service_day_s(cells.trip_start, service_date),
            operator=identifier(cells.operator),
        )


def _is_filled(table: CsvTable, place: int | None) -> bool:
    return place is not None and any(
        "".join(row[place : place + 1]).strip() for row in table.sample
    )


def _stand_in_id(cells: PositionCells, context: ReadContext) -> str | None:
    """For a bus with no id: the number on it, or else its trip."""
    label = values.identifier(cells.label)
    by_trip = named_by_trip(values.trip_identifier(cells.trip), cells.trip_start.strip())
    if not by_trip or (label and is_fleet_number(label, values.identifier(cells.route))):
        return label
    context.quality.note(NAMED_BY_TRIP)
    return by_trip


def _locate(table: CsvTable, places: Mapping[str, int], context: ReadContext) -> None:
    if "latitude" in places and "longitude" in places:
        north, east = places["latitude"], places["longitude"]
        for row in table.sample:
            if len(row) > max(north, east):
                context.clock.locate(table.number(row[north]), table.number(row[east]))
