"""TIDES `vehicle_locations` and `stop_visits`. Only `trips_performed` names their routes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.formats.route_column import route_place
from unbunch.feeds.formats.visit_csv import PerformedTrip, VisitCells, VisitReader
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.io.id_columns import id_reader
from unbunch.route.reports import Cancellation, Fix, StopReport
from unbunch.route.timetable import service_day_start_s

_TRIP_COLUMNS = (
    "trip_id_scheduled",
    "vehicle_id",
    "route_id",
    "direction_id",
    "pattern_id",
    "shape_id",
    "block_id",
    "schedule_trip_start",
)

_CANCELLED = ("canceled", "cancelled", "deleted")
_CANCELLED_NOTE = (
    "trips_performed does not say when a trip was cancelled, so each cancellation is taken as "
    "known from the start of its day."
)

_UNUSED_TABLES = (
    "consist_vehicles crew device_events device_status devices fare_transactions operators "
    "passenger_events station_activities train_cars vehicle_assignments vehicle_crew "
    "vehicle_groups vehicle_train_cars vehicles"
)

_LOCATIONS = Layout(
    {
        "time": ("event_timestamp",),
        "vehicle": ("vehicle_id",),
        "latitude": ("latitude",),
        "longitude": ("longitude",),
        "route": ("route_id",),
        "trip": ("trip_id_performed", "trip_id"),
        "scheduled_trip": ("trip_id_scheduled",),
        "pattern": ("pattern_id",),
        "direction": ("direction_id",),
        "service_date": ("service_date",),
        "bearing": ("heading",),
        "speed": ("speed",),
        "stop": ("stop_id",),
        "stop_status": ("current_status",),
        "status": ("trip_type",),
        "block": ("block_id",),
        "headsign": ("trip_headsign", "headsign"),
    }
)


def is_trip_table(table: CsvTable) -> bool:
    """Whether a table has a row for each performed trip, and not for each visit or ping."""
    others = "trip_stop_sequence", "event_timestamp", "stop_id"
    return table.has("trip_id_performed") and table.find(*others) is None


def is_unused_table(table: CsvTable, file_name: str) -> bool:
    """Whether a table is one of a package's others, such as its fares. TIDES fixes their names."""
    is_named_so = file_name.lower().partition(".")[0] in _UNUSED_TABLES.split()
    # Anyone's positions may be called `vehicles.csv` too.
    is_keyed = any(name.endswith("_id") for name in table.columns)
    is_placed = any(re.match("(gps)?lat|.*latitude", values.name_key(n)) for n in table.columns)
    return is_named_so and is_keyed and not is_placed


def _is_in_service(trip_type: str) -> bool:
    """Whether a bus carries riders, or waits at the terminal to."""
    return values.name_key(values.identifier(trip_type) or "") in ("", "inservice", "layover")


