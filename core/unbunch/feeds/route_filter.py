"""Picks out the reports of some routes, and restates their ids in the routes' own terms."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import NamedTuple

from unbunch.feeds.other_operators import OTHER_ROUTE, OtherOperators
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import RouteNames
from unbunch.feeds.vehicle_names import number_in
from unbunch.route.network import Pattern, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Fix, Report, StopReport, changed, known_at_s
from unbunch.route.timetable import Trip

_MBTA_DIRECTIONS = {"outbound": "0", "inbound": "1"}


class _Place(NamedTuple):
    route: Route
    pattern: Pattern | None = None
    trip: Trip | None = None


class RouteFilter:
    """Matches by trip, then by the route's name, then by pattern or stop.

    `catalog` is all of the agency's routes, so that one's id is not taken for another's number.
    `unnamed_route_id` takes the reports that name no route, in a source known to hold only one.
    """

    def __init__(
        self,
        routes: Sequence[Route],
        catalog: Sequence[RouteChoice] = (),
        unnamed_route_id: str | None = None,
    ) -> None:
        self._routes = {route.id: route for route in routes}
        self._names = RouteNames(
            catalog or [RouteChoice(route.id, route.name, _short_name(route)) for route in routes]
        )
        self._unnamed_route_id = unnamed_route_id
        self._trips = {
            trip.id: _Place(route, route.patterns[trip.pattern_id], trip)
            for route in routes
            if route.timetable
            for trip in route.timetable.trips.values()
        }
        self._twins = {
            trip_id: [self._trips[id] for id in (trip_id, *kept_ids) if id in self._trips]
            for route in routes
            if route.timetable
            for trip_id, kept_ids in route.timetable.twins.items()
        }
        self._screens = {route.id: OtherOperators(route) for route in routes if route.timetable}
        self._has_several_operators = len({route.operator for route in routes}) > 1
        self._patterns = {route.id: _patterns_by_name(route) for route in routes}
        self._directions = {
            route.id: {p.direction_id.lower(): p.direction_id for p in route.patterns.values()}
            for route in routes
        }
        self._stop_routes = {
            stop.id: route
            for route in routes
            for pattern in route.patterns.values()
            for stop in pattern.stops
        }

    def match(self, reports: Iterable[Report], quality: Quality) -> list[Report]:
        """Of reports in order of time, those of these routes. They are counted in `quality`."""
        placed = (self._restated(each, place) for each in reports if (place := self._place(each)))
        matched = [
            report
            for _, moment in groupby(placed, known_at_s)
            for report in self._screened(list(moment), quality)
        ]
        quality.reports_read += len(matched)
        return matched

    def match_cancellations(self, notices: Iterable[Cancellation]) -> list[Cancellation]:
        """Those that are of these routes' trips, with a start only where a trip has several."""
        matched = []
        for notice in notices:
            probe = Fix(
                notice.time_s,
                "",
                route_id=notice.route_id,
                trip_id=notice.trip_id,
                service_date=notice.service_date,
            )
            if (place := self._place(probe)) and (place.trip or notice.route_id):
                is_single = place.trip and not place.trip.frequencies
                restated = replace(
                    notice,
                    route_id=place.route.id,
                    trip_id=place.trip.id if place.trip else notice.trip_id,
                    service_date=notice.service_date or _service_date(probe, place),
                    trip_start_s=None if is_single else notice.trip_start_s,
                )
                matched.append(restated)
        return matched

    def _screened(self, moment: list[Report], quality: Quality) -> list[Report]:
        by_route: dict[str, list[Fix]] = {}
        for report in moment:
            if isinstance(report, Fix) and report.route_id and report.route_id in self._screens:
                by_route.setdefault(report.route_id, []).append(report)
        foreign = [
            fix for id, fixes in by_route.items() for fix in self._screens[id].foreign(fixes)
        ]
        if not foreign:
            return moment
        quality.dropped[OTHER_ROUTE] += len(foreign)
        identities = set(map(id, foreign))
        return [report for report in moment if id(report) not in identities]

    def _trip_place(self, trip_id: str, report: Report) -> _Place | None:
        """Of a trip's twins, the one that runs that day."""
        if not (twins := self._twins.get(trip_id)):
            return self._trips.get(trip_id)
        return next((place for place in twins if _runs(place, report)), twins[0])

    def _place(self, report: Report) -> _Place | None:
        named = self._names.find(report.route_id) if report.route_id else []
        for trip_id in _with_and_without_prefix(report.trip_id):
            place = self._trip_place(trip_id, report)
            if place and self._is_believable(place, report, named):
                return place
        if report.route_id:
            route_ids = [route_id for route_id in named if route_id in self._routes]
        else:
            route_ids = list(self._routes) if report.pattern_id else []
        for route_id in route_ids:
            for name in _with_and_without_prefix(report.pattern_id):
                if pattern := self._patterns[route_id].get(name):
                    return _Place(self._routes[route_id], pattern)
        if report.route_id:
            return _Place(self._routes[route_ids[0]]) if route_ids else None
        route = self._stop_routes.get(report.stop_id) if isinstance(report, StopReport) else None
        route = route or self._routes.get(self._unnamed_route_id or "")
        return _Place(route) if route else None

    def _is_believable(self, place: _Place, report: Report, named: Sequence[str]) -> bool:
        """BusTime's trip ids are its own, and only by chance equal a timetable's."""
        if named:
            patterns = self._patterns[place.route.id]
            pattern = patterns.get(report.pattern_id or "", place.pattern)
            return place.route.id in named and _direction(pattern) == _direction(place.pattern)
        return not (report.route_id and report.pattern_id)

    def _restated(self, report: Report, place: _Place) -> Report:
        route, pattern, trip = place
        if isinstance(report, Fix) and (label := _number_on_bus(report)):
            report = replace(report, label=label)
        if isinstance(report, Fix) and not report.operator and self._has_several_operators:
            report = replace(report, operator=route.operator)
        return changed(
            report,
            route_id=route.id,
            trip_id=trip.id if trip else report.trip_id,
            pattern_id=pattern.id if pattern else report.pattern_id,
            direction_id=_direction(pattern) or self._known_direction(report, route),
            service_date=report.service_date or _service_date(report, place),
        )

    def _known_direction(self, report: Report, route: Route) -> str | None:
        name, directions = (report.direction_id or "").lower(), self._directions[route.id]
        if name not in directions and isinstance(report, StopReport):
            # Only the MBTA's words have a fixed meaning in GTFS; SIRI's do not.
            name = _MBTA_DIRECTIONS.get(name, name)
        return directions.get(name)


