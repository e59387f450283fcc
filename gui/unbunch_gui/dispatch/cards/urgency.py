"""Which cards come first, and which call for attention."""

from unbunch.advising.advice import Recommendation, Revision
from unbunch.engine.snapshot import Snapshot

_URGENT_S = 60
"""A driver has to be reached before the bus is at its stop."""
VALUABLE_S = 120
"""Off the mean wait at the stop."""


def is_last_call(advice: Recommendation, now_s: float) -> bool:
    """Whether valuable advice is about to lapse, with nobody but the dispatcher to issue it."""
    is_waiting = advice.automatic_at_s is None
    return is_waiting and advice.worth_s >= VALUABLE_S and is_urgent(advice, now_s)


def calls_for_attention(snapshot: Snapshot) -> list[Revision | Recommendation]:
    last_calls = (each for each in snapshot.recommendations if is_last_call(each, snapshot.time_s))
    return [*snapshot.revisions, *last_calls]


def in_queue_order(snapshot: Snapshot, has_several_routes: bool) -> list[Revision | Recommendation]:
    """Orders that have become wrong come first. One route's few cards then stay oldest first."""
    advice = list(snapshot.recommendations)
    if has_several_routes:
        advice.sort(key=lambda each: (not is_urgent(each, snapshot.time_s), -each.worth_s))
    return [*sorted(snapshot.revisions, key=lambda each: each.since_s), *advice]


def is_urgent(advice: Recommendation, now_s: float) -> bool:
    return not advice.is_too_late and advice.hold.arrive_at_s - now_s < _URGENT_S
