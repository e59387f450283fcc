"""The routes. Those under /api/v1 are public; those under /api/console are the console's own."""

import json
import time
from dataclasses import replace
from typing import Annotated, Any, cast

from fastapi import APIRouter, Depends, FastAPI, Header, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException as RoutingError

from unbunch.advising.advice import Decision
from unbunch.engine.commands import COMMAND_JSON, Command, ConfirmOrder
from unbunch.errors import ConflictError, InputError
from unbunch.journal.database import JournalError
from unbunch.journal.records import ENTRY_KINDS, CabState, LogEntry, ShiftEnd, to_json
from unbunch.journal.shift_export import shift_page
from unbunch.server.api_models import (
    CabMessage,
    CommandMessage,
    DecisionMessage,
    Health,
    IssuedToken,
    ReceiptMessage,
    Refusal,
    SnapshotMessage,
    UserMessage,
)
from unbunch.server.event_streams import EventStreamResponse, Streams
from unbunch.server.gate import (
    HEALTH_PATH,
    Admin,
    Caller,
    Dispatcher,
    Driver,
    Gate,
    Viewer,
    refusal,
)
from unbunch.server.pages import page_router
from unbunch.server.patches import SERVER_TIME_HEADER
from unbunch.server.shared_session import LateCommandError, SharedSession
from unbunch.server.supervisor_board import BoardMessage, board_of
from unbunch.version import __version__

_REFUSALS = {
    400: "The body is not JSON",
    401: "There is no valid token",
    403: "The token lacks the role, or the request came from another site's page",
    404: "There is no such thing, or it has expired",
    409: "Someone else has decided first",
    413: "The body is too large",
    422: "It can't be carried out",
    429: "Too many requests or streams",
    503: "The engine or the journal is not working; nothing has changed",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's description: these, and those that any request may meet."""
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}}
    return {
        status: {"description": _REFUSALS[status], "content": content}
        for status in sorted({*statuses, 401, 403, 429, 503})
    }


async def _shared(request: Request) -> SharedSession:
    return cast(SharedSession, request.app.state.shared)


async def _streams(request: Request) -> Streams:
    return cast(Streams, request.app.state.streams)


Shift = Annotated[SharedSession, Depends(_shared)]
Pusher = Annotated[Streams, Depends(_streams)]
_WITH_BODY = 400, 413, 422

router = APIRouter()


@router.get(HEALTH_PATH, responses={503: {"model": Health}, 429: {"model": Refusal}})
@router.get("/health", include_in_schema=False)
async def health(shared: Shift, response: Response) -> Health:
    """Whether the engine is running. It needs no token."""
    response.status_code = 503 if shared.is_stalled else 200
    status = "stalled" if shared.is_stalled else "ok"
    return Health.model_validate(
        {"status": status, "feed_down": shared.latest.snapshot.is_feed_down}
    )


@router.get("/api/v1/snapshot", responses=refusals())
async def snapshot(_: Viewer, streams: Pusher) -> SnapshotMessage:
    """The open advice and the recent decisions."""
    streams.require_well()
    return streams.public_snapshot()


@router.get("/api/v1/stream", response_class=EventStreamResponse, responses=refusals())
async def stream(caller: Viewer, streams: Pusher) -> Response:
    """A `snapshot` event now, and whenever the advice, the decisions or the alerts change."""
    return streams.respond(caller, streams.public_events(caller))


@router.post("/api/v1/commands", responses=refusals(404, 409, *_WITH_BODY))
async def command(caller: Dispatcher, message: CommandMessage, shared: Shift) -> DecisionMessage:
    """Decide on a hold. 200 means that it is on the disk; a repeat of its `id` changes nothing."""
    try:
        entry = await _execute(shared, caller, message.command(), time.time())
    except (ConflictError, JournalError, LateCommandError):
        raise
    except InputError as error:
        now = shared.latest.snapshot
        holds = [each.hold for each in now.recommendations] + [each.hold for each in now.standing]
        if any(hold.id == message.hold_id for hold in holds):
            raise
        raise HTTPException(404, str(error)) from error
    if not isinstance(entry, Decision):
        raise InputError("That id has been used for another kind of command.")
    return DecisionMessage.of(entry, shared.latest.snapshot)


@router.get("/api/v1/board", responses=refusals(404))
async def board(
    _: Viewer, shared: Shift, streams: Pusher, route: str | None = None
) -> BoardMessage:
    """One route's buses, gaps and standing orders; with no `route`, the first's."""
    streams.require_well()
    if (message := board_of(shared.latest.snapshot, route)) is None:
        raise HTTPException(404, "There is no such route in this shift.")
    return message


@router.get("/api/v1/cab", responses=refusals())
async def cab(caller: Driver, streams: Pusher) -> CabMessage:
    """The order for the token's vehicle, if it has one."""
    streams.require_well()
    return streams.cab(caller.user.name)


