"""Passes decisions to the drivers of a street that can react to them."""

from typing import Protocol, runtime_checkable

from unbunch.advising.advice import Decision, HoldKind


@runtime_checkable
class Drivers(Protocol):
    """A simulated source. A length of 0, or no stop to go to, withdraws an instruction."""

    def apply_hold(self, run_id: str, stop_id: str, hold_s: float) -> None:
        """Wait after boarding."""

    def apply_easing(self, run_id: str, stop_id: str, lose_s: float) -> None:
        """Lose time on the way to the next stop."""

    def apply_drop_off(self, run_id: str, from_stop_id: str, until_stop_id: str | None) -> None:
        """Board nobody from one stop until reaching another."""


@runtime_checkable
class FleetDrivers(Protocol):
    """A simulated source whose buses can lay over at the first stop."""

    def apply_departure(self, run_id: str, leave_s: float | None) -> None:
        """Leave the first stop at a time; None withdraws it."""


def tell(drivers: Drivers, decision: Decision) -> None:
    """Put a decision into effect, in place of any earlier one on the same hold."""
    hold = decision.hold
    if hold.kind is HoldKind.DROP_OFF:
        until_stop_id = hold.until_stop_id if decision.issues_hold else None
        drivers.apply_drop_off(hold.run_id, hold.stop_id, until_stop_id)
        return
    if hold.kind is HoldKind.DEPARTURE and isinstance(drivers, FleetDrivers):
        drivers.apply_departure(hold.run_id, hold.depart_at_s if decision.issues_hold else None)
        return
    is_easing = hold.kind is HoldKind.EASE_OFF
    drivers.apply_easing(hold.run_id, hold.stop_id, hold.hold_s if is_easing else 0.0)
    drivers.apply_hold(hold.run_id, hold.stop_id, 0.0 if is_easing else hold.hold_s)
