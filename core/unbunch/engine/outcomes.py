"""Keeps the advice that came to nothing, so that no card vanishes without a trace."""

import math
from collections.abc import Iterable

from unbunch.advising.advice import (
    AdviceOutcome,
    Hold,
    HoldKind,
    OutcomeKind,
    Recommendation,
    ServedHold,
)
from unbunch.advising.advice_text import duration
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.next_chance import has_known_gaps
from unbunch.journal.compliance import Compliance, compliance, early_s
from unbunch.route.network import LineKey

_MOST_KEPT = 1000


class Outcomes:
    """Finds the advice that has gone, by comparing a line's open advice with the last look."""

    def __init__(self, earlier: Iterable[AdviceOutcome] = (), since_s: float = -math.inf) -> None:
        """It starts with the `earlier` outcomes, and adds only those that come after `since_s`."""
        self.latest = tuple(earlier)[-_MOST_KEPT:]
        self._since_s = since_s
        self._open: dict[LineKey, dict[str, Recommendation]] = {}

    def follow(self, line: LineAdvice, now_s: float, has_moved: bool = False) -> None:
        """Call after any change to a line. `has_moved` says that the change was an observation."""
        key = line.monitor.line.key
        for hold_id, advice in self._open.get(key, {}).items():
            if hold_id not in line.open and hold_id not in line.standing:
                self._add(_ending(line, advice.hold, now_s, has_moved))
        self._open[key] = dict(line.open)

    def note_served(self, served: ServedHold, now_s: float) -> None:
        if compliance(served) is Compliance.EARLY:
            why = f"left {duration(early_s(served))} early"
            self._add(AdviceOutcome(now_s, OutcomeKind.NOT_OBEYED, served.hold, why))

    def _add(self, outcome: AdviceOutcome) -> None:
        if outcome.time_s > self._since_s:
            self.latest = (*self.latest[1 - _MOST_KEPT :], outcome)


def _ending(line: LineAdvice, hold: Hold, now_s: float, has_moved: bool) -> AdviceOutcome:
    if now_s >= hold.depart_at_s or (has_moved and hold.id not in line.withdrawn):
        why = "the bus left before a decision" if has_moved else "its time passed with no decision"
        return AdviceOutcome(now_s, OutcomeKind.LAPSED, hold, why)
    return AdviceOutcome(now_s, OutcomeKind.WITHDRAWN, hold, _why_withdrawn(line, hold))


def _why_withdrawn(line: LineAdvice, hold: Hold) -> str:
    monitor = line.monitor
    if (bus := monitor.buses.get(hold.run_id)) is None:
        return "the bus is no longer on the line"
    if hold.vehicle in monitor.excluded:
        return "the bus was excluded"
    if hold.kind is not HoldKind.DROP_OFF and hold.stop_id not in line.setup.plan.control_points:
        return "the control point was removed"
    if bus.is_doubtful or monitor.facts.doubt():
        return "the data is in doubt"
    if hold.is_wait and not has_known_gaps(line, hold.run_id, hold.stop_id):
        return "a gap next to it is unknown"
    return "no longer expected to help"
