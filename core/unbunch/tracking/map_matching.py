"""Chooses among the places that a fix may stand for, by how the bus has been moving."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from unbunch.route.geometry import Projection, metres_between
from unbunch.route.reports import Fix
from unbunch.tracking.route_paths import RoutePath, RoutePaths

MOVED_M = 60.0
"""A step of this much shows which way a bus is going."""

_JITTER_M = 100.0
_TOP_SPEED_M_PER_S = 33.0
# Clocks that count whole minutes make a step look quicker than it was.
_STEP_SLACK_M = 400.0
# Costs are in metres of offset from the road.
_COST_PER_M_BACK = 0.5
_COST_PER_M_ROUNDABOUT = 0.1
_COST_PER_M_FROM_FEED = 0.02
_COST_PER_M_ALONG = 0.002
_COST_OF_FACING_AWAY = 40.0
_COST_OF_SIDE_PATH = 30.0
_CLEAR_LEAD = 25.0


class Placed(NamedTuple):
    fix: Fix
    distance_m: float


class Match(NamedTuple):
    """Fixes that follow one another along a path, oldest first."""

    cost: float
    path: RoutePath
    placings: list[Placed]

    def after(self, time_s: float) -> "Match":
        """Without the fixes up to a time; the newest is always kept."""
        later = [place for place in self.placings if place.fix.time_s > time_s]
        return self._replace(placings=later or self.placings[-1:])


def next_place(places: Sequence[Projection], last: Placed, fix: Fix) -> Projection | None:
    """The place that best continues from the last one; None if the bus can't have got to any."""
    furthest_m = last.distance_m + _reach_m(fix.time_s - last.fix.time_s)
    near = [p for p in places if last.distance_m - _JITTER_M <= p.distance_m <= furthest_m]
    if len(near) < 2:
        return near[0] if near else None
    return min(near, key=lambda p: _cost(p, fix) + _step_cost(last, Placed(fix, p.distance_m)))


def match_trail(paths: RoutePaths, trail: Sequence[Fix], is_on_trip: bool) -> Match | None:
    """The path and the places that a bus's latest fixes point to.

    A known trip or pattern is not overruled here: `StaleLabel` decides when to set one aside.
    """
    fix = trail[-1]
    likely, before = paths.likely(fix), _last_elsewhere(trail)
    if before is None:
        return _match_by_place(likely, fix)
    match = _match_by_movement(likely, trail, before)
    if match is None and paths.named(fix) is None and fix.latitude is not None:
        match = _match_by_movement(paths.all, trail, before)
    if match is not None:
        return match
    match = _match_by_place(likely, fix)
    if match is None or is_at_start(match) or is_relabelled(before, fix):
        return match
    # It has moved, and not forward along this path; but it may have only just come onto it.
    return None if is_on_trip or match.path.places(before) else match


def is_relabelled(before: Fix, fix: Fix) -> bool:
    """Whether the feed has given the bus another trip, pattern or direction."""
    return any(
        old is not None and new is not None and old != new
        for old, new in (
            (before.trip_id, fix.trip_id),
            (before.pattern_id, fix.pattern_id),
            (before.direction_id, fix.direction_id),
        )
    )


def is_jump(before: Fix, fix: Fix) -> bool:
    """Whether no bus could have gone from one fix to the other."""
    if fix.latitude is None and is_relabelled(before, fix):
        return False
    return _apart_m(before, fix) > _reach_m(fix.time_s - before.time_s)


def has_gone(trail: Sequence[Fix]) -> bool:
    """Whether a bus has been elsewhere than at its latest fix."""
    return _last_elsewhere(trail) is not None


def is_at_start(match: Match) -> bool:
    return match.placings[-1].distance_m <= match.path.under_way_m


def _reach_m(duration_s: float) -> float:
    """The furthest that a bus can go in a time."""
    return _TOP_SPEED_M_PER_S * duration_s + _STEP_SLACK_M


