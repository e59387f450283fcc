"""Advised, issued and served holds: three separate records. POSIX seconds."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from unbunch.route.network import LineKey
from unbunch.tracking.source import Drivers

NOTICE_S = 240
"""How long before a bus reaches a control point its hold is first worked out."""
LONGEST_HOLD_S = 3600
_SHORTEST_WAIT_S = 5


class HoldKind(StrEnum):
    """How a bus is asked to lose time, or to make it up."""

    AT_STOP = "at stop"
    DEPARTURE = "departure"
    """A time to leave a terminal. The hold counts from the earliest that it may leave."""
    EASE_OFF = "ease off"
    """The bus leaves as usual, and loses the time on the way to `until_stop_id`."""
    DROP_OFF = "drop-off only"
    """Nobody boards from the hold's stop until `until_stop_id`. It has no length."""


class AgencyNames(NamedTuple):
    """What the agency's own systems call the things in a hold."""

    route_id: str
    direction_id: str
    label: str
    stop_id: str
    until_stop_id: str | None = None


@dataclass(frozen=True)
class Hold:
    """An order for one bus at one stop. A wait is an order to leave at `depart_at_s`."""

    id: str
    """The same for one trip at one stop, through every change of advice or decision."""
    line: LineKey
    run_id: str
    """Names one bus's trip along the line. Journals store it under this name."""
    vehicle: str
    label: str
    """What people call the bus."""
    stop_id: str
    stop_name: str
    distance_m: float
    arrive_at_s: float
    hold_s: float
    """How long that is expected to keep the bus, from the end of ordinary boarding."""
    depart_at_s: float
    kind: HoldKind = HoldKind.AT_STOP
    until_stop_id: str | None = None
    until_stop_name: str | None = None
    longest_s: float = LONGEST_HOLD_S
    """A bus that is early leaves after waiting this long."""
    own_names: AgencyNames | None = None
    """On a corridor: the bus's own route, direction and stop ids, which differ from the line's."""

    @property
    def agency_names(self) -> AgencyNames:
        """The ids that the webhook, `advise` and exports give."""
        return self.own_names or AgencyNames(
            self.line.route_id, self.line.direction_id, self.label, self.stop_id, self.until_stop_id
        )

    @property
    def is_wait(self) -> bool:
        """Whether the bus is to stand still."""
        return self.kind in (HoldKind.AT_STOP, HoldKind.DEPARTURE)

    def lasting(self, hold_s: float) -> "Hold":
        """The same hold with another length."""
        later_s = hold_s - self.hold_s if self.is_wait else 0.0
        longest_s = max(self.longest_s, hold_s)
        return replace(
            self, hold_s=hold_s, depart_at_s=self.depart_at_s + later_s, longest_s=longest_s
        )

    def leaving_at(self, leave_s: float) -> "Hold":
        """The same wait, until another time."""
        hold_s = min(max(0.0, round(self.hold_s + leave_s - self.depart_at_s)), self.longest_s)
        return replace(self, hold_s=float(hold_s), depart_at_s=leave_s)

    def is_same_order(self, other: "Hold") -> bool:
        """Whether a driver would be told the same."""
        if (self.id, self.kind, self.until_stop_id) != (other.id, other.kind, other.until_stop_id):
            return False
        return (
            self.depart_at_s == other.depart_at_s if self.is_wait else self.hold_s == other.hold_s
        )


@dataclass(frozen=True)
class Recommendation:
    """A hold that the advisor proposes, and why."""

    hold: Hold
    first_advised_s: float
    """The queue's order, which therefore never changes."""
    updated_s: float
    """When the order last changed. Its length and its gaps follow the forecast in between."""
    gap_ahead_s: float
    gap_behind_s: float | None
    saving_passenger_min: float
    saving_is_estimate: bool
    """It rests on guessed demand."""
    remarks: tuple[str, ...] = ()
    """Whatever else shaped it, as phrases to follow the reason."""
    automatic_at_s: float | None = None
    """When automatic mode will issue it, unless it is dismissed first."""
    gaps_after_s: tuple[float, float | None] | None = None
    """The gaps ahead and behind if it is obeyed."""
    worth_s: float = 0.0
    """What it is expected to take off the mean wait at its stop, over one headway."""

    @property
    def is_too_late(self) -> bool:
        """Whether its bus is now forecast to be too late to wait. It may yet make up the time."""
        return self.hold.kind is HoldKind.AT_STOP and self.hold.hold_s < _SHORTEST_WAIT_S


@dataclass(frozen=True)
class Revision:
    """An issued order that has become wrong, and what to tell the driver instead."""

    hold: Hold
    """As it was issued."""
    leave_s: float | None
    """None to release the bus."""
    since_s: float


class OutcomeKind(StrEnum):
    """How advice can come to nothing without being dismissed."""

    LAPSED = "lapsed"
    """Its bus went by before anyone decided."""
    WITHDRAWN = "withdrawn"
    NOT_OBEYED = "not obeyed"
    """It was issued, and the bus left well before its time."""


@dataclass(frozen=True)
class AdviceOutcome:
    """Advice that came to nothing."""

    time_s: float
    kind: OutcomeKind
    hold: Hold
    """As it was last shown, or as it was issued."""
    why: str


class Action(StrEnum):
    """What a dispatcher can do about a hold."""

    ACCEPT = "accept"
    OVERRIDE = "override"
    """Another length than advised, or a hold that was not advised at all."""
    DISMISS = "dismiss"
    UNDO = "undo"


@dataclass(frozen=True, kw_only=True)
class Authored:
    """Who caused an entry of the log, and by which command. Both are empty in older journals."""

    author: str = ""
    command_id: str = field(default="", compare=False)


@dataclass(frozen=True)
class Decision(Authored):
    """One entry of the log, which only grows: an undo is a further entry."""

    number: int
    time_s: float
    action: Action
    hold: Hold
    """With the length decided on: 0 for a dismissal or an undo."""
    advised_s: float | None
    reason: str = ""
    is_automatic: bool = False
    reason_code: str = ""
    """One of `journal.reason_codes`, where a reason was given."""

    @property
    def issues_hold(self) -> bool:
        """Whether it tells a driver something."""
        return self.action in (Action.ACCEPT, Action.OVERRIDE)


@dataclass(frozen=True)
class ServedHold:
    """How long a bus that was told to wait did wait, as far as its positions show."""

    hold: Hold
    departed_s: float
    served_s: float


def tell(drivers: Drivers, decision: Decision) -> None:
    """Put a decision into effect, in place of any earlier one on the same hold."""
    hold = decision.hold
    if hold.kind is HoldKind.DROP_OFF:
        until_stop_id = hold.until_stop_id if decision.issues_hold else None
        drivers.apply_drop_off(hold.run_id, hold.stop_id, until_stop_id)
        return
    if hold.kind is HoldKind.DEPARTURE:
        drivers.apply_departure(hold.run_id, hold.depart_at_s if decision.issues_hold else None)
        return
    is_easing = hold.kind is HoldKind.EASE_OFF
    drivers.apply_easing(hold.run_id, hold.stop_id, hold.hold_s if is_easing else 0.0)
    if decision.issues_hold and not is_easing:
        drivers.apply_hold(hold.run_id, hold.stop_id, hold.longest_s, hold.depart_at_s)
    else:
        drivers.apply_hold(hold.run_id, hold.stop_id, 0.0)
