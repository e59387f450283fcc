"""TIDES `vehicle_locations` and `stop_visits`. Only `trips_performed` names their routes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.route_hints import HintedCall, PathKey, TripKey
from unbunch.route.reports import Fix, StopEventKind, StopReport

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


class PerformedTrip(NamedTuple):
    """What `trips_performed` adds to a ping or a visit."""

    scheduled_id: str | None = None
    vehicle: str | None = None
    route_id: str | None = None
    direction_id: str | None = None
    pattern_id: str | None = None
    block_id: str | None = None
    scheduled_start: str | None = None
    in_service: bool = True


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
        self._reading = context
        for table in context.trip_tables:
            rows = table.select("service_date", "trip_id_performed", "trip_type", *_TRIP_COLUMNS)
            for day, performed, trip_type, *cells in rows:
                scheduled, vehicle, route, direction, pattern, shape, block, start = map(
                    values.identifier, cells
                )
                ids = scheduled, vehicle, route, direction, pattern or shape, block, start
                trip = PerformedTrip(*ids, _is_in_service(trip_type))
                self._trips[context.clock.day(day), values.identifier(performed)] = trip
                self._trips.setdefault((None, values.identifier(performed)), trip)
                self._routes.setdefault(values.identifier(performed), set()).add(route or "")

    def row_filter(self, table: CsvTable) -> RowFilter | None:
        """Picks the pings or visits of the wanted routes."""
        column = table.find("trip_id_performed")
        if table.has("route_id") or column is None or not self._routes:
            return self._reading.route_filter(table.find("route_id"))

        def is_wanted(trip_id: str) -> bool:
            routes = self._routes.get(values.identifier(trip_id), [""])
            return any(map(self._reading.wants_route, routes))

        return RowFilter(column, is_wanted, self._reading.rows_per_run)

    def get(self, day: date | None, performed_id: str | None) -> PerformedTrip:
        return self._trips.get((day, performed_id)) or PerformedTrip()


def _read_locations(table: CsvTable, context: ReadContext) -> Iterator[Fix]:
    trips = _PerformedTrips(context)
    for fix, cells in _LOCATIONS.rows(table, context, trips.row_filter(table)):
        _LOCATIONS.add_hints(fix, cells, table, context)
        trip = trips.get(fix.service_date, fix.trip_id)
        yield replace(
            fix,
            route_id=fix.route_id or trip.route_id,
            trip_id=values.identifier(cells.scheduled_trip) or trip.scheduled_id or fix.trip_id,
            pattern_id=fix.pattern_id or trip.pattern_id,
            direction_id=fix.direction_id or trip.direction_id,
            block_id=fix.block_id or trip.block_id,
            trip_start_s=context.clock.into_service_day_s(
                trip.scheduled_start or "", fix.service_date
            ),
            in_service=trip.in_service and _is_in_service(cells.status),
        )


class VisitCells(NamedTuple):
    """One row's text. The last four are not TIDES's, but are often joined to it."""

    service_date: str
    trip_id_performed: str
    trip_stop_sequence: str
    pattern_id: str
    vehicle_id: str
    stop_id: str
    timepoint: str
    dwell: str
    schedule_arrival_time: str
    schedule_departure_time: str
    actual_arrival_time: str
    actual_departure_time: str
    distance: str
    boarding_1: str
    boarding_2: str
    alighting_1: str
    alighting_2: str
    departure_load: str
    trip_id_scheduled: str
    route_id: str
    direction_id: str
    block_id: str


def _is_visit_table(table: CsvTable) -> bool:
    is_timed = table.find("actual_arrival_time", "actual_departure_time") is not None
    is_unfilled = table.has("trip_id_performed", "trip_stop_sequence") and not table.sample
    return is_unfilled or (is_timed and table.has("trip_id_performed", "stop_id"))


def _read_visits(table: CsvTable, context: ReadContext) -> Iterator[StopReport]:
    trips = _PerformedTrips(context)
    for row in table.select(
        *VisitCells._fields, only=trips.row_filter(table), progress=context.progress
    ):
        cells = VisitCells._make(row)
        day = context.clock.day(cells.service_date)
        trip = trips.get(day, values.identifier(cells.trip_id_performed))
        if trip.in_service:
            yield from read_visit(cells, trip, table, context)


def read_visit(
    cells: VisitCells, trip: PerformedTrip, table: CsvTable, context: ReadContext
) -> list[StopReport]:
    """A row's arrival and departure. Its place in its trip is kept even if it has neither."""
    clock, identifier = context.clock, values.identifier
    performed, stop_id = identifier(cells.trip_id_performed), identifier(cells.stop_id)
    vehicle = identifier(cells.vehicle_id) or trip.vehicle or performed
    if not (stop_id and vehicle):
        context.quality.dropped["no stop id" if vehicle else "no vehicle or trip id"] += 1
        return []
    arrival_s = clock.time_s(cells.actual_arrival_time)
    departure_s = clock.time_s(cells.actual_departure_time)
    if arrival_s and not departure_s and (dwell_s := table.number(cells.dwell)) is not None:
        departure_s = arrival_s + dwell_s
    report = StopReport(
        departure_s or arrival_s or 0.0,
        vehicle,
        stop_id,
        StopEventKind.DEPARTURE,
        route_id=identifier(cells.route_id) or trip.route_id,
        trip_id=identifier(cells.trip_id_scheduled) or trip.scheduled_id or performed,
        pattern_id=identifier(cells.pattern_id) or trip.pattern_id,
        direction_id=identifier(cells.direction_id) or trip.direction_id,
        service_date=clock.day(cells.service_date),
        load=table.number(cells.departure_load),
        boardings=_both_doors(table, cells.boarding_1, cells.boarding_2),
        alightings=_both_doors(table, cells.alighting_1, cells.alighting_2),
        block_id=identifier(cells.block_id) or trip.block_id,
    )
    _add_visit(report, cells, table, context)
    if not report.time_s:
        context.quality.dropped["visit with no observed time"] += 1
    return _events(report, arrival_s, departure_s)


def _both_doors(table: CsvTable, *cells: str) -> float | None:
    counts = [count for text in cells if text and (count := table.number(text)) is not None]
    return sum(counts) if counts else None


def _add_visit(
    report: StopReport, cells: VisitCells, table: CsvTable, context: ReadContext
) -> None:
    key = TripKey(PathKey.of(report), report.trip_id or "", report.service_date, report.vehicle)
    scheduled = values.identifier(cells.schedule_departure_time) or cells.schedule_arrival_time
    order = table.number(cells.trip_stop_sequence)
    visit = HintedCall(
        report.time_s if order is None else order,
        report.stop_id,
        context.clock.time_s(scheduled),
        report.time_s or None,
        table.number(cells.distance),
        values.is_true(cells.timepoint),
    )
    context.hints.visits.setdefault(key, []).append(visit)


def _events(
    departure: StopReport, arrival_s: float | None, departure_s: float | None
) -> list[StopReport]:
    if not arrival_s:
        return [departure] if departure_s else []
    load = departure.load
    if load is not None:
        load = max(0.0, load - (departure.boardings or 0) + (departure.alightings or 0))
    arrival = replace(departure, time_s=arrival_s, kind=StopEventKind.ARRIVAL, load=load)
    if not departure_s:
        return [arrival]
    return [
        replace(arrival, boardings=None),
        replace(departure, time_s=max(arrival_s, departure_s), alightings=None),
    ]


FORMATS = (
    TableFormat("TIDES stop_visits", _is_visit_table, _read_visits),
    TableFormat("TIDES vehicle_locations", _LOCATIONS.fits, _read_locations),
)
