"""A made-up city for the live benchmarks: two-way routes with timetables, and buses that bunch."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.realtime.demo.programmes import Programme
from unbunch.route.geometry import make_shape, point_at
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.reports import Fix
from unbunch.route.timetable import Timetable, Trip, service_day_start_s

ZONE = ZoneInfo("America/Chicago")
START = datetime(2024, 5, 15, 5, tzinfo=ZONE)
STOPS, SHAPE_POINTS, STOPS_A_TIME_POINT = 50, 300, 6
RUN_S, LAYOVER_S = 3000, 600
TRIP_S = RUN_S + LAYOVER_S
GPS_NOISE_DEG = 1e-4
OLDEST_FIX_S = 25


class City(Programme):
    """Each bus goes back and forth. A trip runs up to 15% fast or slow, which makes bunches."""

    def __init__(self, route_count, bus_count, hours, seed=1):
        self._midnight_s = service_day_start_s(START.date(), ZONE)
        self._random = np.random.default_rng(seed)
        start_s = START.timestamp()
        self._trip_numbers = range(3, math.ceil(START.hour + hours + 1))
        self._fleets = [len(range(route, bus_count, route_count)) for route in range(route_count)]
        self._slowness = self._random.uniform(0.85, 1.15, (route_count, max(self._fleets), 48))
        routes = [self._route(number) for number in range(route_count)]
        super().__init__(routes, start_s, start_s + hours * 3600)

    def obey(self, message):
        """These drivers ignore holds, so the advice never dries up."""

    def _fixes_until(self, time_s):
        for number, route in enumerate(self.routes):
            for bus in range(self._fleets[number]):
                yield self._fix(number, route, bus, time_s - self._random.integers(OLDEST_FIX_S))

    def _offset_s(self, number, bus):
        return round(bus * 2 * TRIP_S / self._fleets[number])

    def _fix(self, number, route, bus, time_s):
        since_s = time_s - self._midnight_s + self._offset_s(number, bus)
        # A bus takes its next trip's id a little before it leaves.
        trip = int((since_s + LAYOVER_S / 5) // TRIP_S)
        share = (since_s - trip * TRIP_S) / (RUN_S * self._slowness[number, bus, trip])
        shape = route.patterns[f"{route.id}-{trip % 2}"].shape
        place = point_at(shape, share * shape.distances_m[-1])
        latitude, longitude = place + self._random.normal(0, GPS_NOISE_DEG, 2)
        vehicle = f"{route.id}{bus:02}"
        return Fix(time_s, vehicle, latitude, longitude, route.id, f"{vehicle}-{trip}")

    def _route(self, number):
        route_id = str(number + 1)
        along = np.linspace(0, 1, SHAPE_POINTS)
        latitudes = 41.7 + 0.13 * along
        longitudes = -87.9 + 0.002 * number + 0.004 * np.sin(9 * along + number)
        patterns = [
            _pattern(f"{route_id}-0", "0", make_shape(latitudes, longitudes)),
            _pattern(f"{route_id}-1", "1", make_shape(latitudes[::-1], longitudes[::-1])),
        ]
        trips = {}
        for bus in range(self._fleets[number]):
            for trip in self._trip_numbers:
                leaves_s = trip * TRIP_S - self._offset_s(number, bus)
                times_s = tuple(np.linspace(leaves_s, leaves_s + RUN_S, STOPS).round().tolist())
                trip_id = f"{route_id}{bus:02}-{trip}"
                trips[trip_id] = Trip(trip_id, patterns[trip % 2].id, "day", times_s, times_s)
        timetable = Timetable(trips, {"day": {START.date()}})
        return Route(route_id, f"{route_id} Avenue", ZONE, {p.id: p for p in patterns}, timetable)


def _pattern(pattern_id, direction_id, shape):
    stops = tuple(
        RouteStop(
            f"{pattern_id}-{n}", f"Street {n}", m, n % STOPS_A_TIME_POINT == 0, *point_at(shape, m)
        )
        for n, m in enumerate(np.linspace(0, shape.distances_m[-1], STOPS).tolist())
    )
    return Pattern(pattern_id, direction_id, ("North", "South")[int(direction_id)], stops, shape)
