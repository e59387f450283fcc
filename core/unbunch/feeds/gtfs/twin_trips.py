"""Makes one trip of those that a timetable lists twice, as merged timetables do.

Twins call at the same stops at the same times on the same day. Two blocks that do so now and then
are two buses, such as a school extra beside the usual trip, and are left alone.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cache

from unbunch.route.network import Route
from unbunch.route.timetable import Timetable, Trip

# If more of a service's trips than this are doubled, they are twins even on different blocks.
_WHOLESALE_SHARE = 0.5


def without_twins(route: Route) -> Route:
    """A twin keeps only the days on which it runs alone. Its id still finds the other trip."""
    timetable = route.timetable
    if timetable is None or not (twins := _twins(route, timetable)):
        return route
    trips, dates = dict(timetable.trips), dict(timetable.service_dates)
    for trip_id, kept_ids in twins.items():
        own, *others = (timetable.trips[id].service_id for id in (trip_id, *kept_ids))
        rest = " less ".join([own, *others])
        if rest not in dates:
            dates[rest] = frozenset(dates[own]).difference(*(dates[id] for id in others))
        if dates[rest]:
            trips[trip_id] = replace(trips[trip_id], service_id=rest)
        else:
            del trips[trip_id]
    used = {trip.service_id: dates[trip.service_id] for trip in trips.values()}
    twins = {id: tuple(filter(trips.__contains__, kept)) for id, kept in twins.items()}
    return replace(route, timetable=Timetable(trips, used, twins))


def _twins(route: Route, timetable: Timetable) -> dict[str, tuple[str, ...]]:
    """For each trip that repeats others, their ids."""
    dates = timetable.service_dates

    @cache
    def share_a_day(one: str, other: str) -> bool:
        return not frozenset(dates[one]).isdisjoint(dates[other])

    repeated = {
        trip.id: earlier
        for group in _alike(route, timetable.trips.values(), dates)
        for place, trip in enumerate(group)
        if (earlier := [t for t in group[:place] if share_a_day(t.service_id, trip.service_id)])
    }
    doubled = {t.id for earlier in repeated.values() for t in earlier} | repeated.keys()
    by_service = defaultdict(list)
    for trip in timetable.trips.values():
        by_service[trip.service_id].append(trip.id in doubled)
    shares = {service_id: sum(marks) / len(marks) for service_id, marks in by_service.items()}

    def is_one_bus(one: Trip, other: Trip) -> bool:
        is_wholesale = min(shares[one.service_id], shares[other.service_id]) > _WHOLESALE_SHARE
        return is_wholesale or len({one.block_id, other.block_id} - {None}) < 2

    return {
        trip_id: kept
        for trip_id, earlier in repeated.items()
        if (kept := tuple(t.id for t in earlier if is_one_bus(t, timetable.trips[trip_id])))
    }


def _alike(
    route: Route, trips: Iterable[Trip], dates: Mapping[str, Collection[date]]
) -> list[list[Trip]]:
    """Trips with the same calls. Each group puts services in one order, so blocks stay whole."""
    numbers: dict[Hashable, int] = {}
    stopping = {
        pattern.id: numbers.setdefault(
            tuple((stop.id, stop.picks_up, stop.drops_off) for stop in pattern.stops), len(numbers)
        )
        for pattern in route.patterns.values()
    }
    groups = defaultdict(list)
    for trip in trips:
        groups[stopping[trip.pattern_id], trip.departures_s, trip.frequencies].append(trip)
    return [
        sorted(group, key=lambda t: (-len(dates[t.service_id]), t.service_id, t.block_id or ""))
        for group in groups.values()
        if len(group) > 1
    ]
