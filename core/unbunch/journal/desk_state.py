"""Who has which routes, the notes that stand, and the drivers' answers, as the log leaves them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from unbunch.journal.records import CabReceipt, DeskEntry, DeskNote, RouteClaim, ShiftEnd

_HAND_OVERS_KEPT = 100


@dataclass(frozen=True)
class DeskState:
    routes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By dispatcher: the ids of the routes that they have taken."""
    notes: tuple[DeskNote, ...] = ()
    """Oldest first."""
    hand_overs: tuple[RouteClaim, ...] = ()
    """The latest, oldest first."""
    receipts: dict[int, CabReceipt] = field(default_factory=dict)
    """By decision number: the driver's latest."""

    @classmethod
    def of(cls, entries: Iterable[DeskEntry]) -> "DeskState":
        state = cls()
        for entry in entries:
            state = state.after(entry)
        return state

    def after(self, entry: DeskEntry) -> "DeskState":
        if isinstance(entry, CabReceipt):
            return replace(self, receipts=self.receipts | {entry.number: entry})
        if isinstance(entry, DeskNote):
            subject = entry.route_id, entry.vehicle
            others = [note for note in self.notes if (note.route_id, note.vehicle) != subject]
            return replace(self, notes=(*others, entry) if entry.text else tuple(others))
        routes, hand_overs = self.routes | {entry.author: entry.route_ids}, self.hand_overs
        if entry.successor:
            both = dict.fromkeys((*self.routes.get(entry.successor, ()), *entry.route_ids))
            routes |= {entry.author: (), entry.successor: tuple(both)}
            hand_overs = (*hand_overs[1 - _HAND_OVERS_KEPT :], entry)
        routes = {name: own for name, own in routes.items() if own}
        return replace(self, routes=routes, hand_overs=hand_overs)

    def after_shift(self, end: ShiftEnd) -> "DeskState":
        """A successor to a shift gets the routes of whoever ended it."""
        if not end.successor:
            return self
        own = self.routes.get(end.author, ())
        return self.after(RouteClaim(end.time_s, own, end.successor, author=end.author))

    def since(self, time_s: float) -> "DeskState":
        """Without the receipts and hand-overs from before a time."""
        kept = {number: each for number, each in self.receipts.items() if each.time_s >= time_s}
        hand_overs = tuple(each for each in self.hand_overs if each.time_s >= time_s)
        return replace(self, receipts=kept, hand_overs=hand_overs)

    def entries(self, time_s: float) -> Iterator[DeskEntry]:
        """Entries that come to the same state, for the next journal."""
        yield from (replace(each, is_carried_over=True) for each in self.hand_overs)
        # A hand-over gives its successor routes, which they may have let go of since.
        names = dict.fromkeys((*self.routes, *(each.successor for each in self.hand_overs)))
        yield from (RouteClaim(time_s, self.routes.get(name, ()), author=name) for name in names)
        yield from self.notes
        yield from self.receipts.values()
