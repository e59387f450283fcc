"""A desk's end of a server: a `Session` whose engine is on another computer.

Out of touch it says so, shows no advice and refuses every command. Nothing waits to be sent.
"""

import datetime
import json
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import httpx

from unbunch.engine.commands import COMMAND_JSON, Command
from unbunch.engine.snapshot import Room, Snapshot
from unbunch.errors import ConflictError, InputError
from unbunch.feeds.recording import Recording
from unbunch.journal.records import ENTRY_KINDS, LogEntry, from_json
from unbunch.progress import Progress, no_progress
from unbunch.realtime.addresses import is_loopback
from unbunch.realtime.background import BackgroundLoop
from unbunch.realtime.http_client import system_proxy
from unbunch.realtime.tls import tls_failure, trusted_authorities
from unbunch.server import patches

SILENCE_S = 4.0
"""A server writes at least once a second, so after this long it is out of touch."""

_RETRY_S = 1.0
_ANSWER_WAIT_S = 15.0
_STEP_S = 0.1
_ENTRY_TYPES = {name: kind for kind, name in ENTRY_KINDS.items()}


class TokenRefusedError(InputError):
    """The server does not know the token, or it is a driver's."""


class _SentEvent(NamedTuple):
    id: str
    kind: str
    data: Any


def server_address(text: str) -> str:
    """An address as it was typed or pasted, without any path, and so without any token."""
    try:
        url = httpx.URL(text.strip())
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host:
        raise InputError("a server's address must look like https://control.example.org:8340")
    return f"{url.scheme}://{url.netloc.decode()}"


