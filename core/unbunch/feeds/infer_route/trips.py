"""Cuts each bus's fixes into trips, by the feed's labels or else by where the bus turns back."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from unbunch.route.geometry import Projector, make_shape, metres_between
from unbunch.route.network import Shape
from unbunch.route.reports import Fix

NEAR_M = 150
"""A fix this close to a shape is on its street."""
LEAST_LENGTH_M = 800

_LEAST_STEP_M = 30
_LONGEST_GAP_S = 900
_FASTEST_M_PER_S = 40
_LEAST_POINTS = 6
_TURNED_BACK_M = 500
_SAME_TERMINAL_M = 400
_TRIP_ENDS_COMPARED = 200

FixTrail = list[Fix]


def trips_in(fixes: Sequence[Fix]) -> list[FixTrail]:
    """The trips, longest first, without the fixes at which a bus stood still or jumped."""
    under_way: dict[str, FixTrail] = {}
    finished = []
    relabelled_at = []
    for fix in sorted((f for f in fixes if f.latitude and f.longitude), key=lambda f: f.time_s):
        trip = under_way.setdefault(fix.vehicle, [fix])
        last = trip[-1]
        step_m, step_s = _apart_m(last, fix), fix.time_s - last.time_s
        is_relabelled = fix.trip_id != last.trip_id or fix.direction_id != last.direction_id
        if is_relabelled or step_s > _LONGEST_GAP_S:
            finished.append(trip)
            if is_relabelled:
                relabelled_at.append(last)
            under_way[fix.vehicle] = [fix]
        elif _LEAST_STEP_M <= step_m <= _FASTEST_M_PER_S * step_s:
            trip.append(fix)
    measured = [
        (float(path_of(leg).distances_m[-1]), leg)
        for trip in _cut_at_terminals([*finished, *under_way.values()], relabelled_at)
        for leg in ([trip] if is_labelled(trip) else _legs(trip))
        if len(leg) >= _LEAST_POINTS
    ]
    measured.sort(key=lambda pair: -pair[0])
    return [trip for length_m, trip in measured if length_m >= LEAST_LENGTH_M]


def is_labelled(trip: FixTrail) -> bool:
    """Whether the feed said where the trip starts and ends."""
    return bool(trip[0].trip_id or trip[0].direction_id)


def without_return(trip: FixTrail) -> FixTrail:
    """A trip without a last stretch on which the bus was already coming back the same way."""
    furthest = int(np.argmax([_apart_m(trip[0], fix) for fix in trip]))
    out, back = trip[: furthest + 1], trip[furthest + 1 :]
    has_turned = bool(back) and _apart_m(out[-1], back[-1]) > _TURNED_BACK_M
    return out if has_turned and advance_m(trip[furthest:], path_of(out)) < 0 else trip


def path_of(trip: Sequence[Fix]) -> Shape:
    """Straight lines from fix to fix."""
    return make_shape(*zip(*map(place_of, trip), strict=True))


def place_of(fix: Fix) -> tuple[float, float]:
    return fix.latitude or 0.0, fix.longitude or 0.0


def nearest(projector: Projector, fix: Fix) -> tuple[float, float]:
    """How far along a shape a fix is, and how far off it."""
    along_m, offsets_m = projector.onto_segments(*place_of(fix))
    return float(along_m[offsets_m.argmin()]), float(offsets_m.min())


def near_share(fixes: Sequence[Fix], shape: Shape) -> float:
    """The share of the fixes that are on a shape's street."""
    return len(_distances_along(fixes, shape)) / len(fixes)


def advance_m(fixes: Sequence[Fix], shape: Shape) -> float:
    """The usual step along a shape from one fix to the next; negative against it."""
    steps_m = [after - before for before, after in pairwise(_distances_along(fixes, shape))]
    return float(np.median(steps_m)) if steps_m else 0.0


def turning_points(places: Sequence[tuple[float, float]]) -> Iterator[int]:
    """The indices at which a bus, having gone furthest, turned back."""
    start = furthest = 0
    for at, place in enumerate(places):
        away_m = metres_between(places[start], place)
        furthest_m = metres_between(places[start], places[furthest])
        if away_m >= furthest_m:
            furthest = at
        elif furthest_m - away_m > max(_TURNED_BACK_M, furthest_m / 3):
            yield furthest
            start, furthest = furthest, at


def _cut_at_terminals(trips: Sequence[FixTrail], relabelled_at: Sequence[Fix]) -> list[FixTrail]:
    """End each labelled trip where it turns back, if most buses that turn there change label.

    Its label has stuck, and the route would be traced out and back as one line.
    """
    turns = [
        list(turning_points([place_of(fix) for fix in trip])) if is_labelled(trip) else []
        for trip in trips
    ]
    kept_label_at = [trip[at] for trip, own in zip(trips, turns, strict=True) for at in own]

    def count_near(fix: Fix, others: Sequence[Fix]) -> int:
        every = len(others) // _TRIP_ENDS_COMPARED + 1
        return every * sum(_apart_m(fix, other) <= _SAME_TERMINAL_M for other in others[::every])

    def is_terminal(fix: Fix) -> bool:
        return count_near(fix, relabelled_at) > count_near(fix, kept_label_at)

    return [
        trip[: next((at + 1 for at in own if is_terminal(trip[at])), len(trip))]
        for trip, own in zip(trips, turns, strict=True)
    ]


def _legs(trip: FixTrail) -> list[FixTrail]:
    turns = [0, *turning_points([place_of(fix) for fix in trip]), len(trip)]
    return [trip[start : end + 1] for start, end in pairwise(turns)]


def _distances_along(fixes: Sequence[Fix], shape: Shape) -> list[float]:
    projector = Projector(shape)
    places = (nearest(projector, fix) for fix in fixes)
    return [along_m for along_m, offset_m in places if offset_m <= NEAR_M]


def _apart_m(one: Fix, other: Fix) -> float:
    return metres_between(place_of(one), place_of(other))
