"""Which order each driver's page shows, how far it has got, and when to use the radio instead."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import takewhile
from typing import NamedTuple

from unbunch.advising.advice import Action, Decision, Hold, HoldKind
from unbunch.advising.advice_text import clock
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import CabState
from unbunch.server.stretch_orders import orders_under_way

UNSEEN_AFTER_S = 20
"""By then a page that is in the driver's view has reported that it shows an order."""

_CANCELLATION_SHOWN_S = 90
_GO_SHOWN_S = 90


class CabPicture(NamedTuple):
    orders: Mapping[str, Decision]
    """By the vehicle's name among the users: the one decision that its page shows."""
    states: dict[int, CabState]
    alerts: tuple[str, ...]


class Cabs:
    """The streams' thread keeps `connected` and `sent`, and the engine's calls `picture`."""

    def __init__(self) -> None:
        self.names: Collection[str] = frozenset()
        """The vehicles that have a driver's token."""
        self.connected: Counter[str] = Counter()
        self.sent: dict[str, int] = {}
        """By vehicle: the number of the last decision that was written to its page."""
        self._shown_since_s: dict[int, float] = {}
        self._vehicles: Counter[str] = Counter()
        self._labels: Counter[str] = Counter()
        self._counted_s: float | None = None

    def name_of(self, hold: Hold) -> str | None:
        """The page of an order's bus: by its id, or else by its number. None if two buses fit."""
        if hold.vehicle in self.names:
            return hold.vehicle if self._vehicles[hold.vehicle] <= 1 else None
        is_clear = not self._vehicles[hold.label] and self._labels[hold.label] <= 1
        return hold.label if is_clear and hold.label in self.names else None

    def is_connected(self, hold: Hold) -> bool:
        return self.connected.get(self.name_of(hold) or "", 0) > 0

    def picture(self, now: Snapshot) -> CabPicture:
        if not self.names:
            return CabPicture({}, {}, ())
        if now.newest_data_s != self._counted_s:
            buses = [bus for line in now.lines for bus in line.buses]
            self._vehicles = Counter([bus.vehicle for bus in buses])
            self._labels, self._counted_s = Counter([bus.label for bus in buses]), now.newest_data_s
        orders, states = dict[str, Decision](), dict[int, CabState]()
        for decision in _in_turn(now):
            if name := self.name_of(decision.hold):
                orders.setdefault(name, decision)
                is_sent = self.sent.get(name) == decision.number
                states[decision.number] = CabState.SENT if is_sent else CabState.UNSENT
        states |= {number: receipt.state for number, receipt in now.desks.receipts.items()}
        self._shown_since_s = {
            each.number: self._shown_since_s.get(each.number, now.time_s)
            for each in orders.values()
        }
        alerts = (
            self._alert(now, name, each, states[each.number]) for name, each in orders.items()
        )
        return CabPicture(orders, states, tuple(filter(None, alerts)))

    def _alert(self, now: Snapshot, name: str, decision: Decision, state: CabState) -> str | None:
        hold, waited_s = decision.hold, now.time_s - self._shown_since_s[decision.number]
        if hold.is_wait and decision.issues_hold and hold.depart_at_s < now.time_s:
            return None
        at = clock(decision.time_s, now.timezone)[:5]
        what = (
            f"the {'order' if decision.issues_hold else 'cancellation'} of {at} at {hold.stop_name}"
        )
        if state is CabState.REFUSED:
            can_undo = any(each.number == decision.number for each in now.standing)
            remedy = "Ask by radio, or undo it." if can_undo else "Ask by radio."
            return f"{hold.label} can't carry out {what}. {remedy}"
        if state is CabState.UNSENT and not self.connected.get(name):
            return f"{hold.label}'s page is not connected. Give {what} by radio."
        if state in (CabState.UNSENT, CabState.SENT) and waited_s >= UNSEEN_AFTER_S:
            return f"{hold.label} has not seen {what}. Give it by radio."
        return None


def _in_turn(now: Snapshot) -> Iterator[Decision]:
    """What drivers are to be shown, first things first."""
    orders = [
        each
        for each in now.standing
        if each.issues_hold
        and not (each.hold.is_wait and each.hold.depart_at_s + _GO_SHOWN_S < now.time_s)
    ]
    latest = {each.hold.vehicle: each.number for each in orders}
    answered = {n for n, each in now.desks.receipts.items() if each.state is not CabState.SEEN}
    cancellations = [
        each for each in _cancellations(now) if each.number > latest.get(each.hold.vehicle, 0)
    ]
    # A driver who is waiting must hear of a cancellation before an order for further on.
    urgent = [
        each
        for each in cancellations
        if each.number not in answered and now.time_s - each.time_s < UNSEEN_AFTER_S
    ]
    yield from urgent
    yield from sorted(orders, key=lambda each: (_is_over(each.hold, now), each.hold.arrive_at_s))
    yield from orders_under_way(now)
    yield from cancellations


def _is_over(hold: Hold, now: Snapshot) -> bool:
    """Whether "Go" has had its turn, so that the next order may take the page."""
    return hold.kind is not HoldKind.DROP_OFF and hold.depart_at_s + UNSEEN_AFTER_S < now.time_s


def _cancellations(now: Snapshot) -> Iterator[Decision]:
    """The recent undoing of orders that drivers were given, latest first."""
    since_s, reissued = now.time_s - _CANCELLATION_SHOWN_S, set()
    for each in takewhile(lambda each: each.time_s >= since_s, reversed(now.decisions)):
        if each.issues_hold:
            reissued.add(each.hold.id)
        elif each.action is Action.UNDO and each.hold.id not in reissued:
            earlier = (d for d in reversed(now.decisions) if d.number < each.number)
            undone = next((d for d in earlier if d.hold.id == each.hold.id), None)
            if undone and undone.issues_hold:
                yield each