class RemoteSession:
    def __init__(self, url: str, token: str, progress: Progress = no_progress) -> None:
        """Returns once it has the first snapshot. Raises `InputError` if the first try fails."""
        self.url, token = server_address(url), token.strip()
        if not (token and token.isascii() and token.isprintable()):
            raise TokenRefusedError("That is not a token. Ask the server's administrator for one.")
        address = httpx.URL(self.url)
        self.recording: Recording | None = None
        self._host, is_local = address.netloc.decode(), is_loopback(address.host)
        warning = (
            f"Your token and decisions go to {self._host} unencrypted. Ask for its https address."
        )
        self._warnings = (warning,) if address.scheme == "http" and not is_local else ()
        self._client = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token}"},
            timeout=SILENCE_S,
            verify=trusted_authorities(),
            proxy=None if is_local else system_proxy(address),
            trust_env=False,
        )
        self._changed = threading.Condition()
        self._now: Snapshot | None = None
        self._last_id, self._user, self._may_decide = "", "", False
        self._server_time_s = 0.0
        self._failure: InputError | None = None
        self._loop = BackgroundLoop("desk", self._listen, lambda text: text.replace(token, "[key]"))
        self._loop.start()
        try:
            self.info = self._first_snapshot(progress).source
        except BaseException:
            self.close()
            raise

    def snapshot(self) -> Snapshot:
        with self._changed:
            now, lost = self._now, self._lost()
        assert now
        room = replace(now.room or Room(), user=self._user, may_decide=self._may_decide, lost=lost)
        if lost:
            return replace(now, room=room, alerts=(lost,), recommendations=(), revisions=())
        return replace(now, room=room, alerts=(*now.alerts, *self._warnings))

    def execute(self, command: Command) -> LogEntry:
        if self._lost():
            raise InputError("That was not sent: the server is out of touch. Use the radio.")
        try:
            reply = self._client.post(
                "/api/console/commands",
                content=COMMAND_JSON.dump(command),
                headers={patches.SERVER_TIME_HEADER: str(self._server_time_s)},
                timeout=_ANSWER_WAIT_S,
            )
        except httpx.ConnectError as error:
            raise InputError("That was not sent: the server is out of touch.") from error
        except httpx.HTTPError as error:
            raise InputError(
                "The server did not answer, so that may or may not have taken effect. "
                "The log will show which."
            ) from error
        answer = self._answer(reply)
        with self._changed:
            self._changed.wait_for(lambda: self._has(answer["number"]) or self._lost(), SILENCE_S)
        entry: LogEntry = from_json(_ENTRY_TYPES[answer["kind"]], answer["entry"])
        return entry

    def ended_shift_report(self) -> str:
        """The report of the shift that was last ended, as HTML."""
        try:
            reply = self._client.get("/api/console/report", timeout=4 * _ANSWER_WAIT_S)
        except httpx.HTTPError as error:
            raise self._unreached(error) from error
        return str(self._answer(reply)["html"])

    def advance_to(self, time_s: float) -> None:
        """The server keeps the time."""

    def advance_to_advice(self, within_s: float) -> bool:
        return False

    def cue(self, at: datetime.time | None, left_s: float | None) -> float:
        return self.snapshot().time_s

    def follow(self) -> Iterator[Snapshot]:
        while not self._loop.stopping.is_set():
            yield self.snapshot()
            with self._changed:
                self._changed.wait(_RETRY_S)

    def close(self) -> None:
        self._loop.stop(lambda: None)
        self._client.close()

    def _first_snapshot(self, progress: Progress) -> Snapshot:
        while True:
            progress(0.5, f"Joining {self._host}")
            with self._changed:
                if self._failure or self._loop.failure:
                    raise self._failure or InputError(f"{self._host}: {self._loop.failure}")
                if self._now:
                    return self._now
                self._changed.wait(_STEP_S)

    def _has(self, number: int) -> bool:
        return int(self._last_id.partition("-")[2] or -1) >= number

    def _lost(self) -> str | None:
        if isinstance(self._failure, TokenRefusedError):
            return f"{self._failure} Nothing can be decided here."
        if cause := self._failure or self._loop.failure:
            return (
                f"Out of touch with the server ({cause}). What you see is old, and nothing can be "
                "decided here. Unbunch keeps trying."
            )
        return None

    def _listen(self) -> None:
        """Follow the stream until it ends, and say why it did."""
        try:
            headers = {"Last-Event-ID": self._last_id}
            with self._client.stream("GET", "/api/console/stream", headers=headers) as reply:
                is_stream = "event-stream" in reply.headers.get("Content-Type", "")
                if reply.status_code != 200 or not is_stream:
                    reply.read()
                    self._answer(reply)
                    raise self._not_ours()
                for event in _events(reply.iter_bytes()):
                    if self._loop.stopping.is_set():
                        return
                    self._take(event)
            failure = InputError(f"{self._host}: it ended the connection")
        except InputError as error:
            failure = error
        except httpx.HTTPError as error:
            failure = self._unreached(error)
        except Exception:
            self._last_id = ""  # A patch that failed must not be built on.
            self._failure = InputError(f"{self._host}: what it sent could not be read")
            raise
        with self._changed:
            self._failure = failure
            self._changed.notify_all()
        self._loop.stopping.wait(_RETRY_S)

    def _take(self, event: _SentEvent) -> None:
        if event.kind == "hello":
            if event.data["protocol"] != patches.PROTOCOL:
                raise InputError(
                    f"{self._host}: it runs another release of Unbunch; install the same"
                )
            self._user, self._may_decide = event.data["user"], event.data["may_decide"]
        elif event.kind == "time":
            self._server_time_s = event.data
        elif event.kind == "whole":
            self._show(patches.from_whole(event.data), event.id)
        elif event.kind == "patch" and self._now:
            self._show(patches.patched(self._now, event.data), event.id)

    def _show(self, now: Snapshot, event_id: str) -> None:
        with self._changed:
            self._now, self._last_id = now, event_id
            self._failure = self._loop.failure = None
            self._changed.notify_all()

    def _answer(self, reply: httpx.Response) -> dict[str, Any]:
        try:
            answer = dict(reply.json())
            cause = "" if reply.is_success else str(answer["error"])
        except (ValueError, TypeError, KeyError):
            raise self._not_ours(reply.status_code) from None
        if reply.status_code == 401 or (reply.status_code == 403 and not self._user):
            raise TokenRefusedError(f"{self._host} does not accept this token for a desk.")
        if reply.status_code == 409:
            raise ConflictError(cause, answer.get("author") or "")
        if cause:
            raise InputError(cause)
        return answer

    def _not_ours(self, status: int = 200) -> InputError:
        return InputError(f"{self._host}: it does not answer as an Unbunch server (HTTP {status})")

    def _unreached(self, error: httpx.HTTPError) -> InputError:
        if failure := tls_failure(error):
            return InputError(f"{self._host}: {'; '.join(failure)}")
        if isinstance(error, httpx.TimeoutException):
            return InputError(f"{self._host}: no word for {SILENCE_S:g} s")
        cause = "can't connect" if isinstance(error, httpx.ConnectError) else "the connection broke"
        return InputError(f"{self._host}: {cause}")


def _events(chunks: Iterable[bytes]) -> Iterator[_SentEvent]:
    """The server's own events, whose data is one line of JSON."""
    unread = bytearray()
    for chunk in chunks:
        start = max(0, len(unread) - 1)
        unread += chunk
        while (end := unread.find(b"\n\n", start)) >= 0:
            fields = dict(line.partition(b": ")[::2] for line in bytes(unread[:end]).split(b"\n"))
            del unread[: end + 2]
            start = 0
            id, kind = (fields.get(name, b"").decode() for name in (b"id", b"event"))
            yield _SentEvent(id, kind, json.loads(fields.get(b"data", b"null")))
