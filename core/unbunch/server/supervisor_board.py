"""What the supervisor's page shows of one route: its ladders, gaps and standing orders."""

from pydantic import BaseModel, Field

from unbunch.advising.advice import Decision, HoldKind
from unbunch.advising.advice_text import instruction, title_case
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.journal.records import CabState
from unbunch.metrics import DEFAULT_BUNCHED_SHARE, Spacing
from unbunch.server.api_models import utc_offset_s
from unbunch.server.stretch_orders import orders_under_way
from unbunch.tracking.observations import BusState, BusStatus
from unbunch.tracking.service.line_service import TripStatus


class BoardRoute(BaseModel):
    id: str
    name: str


class BoardStop(BaseModel):
    name: str
    metres: int = Field(description="Along the line")


class BoardBus(BaseModel):
    label: str
    metres: int
    status: str = Field(description="`running`, or a word or two for why it has no gap")
    first: bool = Field(description="No bus is ahead of it")
    gap_seconds: float | None = Field(description="Behind the bus ahead; null if it is not known")
    spacing: Spacing
    trips_ahead: list[TripStatus] = Field(description="Those in its gap that have no bus")


class BoardLine(BaseModel):
    name: str
    target_seconds: float | None
    stops: list[BoardStop] = Field(description="The time points and the control points")
    buses: list[BoardBus] = Field(description="The furthest along first")


class BoardOrder(BaseModel):
    number: int
    label: str
    kind: HoldKind
    text: str
    author: str
    driver: CabState | None = Field(description="Null if the bus has no driver's page")


class BoardMessage(BaseModel):
    time: float
    utc_offset: float = Field(description="Seconds to add for the agency's clock")
    feed_down: bool
    routes: list[BoardRoute] = Field(description="All that the server has")
    route: str = Field(description="The id of the one that is shown")
    lines: list[BoardLine] = Field(description="One for each direction")
    orders: list[BoardOrder] = Field(description="Those under way, then those that stand")


def board_of(now: Snapshot, route_id: str | None) -> BoardMessage | None:
    """With no id, of the first route. None if there is no such route."""
    names = {each.line.key.route_id: each.route_name for each in now.lines}
    if route_id is None:
        route_id = next(iter(names), "")
    elif route_id not in names:
        return None
    return BoardMessage(
        time=now.time_s,
        utc_offset=utc_offset_s(now),
        feed_down=now.is_feed_down,
        routes=[BoardRoute(id=id, name=name) for id, name in names.items()],
        route=route_id,
        lines=[_line(each) for each in now.lines if each.line.key.route_id == route_id],
        orders=[
            _order(each, now)
            for each in (*reversed(orders_under_way(now)), *now.standing)
            if each.issues_hold and each.hold.line.route_id == route_id
        ],
    )


def _line(line: LineSnapshot) -> BoardLine:
    trips = {trip.id: trip.status for trip in line.trips}
    first = next((bus for bus in line.buses if _status(bus) == BusStatus.RUNNING), None)
    return BoardLine(
        name=title_case(line.line.name),
        target_seconds=line.target_headway_s,
        stops=[
            BoardStop(name=title_case(stop.name), metres=round(stop.distance_m))
            for stop in line.line.stops
            if stop.is_time_point or stop.id in line.plan.control_points
        ],
        buses=[
            BoardBus(
                label=bus.label,
                metres=round(bus.distance_m),
                status=_status(bus),
                first=bus is first and bus.leader_label is None and not bus.gap_is_unknown,
                gap_seconds=bus.headway_s,
                spacing=bus.spacing(DEFAULT_BUNCHED_SHARE),
                trips_ahead=[trips[id] for id in bus.trips_ahead if id in trips],
            )
            for bus in line.buses
        ],
    )


def _status(bus: BusSnapshot) -> str:
    if bus.is_excluded:
        return "excluded"
    is_in_doubt = bus.state is BusState.IN_DOUBT and bus.status is BusStatus.RUNNING
    return bus.state if is_in_doubt or bus.state is BusState.NOT_IN_SERVICE else bus.status


def _order(decision: Decision, now: Snapshot) -> BoardOrder:
    return BoardOrder(
        number=decision.number,
        label=decision.hold.label,
        kind=decision.hold.kind,
        text=instruction(decision.hold, now.timezone),
        author=decision.author,
        driver=now.room.cabs.get(decision.number) if now.room else None,
    )
