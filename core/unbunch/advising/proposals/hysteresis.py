"""Keeps advice from flickering: it opens, changes and closes only on a clear signal."""

from dataclasses import replace

from unbunch.advising.advice import HoldKind, Recommendation
from unbunch.advising.proposals.hold_proposals import Proposal

_LEAST_CHANGE_S = 20
_LEAST_CHANGE_SHARE = 0.15
_SETTLING_S = 90
"""For this long after advice has changed, it takes three times as much to change it again."""
_LEAST_RETIMING_S = 30
TIME_TO_RADIO_S = 20
_SHORTEST_HOLD_S = 5
_KEEP_OPEN_SHARE = 0.5
_REOPEN_MARGIN_S = 30


def steady(
    shown: Recommendation | None, proposal: Proposal | None, least_s: float, was_withdrawn: bool
) -> Recommendation | None:
    """What to show now, given what is on show. Unchanged advice is the same object."""
    if proposal is None:
        return None
    new, least_s = proposal.recommendation, max(least_s, _SHORTEST_HOLD_S)
    time_left_s = new.hold.depart_at_s - new.updated_s
    if shown is None:
        is_worth_it = proposal.size_s >= least_s + was_withdrawn * _REOPEN_MARGIN_S
        is_in_time = proposal.is_timely and time_left_s >= TIME_TO_RADIO_S
        return new if is_worth_it and is_in_time else None
    if proposal.size_s < least_s * _KEEP_OPEN_SHARE or time_left_s <= 0:
        return None
    new = replace(new, first_advised_s=shown.first_advised_s)
    is_departure = new.hold.kind is HoldKind.DEPARTURE
    if not is_departure:
        change_s = abs(new.hold.hold_s - shown.hold.hold_s)
        is_fresh = new.updated_s - shown.updated_s < _SETTLING_S
        is_clear = change_s >= (1 + 2 * is_fresh) * max(
            _LEAST_CHANGE_S, _LEAST_CHANGE_SHARE * shown.hold.hold_s
        )
        hold_s = max(new.hold.hold_s, least_s) if is_clear else shown.hold.hold_s
        new = replace(new, hold=new.hold.lasting(hold_s))
        if hold_s != shown.hold.hold_s:
            return new
        if new.hold.kind is not shown.hold.kind:
            return shown if shown.hold.depart_at_s > new.updated_s else new
    has_moved = abs(new.hold.depart_at_s - shown.hold.depart_at_s) >= _LEAST_RETIMING_S
    return new if has_moved or shown.hold.depart_at_s <= new.updated_s else shown
