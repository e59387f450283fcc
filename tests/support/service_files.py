"""The toy service of `service.py` as an agency's files, and what `unbunch advise` makes of them."""

import json
from datetime import datetime

from tests.support.commands import unbunch
from tests.support.feeds import table, write
from tests.support.service import timetabled
from tests.support.tracking import DAY, ZONE
from unbunch.realtime.demo.gtfs_writer import gtfs_zip


def write_timetable(folder):
    write(folder / "gtfs.zip", gtfs_zip([timetabled()]))


def write_positions(folder, fixes):
    header = "vehicle_id,route_id,trip_id,timestamp,latitude,longitude"
    rows = ((f.vehicle, f.route_id, f.trip_id, f.time_s, f.latitude, f.longitude) for f in fixes)
    write(folder / "positions.csv", table(header, *rows))


def write_locations(folder, fixes):
    """As TIDES, where the performed trip of "e60" is "run e60"."""
    header = "service_date,trip_id_performed,vehicle_id,event_timestamp,latitude,longitude"
    rows = (
        (DAY, f"run {f.trip_id}", f.vehicle, _iso(f.time_s), f.latitude, f.longitude) for f in fixes
    )
    write(folder / "vehicle_locations.csv", table(header, *rows))


def write_visits(folder, reports):
    """As TIDES, likewise."""
    header = "service_date,trip_id_performed,stop_id,actual_departure_time"
    rows = ((DAY, f"run {each.trip_id}", each.stop_id, _iso(each.time_s)) for each in reports)
    write(folder / "stop_visits.csv", table(header, *rows))


def advised(source, *options):
    """The lines that are printed, and standard error."""
    status, out, err = unbunch("advise", source, *options)
    assert status == 0, err
    return [json.loads(line) for line in out.splitlines()], err


def _iso(time_s):
    return datetime.fromtimestamp(time_s, ZONE).isoformat()
