"""Several routes as one `Route`, whose lines they share.

A corridor has an axis for each direction, with the stops of all its members. Their patterns keep
their own stops and distances, take the corridor's direction ids, and say in `Pattern.member` whose
they are. Reports keep the agency's ids until the tracker applies `with_corridor_ids`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from unbunch.route.alignment import direction_of
from unbunch.route.lines import lines_of, main_pattern_of
from unbunch.route.network import Member, Pattern, Route
from unbunch.route.reports import Report
from unbunch.route.shared_stops import common_calls, trunk_size
from unbunch.route.timetable import Timetable, Trip


def corridor_of(members: Sequence[Route], axes: Sequence[Pattern]) -> Route:
    """Join routes, putting each direction on the axis with which it shares the most stops."""
    patterns = {axis.id: axis for axis in axes}
    for route in members:
        patterns |= {pattern.id: pattern for pattern in _laid_on(route, axes)}
    ids, numbers = [route.id for route in members], map(route_number, members)
    streets = {route.name.partition(" ")[2] for route in members} - {""}
    name = " ".join(
        ["+".join(numbers), *([min(streets, key=len)] if _have_common_start(streets) else [])]
    )
    zone, timetable = members[0].timezone, _merged_timetable(members)
    return Route("+".join(ids), name, zone, patterns, timetable, members=tuple(members))


def axes_of(corridor: Route) -> list[Pattern]:
    return [pattern for pattern in corridor.patterns.values() if pattern.member is None]


def with_member(corridor: Route, newer: Route) -> Route:
    """The corridor on the same axes, with a member that has gained patterns."""
    members = [newer if route.id == newer.id else route for route in corridor.members]
    return corridor_of(members, axes_of(corridor))


def members_of(routes: Iterable[Route]) -> tuple[Route, ...]:
    """The routes as the agency has them, with each corridor taken apart."""
    return tuple(member for route in routes for member in route.members or (route,))


def only_member(corridor: Route, route_id: str) -> Route:
    """The corridor with only one member's patterns and trips."""
    patterns = {
        id: pattern
        for id, pattern in corridor.patterns.items()
        if pattern.member and pattern.member.route_id == route_id
    }
    own = [route for route in corridor.members if route.id == route_id]
    return replace(corridor, patterns=patterns, timetable=_merged_timetable(own), members=())


def with_corridor_ids(report: Report, part: Route) -> Report:
    """A member's report, with the ids that its pattern and direction have in the corridor."""
    wanted = (report.direction_id or "").casefold()
    directions = (
        pattern.direction_id
        for pattern in part.patterns.values()
        if pattern.member and pattern.member.direction_id.casefold() == wanted
    )
    pattern_id = report.pattern_id and _pattern_id(report.route_id or "", report.pattern_id)
    return replace(report, pattern_id=pattern_id, direction_id=next(directions, None))


def route_number(route: Route) -> str:
    """A route's name starts with its number, if it has one."""
    return route.name.partition(" ")[0] or route.id


def main_patterns(route: Route) -> dict[str, Pattern]:
    """The pattern that each direction's line follows, with that line's time points."""
    mains: dict[str, Pattern] = {}
    for line in lines_of(route):
        if direction_of(line) not in mains:
            main = main_pattern_of(route, direction_of(line))
            stops = (replace(s, id=own.id) for s, own in zip(line.stops, main.stops, strict=True))
            mains[main.direction_id] = replace(
                main, headsign=line.name, stops=tuple(stops), shape=line.shape
            )
    return mains


def matching_axes(mains: Mapping[str, Pattern], axes: Sequence[Pattern]) -> dict[str, Pattern]:
    """The axis that each of a route's directions runs along. No two directions share one."""
    # An axis that was made from a pattern alone matches it, however few its stops.
    sizes = [
        (trunk_size(main.stops, axis.stops) + (_ids(main) == _ids(axis)), direction_id, axis)
        for direction_id, main in mains.items()
        for axis in axes
    ]
    found: dict[str, Pattern] = {}
    for size, direction_id, axis in sorted(sizes, key=lambda each: -each[0]):
        if size and all(axis is not taken for taken in found.values()):
            found.setdefault(direction_id, axis)
    return found


def _laid_on(route: Route, axes: Sequence[Pattern]) -> Iterable[Pattern]:
    mains = main_patterns(route)
    found = matching_axes(mains, axes)
    for own_id, main in mains.items():
        patterns = [p for p in route.patterns.values() if p.direction_id == own_id and p.stops]
        shared_ids: dict[str, str] = {}
        if axis := found.get(own_id):
            for pattern in (*patterns, main):
                pairs = common_calls(pattern.stops, axis.stops)
                shared_ids |= {pattern.stops[own].id: axis.stops[at].id for own, at in pairs}
        main_id = _pattern_id(route.id, main.id)
        member = Member(route.id, route_number(route), own_id, main_id, shared_ids)
        for pattern in patterns:
            yield replace(
                pattern,
                id=_pattern_id(route.id, pattern.id),
                direction_id=axis.direction_id if axis else f"{route.id}-{own_id}",
                is_axis=False,
                member=member,
            )


def _merged_timetable(members: Sequence[Route]) -> Timetable | None:
    timetables = {route.id: route.timetable for route in members if route.timetable}
    trips: dict[str, Trip] = {}
    twins: dict[str, tuple[str, ...]] = {}
    dates: dict[str, frozenset[date]] = {}
    for route_id, timetable in timetables.items():
        trips |= {
            id: replace(trip, pattern_id=_pattern_id(route_id, trip.pattern_id))
            for id, trip in timetable.trips.items()
        }
        twins |= dict(timetable.twins)
        for id, days in timetable.service_dates.items():
            dates[id] = dates.get(id, frozenset()).union(days)
    return Timetable(trips, dates, twins) if timetables else None


def _pattern_id(route_id: str, own_id: str) -> str:
    """A pattern's id in a corridor, where two routes may use one id for different patterns."""
    return f"{route_id}/{own_id}"


def _ids(pattern: Pattern) -> list[str]:
    return [stop.id for stop in pattern.stops]


def _have_common_start(names: set[str]) -> bool:
    """Whether one name begins them all, as Ashland does Ashland Express."""
    return bool(names) and all(name.startswith(min(names, key=len)) for name in names)
