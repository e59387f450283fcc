"""Judges where one trip ends and the next begins, which is seldom seen as it happens."""

from bisect import bisect_left
from typing import NamedTuple

from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.map_matching import MOVED_M, Match, Placed, is_at_start, is_relabelled
from unbunch.tracking.route_paths import RoutePath
from unbunch.tracking.tracked_trip import AT_STOP_M, NEAR_END_M, TrackedTrip

# Feeds name the next trip as much as this before the end of the present one.
_LAST_STRETCH_M = 2000.0
_BRISK_M_PER_S = 12.0
_TURNED_AFTER_S = 100.0
_LAST_FIX_BEFORE_END_S = 120.0

_SAME_TURN_M = 600.0
# One bus that falls silent proves nothing; two at the same place do.
_SURE_AFTER = 2


def is_finishing(tracked: TrackedTrip) -> bool:
    """Whether a trip is so near its end that a new trip id means the next trip."""
    length_m = tracked.path.end_m - tracked.path.start_m
    return not tracked.is_waiting and tracked.left_m <= min(_LAST_STRETCH_M, length_m / 4)


def has_finished_unseen(tracked: TrackedTrip) -> bool:
    """Whether a silent bus was about to finish: many feeds drop a bus as it does."""
    left_s = tracked.path.usual_s(tracked.last.distance_m, tracked.path.end_m)
    return tracked.has_moved and left_s <= _LAST_FIX_BEFORE_END_S


def has_left_trip(tracked: TrackedTrip, here: Placed, named: RoutePath) -> bool:
    """Whether a fix that fits the trip, but names another path, belongs to that one."""
    if tracked.is_waiting:
        # Under its finished trip it may be bound for the garage: wait until the feed says.
        return here.distance_m > tracked.path.under_way_m
    is_other_line = named.line is not tracked.path.line
    if is_other_line and not tracked.has_moved:
        return True
    since_s = here.fix.time_s - tracked.last.fix.time_s
    places_m = [place.distance_m for place in named.places(here.fix)]
    if is_relabelled(tracked.last.fix, here.fix) and tracked.path.leads_to(named):
        spare_s = since_s - tracked.path.usual_s(tracked.last.distance_m, tracked.path.end_m)
        if any(named.usual_s(named.start_m, place_m) <= spare_s for place_m in places_m):
            return True
    is_at_named_start = any(place_m <= named.under_way_m for place_m in places_m)
    if here.distance_m - tracked.last.distance_m >= MOVED_M:
        return is_at_named_start and tracked.path.end_m - here.distance_m <= NEAR_END_M
    is_turned_short = not is_finishing(tracked) and tracked.stood_s + since_s >= _TURNED_AFTER_S
    return is_at_named_start or (is_other_line and is_turned_short)


def could_turn_round(tracked: TrackedTrip, match: Match) -> bool:
    """Whether the bus had time to finish its trip, and reach the match from its path's start."""
    here = match.placings[-1]
    way_m = tracked.left_m + max(0.0, here.distance_m - match.path.start_m)
    return (
        not tracked.is_waiting
        and tracked.left_m <= _LAST_STRETCH_M
        and tracked.path.leads_to(match.path)
        and way_m <= _BRISK_M_PER_S * (here.fix.time_s - tracked.last.fix.time_s) + NEAR_END_M
    )


def is_at_end(match: Match, finished: TrackedTrip | None) -> bool:
    """Whether a match is only the tail of a trip: one just finished, or one never seen to move."""
    first, last = match.placings[0], match.placings[-1]
    margin_m = AT_STOP_M if last.distance_m - first.distance_m >= MOVED_M else NEAR_END_M
    if finished is not None and finished.path is match.path:
        margin_m = max(NEAR_END_M, finished.left_m + MOVED_M)
    return match.path.end_m - last.distance_m <= margin_m and not is_at_start(match)


def unseen_departure_s(finished: TrackedTrip, match: Match) -> float | None:
    """When a bus that is under way again left the terminal, if it has just come from there."""
    path, first = match.path, match.placings[0]
    since_s, way_m = first.fix.time_s - finished.arrived_s, first.distance_m - path.start_m
    is_plausible = 0 <= since_s <= GONE_AFTER_S and way_m <= _BRISK_M_PER_S * since_s + NEAR_END_M
    if not (is_plausible and finished.path.leads_to(path)) or first.distance_m <= path.under_way_m:
        return None
    return first.fix.time_s - min(since_s, path.usual_s(path.start_m, first.distance_m))


def latest_arrival_s(tracked: TrackedTrip, match: Match) -> float:
    """When a bus that has turned round unseen reached the terminal, if it took no layover."""
    last_s = tracked.last.fix.time_s
    first = next(place for place in match.placings if place.fix.time_s > last_s)
    onward_m = max(AT_STOP_M, first.distance_m - match.path.start_m)
    return last_s + tracked.left_m / (tracked.left_m + onward_m) * (first.fix.time_s - last_s)


class _Turn(NamedTuple):
    path: RoutePath
    distance_m: float
    evidence: int


class ShortTurns:
    """For each unknown pattern, the furthest stop that any of its buses has reached."""

    def __init__(self) -> None:
        self._turns: dict[str | None, _Turn] = {}

    def note_end(self, pattern_id: str, path: RoutePath, reached_m: float, is_sure: bool) -> None:
        """Learn from where a trip ended. `is_sure` if the bus was then given another pattern."""
        stop = bisect_left(path.stops_m, min(reached_m - AT_STOP_M, path.end_m))
        turn = _Turn(path, path.stops_m[stop], _SURE_AFTER if is_sure else 1)
        known = self._turns.get(pattern_id)
        if known is None or turn.distance_m > known.distance_m + _SAME_TURN_M:
            self._turns[pattern_id] = turn
        elif known.path is path and turn.distance_m >= known.distance_m - _SAME_TURN_M:
            furthest_m = max(known.distance_m, turn.distance_m)
            self._turns[pattern_id] = _Turn(path, furthest_m, known.evidence + turn.evidence)

    def turn_m(self, pattern_id: str | None, path: RoutePath) -> float | None:
        """Where the pattern's buses turn, if that is known and short of the path's end."""
        turn = self._turns.get(pattern_id)
        if turn is None or turn.path is not path or turn.evidence < _SURE_AFTER:
            return None
        return turn.distance_m if turn.distance_m < path.end_m - _SAME_TURN_M else None

    def is_at_turn(self, pattern_id: str | None, path: RoutePath, distance_m: float) -> bool:
        turn_m = self.turn_m(pattern_id, path)
        return turn_m is not None and abs(distance_m - turn_m) <= _SAME_TURN_M
