"""When trips were due at a line's stops, indexed [trip, stop]; NaN where a trip does not serve."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from unbunch.arrays import Floats
from unbunch.feeds.recording import ScheduledTrip
from unbunch.history.trip_table import usually_called
from unbunch.route.alignment import runs_along, unnumbered
from unbunch.route.line_timetable import PatternStretch, TimetabledTrip
from unbunch.route.network import Line, LineKey, Route


def timetabled_s(route: Route, line: Line, spans_s: Floats) -> Floats:
    """The timetable's trips that start within any of some rows of a start and an end."""
    by_pattern = defaultdict(list)
    for span_s in spans_s.tolist():
        for each in route.timetable.departures(route.timezone, *span_s) if route.timetable else ():
            by_pattern[each.trip.pattern_id].append(each)
    tables = [np.empty((0, len(line.stops)))]
    for pattern_id, departures in by_pattern.items():
        if runs_along(pattern := route.patterns[pattern_id], line):
            stretch = PatternStretch(pattern, line)
            table = np.full((len(departures), len(line.stops)), np.nan)
            table[:, stretch.stops] = [TimetabledTrip(each, stretch).times_s for each in departures]
            table[:, [at for at in range(len(line.stops) - 1) if not stretch.serves(at)]] = np.nan
            tables.append(table)
    return np.concatenate(tables)


def scheduled_s(
    routes: Mapping[str, Route], lines: Sequence[Line], trips: Sequence[ScheduledTrip]
) -> dict[LineKey, Floats]:
    """The scheduled times that came with stop events, each trip on the line that it fits best."""
    rows: dict[LineKey, list[Floats]] = {line.key: [] for line in lines}
    alike = defaultdict(list)
    for trip in trips:
        alike[trip.route_id, trip.stop_ids].append(trip.times_s)
    for (route_id, stop_ids), times_s in alike.items():
        fits = [(ln, _places(routes[ln.key.route_id], ln, route_id, stop_ids)) for ln in lines]
        line, places = max(fits, key=lambda fit: len(fit[1]))
        if len(places) > 1:
            table = np.full((len(times_s), len(line.stops)), np.inf)
            table[:, list(places.values())] = np.array(times_s)[:, list(places)]
            rows[line.key] += list(table)
    return {ln.key: _filled(ln, np.reshape(rows[ln.key], (-1, len(ln.stops)))) for ln in lines}


def _places(route: Route, line: Line, route_id: str, stop_ids: Sequence[str]) -> dict[int, int]:
    """For each of a trip's calls that lies on a line, in order: the line's stop."""
    members = [
        pattern.member
        for pattern in route.patterns.values()
        if pattern.member and pattern.member.route_id == route_id and runs_along(pattern, line)
    ]
    if route.id != route_id and not members:
        return {}
    shared_ids = {own: id for member in members for own, id in member.shared_ids.items()}
    line_ids, places, last = [unnumbered(stop.id) for stop in line.stops], {}, -1
    for call, own_id in enumerate(stop_ids):
        if (stop_id := unnumbered(shared_ids.get(own_id, own_id))) in line_ids[last + 1 :]:
            places[call] = last = line_ids.index(stop_id, last + 1)
    return places


def _filled(line: Line, table_s: Floats) -> Floats:
    """Times by distance for calls with none (NaN), and for usual stops with no row (infinity)."""
    stops_m = np.array([stop.distance_m for stop in line.stops])
    is_called = ~np.isinf(table_s)
    is_usual, due_s = usually_called(is_called), np.full(table_s.shape, np.nan)
    for row, is_known in enumerate(np.isfinite(table_s)):
        if is_known.any():
            known_s = table_s[row, is_known]
            due_s[row] = np.interp(stops_m, stops_m[is_known], known_s, np.nan, np.nan)
            # Nobody boards where a trip turns short.
            if (last := np.flatnonzero(is_called[row])[-1]) < len(stops_m) - 1:
                due_s[row, last] = np.nan
    return np.where(is_called | is_usual, due_s, np.nan)
