"""In data that names no routes, tells by their paths which buses are on the routes asked for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from unbunch.errors import list_choices
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.route.geometry import Projector, make_shape, metres_between
from unbunch.route.network import Pattern, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report

_NEAR_SHAPE_M = 150.0
# A line from stop to stop cuts corners.
_NEAR_CHORDS_M = 400.0
_MOVED_M = 30.0
# This leaves room for a detour, or for the way to the garage.
_LEAST_SHARE_ON_ROUTE = 0.75
_REPORTS_JUDGED = 100


def note_assumed_route(route_ids: Iterable[str], quality: Quality) -> None:
    quality.note(
        f"The data names no route, so its buses are taken to be on {list_choices(route_ids)}. "
        "If it has several routes, name their column with --column route=COLUMN."
    )


def without_other_routes(
    reports: Sequence[Report], routes: Sequence[Route], feed: GtfsFeed, quality: Quality
) -> list[Report]:
    """Leave out each trip, or with no trips each bus, that is on another route or other streets."""
    trip_ids = {id for route in routes if route.timetable for id in route.timetable.trips}
    unplaced: defaultdict[tuple[str, str | None], list[Report]] = defaultdict(list)
    for report in reports:
        if not (report.route_id or report.trip_id in trip_ids):
            unplaced[report.vehicle, report.trip_id].append(report)
    if not unplaced:
        return list(reports)
    streets = _Streets([pattern for route in routes for pattern in route.patterns.values()])
    labels = {trip_id for _, trip_id in unplaced if trip_id}
    timetabled = feed.routes_of_trips(labels) if labels else {}
    shares = {k: streets.share_of(own) for k, own in unplaced.items() if k[1] not in timetabled}
    # With nothing near the route, the fault is another, such as swapped axes; tracking names it.
    strangers = {key for key, share in shares.items() if share < _LEAST_SHARE_ON_ROUTE}
    if not any(shares.values()):
        strangers = set()
    if shares.keys() - strangers:
        note_assumed_route((route.id for route in routes), quality)
    others = set(timetabled.values()) - {route.id for route in routes}
    strangers |= {key for key in unplaced if timetabled.get(key[1] or "") in others}
    kept = [r for r in reports if r.route_id or (r.vehicle, r.trip_id) not in strangers]
    if len(kept) < len(reports):
        quality.dropped["no route named, and on another by its trip or path"] += len(reports) - len(
            kept
        )
    return kept


class _Streets:
    """Where some patterns run and stop."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self._stop_ids = {stop.id for pattern in patterns for stop in pattern.stops}
        self._paths = [_path(pattern) for pattern in patterns]

    def share_of(self, reports: Sequence[Report]) -> float:
        """How much of a bus's travel is on these streets. A bus that never moves is not judged."""
        ordered = sorted(reports, key=lambda report: report.time_s)
        fixes = (report for report in ordered if isinstance(report, Fix))
        places = [(fix.latitude, fix.longitude) for fix in fixes if fix.latitude and fix.longitude]
        moved = [
            after for before, after in pairwise(places) if metres_between(before, after) > _MOVED_M
        ]
        are_on = [self._is_near(place) for place in moved[:: len(moved) // _REPORTS_JUDGED + 1]]
        are_on += [r.stop_id in self._stop_ids for r in ordered if not isinstance(r, Fix)]
        return sum(are_on) / len(are_on) if are_on else 1.0

    def _is_near(self, place: tuple[float, float]) -> bool:
        return any(path.onto_segments(*place)[1].min() <= near_m for path, near_m in self._paths)


def _path(pattern: Pattern) -> tuple[Projector, float]:
    if pattern.shape is not None:
        return Projector(pattern.shape), _NEAR_SHAPE_M
    located = [stop for stop in pattern.stops if stop.latitude is not None]
    chords = make_shape([s.latitude or 0 for s in located], [s.longitude or 0 for s in located])
    return Projector(chords), _NEAR_CHORDS_M
