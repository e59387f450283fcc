"""What a server plays: the buses of a recording, or of a simulated street."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from unbunch.advising.advice import LONGEST_HOLD_S, HoldKind
from unbunch.advising.model.model_stops import elapsed_min
from unbunch.errors import InputError, require_between
from unbunch.feeds.recording import Recording
from unbunch.realtime.demo.gtfs_writer import direction_numbers
from unbunch.route.corridor import members_of
from unbunch.route.day_clock import DAY_S
from unbunch.route.geometry import point_at
from unbunch.route.network import Route
from unbunch.route.reports import Fix, Report, known_at_s
from unbunch.route.scenario import Scenario
from unbunch.route.timetable import Frequency, Timetable, Trip, service_day_start_s
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.observations import MatchedPosition, Observation, StopEvent

_LINGER_S = 900
_MOST_TRIPS = 400


class Programme(ABC):
    """Plays forwards only, from `start_s` to `end_s`."""

    def __init__(self, routes: Sequence[Route], start_s: float, end_s: float) -> None:
        self.routes = routes
        self.start_s = start_s
        self.end_s = end_s
        self._latest: dict[str, Fix] = {}

    def fixes_at(self, time_s: float) -> list[Fix]:
        """The last word of each bus in service, unless that was long ago."""
        self._latest |= {fix.vehicle: fix for fix in self._fixes_until(time_s)}
        self._latest = {
            vehicle: fix
            for vehicle, fix in self._latest.items()
            if fix.in_service and time_s - known_at_s(fix) < _LINGER_S
        }
        return list(self._latest.values())

    @abstractmethod
    def obey(self, message: Mapping[str, Any]) -> None:
        """Pass a webhook's message on to its driver."""

    @abstractmethod
    def _fixes_until(self, time_s: float) -> Iterable[Fix]: ...


class RecordedProgramme(Programme):
    """A recording, at the times that it has. A stop event is served as a position at its stop."""

    def __init__(self, recording: Recording) -> None:
        recording = replace(recording, routes=members_of(recording.routes))
        self._reports, self._played = recording.reports, 0
        self._routes = {route.id: route for route in recording.routes}
        self._directions = {route.id: direction_numbers(route) for route in recording.routes}
        self._stops = {
            stop.id: stop
            for route in recording.routes
            for pattern in route.patterns.values()
            for stop in pattern.stops
        }
        if all(self._fix(report).latitude is None for report in self._reports):
            raise InputError(f"{recording.name}: there are no coordinates to serve; give --gtfs")
        first_s, last_s = known_at_s(self._reports[0]), known_at_s(self._reports[-1])
        super().__init__(recording.routes, first_s, last_s)

    def obey(self, message: Mapping[str, Any]) -> None:
        """Nothing: what was recorded can't be changed."""

    def _fixes_until(self, time_s: float) -> Iterable[Fix]:
        start = self._played
        self._played = bisect_right(self._reports, time_s, lo=start, key=known_at_s)
        return map(self._fix, self._reports[start : self._played])

    def _fix(self, report: Report) -> Fix:
        route = self._routes[report.route_id or ""]
        pattern = route.patterns.get(report.pattern_id or "")
        direction = self._directions[route.id].get(report.direction_id or "")
        # Without a timetable, a trip's id would only be reported as unknown.
        trip_id = report.trip_id if route.timetable else None
        if isinstance(report, Fix):
            fix = replace(report, direction_id=direction, trip_id=trip_id)
            if fix.latitude is None and fix.distance_m is not None and pattern and pattern.shape:
                latitude, longitude = point_at(pattern.shape, fix.distance_m)
                return replace(fix, latitude=latitude, longitude=longitude)
            return fix
        stop = self._stops.get(report.stop_id)
        place = (stop.latitude, stop.longitude) if stop else (None, None)
        return Fix(report.time_s, report.vehicle, *place, route.id, trip_id, direction_id=direction)


