"""What the timetable expects of a line: its running times and its headway."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.alignment import line_indices, runs_along, skipped_stops
from unbunch.route.network import Line, Pattern, Route
from unbunch.route.timetable import Departure, Trip

USUAL_SPEED_M_PER_S = 4.5
"""A city bus, stops included: 16 km/h."""

_AROUND_S = 3600
_LEAD_S = 4 * 3600  # Longer than any trip.
_MOST_TRIPS = 12
_SHORTEST_LINK_S = 1.0


def planned_reach_s(route: Route, line: Line, departures: Sequence[Departure] = ()) -> Floats:
    """Seconds from leaving the first stop to reaching each stop.

    By the given departures, else by the whole timetable, else at a usual speed.
    """
    lengths_m = np.diff([stop.distance_m for stop in line.stops])
    totals_s, counts = np.zeros(len(lengths_m)), np.zeros(len(lengths_m))
    for pattern_id, trips in _trips_by_pattern(route, departures).items():
        pattern = route.patterns.get(pattern_id)
        if pattern is not None and runs_along(pattern, line):
            links_s = _links_s(pattern, line, trips[:: 1 + len(trips) // _MOST_TRIPS])
            totals_s += len(trips) * np.nan_to_num(links_s)
            counts += len(trips) * np.isfinite(links_s)
    is_known = counts > 0
    links_s = totals_s / np.maximum(counts, 1)
    pace = 1 / USUAL_SPEED_M_PER_S
    if links_s.sum() > 0 and lengths_m[is_known].sum() > 0:
        pace = links_s.sum() / lengths_m[is_known].sum()
    links_s = np.maximum(np.where(is_known, links_s, lengths_m * pace), _SHORTEST_LINK_S)
    return np.concatenate(([0.0], np.cumsum(links_s)))


def departures_around(route: Route, line: Line, time_s: float) -> list[Departure]:
    """The line's timetabled departures within an hour of a time."""
    return departures_between(route, line, time_s - _AROUND_S, time_s + _AROUND_S)


def departures_between(route: Route, line: Line, from_s: float, until_s: float) -> list[Departure]:
    """The line's timetabled departures in a span of time."""
    if route.timetable is None:
        return []
    own = {pattern.id for pattern in route.patterns.values() if runs_along(pattern, line)}
    departures = route.timetable.departures(route.timezone, from_s, until_s)
    return [departure for departure in departures if departure.trip.pattern_id in own]


def planned_departures_s(
    route: Route, line: Line, from_s: float, until_s: float
) -> dict[str, list[float]]:
    """By time point's id, when the timetable's trips leave it, over at least a span of time."""
    timetable, times_s = route.timetable, defaultdict[str, list[float]](list)
    departures = (
        timetable.departures(route.timezone, from_s - _LEAD_S, until_s) if timetable else ()
    )
    for pattern in route.patterns.values():
        own = [departure for departure in departures if departure.trip.pattern_id == pattern.id]
        places = line_indices(pattern, line)[:-1] if own and runs_along(pattern, line) else ()
        skipped = skipped_stops(pattern, line) if places else ()
        for call, place in enumerate(places):
            if place is not None and line.stops[place].is_time_point and place not in skipped:
                times_s[line.stops[place].id] += [
                    departure.time_s
                    + departure.trip.departures_s[call]
                    - departure.trip.departures_s[0]
                    for departure in own
                ]
    return dict(times_s)


def planned_headway_s(departures: Sequence[Departure]) -> float | None:
    """The mean gap between departures, if there are any gaps."""
    if len(departures) < 2:
        return None
    return (departures[-1].time_s - departures[0].time_s) / (len(departures) - 1) or None


def _trips_by_pattern(route: Route, departures: Sequence[Departure]) -> dict[str, list[Trip]]:
    every_trip = route.timetable.trips.values() if route.timetable else ()
    trips = defaultdict(list)
    for trip in [departure.trip for departure in departures] or every_trip:
        trips[trip.pattern_id].append(trip)
    return trips


def _links_s(pattern: Pattern, line: Line, trips: Sequence[Trip]) -> Floats:
    """The trips' mean time over each of the line's links; NaN where they don't run."""
    shared = {own: at for own, at in enumerate(line_indices(pattern, line)) if at is not None}
    line_m = np.array([stop.distance_m for stop in line.stops])
    shared_m = line_m[list(shared.values())]
    reached_s = []
    for trip in trips:
        times_s = np.array([trip.departures_s[0], *trip.arrivals_s[1:]])[list(shared)]
        # Times are often rounded to the minute: stops that share one are spread by distance.
        is_kept = np.concatenate(([True], np.diff(times_s) > 0))
        if is_kept.sum() >= 2:
            is_kept[np.flatnonzero(is_kept)[-1]], is_kept[-1] = False, True
            reached_s.append(np.interp(line_m, shared_m[is_kept], times_s[is_kept], np.nan, np.nan))
    if not reached_s:
        return np.full(len(line_m) - 1, np.nan)
    links_s: Floats = np.diff(reached_s).mean(axis=0)
    return links_s
