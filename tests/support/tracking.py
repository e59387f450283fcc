"""Toy routes drawn in metres, and buses driven along them."""

import math
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.route.geometry import METRES_PER_DEGREE, make_shape, place_in_order, point_at
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.reports import Fix, StopEventKind, StopReport, known_at_s
from unbunch.route.timetable import Timetable, Trip
from unbunch.tracking.observations import MatchedPosition, StopEvent, TripEnd
from unbunch.tracking.tracker import Tracker

T = 1_780_000_000.0
DAY = date(2026, 5, 28)
ZONE = ZoneInfo("America/Chicago")
ARRIVAL, DEPARTURE = StopEventKind.ARRIVAL, StopEventKind.DEPARTURE


def coordinates(east_m, north_m=0.0):
    east_scale = METRES_PER_DEGREE * math.cos(math.radians(41.88))
    return 41.88 + north_m / METRES_PER_DEGREE, -87.63 + east_m / east_scale


def pattern(name, direction_id, corners, stops, time_points=()):
    """`corners` are (east, north) in metres; `stops` are (id, east, north) in order."""
    shape = make_shape(*np.transpose([coordinates(*corner) for corner in corners]))
    points = [coordinates(east, north) for _, east, north in stops]
    distances_m, _ = place_in_order(shape, *np.transpose(points))
    placed = tuple(
        RouteStop(stop_id, f"Stop {stop_id}", float(metres), stop_id in time_points, *point)
        for (stop_id, _, _), metres, point in zip(stops, distances_m, points, strict=True)
    )
    return Pattern(name, direction_id, name.title(), placed, shape)


def eastbound(name="east", start_m=0, end_m=5000, **options):
    stops = [(f"e{east // 500}", east, 0) for east in range(start_m, end_m + 1, 500)]
    return pattern(name, "0", [(start_m, 0), (end_m, 0)], stops, **options)


def westbound(end_m=5000):
    stops = [(f"w{(end_m - east) // 500}", east, 10) for east in range(end_m, -1, -500)]
    return pattern("west", "1", [(end_m, 10), (0, 10)], stops)


def trip(trip_id, along, start_s=8 * 3600, speed=5.0):
    times_s = tuple(start_s + stop.distance_m / speed for stop in along.stops)
    return Trip(trip_id, along.id, "daily", times_s, times_s)


def route_of(*patterns, trips=()):
    timetable = Timetable({each.id: each for each in trips}, {"daily": {DAY}}) if trips else None
    return Route("9", "9", ZONE, {each.id: each for each in patterns}, timetable)


def street(*more_patterns):
    """Five straight kilometres with a stop every 500 m. Odd trips go east and even ones west."""
    east, west = eastbound(), westbound()
    trips = [trip(f"t{number}", east if number % 2 else west) for number in range(1, 9)]
    return route_of(east, west, *more_patterns, trips=trips)


def fix(after_s, east_m, north_m=0.0, vehicle="A", trip_id="t1", **fields):
    point = coordinates(east_m, north_m)
    return Fix(T + after_s, vehicle, *point, route_id="9", trip_id=trip_id, **fields)


def drive(start_s, from_m, to_m, every_s=30, speed=5.0, **fields):
    """Fixes of a bus going steadily along the street, both ends included."""
    count = round(abs(to_m - from_m) / speed / every_s)
    places_m = np.linspace(from_m, to_m, count + 1).tolist()
    return [fix(start_s + abs(east - from_m) / speed, east, **fields) for east in places_m]


def stand(start_s, end_s, east_m, every_s=30, **fields):
    return [fix(time_s, east_m, **fields) for time_s in range(start_s, end_s + 1, every_s)]


def follow(along, start_s, places_m, every_s=30, **fields):
    """Fixes at distances along a pattern's shape."""
    fields = {"vehicle": "A", "route_id": "9", **fields}
    points = (point_at(along.shape, metres) for metres in places_m)
    return [
        Fix(T + start_s + number * every_s, latitude=latitude, longitude=longitude, **fields)
        for number, (latitude, longitude) in enumerate(points)
    ]


def call(after_s, stop_id, kind=DEPARTURE, vehicle="A", trip_id="t1", **fields):
    return StopReport(T + after_s, vehicle, stop_id, kind, "9", trip_id, **fields)


class Tracked:
    """What a tracker makes of some reports. Times are seconds after T."""

    def __init__(self, reports, route=None, until_s=None):
        reports = sorted(reports, key=known_at_s)
        self.tracker = Tracker([route or street()])
        now_s = known_at_s(reports[-1]) if until_s is None else T + until_s
        self.all = self.tracker.observe(reports, now_s)
        self.positions = [each for each in self.all if isinstance(each, MatchedPosition)]
        self.events = [each for each in self.all if isinstance(each, StopEvent)]
        self.ends = [each for each in self.all if isinstance(each, TripEnd)]
        self.quality = self.tracker.quality

    def times(self, stop_id, kind=ARRIVAL):
        return [e.time_s - T for e in self.events if (e.stop_id, e.kind) == (stop_id, kind)]

    @property
    def visited(self):
        return [event.stop_id for event in self.events if event.kind is ARRIVAL]

    @property
    def places(self):
        return [round(position.distance_m) for position in self.positions]

    @property
    def statuses(self):
        return [position.status for position in self.positions]

    @property
    def runs(self):
        return list(dict.fromkeys(position.run_id for position in self.positions))

    @property
    def on_line(self):
        """The last position of each run that has not ended."""
        ended = {end.run_id for end in self.ends}
        return list({s.run_id: s for s in self.positions if s.run_id not in ended}.values())
