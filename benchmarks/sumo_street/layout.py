"""The street, the service and the timetable.

These figures were fixed on uncontrolled days alone, to bunch like the real recordings (a headway
CV of 0.3 to 0.8, 0.6 on average). Changing them to suit a policy would void the test.
"""

import zipfile
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from unbunch.export.spreadsheet import csv_text

ROUTE_ID = "9"
DIRECTIONS = ("E", "W")
BLOCKS = 30
BLOCK_M = 400
SIGNAL_CYCLE_S = 90
CARS_AN_HOUR = 150
"""Past any point, each way."""
RIDERS_AN_HOUR = 780
"""Each way."""
MEAN_RIDE_STOPS = 10
CAPACITY = 80
DOOR_TIME_S = 4
RIDER_TIME_S = 4
"""For each person who gets on or off."""

HEADWAY_S = 480
TRIP_S = 2460
LAYOVER_S = 420
LEAST_LAYOVER_S = 180
FLEET = 2 * (TRIP_S + LAYOVER_S) // HEADWAY_S
SERVICE_START_S = 6 * 3600
SCORED_FROM_S = 7 * 3600
SCORED_UNTIL_S = 9 * 3600
END_S = 9 * 3600 + 2700

MIDNIGHT = datetime(2026, 6, 1, tzinfo=ZoneInfo("America/Chicago"))
_LATITUDE, _LONGITUDE = 41.88, -87.80
_METRES_A_DEGREE_NORTH, _METRES_A_DEGREE_EAST = 111_070, 83_010


class Stop(NamedTuple):
    id: str
    edge: str
    end_m: float
    """Along its edge."""
    x_m: float


class Trip(NamedTuple):
    id: str
    direction: str
    start_s: int


def edge(direction: str, block: int) -> str:
    """Blocks are numbered in the direction of travel."""
    return f"{direction}_{block}"


def stops(direction: str) -> list[Stop]:
    """One just past each junction, and one at the far end."""
    places = [(block, 100) for block in range(BLOCKS)] + [(BLOCKS - 1, BLOCK_M - 60)]
    along_m = [block * BLOCK_M + end_m - 6 for block, end_m in places]
    xs_m = along_m if direction == "E" else [BLOCKS * BLOCK_M - metres for metres in along_m]
    return [
        Stop(f"{direction}{number}", edge(direction, block), end_m, x_m)
        for number, ((block, end_m), x_m) in enumerate(zip(places, xs_m, strict=True))
    ]


def blocks() -> dict[str, list[Trip]]:
    """Each bus's trips. Half of the fleet starts the day at each end."""
    day = {}
    for bus in range(FLEET):
        first_s = SERVICE_START_S + bus // 2 * HEADWAY_S
        ways = [DIRECTIONS[(bus + leg) % 2] for leg in range(END_S // TRIP_S)]
        starts_s = range(first_s, END_S, TRIP_S + LAYOVER_S)
        day[str(4100 + bus)] = [
            Trip(f"{way}-{start_s}", way, start_s)
            for way, start_s in zip(ways, starts_s, strict=False)
        ]
    return day


def coordinates(x_m: float, y_m: float) -> tuple[float, float]:
    """Latitude and longitude."""
    return _LATITUDE + y_m / _METRES_A_DEGREE_NORTH, _LONGITUDE + x_m / _METRES_A_DEGREE_EAST


def write_gtfs(path: Path) -> None:
    """The timetable as the agency publishes it."""
    every_stop = [stop for direction in DIRECTIONS for stop in stops(direction)]
    trips = [(bus, trip) for bus, day in blocks().items() for trip in day]
    tables = {
        "agency agency_name agency_timezone": [("Test street", MIDNIGHT.tzinfo)],
        "routes route_id route_short_name route_type": [(ROUTE_ID, ROUTE_ID, 3)],
        "calendar_dates service_id date exception_type": [("day", f"{MIDNIGHT:%Y%m%d}", 1)],
        "stops stop_id stop_name stop_lat stop_lon": [
            (stop.id, stop.id, *coordinates(stop.x_m, 0)) for stop in every_stop
        ],
        "trips route_id service_id trip_id direction_id block_id": [
            (ROUTE_ID, "day", trip.id, DIRECTIONS.index(trip.direction), bus) for bus, trip in trips
        ],
        "stop_times trip_id stop_sequence stop_id arrival_time departure_time": [
            (trip.id, number, stop.id, *[_clock(trip.start_s + TRIP_S * number // BLOCKS)] * 2)
            for _, trip in trips
            for number, stop in enumerate(stops(trip.direction))
        ],
    }
    with zipfile.ZipFile(path, "w") as archive:
        for heading, rows in tables.items():
            name, *columns = heading.split()
            archive.writestr(f"{name}.txt", csv_text(columns, rows))


def _clock(time_s: int) -> str:
    return f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"
