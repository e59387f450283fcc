"""Learns where the buses of a pattern turn, when the feed names it but the route lacks it."""

from bisect import bisect_left
from typing import NamedTuple

from unbunch.tracking.passages import AT_STOP_M
from unbunch.tracking.route_paths import RoutePath

_SAME_TURN_M = 600.0
# One bus that falls silent proves nothing; two at the same place do.
_SURE_AFTER = 2


class _Turn(NamedTuple):
    path: RoutePath
    distance_m: float
    evidence: int


class ShortTurns:
    """For each unknown pattern, the furthest stop that any of its buses has reached."""

    def __init__(self) -> None:
        self._turns: dict[str | None, _Turn] = {}

    def note_end(self, pattern_id: str, path: RoutePath, reached_m: float, is_sure: bool) -> None:
        """A run has ended. It is sure to have turned there if it was given another pattern."""
        stop = bisect_left(path.stops_m, min(reached_m - AT_STOP_M, path.end_m))
        turn = _Turn(path, path.stops_m[stop], _SURE_AFTER if is_sure else 1)
        known = self._turns.get(pattern_id)
        if known is None or turn.distance_m > known.distance_m + _SAME_TURN_M:
            self._turns[pattern_id] = turn
        elif known.path is path and turn.distance_m >= known.distance_m - _SAME_TURN_M:
            furthest_m = max(known.distance_m, turn.distance_m)
            self._turns[pattern_id] = _Turn(path, furthest_m, known.evidence + turn.evidence)

    def turn_m(self, pattern_id: str | None, path: RoutePath) -> float | None:
        """Where the pattern's buses turn, if that is known and short of the course's end."""
        turn = self._turns.get(pattern_id)
        if turn is None or turn.path is not path or turn.evidence < _SURE_AFTER:
            return None
        return turn.distance_m if turn.distance_m < path.end_m - _SAME_TURN_M else None

    def is_at_turn(self, pattern_id: str | None, path: RoutePath, distance_m: float) -> bool:
        """Whether a place is where the pattern's buses turn."""
        turn_m = self.turn_m(pattern_id, path)
        return turn_m is not None and abs(distance_m - turn_m) <= _SAME_TURN_M
