"""The decisions that mattered most, found by playing the morning again without each."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from unbunch.dispatching.advice import Action, Decision
from unbunch.dispatching.wording import duration
from unbunch.simulation.orders import Order
from unbunch.training.drill import Drill
from unbunch.training.session import Attempt

_NOTICE_S = 120


class Choice(StrEnum):
    """What the trainee did about one bus at one stop."""

    GAVE = "gave"
    DISMISSED = "dismissed"
    LET_PASS = "let pass"
    """P0 held there, and the trainee decided nothing."""


@dataclass(frozen=True)
class Fork:
    """A decision, and the orders that there would have been without it."""

    choice: Choice
    decision: Decision
    """For a bus that was let pass, P0's."""
    otherwise: tuple[Order, ...]


@dataclass(frozen=True)
class TurningPoint:
    """A decision, and the passenger-minutes that it saved; negative for a cost."""

    choice: Choice
    decision: Decision
    saved: float
    was_ignored: bool
    """The driver did not, or would not have, obeyed."""

    @property
    def retry_s(self) -> float:
        """When to take the desk again: before the decision, with time to think."""
        return min(self.decision.time_s - 1, self.decision.hold.arrive_at_s - _NOTICE_S)

    @property
    def what(self) -> str:
        """What was done, as a sentence."""
        hold = self.decision.hold
        if self.choice is Choice.GAVE:
            who = "Automatic mode" if self.decision.is_automatic else "You"
            return f"{who} held {hold.label} at {hold.stop_name} for {duration(hold.hold_s)}."
        if self.choice is Choice.DISMISSED:
            length = duration(self.decision.advised_s or 0)
            return f"You turned down a hold of {length} for {hold.label} at {hold.stop_name}."
        return f"You let {hold.label} leave {hold.stop_name}; P0 held it {duration(hold.hold_s)}."

    @property
    def effect(self) -> str:
        """What came of it."""
        minutes = round(abs(self.saved))
        if self.was_ignored:
            return "The driver took no notice"
        if not minutes:
            return "Made no difference"
        return f"{'Saved' if self.saved > 0 else 'Cost'} {minutes:,} passenger-minute{'s' * (minutes != 1)}"


def forks(attempt: Attempt, p0: Attempt) -> Iterator[Fork]:
    """Each decision that stood, and each of P0's holds on which the trainee made none."""
    standing = _standing(attempt)
    for decision in standing.values():
        if decision.issues_hold:
            others = tuple(order for order in attempt.orders if not _follows(order, decision))
            yield Fork(Choice.GAVE, decision, others)
        else:
            advised = _order(decision, decision.advised_s or 0.0)
            yield Fork(Choice.DISMISSED, decision, (*attempt.orders, advised))
    for hold_id, decision in _standing(p0).items():
        if hold_id not in standing:
            held = _order(decision, decision.hold.hold_s)
            yield Fork(Choice.LET_PASS, decision, (*attempt.orders, held))


def weigh(drill: Drill, fork: Fork, saved: float) -> TurningPoint:
    """A fork with its outcome."""
    bus = drill.morning.bus_of(trip_of(fork.decision))
    obeys = drill.morning.obeys[bus, drill.scenario.stop_index(fork.decision.hold.stop_id)]
    return TurningPoint(fork.choice, fork.decision, saved, was_ignored=not obeys)


def trip_of(decision: Decision) -> int:
    """The number of the simulated trip that a decision is about."""
    return int(decision.hold.run_id.rpartition("-")[2])


def _standing(attempt: Attempt) -> dict[str, Decision]:
    latest = {decision.hold.id: decision for decision in attempt.decisions}
    return {key: last for key, last in latest.items() if last.action is not Action.UNDO}


def _follows(order: Order, decision: Decision) -> bool:
    return (order.trip, order.stop_id) == (trip_of(decision), decision.hold.stop_id)


def _order(decision: Decision, hold_s: float) -> Order:
    return Order(trip_of(decision), decision.hold.stop_id, hold_s / 60)
