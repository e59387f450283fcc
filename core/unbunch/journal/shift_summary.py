"""A shift's totals, as both its report and the hand-over give them. Each breakdown adds up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from unbunch.journal.compliance import Compliance
from unbunch.journal.hold_histories import AdviceEnd, HoldHistory, hold_histories
from unbunch.journal.reader import Journal
from unbunch.journal.records import Outage
from unbunch.journal.shift_measures import LineHeadways, line_headways
from unbunch.metrics import Regularity, regularity


class Breakdown(NamedTuple):
    """Some things, each counted in exactly one of the parts."""

    name: str
    parts: dict[str, int]

    @property
    def total(self) -> int:
        return sum(self.parts.values())


@dataclass(frozen=True)
class ShiftSummary:
    """`orders` and `compliance` divide the same orders: by where they came from, and went."""

    start_s: float
    end_s: float
    regularity: Regularity | None
    advice: Breakdown
    orders: Breakdown
    compliance: Breakdown
    outages: Sequence[Outage]


def read_summary(path: Path) -> ShiftSummary:
    """The totals of the shift in a journal."""
    with Journal(path) as journal:
        return summary_of(journal, line_headways(journal), hold_histories(journal))


def summary_of(
    journal: Journal, lines: Sequence[LineHeadways], holds: Sequence[HoldHistory]
) -> ShiftSummary:
    """The totals of a shift whose headways and holds have been read."""
    outcomes = Counter(each.outcome for each in holds)
    unused = (
        [AdviceEnd.WITHDRAWN_OR_IGNORED]
        if journal.heading.records_withdrawals
        else [AdviceEnd.IGNORED]
    )
    if not (journal.heading.records_withdrawals or outcomes[AdviceEnd.WITHDRAWN]):
        unused.append(AdviceEnd.WITHDRAWN)
    # The screen and its log say "lapsed". The exported tables keep their released word.
    names = {each: each.replace(AdviceEnd.IGNORED, "lapsed").capitalize() for each in AdviceEnd}
    advice = {names[each]: outcomes[each] for each in AdviceEnd if each not in unused}
    issued = [each for each in holds if each.issued_s is not None]
    orders = {
        "As advised": outcomes[AdviceEnd.ACCEPTED],
        "Overrides of advice": outcomes[AdviceEnd.OVERRIDDEN],
        "Manual, with no advice": sum(each.is_manual and not each.is_taken_over for each in issued),
    }
    if taken_over := sum(each.is_taken_over for each in issued):
        orders["Taken over from the shift before"] = taken_over
    return ShiftSummary(
        journal.heading.start_s,
        journal.last_s,
        regularity(stop for line in lines for stop in line.headways.values()),
        Breakdown("Advised", advice),
        Breakdown("Issued", orders),
        Breakdown("Issued", _compliance(issued, journal.last_s)),
        journal.events(Outage),
    )


def _compliance(issued: Sequence[HoldHistory], end_s: float) -> dict[str, int]:
    unseen, standing, no_wait = "Not seen to leave", "In force at the end", "Not a wait"
    counts = dict.fromkeys([*(f"Left {each}" for each in Compliance), unseen, standing, no_wait], 0)
    for each in issued:
        if each.compliance:
            counts[f"Left {each.compliance}"] += 1
        elif not each.hold.is_wait:
            counts[no_wait] += 1
        else:
            counts[standing if each.is_in_force_at(end_s) else unseen] += 1
    return counts
