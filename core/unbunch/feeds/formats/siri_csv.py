"""SIRI flattened to CSV, under SIRI's own names or those of New York's Bus Time archives."""

from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

from unbunch.feeds.clock import Clock
from unbunch.feeds.formats import siri
from unbunch.feeds.positions import Layout
from unbunch.feeds.reading import Reading, TableFormat
from unbunch.feeds.reports import Fix
from unbunch.feeds.tables import Table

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


def _recognises(table: Table) -> bool:
    return table.find(*_MARKS) is not None and _LAYOUT.fits(table)


def _read(table: Table, reading: Reading) -> Iterator[Fix]:
    if table.has("time_received"):
        # New York's own archive writes UTC without saying so.
        reading = replace(reading, clock=Clock(ZoneInfo("UTC"), reading.quality))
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
        _LAYOUT.add_clues(fix, cells, table, reading)
        yield fix


FORMAT = TableFormat("SIRI as CSV", _recognises, _read)
