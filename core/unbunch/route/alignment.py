"""Lays one pattern along a line: which stops they share, and where it joins and leaves."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from unbunch.route.geometry import metres_between
from unbunch.route.network import Line, Pattern, RouteStop

REPEAT_MARK = "~"
# The bays of one terminal have ids of their own.
_SAME_TERMINAL_M = 200


def line_indices(pattern: Pattern, line: Line) -> list[int | None]:
    """The line's index of each of a pattern's stops; None for a stop on a branch."""
    shared_ids = pattern.member.shared_ids if pattern.member else {}
    own_ids = [shared_ids.get(stop.id, stop.id) for stop in pattern.stops]
    line_ids = _feed_ids(line.stops)
    if own_ids == line_ids:
        return list(range(len(own_ids)))
    indices: list[int | None] = [None] * len(own_ids)
    matcher = SequenceMatcher(None, own_ids, line_ids, autojunk=False)
    for own, shared, count in matcher.get_matching_blocks():
        indices[own : own + count] = range(shared, shared + count)
    for end, index in ((0, 0), (-1, len(line_ids) - 1)):
        is_free = indices[end] is None and index not in indices
        if is_free and is_same_terminal(pattern.stops[end], line.stops[end]):
            indices[end] = index
    return indices


def skipped_stops(pattern: Pattern, line: Line) -> frozenset[int]:
    """The line's stops where a pattern boards nobody, short of the one where it leaves the line.

    They include those before it joins.
    """
    indices = line_indices(pattern, line)
    served = {
        index
        for call, (index, stop) in enumerate(zip(indices, pattern.stops, strict=True))
        if stop.picks_up or call == 0
    }
    last = max((index for index in indices if index is not None), default=0)
    return frozenset(range(last)).difference(served)


def runs_along(pattern: Pattern, line: Line) -> bool:
    """Whether a pattern has the line's direction, and a stretch in common with it."""
    if pattern.direction_id != direction_of(line) or len(pattern.stops) < 2:
        return False
    return sum(index is not None for index in line_indices(pattern, line)) >= 2


def numbered(name: str, number: int) -> str:
    """The id for a name's first use, which is the name, or for a later one, such as `name~2`."""
    return name if number == 1 else f"{name}{REPEAT_MARK}{number}"


def unnumbered(id: str) -> str:
    """The name that `numbered` was given."""
    return id.partition(REPEAT_MARK)[0]


def direction_of(line: Line) -> str:
    """The feed's id for a line's direction, which a second line in that direction shares."""
    return unnumbered(line.key.direction_id)


def is_same_terminal(a: RouteStop, b: RouteStop, within_m: float = _SAME_TERMINAL_M) -> bool:
    """Whether two stops are one, or a few steps apart."""
    if a.id == b.id:
        return True
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return False
    return metres_between((a.latitude, a.longitude), (b.latitude, b.longitude)) <= within_m


def _feed_ids(stops: Sequence[RouteStop]) -> list[str]:
    """Undo the marks on second visits, leaving alone an id that came with such a mark."""
    ids = {stop.id for stop in stops}
    bases = (stop.id.rpartition(REPEAT_MARK)[0] for stop in stops)
    return [base if base in ids else stop.id for base, stop in zip(bases, stops, strict=True)]
