"""The one reader behind tables of stop visits, whose fields are named as in TIDES."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from unbunch.feeds.formats.contract import ReadContext
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.io.id_columns import IdReader, id_reader
from unbunch.feeds.io.time_columns import TimeColumn, date_in_parts
from unbunch.feeds.route_hints import HintedCall, PathKey, TripKey
from unbunch.route.network import RouteStop
from unbunch.route.reports import StopEventKind, StopReport

WRITTEN_COLUMNS = (
    "service_date",
    "trip_id_performed",
    "trip_stop_sequence",
    "vehicle_id",
    "dwell",
    "stop_id",
    "timepoint",
    "actual_arrival_time",
    "actual_departure_time",
    "boarding_1",
    "alighting_1",
    "departure_load",
)
"""The header that Unbunch writes. Under it, ids are taken just as they stand."""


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


class VisitCells(NamedTuple):
    """One row's text. From `trip_id_scheduled` on they are not TIDES's."""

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
    stop_name: str
    year: str
    month: str
    day: str


class VisitReader:
    """Turns rows into arrivals and departures. `places` gives the column of each field."""

    def __init__(self, table: CsvTable, places: Mapping[str, int], context: ReadContext) -> None:
        def ids(name: str) -> IdReader:
            if tuple(table.columns) == WRITTEN_COLUMNS:
                return values.exact_identifier
            return id_reader(table, places.get(name), context.literal_ids)

        def times(*names: str) -> TimeColumn:
            place = next((places[name] for name in names if name in places), None)
            column = TimeColumn(table, place, context.clock, context.quality)
            column.refuse_if_rounded(places.get("trip_id_performed", places.get("vehicle_id")))
            return column

        self._table, self._places, self._context = table, places, context
        self._vehicle, self._stop = ids("vehicle_id"), ids("stop_id")
        self._performed, self._scheduled = ids("trip_id_performed"), ids("trip_id_scheduled")
        self._arrivals = times("actual_arrival_time")
        self._departures = times("actual_departure_time")
        self._planned = times("schedule_departure_time", "schedule_arrival_time")

    def rows(self, only: RowFilter | None) -> Iterator[VisitCells]:
        columns = [self._places.get(name) for name in VisitCells._fields]
        for row in self._table.cells(columns, only, self._context.progress):
            cells = VisitCells._make(row)
            if cells.year and not cells.service_date:
                day_text = date_in_parts(cells.year, cells.month, cells.day)
                cells = cells._replace(service_date=day_text)
            yield cells

    def events(self, cells: VisitCells, trip: PerformedTrip) -> list[StopReport]:
        """A row's arrival and departure. Its place in its trip is kept even if it has neither."""
        context, number, identifier = self._context, self._table.number, values.identifier
        performed = self._performed(cells.trip_id_performed)
        stop_id = self._stop(cells.stop_id) or identifier(cells.stop_name)
        vehicle = self._vehicle(cells.vehicle_id) or trip.vehicle or performed
        if not (stop_id and vehicle):
            context.quality.dropped["no stop id" if vehicle else "no vehicle or trip id"] += 1
            return []
        arrival_s = self._arrivals.time_s(cells.actual_arrival_time, cells.service_date)
        departure_s = self._departures.time_s(cells.actual_departure_time, cells.service_date)
        if arrival_s and not departure_s and (dwell_s := number(cells.dwell)) is not None:
            departure_s = arrival_s + dwell_s
        report = StopReport(
            departure_s or arrival_s or 0.0,
            vehicle,
            stop_id,
            StopEventKind.DEPARTURE,
            route_id=identifier(cells.route_id) or trip.route_id,
            trip_id=self._scheduled(cells.trip_id_scheduled) or trip.scheduled_id or performed,
            pattern_id=identifier(cells.pattern_id) or trip.pattern_id,
            direction_id=identifier(cells.direction_id) or trip.direction_id,
            service_date=context.clock.day(cells.service_date),
            load=number(cells.departure_load),
            boardings=self._both_doors(cells.boarding_1, cells.boarding_2),
            alightings=self._both_doors(cells.alighting_1, cells.alighting_2),
            block_id=identifier(cells.block_id) or trip.block_id,
        )
        self._add_hints(report, cells)
        if not report.time_s:
            context.quality.dropped["visit with no observed time"] += 1
        return _events(report, arrival_s, departure_s)

    def _both_doors(self, *cells: str) -> float | None:
        counts = [count for count in map(self._table.number, cells) if count is not None]
        return sum(counts) if counts else None

    def _add_hints(self, report: StopReport, cells: VisitCells) -> None:
        hints, stop_id = self._context.hints, report.stop_id
        key = TripKey(PathKey.of(report), report.trip_id or "", report.service_date, report.vehicle)
        scheduled = values.identifier(cells.schedule_departure_time) or cells.schedule_arrival_time
        order = self._table.number(cells.trip_stop_sequence)
        scheduled_s = self._planned.time_s(scheduled, cells.service_date)
        visit = HintedCall(
            (report.time_s or scheduled_s or 0.0) if order is None else order,
            stop_id,
            scheduled_s,
            report.time_s or None,
            self._table.number(cells.distance),
            values.is_true(cells.timepoint),
        )
        hints.visits.setdefault(key, []).append(visit)
        if stop_id not in hints.stops and (name := values.identifier(cells.stop_name)):
            hints.stops[stop_id] = RouteStop(stop_id, name, 0.0)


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