def _short_name(route: Route) -> str:
    """A route's name starts with its number, if it has one."""
    return route.name.partition(" ")[0]


def _number_on_bus(fix: Fix) -> str | None:
    """The fleet number in a long vehicle id, unless the bus has a label or goes by its trip."""
    is_named_by_trip = fix.trip_id and fix.vehicle.startswith(fix.trip_id)
    return None if fix.label or is_named_by_trip else number_in(fix.vehicle)


def _direction(pattern: Pattern | None) -> str | None:
    return pattern.direction_id if pattern else None


def _service_date(report: Report, place: _Place) -> date | None:
    if place.trip is None or place.route.timetable is None:
        return None
    return place.route.timetable.service_date(place.trip, report.time_s, place.route.timezone)


def _runs(place: _Place, report: Report) -> bool:
    if report.service_date and place.trip and place.route.timetable:
        return report.service_date in place.route.timetable.service_dates[place.trip.service_id]
    return _service_date(report, place) is not None


def _with_and_without_prefix(name: str | None) -> Iterator[str]:
    """New York puts an agency before GTFS ids: `MTA NYCT_FP_D5-Weekday` is `FP_D5-Weekday`."""
    if name:
        yield name
        if "_" in name and not name[0].isdigit():
            yield name.partition("_")[2]


def _patterns_by_name(route: Route) -> dict[str, Pattern]:
    """A BusTime `pid` is the last five digits of the CTA's `shape_id`, as a number."""
    by_pid = {
        pattern.id[-5:].lstrip("0"): pattern
        for pattern in reversed(list(route.patterns.values()))
        if len(pattern.id) > 5 and pattern.id.isdigit()
    }
    return by_pid | dict(route.patterns)
