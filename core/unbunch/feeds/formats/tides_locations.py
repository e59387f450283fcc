"""TIDES `vehicle_locations`."""

from collections.abc import Iterator
from dataclasses import replace

from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.formats.tides_trips import PerformedTrips, is_in_service
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.route.reports import Fix

_LAYOUT = Layout(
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
    }
)


def _read(table: CsvTable, reading: ReadContext) -> Iterator[Fix]:
    trips = PerformedTrips(reading)
    for fix, cells in _LAYOUT.rows(table, reading, trips.row_filter(table)):
        _LAYOUT.add_hints(fix, cells, table, reading)
        trip = trips.get(fix.service_date, fix.trip_id)
        yield replace(
            fix,
            route_id=fix.route_id or trip.route_id,
            trip_id=values.identifier(cells.scheduled_trip) or trip.scheduled_id or fix.trip_id,
            pattern_id=fix.pattern_id or trip.pattern_id,
            direction_id=fix.direction_id or trip.direction_id,
            in_service=trip.in_service and is_in_service(cells.status),
        )


FORMAT = TableFormat("TIDES vehicle_locations", _LAYOUT.fits, _read)
