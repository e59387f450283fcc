"""Supervised automatic mode: short holds are issued unless the dispatcher dismisses them."""

from unbunch.advising.advice import HoldKind, Recommendation
from unbunch.tracking.observations import BusStatus

VETO_S = 20
"""The least time that a hold is on show before it is issued."""
# Positions are late, polls are apart, and a bus can be early: any less, and drivers hear too late.
_BEFORE_ARRIVAL_S = 100


def issue_time_s(advice: Recommendation, limit_s: float | None, since_s: float) -> float | None:
    """When to issue advice: as late as is safe, so that it rests on the newest positions.

    None where it is left to the dispatcher. `since_s` is when the mode was switched on.
    """
    passes_people_by = advice.hold.kind is HoldKind.DROP_OFF
    if limit_s is None or advice.hold.hold_s > limit_s or passes_people_by:
        return None
    shown_s = max(advice.first_advised_s, since_s)
    return max(shown_s + VETO_S, advice.hold.arrive_at_s - _BEFORE_ARRIVAL_S)


def is_data_stale(statuses: list[BusStatus]) -> bool:
    """Whether the feed as a whole has gone quiet, and not just a bus or two."""
    return statuses.count(BusStatus.STALE) * 2 > len(statuses)