def _apart_m(a: Fix, b: Fix) -> float:
    """How far a bus has moved between two fixes, as the crow flies where that is known."""
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return abs((a.distance_m or 0.0) - (b.distance_m or 0.0))
    return metres_between((a.latitude, a.longitude), (b.latitude, b.longitude))


def _match_by_place(paths: Sequence[RoutePath], fix: Fix) -> Match | None:
    """Place a lone fix, if it leaves no doubt of the line."""
    matches = [
        Match(_cost(place, fix) + _path_cost(path), path, [Placed(fix, place.distance_m)])
        for path in paths
        for place in path.places(fix)
    ]
    if not matches:
        return None
    waiting = [match for match in matches if is_at_start(match) and match.path.is_main]
    # On a loop, or with a shape that doubles back, a wrong early guess is the easier to mend.
    best = min(
        waiting or matches, key=lambda m: m.cost + _COST_PER_M_ALONG * m.placings[0].distance_m
    )
    rivals = (match for match in waiting or matches if match.path.line is not best.path.line)
    return best if all(rival.cost > best.cost + _CLEAR_LEAD for rival in rivals) else None


def _match_by_movement(
    paths: Sequence[RoutePath], trail: Sequence[Fix], before: Fix
) -> Match | None:
    """Find the path that leads from `before` to the last fix, and follow it back from there."""
    fix, matches = trail[-1], []
    furthest_m = _reach_m(fix.time_s - before.time_s)
    for path in paths:
        for start, end in product(path.places(before), path.places(fix)):
            if MOVED_M / 2 <= end.distance_m - start.distance_m <= furthest_m:
                step = Placed(before, start.distance_m), Placed(fix, end.distance_m)
                cost = _cost(start, before) + _cost(end, fix) + _step_cost(*step)
                matches.append(Match(cost + _path_cost(path), path, list(step)))
    best = min(matches, key=lambda match: match.cost, default=None)
    return best and best._replace(placings=_traced_back(best.path, best.placings[-1], trail[:-1]))


def _last_elsewhere(trail: Sequence[Fix]) -> Fix | None:
    return next((fix for fix in reversed(trail) if _apart_m(fix, trail[-1]) >= MOVED_M), None)


def _traced_back(path: RoutePath, last: Placed, earlier: Sequence[Fix]) -> list[Placed]:
    placings = [last]
    for fix in reversed(earlier):
        after = placings[-1]
        least_m = after.distance_m - _reach_m(after.fix.time_s - fix.time_s)
        steps = [
            (place.offset_m + _step_cost(Placed(fix, place.distance_m), after), place.distance_m)
            for place in path.places(fix)
            if least_m <= place.distance_m <= after.distance_m + MOVED_M / 2
        ]
        if not steps:
            break
        placings.append(Placed(fix, min(steps)[1]))
    return placings[::-1]


def _cost(place: Projection, fix: Fix) -> float:
    cost = place.offset_m
    # Many feeds send a bearing of 0 for "unknown".
    if fix.bearing_deg and math.isfinite(turn_deg := fix.bearing_deg - place.bearing_deg):
        cost += _COST_OF_FACING_AWAY * (1 - math.cos(math.radians(turn_deg))) / 2
    if fix.distance_m is not None:
        cost += min(_CLEAR_LEAD * 2, _COST_PER_M_FROM_FEED * abs(fix.distance_m - place.distance_m))
    return cost


def _step_cost(start: Placed, end: Placed) -> float:
    """Going back is unlikely, and so is going a long way round to move a little."""
    step_m = end.distance_m - start.distance_m
    if step_m < 0:
        return -step_m * _COST_PER_M_BACK
    return abs(step_m - _apart_m(start.fix, end.fix)) * _COST_PER_M_ROUNDABOUT


def _path_cost(path: RoutePath) -> float:
    return 0.0 if path.is_main else _COST_OF_SIDE_PATH