@router.get("/api/v1/cab/stream", response_class=EventStreamResponse, responses=refusals())
async def cab_stream(caller: Driver, streams: Pusher) -> Response:
    """A `cab` event now, whenever the order changes, and every five seconds."""
    return streams.respond(caller, streams.cab_events(caller))


@router.post("/api/v1/cab/receipts", responses=refusals(404, *_WITH_BODY))
async def receipt(
    caller: Driver, message: ReceiptMessage, shared: Shift, streams: Pusher
) -> CabMessage:
    """Say that the vehicle's present order is on the screen, or answer it."""
    order, state = streams.cab(caller.user.name).order, CabState(message.state)
    if order is None or order.number != message.number:
        raise HTTPException(404, "That is not this vehicle's present order.")
    if order.state is None or state not in (order.state, CabState.SEEN):
        await _execute(shared, caller, ConfirmOrder(order.number, state))
    return streams.cab(caller.user.name)


@router.get("/api/v1/users", responses=refusals())
def list_users(_: Admin, shared: Shift) -> list[UserMessage]:
    """Everyone who has a token."""
    return [UserMessage(name=user.name, role=user.role) for user in shared.users.all()]


@router.post("/api/v1/users", responses=refusals(409, *_WITH_BODY))
def add_user(_: Admin, message: UserMessage, shared: Shift) -> IssuedToken:
    """Add a user, or a vehicle's page, and get its token."""
    (token,) = shared.users.add([message.name], message.role)
    return IssuedToken(name=message.name.strip(), role=message.role, token=token)


@router.delete("/api/v1/users", status_code=204, responses=refusals(404, 422))
def remove_user(_: Admin, name: str, shared: Shift) -> None:
    """Revoke a user's token. Its streams end."""
    try:
        shared.users.remove(name)
    except InputError as error:
        raise HTTPException(404, str(error)) from error


@router.get("/api/console/stream", include_in_schema=False)
async def console_stream(
    caller: Viewer, streams: Pusher, last_event_id: Annotated[str, Header()] = ""
) -> Response:
    return streams.respond(caller, streams.console_events(caller, last_event_id))


@router.post("/api/console/commands", include_in_schema=False)
async def console_command(
    caller: Dispatcher,
    request: Request,
    shared: Shift,
    sent_s: Annotated[float, Header(alias=SERVER_TIME_HEADER)],
) -> Response:
    order = COMMAND_JSON.parse((await request.body()).decode())
    if isinstance(order, ConfirmOrder):
        raise HTTPException(403, "Only a driver's page may confirm an order.")
    entry = await _execute(shared, caller, order, sent_s)
    entry = replace(entry, journal=None) if isinstance(entry, ShiftEnd) else entry
    answer = {"kind": ENTRY_KINDS[type(entry)], "entry": to_json(entry)}
    return Response(
        json.dumps(answer | {"number": shared.latest.number}), media_type="application/json"
    )


@router.get("/api/console/report", include_in_schema=False)
def console_report(_: Viewer, shared: Shift) -> dict[str, str]:
    if shared.ended_journal is None:
        raise HTTPException(404, "No shift has been ended since the server started.")
    return {"html": shift_page(shared.ended_journal)}


async def _execute(
    shared: SharedSession, caller: Caller, order: Command, sent_s: float | None = None
) -> LogEntry:
    """Two users may choose the same id, so each has ids of their own."""
    if not order.id:
        raise InputError("A command needs an id.")
    name = caller.user.name
    return await run_in_threadpool(
        shared.execute, replace(order, author=name, id=f"{name}\t{order.id}"), sent_s
    )


async def _explain(_: Request, error: Exception) -> Response:
    match error:
        case RoutingError():
            return refusal(HTTPException(error.status_code, error.detail, error.headers))
        case RequestValidationError():
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"][1:])) or "the body"
            return refusal(HTTPException(422, f"{place}: {first['msg'].lower()}"))
        case ConflictError():
            return JSONResponse({"error": str(error), "author": error.author}, 409)
        case JournalError() | LateCommandError():
            return refusal(HTTPException(503, str(error)))
    return refusal(HTTPException(422, str(error)))


def make_app(shared: SharedSession, streams: Streams) -> FastAPI:
    app = FastAPI(
        title="Unbunch",
        version=__version__,
        description="One live shift. Times are POSIX seconds.",
        docs_url=None,  # Its page would load scripts from elsewhere.
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
    )
    app.state.shared, app.state.streams = shared, streams
    app.include_router(router)
    app.include_router(page_router)
    app.add_middleware(Gate, users=shared.users)
    for kind in (RoutingError, RequestValidationError, InputError):
        app.add_exception_handler(kind, _explain)
    return app
