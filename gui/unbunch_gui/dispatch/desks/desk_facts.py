"""What a snapshot says of the control room, from the seat of whoever is looking."""

from collections.abc import Iterable
from dataclasses import replace

from unbunch.advising.advice import Decision, Hold
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import CabState, DeskNote
from unbunch_gui.dispatch.bus_styles import route_title

_MOST_ROUTES_NAMED = 6
_CAB_WORDS = {CabState.UNSENT: "not reached"}


def why_read_only(now: Snapshot | None) -> str:
    """Why nothing can be decided at this desk, as a sentence; nothing if it can."""
    room = now.room if now else None
    if room and room.lost:
        return "Nothing was sent: the server is out of touch. Use the radio."
    if room and not room.may_decide:
        return "You have joined as a viewer, so you can't decide or change anything."
    return ""


def route_titles(now: Snapshot) -> dict[str, str]:
    """By route id."""
    return {line.line.key.route_id: route_title(line) for line in now.lines}


def name_routes(now: Snapshot, route_ids: Iterable[str]) -> str:
    titles = route_titles(now)
    names = [titles.get(each, f"Route {each}") for each in route_ids]
    more = len(names) - _MOST_ROUTES_NAMED
    return ", ".join(names[:_MOST_ROUTES_NAMED]) + f" and {more} more" * (more > 0)


def own_routes(now: Snapshot) -> tuple[str, ...]:
    """The ids of the open routes that the user has taken. With none, all are theirs to watch."""
    room = now.room
    taken = now.desks.routes.get(room.user, ()) if room and room.may_decide else ()
    open_ids = {line.line.key.route_id for line in now.lines} if taken else set()
    return tuple(each for each in taken if each in open_ids)


def unattended_routes(now: Snapshot) -> list[str]:
    """The ids of the routes that no connected dispatcher has taken."""
    if now.room is None:
        return []
    attended = {each for name in _at_desks(now) for each in now.desks.routes.get(name, ())}
    return [each for each in route_titles(now) if each not in attended]


def is_one_desk_for_all(now: Snapshot) -> bool:
    """Whether the only dispatcher has taken no routes, and so has them all in the queue."""
    return len(_at_desks(now)) == 1 and len(unattended_routes(now)) == len(route_titles(now))


def describe_desk(now: Snapshot) -> str:
    """Who is looking, which routes they have, and who else is at a desk."""
    if (room := now.room) is None:
        return ""
    others = "" if room.lost else ", ".join(name for name in room.present if name != room.user)
    routes = name_routes(now, own_routes(now)) or ("no routes taken" if others else "all routes")
    own = f"{room.user}: {routes if room.may_decide else 'viewing only'}"
    return own + f" · also here: {others}" * bool(others)


def holders(now: Snapshot, route_id: str) -> str:
    """Who has taken a route."""
    present = now.room.present if now.room else ()
    names = (name for name, own in now.desks.routes.items() if route_id in own)
    return ", ".join(name if name in present else f"{name} (away)" for name in sorted(names))


def is_by_another(decision: Decision, now: Snapshot) -> bool:
    return now.room is not None and not decision.is_automatic and decision.author != now.room.user


def concerns_desk(decision: Decision, now: Snapshot, own: tuple[str, ...]) -> bool:
    """Whether it is on one of the routes `own`, or is the user's own decision on another."""
    is_own = now.room is not None and decision.author == now.room.user
    return not own or is_own or decision.hold.line.route_id in own


def for_queue(now: Snapshot) -> Snapshot:
    """The snapshot with only the advice and the standing orders that are this desk's."""
    if not (own := own_routes(now)):
        return now
    return replace(
        now,
        recommendations=tuple(e for e in now.recommendations if e.hold.line.route_id in own),
        revisions=tuple(each for each in now.revisions if each.hold.line.route_id in own),
        standing=tuple(each for each in now.standing if concerns_desk(each, now, own)),
    )


def standing_number(now: Snapshot | None, hold: Hold) -> int | None:
    """The number of the decision that stands on a hold, for a command's `replaces`."""
    standing = now.standing if now else ()
    return next((each.number for each in standing if each.hold.id == hold.id), None)


def replaceable(began: Snapshot | None, now: Snapshot | None) -> tuple[Decision, ...]:
    """The decisions that an order may replace: those in view when the user began on it.

    On a lone console only automatic mode can have decided since, and the dispatcher outranks it.
    """
    seen = began if now and now.room else now
    return seen.standing if seen else ()


def cab_state(decision: Decision, now: Snapshot) -> CabState | None:
    """How far an order has got; None for a bus with no driver's page."""
    receipt = now.desks.receipts.get(decision.number)
    state = now.room.cabs.get(decision.number) if now.room else None
    return state or (receipt.state if receipt else None)


def cab_text(decision: Decision, now: Snapshot) -> str:
    state = cab_state(decision, now)
    return f"driver: {_CAB_WORDS.get(state, state)}" if state else ""


def bus_note(now: Snapshot | None, vehicle: str) -> DeskNote | None:
    return (
        next((each for each in now.desks.notes if each.vehicle == vehicle), None) if now else None
    )


def route_note(now: Snapshot | None, route_id: str) -> DeskNote | None:
    notes = now.desks.notes if now else ()
    return next((each for each in notes if each.route_id == route_id), None)


def note_text(note: DeskNote | None) -> str:
    """On one line, with its author."""
    if note is None:
        return ""
    return " ".join(note.text.split()) + f" ({note.author})" * bool(note.author)


def _at_desks(now: Snapshot) -> set[str]:
    """The connected dispatchers. A desk's first snapshot was made before it came."""
    if (room := now.room) is None:
        return set()
    return {*room.present, room.user} if room.may_decide else set(room.present)
