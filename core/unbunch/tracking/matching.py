"""Chooses among the places that a fix may stand for, by how the bus has been moving."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from unbunch.feeds.reports import Fix
from unbunch.route.geometry import Projection, metres_between
from unbunch.tracking.course import Course

JITTER_M = 100.0
"""A step back of up to this much is noise."""
MOVED_M = 60.0
"""A step of this much shows which way a bus is going."""

_TOP_SPEED_M_PER_S = 33.0
# Clocks that count whole minutes make a step look quicker than it was.
_STEP_SLACK_M = 400.0
# Costs are in metres of offset from the road.
_COST_PER_M_BACK = 0.5
_COST_PER_M_ROUNDABOUT = 0.1
_COST_PER_M_FROM_FEED = 0.02
_COST_PER_M_ALONG = 0.002
_COST_OF_FACING_AWAY = 40.0
_COST_OF_SIDE_COURSE = 30.0
_CLEAR_LEAD = 25.0


class Placed(NamedTuple):
    """A fix, and its distance along a course."""

    fix: Fix
    distance_m: float


class Match(NamedTuple):
    """Fixes that follow one another along a course, oldest first."""

    cost: float
    course: Course
    path: list[Placed]


def next_place(places: Sequence[Projection], last: Placed, fix: Fix) -> Projection | None:
    """The place that best continues from the last one; None if the bus can't have got to any."""
    furthest_m = last.distance_m + reach_m(fix.time_s - last.fix.time_s)
    near = [p for p in places if last.distance_m - JITTER_M <= p.distance_m <= furthest_m]
    if len(near) < 2:
        return near[0] if near else None
    return min(near, key=lambda p: _cost(p, fix) + _step_cost(last, Placed(fix, p.distance_m)))


def reach_m(duration_s: float) -> float:
    """The furthest that a bus can go in a time."""
    return _TOP_SPEED_M_PER_S * duration_s + _STEP_SLACK_M


def apart_m(a: Fix, b: Fix) -> float:
    """How far a bus has moved between two fixes, as the crow flies where that is known."""
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return abs((a.distance_m or 0.0) - (b.distance_m or 0.0))
    return metres_between((a.latitude, a.longitude), (b.latitude, b.longitude))


def match_by_place(courses: Sequence[Course], fix: Fix) -> Match | None:
    """Place a lone fix, if it leaves no doubt of the line."""
    matches = [
        Match(_cost(place, fix) + _course_cost(course), course, [Placed(fix, place.distance_m)])
        for course in courses
        for place in course.places(fix)
    ]
    if not matches:
        return None
    waiting = [match for match in matches if is_at_start(match) and match.course.is_main]
    # On a loop, or with a shape that doubles back, a wrong early guess is the easier to mend.
    best = min(waiting or matches, key=lambda m: m.cost + _COST_PER_M_ALONG * m.path[0].distance_m)
    rivals = (match for match in waiting or matches if match.course.line is not best.course.line)
    return best if all(rival.cost > best.cost + _CLEAR_LEAD for rival in rivals) else None


def match_by_movement(courses: Sequence[Course], trail: Sequence[Fix]) -> Match | None:
    """Find the course along which the last fixes go forward, and follow it back through them."""
    fix, before = trail[-1], last_elsewhere(trail)
    if before is None:
        return None
    matches = [
        Match(
            _cost(start, before) + _cost(end, fix) + _step_cost(*step) + _course_cost(course),
            course,
            [step[1]],
        )
        for course in courses
        for end in course.places(fix)
        for start in course.places(before)
        if MOVED_M / 2 <= end.distance_m - start.distance_m <= reach_m(fix.time_s - before.time_s)
        for step in [(Placed(before, start.distance_m), Placed(fix, end.distance_m))]
    ]
    best = min(matches, key=lambda match: match.cost, default=None)
    return best and best._replace(path=_traced_back(best.course, best.path[0], trail[:-1]))


def last_elsewhere(trail: Sequence[Fix]) -> Fix | None:
    """The latest fix that is clearly somewhere other than the last one."""
    return next((fix for fix in reversed(trail) if apart_m(fix, trail[-1]) >= MOVED_M), None)


def is_at_start(match: Match) -> bool:
    """Whether the bus is now at its course's first stop."""
    return match.path[-1].distance_m <= match.course.under_way_m


def _traced_back(course: Course, last: Placed, earlier: Sequence[Fix]) -> list[Placed]:
    path = [last]
    for fix in reversed(earlier):
        after = path[-1]
        least_m = after.distance_m - reach_m(after.fix.time_s - fix.time_s)
        steps = [
            (place.offset_m + _step_cost(Placed(fix, place.distance_m), after), place.distance_m)
            for place in course.places(fix)
            if least_m <= place.distance_m <= after.distance_m + MOVED_M / 2
        ]
        if not steps:
            break
        path.append(Placed(fix, min(steps)[1]))
    return path[::-1]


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
    return abs(step_m - apart_m(start.fix, end.fix)) * _COST_PER_M_ROUNDABOUT


def _course_cost(course: Course) -> float:
    return 0.0 if course.is_main else _COST_OF_SIDE_COURSE
