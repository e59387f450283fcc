"""How much of the advisor a trainee gets to see."""

from dataclasses import replace
from enum import StrEnum

from unbunch.advising.advice import OutcomeKind, Recommendation
from unbunch.engine.snapshot import BusSnapshot, Snapshot


class AdviceMode(StrEnum):
    SHOWN = "shown"
    HIDDEN = "hidden"
    AFTER_DECIDING = "after deciding"
    """Told once the trainee has held the bus, or let it go."""


def without_advice(snapshot: Snapshot) -> Snapshot:
    """The snapshot with nothing that gives the advice away."""
    lines = (replace(line, buses=tuple(map(_unadvised, line.buses))) for line in snapshot.lines)
    outcomes = tuple(each for each in snapshot.outcomes if each.kind is OutcomeKind.NOT_OBEYED)
    return replace(
        snapshot, recommendations=(), revisions=(), outcomes=outcomes, lines=tuple(lines)
    )


def passed_over(earlier: Snapshot, later: Snapshot) -> list[Recommendation]:
    """Advice whose bus has come and gone between two snapshots with no decision."""
    known = {advice.hold.id for advice in later.recommendations}
    known |= {decision.hold.id for decision in later.decisions}
    return [
        advice
        for advice in earlier.recommendations
        if advice.hold.id not in known and advice.hold.arrive_at_s <= later.time_s
    ]


def _unadvised(bus: BusSnapshot) -> BusSnapshot:
    forecast = bus.forecast_without_advice or bus.forecast
    return replace(bus, forecast=forecast, forecast_without_advice=None, next_chance=None)
