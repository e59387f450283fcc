"""What tracking makes of reports: the one stream that advice is built on.

`run_id` names one bus's tracked trip along one line, and is never used again. `trip_id` is the
feed's own, which may be missing, wrong or repeated.
"""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from unbunch.plain_records import plain_record
from unbunch.route.network import LineKey, Member
from unbunch.route.reports import StopEventKind

AGAINST_ITS_TRIP = "is going against its trip, with no other due there"
"""Why a bus that drives the wrong way for its label is not counted as in service."""


class BusStatus(StrEnum):
    """What a bus is doing, and whether its place can be trusted."""

    RUNNING = "running"
    LAYOVER = "layover"
    """Waiting to start its trip."""
    STALE = "stale"
    OFF_ROUTE = "off route"
    STALLED = "stalled"
    PARKED = "parked"
    """It has stood by the line ever since it was first heard."""


class Whereabouts(StrEnum):
    """Where a bus is, as against the stop of an order."""

    YET_TO_LEAVE = "yet to leave"
    UNHEARD = "unheard"
    """It had not left when it was last heard, which is too long ago to count on."""
    LEFT = "left"


class BusState(StrEnum):
    """What a bus is to the service."""

    IN_SERVICE = "in service"
    LAYING_OVER = "laying over"
    NOT_IN_SERVICE = "not in service"
    IN_DOUBT = "in doubt"


@plain_record
class MatchedPosition:
    """A bus's place along its line. When only the status changes, the time and place repeat."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str
    distance_m: float
    status: BusStatus = BusStatus.RUNNING
    label: str | None = None
    trip_id: str | None = None
    load: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    leaves_line_at_m: float | None = None
    """Where a short turn or a branch leaves the line; None if it runs to the end."""
    follows_gap: bool = False
    """Nothing is known of how it came here from its last position."""
    skipped_stops: frozenset[int] = frozenset()
    """The line's stops where it boards nobody, with those before it joins the line."""
    pattern_id: str | None = None
    """None where the feed does not name its pattern or a known trip."""
    block_id: str | None = None
    destination: str | None = None
    trip_start_s: float | None = None
    """As a fix's."""
    has_moved: bool = True
    """False for a bus that was first heard part-way along, until it goes forward."""
    is_against_label: bool = False
    """The feed names a trip that goes the other way, and its movement was believed instead."""
    member: Member | None = None
    """On a corridor: the bus's own route."""
    operator: str | None = None
    """As a fix's."""


@plain_record
class StopEvent:
    """An arrival or departure. It is often learnt some time after `time_s`."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str
    stop_id: str
    """The feed's id."""
    stop_index: int | None
    """Its place among the line's stops; None for a stop on a branch."""
    kind: StopEventKind
    trip_id: str | None = None
    service_date: date | None = None
    load: float | None = None
    boardings: float | None = None
    alightings: float | None = None
    picks_up: bool = True
    """False where it only sets down, so that the call does not count in the stop's headways."""


@dataclass(frozen=True, slots=True)
class TripEnd:
    """A tracked trip is over: the bus finished, began another, or has been silent too long."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str
    is_lost: bool = False
    """The bus went unseen, and may be running still."""
    is_false_start: bool = False
    """It only moved about the terminal: its stop events are taken back."""


Observation = MatchedPosition | StopEvent | TripEnd


@dataclass(frozen=True)
class UnplacedBus:
    """A bus that is heard on a route, and is on none of its lines."""

    vehicle: str
    label: str
    route_id: str
    state: BusState
    reason: str
    """A phrase that follows the bus's name, such as "is away from the route"."""
    heard_s: float
    places: tuple[tuple[LineKey, float | None], ...] = ()
    """For one in doubt: each line that it may be serving, with how far along if that is known."""
    member_id: str | None = None
    """On a corridor, whose id is `route_id`: the bus's own route."""


def with_operator(name: str, operator: str | None) -> str:
    """A bus's id or number, told apart from another operator's."""
    return name if operator is None else f"{operator}/{name}"
