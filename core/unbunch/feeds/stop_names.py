"""Gives stop events that name their stops the timetable's ids.

One name often stands for a stop on each side of the street. The trip tells which is meant, or else
the order in which the bus came to them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from unbunch.feeds.io.time_columns import note_unreadable
from unbunch.feeds.io.values import name_key
from unbunch.route.network import Pattern, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Report, StopEventKind, StopReport

_Visit = list[StopReport]


def with_stop_ids(
    reports: Sequence[Report], routes: Sequence[Route], quality: Quality
) -> list[Report]:
    """The reports, with ids in place of names. Data that has ids is left as it is."""
    stops = [stop for route in routes for p in route.patterns.values() for stop in p.stops]
    events = [report for report in reports if isinstance(report, StopReport)]
    given = {event.stop_id for event in events}
    ids, names = {stop.id for stop in stops}, {name_key(stop.name) for stop in stops}
    if sum(name_key(text) in names for text in given) <= len(given & ids):
        return list(reports)
    patterns = _Patterns(routes)
    by_trip = defaultdict(list)
    for event in sorted(events, key=lambda event: event.time_s):
        by_trip[event.vehicle, event.trip_id, event.service_date].append(event)
    named = [event for own in by_trip.values() for event in patterns.with_ids(own, quality)]
    return [*(report for report in reports if not isinstance(report, StopReport)), *named]


class _Order:
    """A pattern's stops by name. A loop has some names twice."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.places: defaultdict[str, list[int]] = defaultdict(list)
        for place, stop in enumerate(pattern.stops):
            self.places[name_key(stop.name)].append(place)

    def follow(self, names: Sequence[str], start: int) -> list[str]:
        """The ids of the names from `start` on, for as long as they come in this order."""
        ids, place = [], -1
        for index in range(start, len(names)):
            place = next((later for later in self.places[names[index]] if later > place), -1)
            if place < 0:
                break
            ids.append(self.pattern.stops[place].id)
        return ids


class _Patterns:
    def __init__(self, routes: Sequence[Route]) -> None:
        orders = {(r.id, p.id): _Order(p) for r in routes for p in r.patterns.values()}
        self._orders = list(orders.values())
        self._by_trip = {
            trip.id: orders[route.id, trip.pattern_id]
            for route in routes
            if route.timetable
            for trip in route.timetable.trips.values()
        }
        self._names = {name for order in self._orders for name in order.places}

    def with_ids(self, events: Sequence[StopReport], quality: Quality) -> Iterator[StopReport]:
        """One bus's events, as the fewest journeys along patterns that explain them."""
        for event in events:
            if name_key(event.stop_id) not in self._names:
                note_unreadable(quality, "stops' names", event.stop_id, ", which the route lacks")
                yield event
        known = (event for event in events if name_key(event.stop_id) in self._names)
        visits = [list(own) for _, own in groupby(known, lambda event: name_key(event.stop_id))]
        names = [name_key(visit[0].stop_id) for visit in visits]
        start = 0
        while start < len(visits):
            ids = self._longest_journey(visits[start][0], names, start)
            # At a terminal the bus arrives on one journey, and leaves on the next.
            last = start + len(ids) - 1
            turns = len(ids) > 1 and len(self._longest_journey(visits[last][0], names, last)) > 1
            leaving = _departure(visits[last]) if turns else []
            visits[last] = visits[last][: len(visits[last]) - len(leaving)]
            for visit, stop_id in zip(visits[start : last + 1], ids, strict=True):
                yield from (replace(event, stop_id=stop_id) for event in visit)
            visits[last] = leaving
            start = last if leaving else last + 1

    def _longest_journey(self, event: StopReport, names: Sequence[str], start: int) -> list[str]:
        """Among equals, the trip's own pattern wins, and then one in the stated direction."""
        own = self._by_trip.get(event.trip_id or "")
        if own and (ids := own.follow(names, start)):
            return ids
        orders = sorted(self._orders, key=lambda o: o.pattern.direction_id != event.direction_id)
        return max((order.follow(names, start) for order in orders), key=len)


def _departure(visit: _Visit) -> _Visit:
    """What follows the arrival at a terminal, and any departure of the same row."""
    kinds = [event.kind for event in visit]
    if kinds[-1] is not StopEventKind.DEPARTURE:
        return []
    return visit[-2:] if kinds.count(StopEventKind.ARRIVAL) > 1 else visit[-1:]
