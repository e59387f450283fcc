"""What a journal holds besides holds, and how records become rows.

A record is stored as JSON, so that a field added later, with a default, needs no new schema.
"""

import json
from dataclasses import MISSING, dataclass, fields
from datetime import date
from enum import StrEnum
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from unbunch.advising.advice import AdviceOutcome, Authored, Decision
from unbunch.advising.line_setup import LineSetup
from unbunch.documents import adapter
from unbunch.route.network import LineKey
from unbunch.route.reports import Cancellation, Coverage, Fix

T = TypeVar("T")

LONGEST_NOTE = 500


@dataclass(frozen=True)
class ShiftHeading:
    """A shift's name, zone, start and direction, as its journal first recorded them."""

    name: str
    timezone: str
    start_s: float
    direction_id: str | None = None
    retention_days: float = 30.0
    records_withdrawals: bool = False
    lead_in_from_s: float | None = None
    """After a hand-over: since when it also has the positions and decisions of the shift before."""
    last_earlier_decision: int = 0
    """Decisions up to this number belong to the shift before."""
    orders_taken_over: tuple[str, ...] = ()
    """The ids of the waits that were in force at the hand-over."""
    handed_over_by: str = ""
    taken_over_by: str = ""

    @property
    def first_s(self) -> float:
        """Where resuming and replaying begin."""
        return self.start_s if self.lead_in_from_s is None else self.lead_in_from_s


@dataclass(frozen=True)
class AutomaticSwitch(Authored):
    """Automatic mode went on, or off (`limit_s` is None)."""

    time_s: float
    limit_s: float | None
    cause: str


@dataclass(frozen=True)
class ControlSwitch(Authored):
    """A bus was excluded from the headways and the advice, or put back (`in_control`)."""

    time_s: float
    vehicle: str
    in_control: bool


@dataclass(frozen=True)
class SetupChange(Authored):
    """How a line was controlled from this time on."""

    time_s: float
    line: LineKey
    setup: LineSetup


@dataclass(frozen=True)
class TripSwitch(Authored):
    """A dispatcher cancelled a timetabled trip, or put it back."""

    time_s: float
    line: LineKey
    trip: str
    is_cancelled: bool
    start_s: float | None = None
    """The trip's timetabled start, by which people know it."""


@dataclass(frozen=True)
class TripAssignment(Authored):
    """A dispatcher said which trip a bus was on, or (`trip` is None) took that back."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str
    trip: str | None
    start_s: float | None = None
    """The trip's timetabled start, by which people know it."""
    label: str | None = None


@dataclass(frozen=True)
class ShiftEnd(Authored):
    """The shift was ended, and will not be resumed. On a live feed the next one began."""

    time_s: float
    journal: str | None = None
    """The path of the journal that was closed."""
    successor: str = ""
    """Who took over from its author."""


@dataclass(frozen=True)
class RouteClaim(Authored):
    """From now on its author has these routes; or, with a `successor`, has handed them over."""

    time_s: float
    route_ids: tuple[str, ...]
    successor: str = ""
    note: str = ""
    is_carried_over: bool = False
    """A hand-over of the shift before, which its successor may have yet to read."""


@dataclass(frozen=True)
class DeskNote(Authored):
    """A note on a bus or a route, in place of any earlier one. With no text, it removes that."""

    time_s: float
    text: str
    route_id: str | None = None
    vehicle: str | None = None


class CabState(StrEnum):
    """How far an order has got on its way to the driver's page."""

    UNSENT = "unsent"
    """The bus has a page, which is not connected."""
    SENT = "sent"
    SEEN = "seen"
    ACKNOWLEDGED = "acknowledged"
    REFUSED = "refused"


@dataclass(frozen=True)
class CabReceipt(Authored):
    """A driver's page has shown the order of a decision, or the driver has answered it."""

    time_s: float
    number: int
    state: CabState


TripEntry = TripSwitch | TripAssignment
DeskEntry = RouteClaim | DeskNote | CabReceipt
LogEntry = (
    Decision | ControlSwitch | TripEntry | DeskEntry | SetupChange | AutomaticSwitch | ShiftEnd
)
"""What a command comes to once it has been checked. The engine applies nothing else."""


@dataclass(frozen=True)
class Outage:
    """A spell with no positions: the feed was down, or the console was closed."""

    time_s: float
    until_s: float
    cause: str = "no positions came"


Switch = AutomaticSwitch | ControlSwitch | TripEntry
Event = Switch | DeskEntry | SetupChange | Outage | AdviceOutcome | Cancellation | Coverage
EVENT_KINDS: dict[type, str] = {
    AutomaticSwitch: "automatic mode",
    ControlSwitch: "control",
    SetupChange: "setup",
    TripSwitch: "trip",
    TripAssignment: "assignment",
    Outage: "outage",
    AdviceOutcome: "outcome",
    Cancellation: "agency cancellation",
    Coverage: "coverage",
    RouteClaim: "routes",
    DeskNote: "note",
    CabReceipt: "receipt",
}
ENTRY_KINDS = EVENT_KINDS | {Decision: "decision", ShiftEnd: "end"}


@dataclass(frozen=True)
class Delivery:
    """The webhook's message for one decision, and how it has fared."""

    number: int
    """The number of the decision that it tells of."""
    body: dict[str, Any]
    status: str = "sending"
    is_settled: bool = False


class LoggedDeparture(NamedTuple):
    """A bus left a time point."""

    route_id: str
    direction_id: str
    stop_id: str
    stop_name: str
    run_id: str
    vehicle: str
    time_s: float


def to_json(record: object) -> str:
    """A record as the JSON that the journal stores."""
    plain = adapter(type(record)).dump_python(record)
    return json.dumps(plain, separators=(",", ":"), default=date.isoformat)


def from_json(record_type: type[T], text: str) -> T:
    record: T = adapter(record_type).validate_python(json.loads(text))
    return record


POSITION_COLUMNS = (
    "received_s",
    "time_s",
    "vehicle",
    "route_id",
    "trip_id",
    "pattern_id",
    "direction_id",
    "latitude",
    "longitude",
    "distance_m",
)
_columns_of = attrgetter(*POSITION_COLUMNS)
_DETAILS = {
    field.name: field.default
    for field in fields(Fix)
    if field.name not in POSITION_COLUMNS and field.default is not MISSING
}


def position_row(fix: Fix) -> tuple[object, ...]:
    """The values of `POSITION_COLUMNS`, then whatever else the fix says, as JSON."""
    details = {
        name: value.isoformat() if isinstance(value, date) else value
        for name, default in _DETAILS.items()
        if (value := getattr(fix, name)) != default
    }
    return (*_columns_of(fix), json.dumps(details) if details else None)


def fix_from_row(row: tuple[Any, ...]) -> Fix:
    details = json.loads(row[-1]) if row[-1] else {}
    if "service_date" in details:
        details["service_date"] = date.fromisoformat(details["service_date"])
    known = {name: value for name, value in details.items() if name in _DETAILS}
    return Fix(**dict(zip(POSITION_COLUMNS, row, strict=False)), **known)
