"""Supervised automatic mode: short holds are issued unless the dispatcher dismisses them."""

from dataclasses import dataclass, replace

from unbunch.advising.advice import NOTICE_S, HoldKind, Recommendation

VETO_S = 20
"""The least time that a hold is on show before it is issued."""
# Positions are late, polls are apart, and a bus can be early: any less, and drivers hear too late.
_BEFORE_ARRIVAL_S = 100


@dataclass(frozen=True)
class AutomaticMode:
    """Issues holds of up to `limit_s`; None while it is off."""

    limit_s: float | None = None
    since_s: float = 0.0
    alerts: tuple[str, ...] = ()
    """Why it has stopped by itself."""

    @property
    def notice_s(self) -> float:
        """An order stands once it is shown, so with no call to make it is shown later."""
        return NOTICE_S if self.limit_s is None else _BEFORE_ARRIVAL_S + 3 * VETO_S

    def with_issue_time(self, advice: Recommendation) -> Recommendation:
        """Advice with when it will be issued: as late as is safe, to use the newest positions."""
        hold = advice.hold
        if self.limit_s is None or hold.hold_s > self.limit_s or hold.kind is HoldKind.DROP_OFF:
            return advice
        shown_s = max(advice.first_advised_s, self.since_s)
        due_s = max(shown_s + VETO_S, hold.arrive_at_s - _BEFORE_ARRIVAL_S)
        return replace(advice, automatic_at_s=due_s)

    def is_due(self, advice: Recommendation, now_s: float) -> bool:
        due_s = self.with_issue_time(advice).automatic_at_s
        return due_s is not None and due_s <= now_s
