"""Finds the day whose timetable the buses are running, when that is not today's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from unbunch.route.day_clock import nearest_s
from unbunch.route.network import Route
from unbunch.route.timetable import Trip

_MARGIN_S = 1200


def day_named(route: Route, trips: Sequence[Trip], bus_count: int, now_s: float) -> date | None:
    """The nearest day with the trips that buses name, if most name one that is due about now."""
    due = Counter(trip.service_id for trip in trips if _is_due(route, trip, now_s))
    if route.timetable is None or 2 * due.total() <= bus_count:
        return None
    today = datetime.fromtimestamp(now_s, route.timezone).date()
    days = route.timetable.service_dates.get(due.most_common(1)[0][0], ())
    return min(days, key=lambda day: ((day - today).days % 7 > 0, abs(day - today)), default=None)


def as_on(route: Route, day: date, today: date) -> Route:
    """The route with its calendar moved, so that today has another day's trips."""
    if route.timetable is None or day == today:
        return route
    dates = {
        service_id: frozenset(each + (today - day) for each in days)
        for service_id, days in route.timetable.service_dates.items()
    }
    return replace(route, timetable=replace(route.timetable, service_dates=dates))


def _is_due(route: Route, trip: Trip, now_s: float) -> bool:
    starts_s = trip.starts_s()
    span_s = max(starts_s) - min(starts_s) + trip.arrivals_s[-1] - trip.departures_s[0]
    middle_s = nearest_s(min(starts_s) + span_s / 2, now_s, route.timezone)
    return abs(now_s - middle_s) <= span_s / 2 + _MARGIN_S
