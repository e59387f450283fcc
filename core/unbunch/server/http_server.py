"""Runs the routes on uvicorn, on a thread of its own."""

import asyncio
import logging
import socket
import sys
import threading
from contextlib import suppress

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from unbunch.errors import UnbunchError
from unbunch.server import request_limits
from unbunch.server.app import make_app
from unbunch.server.binding import Binding
from unbunch.server.event_streams import Streams
from unbunch.server.shared_session import SharedSession

_CLOSING_WAIT_S = 2
_log = logging.getLogger(__name__)


class _ImpatientProtocol(H11Protocol):
    """uvicorn waits for ever on a client that sends half a request, or stops reading."""

    _request_timer: asyncio.TimerHandle | None = None
    _writing_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_request()

    def on_response_complete(self) -> None:
        self._await_request()
        super().on_response_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._writing_timer = self.loop.call_later(
            request_limits.STALLED_CLIENT_S, self.transport.abort
        )

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._writing_timer:
            self._writing_timer.cancel()

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in filter(None, (self._request_timer, self._writing_timer)):
            timer.cancel()
        super().connection_lost(exc)

    def _await_request(self) -> None:
        if self._request_timer:
            self._request_timer.cancel()
        self._request_timer = self.loop.call_later(
            request_limits.REQUEST_WAIT_S, self._close_if_idle
        )

    def _close_if_idle(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.close()


class HttpServer:
    """Serves from the moment that it is made, until it is closed. It takes over the socket."""

    def __init__(self, shared: SharedSession, binding: Binding, listener: socket.socket) -> None:
        self.url = binding.url(listener.getsockname()[1])
        self._shared, self._listener, self._streams = shared, listener, Streams(shared)
        config = uvicorn.Config(
            make_app(shared, self._streams),
            http=_ImpatientProtocol,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=min(request_limits.CONNECTIONS, _files_allowed() - 100),
            timeout_graceful_shutdown=_CLOSING_WAIT_S,
            ssl_certfile=binding.certificate,
            ssl_keyfile=binding.private_key,
        )
        self._server = uvicorn.Server(config)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread = threading.Thread(target=self._run, name="server", daemon=True)
        self._thread.start()
        while not self._server.started:
            self._thread.join(0.01)
            self.require_alive()

    def require_alive(self) -> None:
        if not self._thread.is_alive():
            raise UnbunchError("the server has stopped after an unforeseen error; see the log")

    def close(self) -> None:
        """End every stream, and let commands that are under way finish."""
        self._shared.on_published = lambda: None
        if self._loop:
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._streams.close)
        self._server.should_exit = True
        self._thread.join()

    def _run(self) -> None:
        try:
            asyncio.run(self._serve())
        except BaseException:
            _log.exception("the server stopped")
        finally:
            self._shared.on_published = lambda: None
            self._listener.close()

    async def _serve(self) -> None:
        self._loop = loop = asyncio.get_running_loop()
        self._shared.on_published = lambda: loop.call_soon_threadsafe(self._streams.wake)
        await self._server.serve([self._listener])


def _files_allowed() -> int:
    """Each connection is an open file, of which many systems start a program with 1,024."""
    wanted = request_limits.CONNECTIONS + 1000
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (min(wanted, hard) if hard > 0 else wanted, hard)
            )
        return resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return wanted