class _PerformedTrips:
    """Looks trips up by day and id, since an id may be used again each day."""

    def __init__(self, context: ReadContext) -> None:
        self._trips: dict[tuple[date | None, str | None], PerformedTrip] = {}
        self._routes: dict[str | None, set[str]] = {}
        self._cancelled: list[tuple[date, str, PerformedTrip]] = []
        self._reading = context
        for table in context.trip_tables:
            rows = table.select(
                "service_date",
                "trip_id_performed",
                "trip_type",
                "schedule_relationship",
                *_TRIP_COLUMNS,
            )
            readers = [id_reader(table, table.find(n), context.literal_ids) for n in _TRIP_COLUMNS]
            for day, performed, trip_type, relationship, *cells in rows:
                scheduled, vehicle, route, direction, pattern, shape, block, start = (
                    read(text) for read, text in zip(readers, cells, strict=True)
                )
                ids = scheduled, vehicle, route, direction, pattern or shape, block, start
                trip = PerformedTrip(*ids, _is_in_service(trip_type))
                self._trips[context.clock.day(day), values.identifier(performed)] = trip
                self._trips.setdefault((None, values.identifier(performed)), trip)
                self._routes.setdefault(values.identifier(performed), set()).add(route or "")
                if values.name_key(relationship) in _CANCELLED and trip.in_service:
                    trip_id = scheduled or values.identifier(performed)
                    if trip_id and (service_date := context.clock.day(day)):
                        self._cancelled.append((service_date, trip_id, trip))

    def report_cancellations(self) -> None:
        """Add cancelled trips to the context, once the rows have shown the time zone."""
        context, clock = self._reading, self._reading.clock
        for day, trip_id, trip in self._cancelled if clock.can_tell_zone else ():
            if context.wants_route(trip.route_id or ""):
                known_s = service_day_start_s(day, clock.zone())
                start_s = clock.into_service_day_s(trip.scheduled_start or "", day)
                notice = Cancellation(known_s, trip.route_id, trip_id, day, start_s)
                context.cancellations.append(notice)
                context.quality.note(_CANCELLED_NOTE)

    def route_place(self, table: CsvTable) -> int | None:
        return route_place(table, table.find("route_id"), self._reading)

    def row_filter(self, table: CsvTable) -> RowFilter | None:
        """Picks the pings or visits of the wanted routes."""
        column = table.find("trip_id_performed")
        if (own := self.route_place(table)) is not None or column is None or not self._routes:
            return self._reading.route_filter(own)

        def is_wanted(trip_id: str) -> bool:
            routes = self._routes.get(values.identifier(trip_id), [""])
            return any(map(self._reading.wants_route, routes))

        return RowFilter(column, is_wanted, self._reading.rows_per_run)

    def get(self, day: date | None, performed_id: str | None) -> PerformedTrip:
        return self._trips.get((day, values.identifier(performed_id or ""))) or PerformedTrip()


def _read_locations(table: CsvTable, context: ReadContext) -> Iterator[Fix]:
    trips = _PerformedTrips(context)
    scheduled_id = id_reader(table, table.find("trip_id_scheduled"), context.literal_ids)
    for fix, cells in _LOCATIONS.rows(table, context, trips.row_filter(table)):
        _LOCATIONS.add_hints(fix, cells, table, context)
        trip = trips.get(fix.service_date, fix.trip_id)
        yield replace(
            fix,
            route_id=fix.route_id or trip.route_id,
            trip_id=scheduled_id(cells.scheduled_trip) or trip.scheduled_id or fix.trip_id,
            pattern_id=fix.pattern_id or trip.pattern_id,
            direction_id=fix.direction_id or trip.direction_id,
            block_id=fix.block_id or trip.block_id,
            trip_start_s=context.clock.into_service_day_s(
                trip.scheduled_start or "", fix.service_date
            ),
            in_service=trip.in_service and _is_in_service(cells.status),
        )
    trips.report_cancellations()


def _is_visit_table(table: CsvTable) -> bool:
    is_timed = table.find("actual_arrival_time", "actual_departure_time") is not None
    is_placed = table.find("stop_id", "stop_name") is not None
    is_unfilled = table.has("trip_id_performed", "trip_stop_sequence") and not table.sample
    return is_unfilled or (is_timed and is_placed and table.has("trip_id_performed"))


def _read_visits(table: CsvTable, context: ReadContext) -> Iterator[StopReport]:
    trips = _PerformedTrips(context)
    found = {name: table.find(name) for name in VisitCells._fields}
    found["route_id"] = trips.route_place(table)
    reader = VisitReader(table, {n: at for n, at in found.items() if at is not None}, context)
    for cells in reader.rows(trips.row_filter(table)):
        trip = trips.get(context.clock.day(cells.service_date), cells.trip_id_performed)
        if trip.in_service:
            yield from reader.events(cells, trip)
    trips.report_cancellations()


FORMATS = (
    TableFormat("TIDES stop_visits", _is_visit_table, _read_visits),
    TableFormat("TIDES vehicle_locations", _LOCATIONS.fits, _read_locations),
)
