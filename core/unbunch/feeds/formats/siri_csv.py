"""SIRI flattened to CSV, under SIRI's own names or those of New York's Bus Time archives."""

from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

from unbunch.feeds.formats import siri
from unbunch.feeds.formats.contract import ReadContext, TableFormat
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.route.reports import Fix

_LAYOUT = Layout(
    {
        "time": ("RecordedAtTime", "time_received", "timestamp"),
        "received": ("ResponseTimestamp",),
        "vehicle": ("VehicleRef", "vehicle_id"),
        "latitude": ("Latitude", "VehicleLocationLatitude", "lat"),
        "longitude": ("Longitude", "VehicleLocationLongitude", "lon"),
        "distance": ("distance_along_trip",),
        "route": ("LineRef", "PublishedLineName", "inferred_route_id", "route_id"),
        "trip": ("DatedVehicleJourneyRef", "VehicleJourneyRef", "inferred_trip_id", "trip_id"),
        "pattern": ("JourneyPatternRef",),
        "direction": ("DirectionRef", "inferred_direction_id", "direction_id"),
        "headsign": ("DestinationName",),
        "service_date": ("DataFrameRef", "service_date"),
        "bearing": ("Bearing",),
        "speed": ("Velocity",),
        "load": ("EstimatedPassengerCount",),
        "stop": ("StopPointRef", "next_scheduled_stop_id", "next_stop_id"),
        "stop_name": ("StopPointName", "NextStopPointName"),
        "stop_distance": ("CallDistanceAlongRoute", "dist_along_route"),
        "distance_to_stop": (
            "DistanceFromCall",
            "DistanceFromStop",
            "next_scheduled_stop_distance",
            "dist_from_stop",
        ),
        "status": ("ProgressStatus", "inferred_phase"),
    }
)
_MARKS = ("RecordedAtTime", "VehicleRef", "distance_along_trip", "dist_from_stop")


def _recognises(table: CsvTable) -> bool:
    return table.find(*_MARKS) is not None and _LAYOUT.fits(table)


def _read(table: CsvTable, reading: ReadContext) -> Iterator[Fix]:
    if table.has("time_received"):
        # New York's own archive writes UTC without saying so.
        reading = replace(reading, clock=TimestampReader(ZoneInfo("UTC"), reading.quality))
    for fix, cells in _LAYOUT.rows(table, reading):
        along_m, short_m = fix.distance_m, table.number(cells.distance_to_stop)
        if along_m is None:
            along_m = siri.distance_m(table.number(cells.stop_distance), short_m)
        elif short_m is not None:
            cells = cells._replace(stop_distance=str(round(along_m + short_m)))
        fix = replace(
            fix,
            direction_id=siri.direction(cells.direction),
            distance_m=along_m,
            bearing_deg=siri.compass_deg(fix.bearing_deg, fix.route_id),
            in_service=siri.is_on_named_trip(cells.status) and "DEADHEAD" not in cells.status,
        )
        _LAYOUT.add_hints(fix, cells, table, reading)
        yield fix


FORMAT = TableFormat("SIRI as CSV", _recognises, _read)
