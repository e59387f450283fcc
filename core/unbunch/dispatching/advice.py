"""Advised, issued and served holds: three separate records. POSIX seconds."""

from dataclasses import dataclass
from enum import StrEnum

from unbunch.route.network import LineKey


@dataclass(frozen=True)
class Hold:
    """A wait for one bus at one stop, counted from the end of ordinary boarding."""

    id: str
    """The same for one run at one stop, through every change of advice or decision."""
    line: LineKey
    run_id: str
    vehicle: str
    label: str
    """What people call the bus."""
    stop_id: str
    stop_name: str
    distance_m: float
    arrive_at_s: float
    hold_s: float
    depart_at_s: float


@dataclass(frozen=True)
class Recommendation:
    """A hold that the advisor proposes, and why."""

    hold: Hold
    first_advised_s: float
    """The queue's order, which therefore never changes."""
    updated_s: float
    gap_ahead_s: float
    gap_behind_s: float | None
    saving_passenger_min: float
    saving_is_estimate: bool
    """It rests on guessed demand."""
    remarks: tuple[str, ...] = ()
    """Whatever else shaped it, as phrases to follow the reason."""


class Action(StrEnum):
    """What a dispatcher can do about a hold."""

    ACCEPT = "accept"
    OVERRIDE = "override"
    """Another length than advised, or a hold that was not advised at all."""
    DISMISS = "dismiss"
    UNDO = "undo"


@dataclass(frozen=True)
class Decision:
    """One entry of the log, which only grows: an undo is a further entry."""

    number: int
    time_s: float
    action: Action
    hold: Hold
    """With the length decided on: 0 for a dismissal or an undo."""
    advised_s: float | None
    reason: str = ""
    is_automatic: bool = False


@dataclass(frozen=True)
class ServedHold:
    """How long a bus that was told to wait did wait, as far as its positions show."""

    hold: Hold
    departed_s: float
    served_s: float
