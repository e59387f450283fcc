"""A route for data of stop events: its patterns, their distances, and its timetable."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import SequenceMatcher
from itertools import accumulate, pairwise
from statistics import median

from unbunch.feeds.infer_route.directions import COMMON_SHARE, with_directions
from unbunch.feeds.infer_route.visit_trips import TripCalls, trips_of
from unbunch.feeds.route_hints import HintedCall, PathKey, RouteHints
from unbunch.route.alignment import numbered
from unbunch.route.geometry import metres_between
from unbunch.route.lines import lines_of
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.quality import Quality
from unbunch.route.reports import Report, StopReport
from unbunch.route.timetable import Timetable, Trip, fill_times, service_day_start_s

_USUAL_M_PER_S = 5.0
_USUAL_LINK_M = 400.0
_LEAST_LINK_M = 10.0


@dataclass
class _Draft:
    """A pattern that is growing as more trips are seen to follow it."""

    path: PathKey
    stop_ids: list[str]
    journeys: list[TripCalls] = field(default_factory=list)


def route_from_visits(
    route: Route, reports: Sequence[Report], hints: RouteHints, quality: Quality
) -> Route | None:
    """Fill in a route from the trips of its stop reports. None if no trip has two stops."""
    names = {report.route_id for report in reports if isinstance(report, StopReport)}
    visits = {key: calls for key, calls in hints.visits.items() if key.path.route_id in names}
    drafts = _drafts(trips_of(visits, hints.stops))
    patterns = with_directions([_pattern(draft, hints, quality) for draft in drafts])
    driven = len(patterns)
    patterns += _axes(route, patterns, drafts, hints, quality)
    uses: Counter[str] = Counter()
    for place, pattern in enumerate(patterns):
        name = pattern.id or pattern.direction_id
        uses[name] += 1
        patterns[place] = replace(pattern, id=numbered(name, uses[name]))
    if not patterns:
        return None
    timetable = _timetable(route, zip(patterns[:driven], drafts, strict=True))
    return replace(
        route, patterns={pattern.id: pattern for pattern in patterns}, timetable=timetable
    )


def _drafts(journeys: Iterable[TripCalls]) -> list[_Draft]:
    """Trips with stops missing join the fuller ones; a trip by other streets starts a pattern."""
    alike = defaultdict(list)
    for key, visits in journeys:
        alike[key.path, tuple(visit.stop_id for visit in visits)].append((key, visits))
    drafts: list[_Draft] = []
    for (path, stop_ids), own in sorted(alike.items(), key=lambda e: -len(e[0][1]) * len(e[1])):
        for draft in drafts:
            if draft.path == path and (merged := _merged(draft.stop_ids, stop_ids)):
                draft.stop_ids = merged
                draft.journeys += own
                break
        else:
            drafts.append(_Draft(path, list(stop_ids), own))
    return drafts


def _axes(
    route: Route,
    patterns: Sequence[Pattern],
    drafts: Sequence[_Draft],
    hints: RouteHints,
    quality: Quality,
) -> Iterator[Pattern]:
    """For a direction that no one pattern runs the length of, its patterns laid end to end."""
    for direction_id in dict.fromkeys(pattern.direction_id for pattern in patterns):
        own = {str(at): p for at, p in enumerate(patterns) if p.direction_id == direction_id}
        members = [drafts[int(at)] for at in own]
        least = COMMON_SHARE * max(len(draft.journeys) for draft in members)
        lines = lines_of(replace(route, patterns=own))
        main_ids = [stop.id for stop in lines[0].stops]
        stop_ids = main_ids
        # A pattern may reach the axis only once another has lengthened it.
        for draft in members * len(members):
            is_wanted = len(draft.journeys) >= least or len(lines) > 1
            merged = _merged(stop_ids, draft.stop_ids) if is_wanted else None
            if merged and merged.index(stop_ids[-1]) - merged.index(stop_ids[0]) < len(stop_ids):
                stop_ids = merged
        if stop_ids != main_ids and not lines[0].is_loop:
            journeys = [journey for draft in members for journey in draft.journeys]
            axis = _Draft(PathKey(None, direction_id, None), stop_ids, journeys)
            yield replace(_pattern(axis, hints, quality), is_axis=True)


def _merged(known: Sequence[str], seen: Sequence[str]) -> list[str] | None:
    """Both sequences as one, unless they part ways or disagree on the order."""
    merged: list[str] = []
    shared = 0
    for tag, a0, a1, b0, b1 in SequenceMatcher(None, known, seen, autojunk=False).get_opcodes():
        if tag == "replace" or (tag == "insert" and set(seen[b0:b1]) & set(known)):
            return None
        merged += seen[b0:b1] if tag == "insert" else known[a0:a1]
        shared += a1 - a0 if tag == "equal" else 0
    return merged if shared > 1 else None


def _pattern(draft: _Draft, hints: RouteHints, quality: Quality) -> Pattern:
    time_points = {v.stop_id for _, visits in draft.journeys for v in visits if v.is_time_point}
    links = defaultdict(list)
    for _, visits in draft.journeys:
        for before, after in pairwise(visits):
            links[before.stop_id, after.stop_id].append((before, after))
    listed = [hints.stops.get(id) or RouteStop(id, id, 0.0) for id in draft.stop_ids]
    lengths_m = (_length_m(a, b, links[a.id, b.id], quality) for a, b in pairwise(listed))
    stops = tuple(
        replace(stop, distance_m=distance_m, is_time_point=stop.id in time_points)
        for stop, distance_m in zip(listed, accumulate(lengths_m, initial=0.0), strict=True)
    )
    path = draft.path
    return Pattern(path.pattern_id or "", path.direction_id or "", stops[-1].name, stops)


def _length_m(
    start: RouteStop,
    end: RouteStop,
    crossings: Sequence[tuple[HintedCall, HintedCall]],
    quality: Quality,
) -> float:
    """A link's length: as measured, else as the crow flies, else from the time that it takes."""
    if measured_m := [after.from_last_stop_m for _, after in crossings if after.from_last_stop_m]:
        return max(_LEAST_LINK_M, median(measured_m))
    if start.latitude and start.longitude and end.latitude and end.longitude:
        chord_m = metres_between((start.latitude, start.longitude), (end.latitude, end.longitude))
        return max(_LEAST_LINK_M, chord_m)
    quality.note("The data gives no distances between stops, so they are estimated from times.")
    planned_s = [
        b.scheduled_s - a.scheduled_s for a, b in crossings if a.scheduled_s and b.scheduled_s
    ]
    taken_s = [b.actual_s - a.actual_s for a, b in crossings if a.actual_s and b.actual_s]
    times_s = planned_s or taken_s
    return max(_LEAST_LINK_M, median(times_s) * _USUAL_M_PER_S) if times_s else _USUAL_LINK_M


