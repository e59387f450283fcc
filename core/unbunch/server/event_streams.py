"""Pushes what is published as server-sent events. It all runs on the event loop's thread.

No stream has a queue: each looks at what is newest when its client is ready for more.
"""

import asyncio
import json
import time
from collections import Counter, defaultdict
from collections.abc import AsyncGenerator, Iterator, Mapping
from contextlib import aclosing, suppress

from fastapi import HTTPException
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from unbunch.server import patches, request_limits
from unbunch.server.accounts import DECIDERS, Role, User
from unbunch.server.api_models import CabMessage, SnapshotMessage, cab_order, utc_offset_s
from unbunch.server.gate import Caller
from unbunch.server.shared_session import Published, SharedSession

CAB_HEARTBEAT_S = 5

_DESK_HEARTBEAT_S = 1
_WHOLE_REUSED_S = 10
_HEARTBEAT = b":\n\n"
_CHUNK_BYTES = 1 << 18

Events = AsyncGenerator[bytes, None]


class EventStreamResponse(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, content: Events, status_code: int = 200) -> None:
        # The header tells nginx not to hold events back.
        super().__init__(content, status_code, {"X-Accel-Buffering": "no"})
        self._events = content

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._events):  # so that a client that has gone is known to at once
            await super().__call__(scope, receive, send)


