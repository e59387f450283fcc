"""The HTTP server of `unbunch serve-feed`. It listens on 127.0.0.1 only."""

import hashlib
import json
import math
import sys
import threading
import time
from collections.abc import Callable
from email.utils import formatdate
from functools import cached_property
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from socketserver import TCPServer, ThreadingMixIn
from typing import Any
from urllib.parse import urlsplit

from unbunch.errors import InputError
from unbunch.realtime.demo.gtfs_realtime_writer import vehicle_positions
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.realtime.demo.programmes import Programme
from unbunch.realtime.feed_reader import PACE_HEADER

GTFS_PATH = "/gtfs.zip"
WEBHOOK_PATH = "/webhook"

_LONGEST_POST_BYTES = 10_000


class FeedServer(ThreadingMixIn, HTTPServer):
    """Plays a programme at a speed, and then stays on its last snapshot.

    `clock`, if given, is the programme's time, for a test or a simulator to step.
    """

    daemon_threads = True
    # On Windows this would let two servers share a port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(
        self,
        programme: Programme,
        port: int = 0,
        speed: float = 1.0,
        clock: Callable[[], float] | None = None,
    ) -> None:
        self.speed = speed
        self._programme = programme
        self._lock = threading.Lock()
        self._applied: set[str] = set()
        began = time.monotonic()
        self._clock = clock or (lambda: programme.start_s + (time.monotonic() - began) * speed)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(f"port {port} can't be used: {error.strerror}") from error
        self.url = f"http://127.0.0.1:{self.server_address[1]}"

    @cached_property
    def gtfs(self) -> bytes | None:
        """The programme's routes, if they can be written as GTFS."""
        return gtfs_zip(self._programme.routes)

    def snapshot(self) -> tuple[int, bytes]:
        with self._lock:
            time_s = math.ceil(min(self._clock(), self._programme.end_s))
            return time_s, vehicle_positions(self._programme.fixes_at(time_s), time_s)

    def apply(self, message: dict[str, Any]) -> None:
        """Act on a webhook's message, once."""
        with self._lock:
            if message["id"] not in self._applied:
                self._programme.obey(message)
                self._applied.add(message["id"])

    def server_bind(self) -> None:
        """Skip `HTTPServer`'s look-up of this computer's name, which can take many seconds."""
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A console that hangs up is no error."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: FeedServer

    def do_GET(self) -> None:
        gtfs = self.server.gtfs
        if urlsplit(self.path).path != GTFS_PATH:
            time_s, content = self.server.snapshot()
            headers = {"Last-Modified": formatdate(time_s, usegmt=True)}
            headers[PACE_HEADER] = f"{self.server.speed:g}"
            if gtfs:
                headers["Link"] = f'<{GTFS_PATH}>; rel="gtfs"'
            self._send(content, "application/x-protobuf", headers)
        elif gtfs:
            self._send(gtfs, "application/zip", {})
        else:
            self.send_error(HTTPStatus.NOT_FOUND, explain="These stops have no coordinates")

    def do_POST(self) -> None:
        if urlsplit(self.path).path != WEBHOOK_PATH:
            return self.send_error(HTTPStatus.NOT_FOUND)
        try:
            length = min(abs(int(self.headers["Content-Length"])), _LONGEST_POST_BYTES)
            self.server.apply(json.loads(self.rfile.read(length)))
        except (ValueError, KeyError, TypeError) as error:
            return self.send_error(HTTPStatus.BAD_REQUEST, explain=f"Not a usable hold: {error}")
        self.send_response(HTTPStatus.NO_CONTENT)
        return self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Quiet: an address may hold a key."""

    def _send(self, content: bytes, content_type: str, headers: dict[str, str]) -> None:
        headers["ETag"] = f'"{hashlib.sha256(content).hexdigest()[:16]}"'
        tag, since = self.headers["If-None-Match"], self.headers["If-Modified-Since"]
        is_same = tag == headers["ETag"] if tag else since and since == headers.get("Last-Modified")
        self.send_response(HTTPStatus.NOT_MODIFIED if is_same else HTTPStatus.OK)
        if not is_same:
            headers |= {"Content-Type": content_type, "Content-Length": str(len(content))}
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(b"" if is_same else content)
