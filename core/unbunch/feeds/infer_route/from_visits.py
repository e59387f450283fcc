"""A route for data of stop events: its patterns, their distances, and its timetable."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import SequenceMatcher
from itertools import accumulate, pairwise
from statistics import median

from unbunch.feeds.infer_route.directions import with_directions
from unbunch.feeds.route_hints import HintedCall, PathKey, RouteHints, TripKey
from unbunch.route.alignment import numbered
from unbunch.route.geometry import metres_between
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.quality import Quality
from unbunch.route.reports import Report, StopReport
from unbunch.route.timetable import Timetable, Trip, fill_times, service_day_start_s

_USUAL_M_PER_S = 5.0
_USUAL_LINK_M = 400.0
_LEAST_LINK_M = 10.0

_TripCalls = tuple[TripKey, list[HintedCall]]


@dataclass
class _Draft:
    """A pattern that is growing as more trips are seen to follow it."""

    path: PathKey
    stop_ids: list[str]
    journeys: list[_TripCalls] = field(default_factory=list)


def route_from_visits(
    route: Route, reports: Sequence[Report], hints: RouteHints, quality: Quality
) -> Route | None:
    """Fill in a route from the trips of its stop reports. None if no trip has two stops."""
    names = {report.route_id for report in reports if isinstance(report, StopReport)}
    journeys = [
        (key, visits)
        for key, unordered in hints.visits.items()
        if key.path.route_id in names
        for visits in _journeys(key, unordered)
    ]
    drafts = _drafts(journeys)
    patterns = with_directions([_pattern(draft, hints, quality) for draft in drafts])
    uses: Counter[str] = Counter()
    for place, pattern in enumerate(patterns):
        name = pattern.id or pattern.direction_id
        uses[name] += 1
        patterns[place] = replace(pattern, id=numbered(name, uses[name]))
    if not patterns:
        return None
    timetable = _timetable(route, zip(patterns, drafts, strict=True))
    return replace(
        route, patterns={pattern.id: pattern for pattern in patterns}, timetable=timetable
    )


def _journeys(key: TripKey, unordered: Iterable[HintedCall]) -> list[list[HintedCall]]:
    """A trip's visits in order. With no trip ids, a bus's day is cut where a stop comes again."""
    journeys: list[list[HintedCall]] = [[]]
    for visit in sorted(unordered, key=lambda visit: visit.order):
        stop_ids = [earlier.stop_id for earlier in journeys[-1]]
        if not key.trip_id and visit.stop_id in stop_ids:
            journeys.append([])
        if visit.stop_id not in stop_ids[-1:] or not journeys[-1]:
            journeys[-1].append(visit)
    return [visits for visits in journeys if len(visits) > 1]


def _drafts(journeys: Iterable[_TripCalls]) -> list[_Draft]:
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
