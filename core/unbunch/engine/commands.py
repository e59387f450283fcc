"""Everything that can be asked of the engine, as plain data. `validation` checks each of them."""

import uuid
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field

from unbunch.documents import JsonFormat
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.records import CabState
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class _Command:
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    """A command that is sent again under the same id changes nothing."""
    author: str = ""


@dataclass(frozen=True, kw_only=True)
class _Change(_Command):
    replaces: int | None = None
    """The number of the decision that its author means to change. Another's needs naming."""


@dataclass(frozen=True)
class Accept(_Command):
    """Issue a hold as advised. The other fields say what the dispatcher was looking at."""

    hold_id: str
    hold_s: float | None = None
    depart_at_s: float | None = None
    """For a wait, this is the order, and `hold_s` is then passed over."""
    action: Literal["accept"] = "accept"


@dataclass(frozen=True)
class Override(_Change):
    """Issue another order than was advised, or decided on before: a length, or a time to leave."""

    hold_id: str
    hold_s: float | None = None
    reason: str = ""
    depart_at_s: float | None = None
    action: Literal["override"] = "override"


@dataclass(frozen=True)
class Dismiss(_Command):
    """Turn advice down. It does not come back unless this is undone."""

    hold_id: str
    reason: str = ""
    action: Literal["dismiss"] = "dismiss"


@dataclass(frozen=True)
class Undo(_Change):
    """Take back the decision on a hold whose bus has not left."""

    hold_id: str
    action: Literal["undo"] = "undo"


@dataclass(frozen=True)
class HoldBus(_Change):
    """Issue a hold that need not have been advised, at a time point or a control point."""

    line: LineKey
    run_id: str
    stop_id: str
    hold_s: float
    reason: str = ""
    action: Literal["hold"] = "hold"


@dataclass(frozen=True)
class LogHold(_Change):
    """Record a hold that was given by radio, to a bus that need not be heard or on the line."""

    line: LineKey
    bus: str
    """Its number."""
    stop_id: str
    hold_s: float
    reason: str = ""
    action: Literal["log hold"] = "log hold"


@dataclass(frozen=True)
class EaseOff(_Change):
    """Have a bus lose time on the way from one time point to the next."""

    line: LineKey
    run_id: str
    stop_id: str
    hold_s: float
    reason: str = ""
    action: Literal["ease off"] = "ease off"


@dataclass(frozen=True)
class DropOffOnly(_Change):
    """Have a bus board nobody from one time point until it reaches another."""

    line: LineKey
    run_id: str
    stop_id: str
    until_stop_id: str
    reason: str = ""
    action: Literal["drop-off only"] = "drop-off only"


@dataclass(frozen=True)
class ChangePlan(_Command):
    """Set some fields of a line's `ControlPlan`, and leave the others as they are."""

    line: LineKey
    changes: dict[str, Any]
    action: Literal["change plan"] = "change plan"


@dataclass(frozen=True)
class ProposePlan(_Command):
    """Have a line's control points, n and cap proposed again, for its calls an hour."""

    line: LineKey
    action: Literal["propose plan"] = "propose plan"


@dataclass(frozen=True)
class ToggleControlPoint(_Command):
    """Make a stop a control point, or an ordinary stop again."""

    line: LineKey
    stop_id: str
    action: Literal["toggle control point"] = "toggle control point"


@dataclass(frozen=True)
class SetDemand(_Command):
    """Set passengers a minute at some of the model's stops, by id. None forgets every edit."""

    line: LineKey
    rates: dict[str, float] | None
    action: Literal["set demand"] = "set demand"


@dataclass(frozen=True)
class SetScenario(_Command):
    """Rest a line's model on a calibration, and take up the plan that was made for it, if any."""

    line: LineKey
    scenario: Scenario
    plan: ControlPlan | None = None
    action: Literal["set scenario"] = "set scenario"


@dataclass(frozen=True)
class SetRelief(_Command):
    """Say when a bus's driver is relieved at the last stop, as HH:MM; None for not at all."""

    line: LineKey
    run_id: str
    time_of_day: str | None
    action: Literal["set relief"] = "set relief"


@dataclass(frozen=True)
class SetTargetHeadways(_Command):
    """Set a line's target in minutes, by the HH:MM from which each holds. 0 is no target."""

    line: LineKey
    periods: dict[str, float]
    action: Literal["set target headways"] = "set target headways"


@dataclass(frozen=True)
class CancelTrip(_Command):
    """Say that a trip will not run, which makes its gap a real one; or that it will after all."""

    line: LineKey
    trip: str
    """The `id` of one of the line's trips in a snapshot."""
    is_cancelled: bool = True
    action: Literal["cancel trip"] = "cancel trip"


@dataclass(frozen=True)
class AssignTrip(_Command):
    """Say which trip a bus is on. None leaves that to the evidence again."""

    line: LineKey
    run_id: str
    trip: str | None
    action: Literal["assign trip"] = "assign trip"


@dataclass(frozen=True)
class Exclude(_Command):
    """Leave a bus out of the headway bars and the advice, or put it back."""

    vehicle: str
    is_excluded: bool = True
    action: Literal["exclude"] = "exclude"


@dataclass(frozen=True)
class SetAutomatic(_Command):
    """Issue holds up to this long unless they are dismissed; None switches that off."""

    limit_s: float | None
    action: Literal["set automatic"] = "set automatic"


@dataclass(frozen=True)
class EndShift(_Command):
    """Finish the shift. On a live feed the next begins at once, and only the journal changes."""

    successor: str = ""
    """Who takes over, and gets the author's routes."""
    action: Literal["end shift"] = "end shift"


@dataclass(frozen=True)
class TakeRoutes(_Command):
    """Say which routes the author has from now on. Others may have them too."""

    route_ids: tuple[str, ...]
    action: Literal["take routes"] = "take routes"


@dataclass(frozen=True)
class HandOverRoutes(_Command):
    """Give all of the author's routes to another dispatcher. The shift goes on."""

    successor: str
    note: str = ""
    action: Literal["hand over"] = "hand over"


@dataclass(frozen=True)
class WriteNote(_Command):
    """Put a note on a route or on a bus, for every desk to see. No text removes it."""

    text: str
    route_id: str | None = None
    vehicle: str | None = None
    action: Literal["note"] = "note"


@dataclass(frozen=True)
class ConfirmOrder(_Command):
    """From a driver's page: the order of a decision has been seen, or answered."""

    number: int
    state: CabState
    action: Literal["confirm order"] = "confirm order"


AdviceCommand = Accept | Override | Dismiss | Undo
OrderCommand = HoldBus | LogHold | EaseOff | DropOffOnly
SetupCommand = (
    ChangePlan
    | ProposePlan
    | ToggleControlPoint
    | SetDemand
    | SetScenario
    | SetRelief
    | SetTargetHeadways
)
TripCommand = CancelTrip | AssignTrip
DeskCommand = TakeRoutes | HandOverRoutes | WriteNote | ConfirmOrder
Command = (
    AdviceCommand
    | OrderCommand
    | SetupCommand
    | TripCommand
    | DeskCommand
    | Exclude
    | SetAutomatic
    | EndShift
)
COMMAND_JSON: JsonFormat[Command] = JsonFormat(
    "command", Annotated[Command, Field(discriminator="action")], other_keys="refused"
)
