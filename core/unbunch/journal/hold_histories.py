"""What became of each hold of a shift. Every piece of advice has exactly one outcome."""

from dataclasses import dataclass
from enum import StrEnum

from unbunch.advising.advice import (
    Action,
    AdviceOutcome,
    Decision,
    Hold,
    OutcomeKind,
    Recommendation,
    ServedHold,
)
from unbunch.journal.compliance import Compliance, compliance
from unbunch.journal.reader import Journal
from unbunch.journal.records import Outage


class AdviceEnd(StrEnum):
    """How a piece of advice ended."""

    ACCEPTED = "accepted"
    OVERRIDDEN = "overridden"
    DISMISSED = "dismissed"
    UNDONE = "undone"
    WITHDRAWN = "withdrawn"
    """The console took it back."""
    IGNORED = "ignored"
    """It stood until its bus had left, and nobody decided on it."""
    WITHDRAWN_OR_IGNORED = "withdrawn or ignored"
    """Older journals don't say which."""
    OPEN = "open at the end"


_OUTCOMES = {
    Action.ACCEPT: AdviceEnd.ACCEPTED,
    Action.OVERRIDE: AdviceEnd.OVERRIDDEN,
    Action.DISMISS: AdviceEnd.DISMISSED,
    Action.UNDO: AdviceEnd.UNDONE,
}


@dataclass
class HoldHistory:
    """One hold: as last advised, as last decided on, and as served."""

    hold: Hold
    advice: Recommendation | None = None
    decision: Decision | None = None
    served: ServedHold | None = None
    outcome: AdviceEnd | None = None
    """None if it was not advised in this shift."""
    compliance: Compliance | None = None
    """None unless a wait was issued, and its bus was seen to leave."""
    is_taken_over: bool = False
    """Whether the last decision on it was made in the shift before."""

    def is_in_force_at(self, time_s: float) -> bool:
        """Whether it is an issued wait whose time is yet to come, for a bus that has not left."""
        is_waiting = self.issued_s is not None and self.hold.is_wait and not self.served
        return is_waiting and self.hold.depart_at_s > time_s

    @property
    def is_manual(self) -> bool:
        """Whether the dispatcher gave it with no advice on show."""
        return self.decision is not None and self.decision.advised_s is None

    @property
    def issued_s(self) -> float | None:
        """The length of the hold that the driver was last given; None if none stands."""
        return self.decision.hold.hold_s if self.decision and self.decision.issues_hold else None


def hold_histories(journal: Journal) -> list[HoldHistory]:
    """Every hold that was advised, decided on or taken over, by its time to leave."""
    histories = {advice.hold.id: HoldHistory(advice.hold, advice) for advice in journal.advice()}
    heading = journal.heading
    for decision in journal.decisions():
        is_earlier = decision.number <= heading.last_earlier_decision
        if is_earlier and decision.hold.id not in heading.orders_taken_over:
            continue
        history = histories.setdefault(decision.hold.id, HoldHistory(decision.hold))
        history.hold, history.decision, history.is_taken_over = decision.hold, decision, is_earlier
    withdrawn_s = {
        each.hold.id: each.time_s
        for each in journal.events(AdviceOutcome)
        if each.kind is OutcomeKind.WITHDRAWN
    }
    served, outages = journal.served(), journal.events(Outage)
    for hold_id, history in histories.items():
        history.outcome = _outcome(history, withdrawn_s.get(hold_id), journal)
        history.served = left = served.get(hold_id)
        # A departure during an outage is only a guess between two distant positions.
        is_seen = left and not any(each.time_s < left.departed_s < each.until_s for each in outages)
        if left and is_seen and history.issued_s is not None:
            history.compliance = compliance(left)
    return sorted(histories.values(), key=lambda history: history.hold.depart_at_s)


def _outcome(history: HoldHistory, withdrawn_s: float | None, journal: Journal) -> AdviceEnd | None:
    if history.is_taken_over:
        return None
    if history.decision and not history.is_manual:
        return _OUTCOMES[history.decision.action]
    if (advice := history.advice) is None:
        return None
    if withdrawn_s is not None and withdrawn_s >= advice.updated_s:
        return AdviceEnd.WITHDRAWN
    if advice.hold.depart_at_s > journal.last_s and not history.decision:
        return AdviceEnd.OPEN
    return (
        AdviceEnd.IGNORED if journal.heading.records_withdrawals else AdviceEnd.WITHDRAWN_OR_IGNORED
    )
