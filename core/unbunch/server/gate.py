"""What every request passes first: its origin, token, rate and size. It also sets the headers."""

import asyncio
import json
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any, NoReturn
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from unbunch.errors import InputError
from unbunch.server import request_limits
from unbunch.server.accounts import DECIDERS, VIEWERS, Role, User, Users

HEALTH_PATH = "/api/v1/health"

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_BEARER = HTTPBearer(auto_error=False, description="A token from `unbunch users add`")


@dataclass(frozen=True, repr=False)
class Caller:
    user: User
    token: str
    users: Users

    def is_still_valid(self) -> bool:
        return self.users.knew(self.token)


def _having(roles: Collection[Role]) -> Any:
    async def caller(request: Request, _: Annotated[object, Depends(_BEARER)]) -> Caller:
        found: Caller = request.scope["caller"]
        if found.user.role not in roles:
            raise HTTPException(403, f"This needs the role {' or '.join(sorted(roles))}.")
        return found

    return Depends(caller)


Viewer = Annotated[Caller, _having(VIEWERS)]
Dispatcher = Annotated[Caller, _having(DECIDERS)]
Admin = Annotated[Caller, _having({Role.ADMIN})]
Driver = Annotated[Caller, _having({Role.DRIVER})]


def refusal(error: HTTPException) -> JSONResponse:
    return JSONResponse({"error": error.detail}, error.status_code, error.headers)


class Gate:
    """ASGI middleware. Everything under /api needs a token, but for the health check."""

    def __init__(self, app: ASGIApp, users: Users) -> None:
        self._app, self._users = app, users
        self._rates = request_limits.RateLimiter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            body = await self._admit(scope, receive)
        except HTTPException as error:
            error.headers = {**(error.headers or {}), "Connection": "close"}
            await refusal(error)(scope, receive, send_with_headers)
            return
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    async def _admit(self, scope: Scope, receive: Receive) -> bytes:
        headers = Headers(scope=scope)
        caller = self._caller(headers)
        self._require_rate(caller, scope)
        if not scope["path"].startswith("/api/") or scope["path"] == HEALTH_PATH:
            return b""
        if _is_from_another_site(headers):
            raise HTTPException(403, "Another site's page may not use this server.")
        if caller is None:
            raise HTTPException(401, "This needs a valid token.", {"WWW-Authenticate": "Bearer"})
        scope["caller"] = caller
        if scope["method"] != "POST":
            return b""
        # `curl -d` calls its JSON a form. No page of another site can send a token anyway.
        MutableHeaders(scope=scope)["Content-Type"] = "application/json"
        return _sound_json(await _body(headers, receive))

    def _caller(self, headers: Headers) -> Caller | None:
        scheme, _, token = headers.get("Authorization", "").partition(" ")
        try:
            user = self._users.find(token.strip()) if scheme.lower() == "bearer" else None
        except InputError:
            raise HTTPException(503, "The server's list of users can't be read.") from None
        return Caller(user, token.strip(), self._users) if user else None

    def _require_rate(self, caller: Caller | None, scope: Scope) -> None:
        if caller is None:
            is_allowed = self._rates.allows(
                (scope.get("client") or ("",))[0], request_limits.ADDRESS_RATE
            )
        else:
            rate = (
                request_limits.DRIVER_RATE
                if caller.user.role is Role.DRIVER
                else request_limits.USER_RATE
            )
            is_allowed = self._rates.allows(caller.user, rate)
        if not is_allowed:
            raise HTTPException(429, "Too many requests; slow down.", {"Retry-After": "1"})


def _is_from_another_site(headers: Headers) -> bool:
    """Browsers say where a request comes from, and a page can't change that."""
    if site := headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    own = headers.get("Host"), headers.get("X-Forwarded-Host")
    try:
        return "Origin" in headers and (urlsplit(headers["Origin"]).netloc or "null") not in own
    except ValueError:
        return True


async def _body(headers: Headers, receive: Receive) -> bytes:
    too_large = HTTPException(
        413, f"The body is over the limit of {request_limits.BODY_BYTES:,} bytes."
    )
    if int(headers.get("Content-Length", 0)) > request_limits.BODY_BYTES:
        raise too_large
    body, message = bytearray(), dict[str, Any](more_body=True)
    try:
        async with asyncio.timeout(request_limits.REQUEST_WAIT_S):
            while message.get("more_body"):
                message = dict(await receive())
                body += message.get("body", b"")
                if len(body) > request_limits.BODY_BYTES:
                    raise too_large
    except TimeoutError:
        raise HTTPException(408, "The body took too long to come.") from None
    return bytes(body)


def _sound_json(body: bytes) -> bytes:
    """Half of a surrogate pair is valid JSON, and could then be sent to no desk."""

    def refuse(word: str) -> NoReturn:
        raise ValueError(f"{word} is not a number")

    try:
        return json.dumps(json.loads(body, parse_constant=refuse), ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        cause = "it has a broken character" if isinstance(error, UnicodeError) else error
        raise HTTPException(400, f"The body is not JSON: {cause}.") from None
