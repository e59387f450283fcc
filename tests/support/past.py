"""Days of a made-up service as TIDES files: five stops each way, five minutes apart."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from tests.support.feeds import table, write
from tests.support.service import day_of_positions, timetabled
from tests.support.tracking import DAY, ZONE
from unbunch.feeds.recording import SourceSpec
from unbunch.history.history_reader import read_history
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.review.line_review import LineReview
from unbunch.route.period import Period

MONDAY = date(2026, 3, 2)
EVEN = tuple(range(0, 130, 10))
HEADER = (
    "service_date,trip_id_performed,vehicle_id,stop_id,actual_arrival_time,actual_departure_time"
)


def visits(day, starts_min, hour=7, stops=range(5), drift_min=lambda trip, stop: 0):
    """Rows for buses that leave stop A at so many minutes past an hour."""
    origin = datetime.combine(day, time(hour), ZONE)
    for trip, start_min in enumerate(starts_min):
        for stop in stops:
            at = origin + timedelta(minutes=start_min + 5 * stop + drift_min(trip, stop))
            yield day, f"t{hour}-{trip}", f"b{hour}-{trip}", "ABCDE"[stop], *[at.isoformat()] * 2


def write_rows(path, rows):
    return write(path, table(HEADER, *rows))


def write_days(folder, *days):
    """Each day is its buses' starts. The first is a Monday."""
    for number, starts_min in enumerate(days):
        day = MONDAY + timedelta(days=number)
        write_rows(folder / f"{day}.csv", visits(day, starts_min))
    return folder


def write_street_days(folder, *days):
    """The timetabled toy street, a file a day. Each day is the changes of `day_of_positions`."""
    dates = [DAY + timedelta(days=number) for number in range(len(days))]
    write(folder / "gtfs.zip", gtfs_zip([timetabled(dates)]))
    for number, changes in enumerate(days):
        fixes = [replace(f, time_s=f.time_s + number * 86400) for f in day_of_positions(**changes)]
        write_fixes(folder / f"{dates[number]}.csv", fixes)
    return folder


def write_fixes(path, fixes):
    rows = ((f.vehicle, f.route_id, f.trip_id, f.time_s, f.latitude, f.longitude) for f in fixes)
    write(path, table("vehicle_id,route_id,trip_id,timestamp,latitude,longitude", *rows))


def history_of(path, **options):
    return read_history(SourceSpec(str(path), **{"timezone": ZONE.key} | options))


def review_of(path, *period):
    """Of the first line."""
    return LineReview(history_of(path).lines[0], Period.parse(*period) if period else Period())