class Streams:
    def __init__(self, shared: SharedSession) -> None:
        self._shared = shared
        self._is_closed = False
        self._open: Counter[User] = Counter()
        self._desks: set[asyncio.Event] = set()
        self._cabs: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._cab_marks: Mapping[str, object] = {}
        self._whole: tuple[Published, asyncio.Future[bytes]] | None = None
        self._public: tuple[int, SnapshotMessage] | None = None

    def wake(self) -> None:
        """Something has been published. Of the drivers, only those whose order changed care."""
        self._shared.users.refresh_quietly()
        latest, earlier = self._shared.latest, self._cab_marks
        receipts = latest.snapshot.desks.receipts
        self._cab_marks = marks = {
            name: (each.number, receipts.get(each.number))
            for name, each in latest.cab_orders.items()
        }
        changed = (name for name in marks.keys() | earlier if marks.get(name) != earlier.get(name))
        for event in (*(e for name in changed for e in self._cabs.get(name, ())), *self._desks):
            event.set()

    def close(self) -> None:
        self._is_closed = True
        for event in self._desks.union(*self._cabs.values()):
            event.set()

    def public_snapshot(self) -> SnapshotMessage:
        latest = self._shared.latest
        if self._public is None or self._public[0] != latest.number:
            self._public = latest.number, SnapshotMessage.of(latest.snapshot)
        return self._public[1]

    def cab(self, name: str) -> CabMessage:
        latest, clock = self._shared.latest, self._shared.live.poller.clock
        decision = latest.cab_orders.get(name)
        return CabMessage(
            vehicle=name,
            time=clock.now_s(),
            pace=clock.pace,
            timezone=latest.snapshot.timezone.key,
            utc_offset=utc_offset_s(latest.snapshot),
            order=cab_order(decision, latest.snapshot) if decision else None,
        )

    def respond(self, caller: Caller, events: Events) -> EventStreamResponse:
        is_driver = caller.user.role is Role.DRIVER
        most = request_limits.STREAMS_A_DRIVER if is_driver else request_limits.STREAMS_A_USER
        if self._open[caller.user] >= most:
            raise HTTPException(429, f"A token may have {most} streams open at once.")
        self.require_well()
        return EventStreamResponse(self._counted(caller, events))

    def require_well(self) -> None:
        if self._shared.is_stalled or self._is_closed:
            raise HTTPException(503, "The server's engine is not running.")

    async def public_events(self, caller: Caller) -> Events:
        sent = None
        async with aclosing(self._turns(caller, self._desks, _DESK_HEARTBEAT_S)) as turns:
            async for _ in turns:
                now = self.public_snapshot()
                news = now.advice, now.decisions, now.alerts, now.feed_down
                yield (
                    _HEARTBEAT
                    if news == sent
                    else _event("snapshot", now.model_dump_json().encode())
                )
                sent = news

    async def cab_events(self, caller: Caller) -> Events:
        name, cabs = caller.user.name, self._shared.cabs
        cabs.connected[name] += 1
        try:
            async with aclosing(self._turns(caller, self._cabs[name], CAB_HEARTBEAT_S)) as turns:
                async for _ in turns:
                    message = self.cab(name)
                    yield _event("cab", message.model_dump_json().encode())
                    if message.order:
                        cabs.sent[name] = message.order.number
        finally:
            cabs.connected[name] -= 1

    async def console_events(self, caller: Caller, last_id: str) -> Events:
        """Who the user is, then the whole snapshot or the patches since `last_id`, then more."""
        shared, user = self._shared, caller.user
        run_id, _, digits = last_id.partition("-")
        number = int(digits[:18]) if run_id == shared.run_id and digits.isdecimal() else -1
        may_decide, shared.wants_patches = user.role in DECIDERS, True
        shared.present[user.name] += may_decide
        try:
            hello = {"protocol": patches.PROTOCOL, "user": user.name, "may_decide": may_decide}
            yield _event("hello", json.dumps(hello).encode())
            async with aclosing(self._turns(caller, self._desks, _DESK_HEARTBEAT_S)) as turns:
                async for _ in turns:
                    news = shared.patches_after(number)
                    events = [("patch", *each) for each in news or ()]
                    if news is None:
                        made_of, work = self._whole_snapshot()
                        while not (await asyncio.wait([work], timeout=_DESK_HEARTBEAT_S))[0]:
                            yield _time_event()
                        events = [("whole", made_of.number, work.result())]
                        # It may have been made for another desk, some seconds ago.
                        events += [
                            ("patch", *e) for e in shared.patches_after(made_of.number) or ()
                        ]
                        del made_of, work  # or each desk would keep its first snapshot for good
                    yield _time_event()
                    for kind, number, data in events:
                        for chunk in _chunks(_event(kind, data, f"{shared.run_id}-{number}")):
                            yield chunk
        finally:
            shared.present[user.name] -= may_decide

    def _whole_snapshot(self) -> tuple[Published, asyncio.Future[bytes]]:
        """Desks that come back together, as after a restart, share the work."""
        latest = self._shared.latest
        if (
            self._whole is None
            or latest.monotonic_s - self._whole[0].monotonic_s > _WHOLE_REUSED_S
            or self._shared.patches_after(self._whole[0].number) is None
        ):
            work = asyncio.to_thread(patches.whole, latest.snapshot)
            self._whole = latest, asyncio.ensure_future(work)
        return self._whole

    async def _counted(self, caller: Caller, events: Events) -> Events:
        self._open[caller.user] += 1
        try:
            async with aclosing(events):
                async for event in events:
                    yield event
        finally:
            self._open[caller.user] -= 1

    async def _turns(
        self, caller: Caller, waiters: set[asyncio.Event], heartbeat_s: float
    ) -> AsyncGenerator[None, None]:
        """Yields now, and whenever woken or a heartbeat is due, while the token holds."""
        waiters.add(event := asyncio.Event())
        try:
            while caller.is_still_valid() and not (self._is_closed or self._shared.is_stalled):
                event.clear()
                yield
                with suppress(TimeoutError):
                    async with asyncio.timeout(heartbeat_s):
                        await event.wait()
        finally:
            waiters.discard(event)


def _event(kind: str, data: bytes, id: str = "") -> bytes:
    id_line = f"id: {id}\n" if id else ""
    return b"%bevent: %b\ndata: %b\n\n" % (id_line.encode(), kind.encode(), data)


def _time_event() -> bytes:
    """A console's heartbeat, which it sends back with each command."""
    return _event("time", b"%.3f" % time.time())


def _chunks(data: bytes) -> Iterator[bytes]:
    """A slow client that goes on taking chunks is not mistaken for a dead one."""
    return (data[start : start + _CHUNK_BYTES] for start in range(0, len(data), _CHUNK_BYTES))