class SimulatedProgramme(Programme):
    """A scenario's street, already full of buses at `start_s`. Its drivers obey holds."""

    def __init__(self, scenario: Scenario, start_s: float, zone: ZoneInfo, seed: int = 0) -> None:
        run_up_s = float(elapsed_min(scenario)[-1]) * 60
        headway_s = scenario.headway * 60
        trip_count = min(_MOST_TRIPS, int((run_up_s + DAY_S) / headway_s) + 2)
        morning = draw_morning(scenario, seed, bus_count=trip_count)
        self._street = StreetSource(scenario, morning, start_s - run_up_s, zone)
        self._run_ids: dict[str, str] = {}
        route = _with_timetable(self._street.routes[0], scenario, start_s)
        # Every bus runs the one repeating trip, so only its start tells them apart.
        starts_s = (self._street.start_s + morning.starts_min * 60).tolist()
        self._trip_starts = {
            run_id: _in_service_day(time_s, zone)
            for run_id, time_s in zip(self._street.run_ids, starts_s, strict=True)
        }
        end_s = self._street.start_s + float(self._street.log.departures.max()) * 60
        super().__init__([route], start_s, end_s)

    def obey(self, message: Mapping[str, Any]) -> None:
        run_id, stop_id = self._run_ids[message["vehicle"]], message["stop"]
        is_order = message["action"] == "hold"
        hold_s = float(message["hold_seconds"]) if is_order else 0.0
        require_between("hold_seconds", hold_s, 0, LONGEST_HOLD_S)
        match message.get("kind"):
            case HoldKind.DROP_OFF:
                until_id = message["until_stop"] if is_order else None
                self._street.apply_drop_off(run_id, stop_id, until_id)
            case HoldKind.EASE_OFF:
                self._street.apply_easing(run_id, stop_id, hold_s)
            case _ if is_order and "depart_at" in message:
                leave_s = float(message["depart_at"])
                longest_s = float(message.get("longest_seconds") or LONGEST_HOLD_S)
                require_between("depart_at", leave_s, 0)
                require_between("longest_seconds", longest_s, 0, LONGEST_HOLD_S)
                self._street.apply_hold(run_id, stop_id, longest_s, leave_s)
            case _:
                self._street.apply_hold(run_id, stop_id, hold_s)

    def _fixes_until(self, time_s: float) -> Iterable[Fix]:
        return filter(None, map(self._fix, self._street.observe_until(time_s)))

    def _fix(self, seen: Observation) -> Fix | None:
        (route,), (line,) = self.routes, self._street.lines
        match seen:
            case MatchedPosition():
                place = seen.latitude, seen.longitude
            case StopEvent(stop_index=int(index)):
                place = line.stops[index].latitude, line.stops[index].longitude
            case _:
                return None
        self._run_ids[seen.vehicle] = seen.run_id
        fix = Fix(seen.time_s, seen.vehicle, *place, route.id, trip_id=next(iter(route.patterns)))
        day, start_s = self._trip_starts[seen.run_id]
        return replace(fix, service_date=day, trip_start_s=start_s)


def _in_service_day(time_s: float, zone: ZoneInfo) -> tuple[date, int]:
    """A time as a service day, and the seconds into it."""
    day = datetime.fromtimestamp(time_s, zone).date()
    if time_s < service_day_start_s(day, zone):
        day -= timedelta(days=1)
    return day, int(time_s - service_day_start_s(day, zone))


def _with_timetable(route: Route, scenario: Scenario, start_s: float) -> Route:
    """One trip, named after the pattern, that repeats at the scenario's headway all day."""
    (pattern_id,) = route.patterns
    times_s = tuple((elapsed_min(scenario) * 60).tolist())
    all_day = Frequency(0, DAY_S, round(scenario.headway * 60))
    trip = Trip(pattern_id, pattern_id, "daily", times_s, times_s, frequencies=(all_day,))
    today = datetime.fromtimestamp(start_s, route.timezone).date()
    days = [today + timedelta(days=offset) for offset in range(-1, 3)]
    return replace(
        route,
        name=f"{route.name} (simulated)",
        timetable=Timetable({trip.id: trip}, {"daily": days}),
    )
