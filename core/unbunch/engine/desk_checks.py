"""The part of `validation` that sharing a shift needs: whose decision stands, routes and notes."""

from collections.abc import Collection, Sequence

from unbunch.advising.advice import Action, Decision
from unbunch.engine import commands
from unbunch.errors import ConflictError, InputError
from unbunch.journal.desk_state import DeskState
from unbunch.journal.records import (
    LONGEST_NOTE,
    CabReceipt,
    CabState,
    DeskEntry,
    DeskNote,
    RouteClaim,
)

MOST_NOTES = 1000

_DEEDS = {
    Action.ACCEPT: "accepted it",
    Action.OVERRIDE: "gave an order of their own",
    Action.DISMISS: "dismissed it",
}


def require_first(command: commands.Command, earlier: Decision | None) -> None:
    """The first decision on a hold wins. Only someone who has seen it may change it."""
    if earlier is None or earlier.action is Action.UNDO:
        return
    replaces = getattr(command, "replaces", None)
    if isinstance(command, commands.Accept | commands.Dismiss):
        is_allowed = False
    elif replaces is not None:
        is_allowed = replaces == earlier.number
    else:
        is_own = earlier.author in ("", command.author)
        is_allowed = is_own or isinstance(command, commands.Undo)
    if not is_allowed:
        who = f": {earlier.author} {_DEEDS[earlier.action]}" if earlier.author else ""
        raise ConflictError(f"That has been decided already{who}.", earlier.author)


def require_not_undone(
    command: commands.Command, hold_id: str, decisions: Sequence[Decision]
) -> None:
    """A change that crosses with another desk's undoing must not bring the order back."""
    if (replaces := getattr(command, "replaces", None)) is None:
        return
    last = last_decision(hold_id, decisions)
    is_undone = last and last.action is Action.UNDO and last.number != replaces
    if last and is_undone and last.author not in ("", command.author):
        raise ConflictError(f"That has been decided already: {last.author} undid it.", last.author)


def last_decision(hold_id: str, decisions: Sequence[Decision]) -> Decision | None:
    return next((each for each in reversed(decisions) if each.hold.id == hold_id), None)


def desk_entry(
    command: commands.DeskCommand,
    time_s: float,
    desks: DeskState,
    route_ids: Collection[str],
    decisions: Sequence[Decision],
) -> DeskEntry:
    match command:
        case commands.TakeRoutes():
            _require_routes(command.route_ids, route_ids)
            return RouteClaim(time_s, tuple(dict.fromkeys(command.route_ids)))
        case commands.HandOverRoutes():
            if not (own := desks.routes.get(command.author)):
                raise InputError("You have no routes to hand over.")
            successor = successor_of(command, is_needed=True)
            return RouteClaim(time_s, own, successor, _note_text(command.note))
        case commands.WriteNote():
            if bool(command.route_id) == bool(command.vehicle):
                raise InputError("A note is on either a route or a bus.")
            _require_routes([command.route_id] if command.route_id else [], route_ids)
            subject = command.route_id or None, command.vehicle or None
            note = DeskNote(time_s, _note_text(command.text), *subject)
            if len(desks.after(note).notes) > MOST_NOTES:
                raise InputError(f"There are {MOST_NOTES:,} notes already. Remove some first.")
            return note
        case commands.ConfirmOrder():
            if not any(each.number == command.number for each in reversed(decisions)):
                raise InputError("There is no such order.")
            earlier = desks.receipts.get(command.number)
            is_late = earlier and command.state is CabState.SEEN
            return CabReceipt(
                time_s, command.number, earlier.state if earlier and is_late else command.state
            )


def successor_of(command: commands.HandOverRoutes | commands.EndShift, is_needed: bool) -> str:
    name = command.successor.strip()
    if (is_needed and not name) or (name and name == command.author):
        raise InputError("Name the dispatcher who takes over from you.")
    return name


def _require_routes(named: Collection[str], known: Collection[str]) -> None:
    for route_id in named:
        if route_id not in known:
            raise InputError(f"There is no route {route_id[:80]!r} in this shift.")


def _note_text(text: str) -> str:
    if len(text) > LONGEST_NOTE:
        raise InputError(f"The note is longer than the limit of {LONGEST_NOTE} characters.")
    return text.strip()
