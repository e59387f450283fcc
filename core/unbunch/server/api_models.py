"""The JSON of the public routes. A key may be added, and never changed or taken away."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from unbunch.advising import advice_text
from unbunch.advising.advice import LONGEST_HOLD_S, Decision, HoldKind
from unbunch.advising.advice_keys import advice_keys
from unbunch.engine import commands
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.reason_codes import ReasonCode, worded_reason
from unbunch.journal.records import CabState
from unbunch.server.accounts import LONGEST_NAME, Role

RECENT_DECISIONS = 500

_Text = Annotated[str, Field(max_length=1000)]


class Refusal(BaseModel):
    error: str = Field(description="The cause, as a sentence")
    author: str | None = Field(None, description="With 409: who decided first")


class Health(BaseModel):
    status: Literal["ok", "stalled"]
    feed_down: bool


class AdviceMessage(BaseModel):
    """Open advice, with the keys of `unbunch advise`. Times are POSIX seconds."""

    time: float
    id: str = Field(description="The `hold_id` of a command")
    vehicle: str
    stop: str
    hold_seconds: float
    depart_at: float
    kind: str
    route: str
    direction: str
    text: str
    reason: str


class DecisionMessage(BaseModel):
    number: int
    time: float
    hold_id: str
    action: Literal["accept", "override", "dismiss", "undo"]
    author: str
    route: str
    vehicle: str
    stop: str
    hold_seconds: float
    depart_at: float
    reason: str
    reason_code: str = Field(description="Empty where no reason was given")
    automatic: bool
    webhook: str | None = Field(description="How its message to the webhook is faring")
    driver: CabState | None = Field(description="How far it has got to the driver's page")

    @classmethod
    def of(cls, decision: Decision, now: Snapshot) -> "DecisionMessage":
        hold, names = decision.hold, decision.hold.agency_names
        return cls(
            number=decision.number,
            time=decision.time_s,
            hold_id=hold.id,
            action=decision.action.value,
            author=decision.author,
            route=names.route_id,
            vehicle=hold.vehicle,
            stop=names.stop_id,
            hold_seconds=hold.hold_s,
            depart_at=hold.depart_at_s,
            reason=decision.reason,
            reason_code=decision.reason_code,
            automatic=decision.is_automatic,
            webhook=now.deliveries.get(decision.number),
            driver=now.room.cabs.get(decision.number) if now.room else None,
        )


class SnapshotMessage(BaseModel):
    time: float = Field(description="The feed's time")
    name: str
    advice: list[AdviceMessage]
    decisions: list[DecisionMessage] = Field(
        description=f"The last {RECENT_DECISIONS}, oldest first"
    )
    alerts: list[str]
    feed_down: bool

    @classmethod
    def of(cls, now: Snapshot) -> "SnapshotMessage":
        return cls(
            time=now.time_s,
            name=now.source.name,
            advice=[
                AdviceMessage(**advice_keys(each, now.timezone)) for each in now.recommendations
            ],
            decisions=[DecisionMessage.of(each, now) for each in now.decisions[-RECENT_DECISIONS:]],
            alerts=list(now.alerts),
            feed_down=now.is_feed_down,
        )


class CommandMessage(BaseModel):
    """A decision on one hold. Its author is the token's user."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    id: _Text = Field(min_length=1, description="Any text that this user does not reuse")
    action: Literal["accept", "override", "dismiss", "undo"]
    hold_id: _Text
    hold_seconds: float | None = Field(None, description="For an override: how long to wait")
    depart_at: float | None = Field(
        None, description="For an override: when to leave. For an acceptance: the time as shown."
    )
    reason: _Text = ""
    reason_code: ReasonCode | None = Field(
        None, strict=False, description="Its words go in front of `reason`"
    )
    replaces: int | None = Field(
        None, description="To override another's decision: that decision's `number`"
    )

    def command(self) -> commands.AdviceCommand:
        key, length_s, leave_s = self.hold_id, self.hold_seconds, self.depart_at
        reason = worded_reason(self.reason_code, self.reason)
        match self.action:
            case "accept":
                return commands.Accept(key, length_s, leave_s, id=self.id)
            case "override":
                facts = key, length_s, reason, leave_s
                return commands.Override(*facts, id=self.id, replaces=self.replaces)
            case "dismiss":
                return commands.Dismiss(key, reason, id=self.id)
            case "undo":
                return commands.Undo(key, id=self.id, replaces=self.replaces)


class CabOrder(BaseModel):
    number: int = Field(description="Name it in a receipt")
    kind: HoldKind
    cancelled: bool = Field(description="The order no longer holds: carry on as normal")
    stop: str = Field(description="The stop's name")
    until_stop: str | None
    depart_at: float
    depart_clock: str = Field(description="The same on the agency's clock, as HH:MM:SS")
    hold_seconds: float
    longest_seconds: float | None = Field(description="An early bus leaves after waiting this long")
    text: str
    state: CabState | None = Field(description="The driver's last receipt")


class CabMessage(BaseModel):
    """All that a driver's page may know."""

    vehicle: str
    time: float = Field(description="The server's time, which is the feed's")
    pace: float = Field(description="Its seconds in a real second: 1 but on a demonstration feed")
    timezone: str
    utc_offset: float = Field(description="Seconds to add for the agency's clock")
    order: CabOrder | None


class ReceiptMessage(BaseModel):
    model_config = ConfigDict(strict=True)

    number: int
    state: Literal["seen", "acknowledged", "refused"]


class UserMessage(BaseModel):
    name: str = Field(
        min_length=1, max_length=LONGEST_NAME, description="A driver's is a vehicle's"
    )
    role: Role


class IssuedToken(UserMessage):
    token: str = Field(description="It is not shown again")


def utc_offset_s(now: Snapshot) -> float:
    offset = datetime.fromtimestamp(now.time_s, now.timezone).utcoffset()
    return offset.total_seconds() if offset else 0.0


def cab_order(decision: Decision, now: Snapshot) -> CabOrder:
    hold, receipt = decision.hold, now.desks.receipts.get(decision.number)
    is_capped = hold.kind is HoldKind.AT_STOP and hold.longest_s < LONGEST_HOLD_S
    return CabOrder(
        number=decision.number,
        kind=hold.kind,
        cancelled=not decision.issues_hold,
        stop=advice_text.title_case(hold.stop_name),
        until_stop=hold.until_stop_name and advice_text.title_case(hold.until_stop_name),
        depart_at=hold.depart_at_s,
        depart_clock=advice_text.clock(hold.depart_at_s, now.timezone),
        hold_seconds=hold.hold_s,
        longest_seconds=hold.longest_s if is_capped else None,
        text=advice_text.radio_text(decision, now.timezone),
        state=receipt.state if receipt else None,
    )