def _timetable(route: Route, patterns: Iterable[tuple[Pattern, _Draft]]) -> Timetable | None:
    """The scheduled times that came with the visits. Each trip is a service of its own."""
    trips: dict[str, Trip] = {}
    dates: defaultdict[str, set[date]] = defaultdict(set)
    for pattern, draft in patterns:
        for key, visits in draft.journeys:
            if key.trip_id and key.service_date:
                day_start_s = service_day_start_s(key.service_date, route.timezone)
                planned_s = [time_s - day_start_s for time_s in _scheduled_s(pattern, visits)]
                if trip := trips.get(key.trip_id) or _trip(key.trip_id, pattern, planned_s):
                    trips[trip.id] = trip
                    dates[trip.id].add(key.service_date)
    return Timetable(trips, dict(dates)) if trips else None


def _scheduled_s(pattern: Pattern, visits: Sequence[HintedCall]) -> list[float]:
    """A time or NaN for each of a pattern's stops. A loop has two for one stop."""
    times_s = defaultdict(list)
    for visit in reversed(visits):
        times_s[visit.stop_id].append(visit.scheduled_s or math.nan)
    return [times_s[stop.id].pop() if times_s[stop.id] else math.nan for stop in pattern.stops]


def _trip(trip_id: str, pattern: Pattern, times_s: Sequence[float]) -> Trip | None:
    """The timetabled trip, or None if it lacks a time at either end, as a short turn does."""
    if not times_s[0] < times_s[-1]:
        return None
    filled_s = fill_times(times_s, times_s, [stop.distance_m for stop in pattern.stops])
    return filled_s and Trip(trip_id, pattern.id, trip_id, *filled_s)
