"""TIDES `stop_visits`, with passenger counts. `unbunch events` writes this too."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.tides_trips import PerformedTrip, PerformedTrips
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.route_hints import HintedCall, PathKey, TripKey
from unbunch.route.reports import StopEventKind, StopReport


class VisitCells(NamedTuple):
    """One row's text. The last three are not TIDES's, but are often joined to it."""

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


def _recognises(table: CsvTable) -> bool:
    is_timed = table.find("actual_arrival_time", "actual_departure_time") is not None
    return is_timed and table.has("trip_id_performed", "stop_id")


def _read(table: CsvTable, reading: ReadContext) -> Iterator[StopReport]:
    trips = PerformedTrips(reading)
    for row in table.select(
        *VisitCells._fields, only=trips.row_filter(table), progress=reading.progress
    ):
        cells = VisitCells._make(row)
        day = reading.clock.day(cells.service_date)
        trip = trips.get(day, values.identifier(cells.trip_id_performed))
        if trip.in_service:
            yield from read_visit(cells, trip, table, reading)


def read_visit(
    cells: VisitCells, trip: PerformedTrip, table: CsvTable, reading: ReadContext
) -> list[StopReport]:
    """A row's arrival and departure. Its place in its trip is kept even if it has neither."""
    clock, identifier = reading.clock, values.identifier
    performed, stop_id = identifier(cells.trip_id_performed), identifier(cells.stop_id)
    vehicle = identifier(cells.vehicle_id) or trip.vehicle or performed
    if not (stop_id and vehicle):
        reading.quality.dropped["no stop id" if vehicle else "no vehicle or trip id"] += 1
        return []
    arrival_s, departure_s = (
        clock.time_s(cells.actual_arrival_time),
        clock.time_s(cells.actual_departure_time),
    )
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
    )
    _add_visit(report, cells, table, reading)
    if not report.time_s:
        reading.quality.dropped["visit with no observed time"] += 1
    return _events(report, arrival_s, departure_s)


def _both_doors(table: CsvTable, *cells: str) -> float | None:
    counts = [count for text in cells if text and (count := table.number(text)) is not None]
    return sum(counts) if counts else None


def _add_visit(
    report: StopReport, cells: VisitCells, table: CsvTable, reading: ReadContext
) -> None:
    key = TripKey(PathKey.of(report), report.trip_id or "", report.service_date, report.vehicle)
    scheduled = values.identifier(cells.schedule_departure_time) or cells.schedule_arrival_time
    order = table.number(cells.trip_stop_sequence)
    visit = HintedCall(
        report.time_s if order is None else order,
        report.stop_id,
        reading.clock.time_s(scheduled),
        report.time_s or None,
        table.number(cells.distance),
        values.is_true(cells.timepoint),
    )
    reading.hints.visits.setdefault(key, []).append(visit)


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


FORMAT = TableFormat("TIDES stop_visits", _recognises, _read)
