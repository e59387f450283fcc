"""The decisions that mattered most, found by playing the morning again without each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from unbunch.advising.advice import Action, Decision, Hold, HoldKind, tell
from unbunch.advising.advice_text import duration
from unbunch.simulation.street.orders import LONGEST_STAND_MIN, Order
from unbunch.training.attempt import Attempt
from unbunch.training.drill import Drill
from unbunch.training.order_effect import OrderEffect, Played, order_effect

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
    order_effect: OrderEffect
    """Of the order, whether it was given or not."""

    @property
    def retry_s(self) -> float:
        """When to take over again: before the decision, with time to think."""
        return min(self.decision.time_s - 1, self.decision.hold.arrive_at_s - _NOTICE_S)

    def what(self, clock: Callable[[float], str]) -> str:
        """What was done, as a sentence. `clock` puts a time in words."""
        decision = self.decision
        if self.choice is Choice.GAVE:
            who = "Automatic mode" if decision.is_automatic else "You"
            return f"{who} {_deed(decision.hold, clock)}."
        if self.choice is Choice.DISMISSED:
            advised = decision.hold.lasting(decision.advised_s or 0.0)
            return f"You dismissed the advice, which would have {_deed(advised, clock)}."
        return f"You did nothing where P0 {_deed(decision.hold, clock)}."

    @property
    def effect(self) -> str:
        """What came of it."""
        minutes = round(abs(self.saved))
        if self.was_ignored:
            return "The driver took no notice"
        if not minutes:
            return "Made no difference"
        verb = "Saved" if self.saved > 0 else "Cost"
        return f"{verb} {minutes:,} passenger-minute{'s' * (minutes != 1)}"

    @property
    def why(self) -> str:
        """How that came about."""
        if self.was_ignored:
            return "The bus left when it would have anyway."
        return self.order_effect.text(was_given=self.choice is Choice.GAVE)


class _OrderBook:
    """Stands in for the drivers, to see what a decision does to the orders. Time is no object."""

    def __init__(self, drill: Drill, orders: Iterable[Order]) -> None:
        self._scenario, self._minute_zero_s = drill.scenario, drill.minute_zero_s
        self.orders = {(order.trip, order.stop_id): order for order in orders}

    def apply_hold(
        self, run_id: str, stop_id: str, hold_s: float, leave_s: float | None = None
    ) -> None:
        leave_min = None if leave_s is None else (leave_s - self._minute_zero_s) / 60
        self._amend(run_id, stop_id, hold_min=hold_s / 60, leave_min=leave_min)

    def apply_departure(self, run_id: str, leave_s: float | None) -> None:
        boarded_s = self._minute_zero_s + self._scenario.even_dwells[0] * 60
        start_min = None if leave_s is None else (leave_s - boarded_s) / 60
        stop_id = self._scenario.stops[0].id
        self._amend(run_id, stop_id, start_min=start_min)
        self.apply_hold(run_id, stop_id, 0 if leave_s is None else LONGEST_STAND_MIN * 60, leave_s)

    def apply_easing(self, run_id: str, stop_id: str, lose_s: float) -> None:
        self._amend(run_id, stop_id, ease_min=lose_s / 60)

    def apply_drop_off(self, run_id: str, from_stop_id: str, until_stop_id: str | None) -> None:
        first = self._scenario.stop_index(from_stop_id)
        until = self._scenario.stop_index(until_stop_id or from_stop_id)
        for index, stop in enumerate(self._scenario.stops[first:], start=first):
            self._amend(run_id, stop.id, boards=index >= until)

    def _amend(self, run_id: str, stop_id: str, **changes: Any) -> None:
        key = _trip_of(run_id), stop_id
        self.orders[key] = replace(self.orders.get(key, Order(*key)), **changes)


def forks(drill: Drill, attempt: Attempt, p0: Attempt) -> Iterator[Fork]:
    """Each decision that stood, and each of P0's holds on which the trainee made none."""

    def orders_after(decision: Decision, action: Action, hold_s: float) -> tuple[Order, ...]:
        book = _OrderBook(drill, attempt.orders)
        tell(book, replace(decision, action=action, hold=decision.hold.lasting(hold_s)))
        return tuple(book.orders.values())

    standing = _standing(attempt)
    for decision in standing.values():
        if decision.issues_hold:
            yield Fork(Choice.GAVE, decision, orders_after(decision, Action.UNDO, 0.0))
        else:
            taken = orders_after(decision, Action.ACCEPT, decision.advised_s or 0.0)
            yield Fork(Choice.DISMISSED, decision, taken)
    for hold_id, decision in _standing(p0).items():
        if hold_id not in standing:
            taken = orders_after(decision, Action.ACCEPT, decision.hold.hold_s)
            yield Fork(Choice.LET_PASS, decision, taken)


def weigh(drill: Drill, fork: Fork, yours: Played, otherwise: Played) -> TurningPoint:
    hold = fork.decision.hold
    bus, stop = drill.morning.bus_of(_trip_of(hold.run_id)), drill.scenario.stop_index(hold.stop_id)
    assert bus is not None
    without, given = (otherwise, yours) if fork.choice is Choice.GAVE else (yours, otherwise)
    return TurningPoint(
        fork.choice,
        fork.decision,
        saved=otherwise.time.total - yours.time.total,
        was_ignored=not drill.morning.obeys[bus, stop],
        order_effect=order_effect(drill.scenario, bus, stop, without, given),
    )


def _trip_of(run_id: str) -> int:
    return int(run_id.rpartition("-")[2])


def _standing(attempt: Attempt) -> dict[str, Decision]:
    latest = {decision.hold.id: decision for decision in attempt.decisions}
    return {key: last for key, last in latest.items() if last.action is not Action.UNDO}


def _deed(hold: Hold, clock: Callable[[float], str]) -> str:
    length, stretch = duration(hold.hold_s), f"from {hold.stop_name} to {hold.until_stop_name}"
    return {
        HoldKind.AT_STOP: f"held {hold.label} at {hold.stop_name} until {clock(hold.depart_at_s)}",
        HoldKind.DEPARTURE: f"sent {hold.label} from {hold.stop_name} at {clock(hold.depart_at_s)}",
        HoldKind.EASE_OFF: f"eased {hold.label} off by {length} {stretch}",
        HoldKind.DROP_OFF: f"made {hold.label} drop-off only {stretch}",
    }[hold.kind]
