"""A live session that many threads share: each takes the lock, and then publishes what changed."""

import datetime
import math
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from unbunch.advising.advice import Decision, Hold
from unbunch.engine.commands import Command
from unbunch.engine.live import LiveSession
from unbunch.engine.snapshot import Room, Snapshot
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording, SourceSpec
from unbunch.files import MEGABYTE
from unbunch.journal.records import LogEntry, SetupChange
from unbunch.realtime.route_file import save_setups
from unbunch.route.day_clock import SERVICE_DAY_START_S, midnight_s
from unbunch.server import patches, request_limits
from unbunch.server.accounts import DECIDERS, Role, User, Users
from unbunch.server.cabs import Cabs

STALLED_AFTER_S = 20
"""With nothing published for this long, the server says that it is unwell and its streams end."""

_PATCHES_KEPT_BYTES = 32 * MEGABYTE
_PATCHES_KEPT = 600
_STEP_S = 0.5
_SLICE_S = 0.1
_SHORTEST_DAY_S = 12 * 3600


class LateCommandError(InputError):
    """The server was not working when a command came, and its author can't be counting on it."""


class Published(NamedTuple):
    number: int
    snapshot: Snapshot
    cab_orders: Mapping[str, Decision]
    monotonic_s: float


class SharedSession:
    """A `Session` itself, so that a console can go on using the one that it shares."""

    def __init__(
        self, session: LiveSession, users: Users, source: SourceSpec | None = None, host: str = ""
    ) -> None:
        """Changed settings are saved in `source`, if that is a route file. `host` has its desk."""
        self.live, self.users, self.info = session, users, session.info
        self.recording: Recording | None = None
        self.run_id = uuid.uuid4().hex[:12]
        """Tells this run's numbers from those before a restart."""
        self.cabs = Cabs()
        self.present: Counter[str] = Counter([host] if host else [])
        """The connected consoles of each dispatcher. The streams' thread keeps it."""
        self.on_published: Callable[[], object] = lambda: None
        self.wants_patches = False
        """They cost time, so none is made until a console has joined."""
        self._source, self._host, self._lock = source, host, threading.RLock()
        self._next_turn = threading.Lock()
        """A command that waits holds this, so that the next slice can't go before it."""
        self._patches: deque[tuple[int, bytes]] = deque()
        self._patch_bytes = 0
        self._known_users: tuple[User, ...] = ()
        self._dispatchers: tuple[str, ...] = (host,) if host else ()
        self._trouble: tuple[str, ...] = ()
        self.latest = Published(0, session.snapshot(), {}, time.monotonic())
        session.engine.can_tell = self._can_tell
        self._publish()

    @property
    def is_stalled(self) -> bool:
        return time.monotonic() - self.latest.monotonic_s > STALLED_AFTER_S

    @property
    def ended_journal(self) -> Path | None:
        return self.live.recorder.ended_path if self.live.recorder else None

    def is_new_day(self) -> bool:
        """Whether a service day has begun since a long shift did. Nobody may be there to end it."""
        now = self.latest.snapshot
        start_s = self.live.recorder.journal.heading.start_s if self.live.recorder else now.time_s
        day_s = midnight_s(now.time_s, now.timezone) + SERVICE_DAY_START_S
        return start_s + _SHORTEST_DAY_S < day_s <= now.time_s

    def patches_after(self, number: int) -> list[tuple[int, bytes]] | None:
        """Those that lead on from a published snapshot; None if they are no longer all kept."""
        if number == (latest := self.latest.number):
            return []
        later = [each for each in tuple(self._patches) if each[0] > number]
        return later if number < latest and later and later[0][0] == number + 1 else None

    def execute(self, command: Command, sent_s: float | None = None) -> LogEntry:
        """With `sent_s`, by this computer's clock, a new command is refused if it is too late."""
        with self._next_turn, self._lock:
            if sent_s is not None and command.id not in self.live.engine.by_command:
                self._require_timely(sent_s)
            entry = self.live.execute(command)
            if isinstance(entry, SetupChange):
                self._save_setup(entry)
            self._publish()
            return entry

    def advance_to(self, time_s: float = math.inf) -> None:
        """Advising a city takes a second, so it is done in slices, with commands in between."""
        time_s = min(time_s, self.live.poller.clock.now_s())
        while not self._advance_a_slice(time_s):
            pass

    def snapshot(self) -> Snapshot:
        now = self.latest.snapshot
        return replace(now, room=replace(now.room or Room(), user=self._host))

    def follow(self) -> Iterator[Snapshot]:
        while True:
            self.live.poller.wait_for_poll(_STEP_S)
            self.advance_to()
            yield self.latest.snapshot

    def advance_to_advice(self, within_s: float) -> bool:
        return False

    def cue(self, at: datetime.time | None, left_s: float | None) -> float:
        return self.latest.snapshot.time_s

    def release(self) -> LiveSession:
        """Give the session back, for its console to work alone again."""
        with self._lock:
            self.live.engine.can_tell = lambda _: True
            return self.live

    def close(self) -> None:
        with self._lock:
            self.live.close()

    def _advance_a_slice(self, time_s: float) -> bool:
        with self._next_turn:
            self._lock.acquire()
        try:
            until_s = time.monotonic() + _SLICE_S
            is_done = self.live.step(time_s, lambda: time.monotonic() > until_s)
            self._publish()
            return is_done
        finally:
            self._lock.release()

    def _require_timely(self, sent_s: float) -> None:
        if self.is_stalled or not abs(time.time() - sent_s) <= request_limits.COMMAND_AGE_S:
            raise LateCommandError(
                "That was not carried out: the server was held up. Check it, and decide again."
            )

    def _can_tell(self, hold: Hold) -> bool:
        has_webhook = bool(self.live.recorder and self.live.recorder.webhook)
        return has_webhook or not self.cabs.names or self.cabs.is_connected(hold)

    def _save_setup(self, change: SetupChange) -> None:
        shown = self.latest.snapshot.lines
        names = {each.line.key.route_id: each.route_name for each in shown}
        now = next(each for each in self.live.snapshot().lines if each.line.key == change.line)
        try:
            save_setups(
                self._source, {change.line: now.setup}, [each.line for each in shown], names
            )
            self._trouble = ()
        except InputError as error:
            self._trouble = (f"That setting is in force, but a restart may lose it ({error}).",)

    def _follow_users(self) -> None:
        with suppress(InputError):  # Requests are refused meanwhile, and say why.
            if (users := self.users.all()) is not self._known_users:
                self._known_users = users
                self.cabs.names = frozenset(u.name for u in users if u.role is Role.DRIVER)
                names = {user.name for user in users if user.role in DECIDERS}
                self._dispatchers = tuple(sorted((names | {self._host}) - {""}))

    def _publish(self) -> None:
        self._follow_users()
        now, earlier = self.live.snapshot(), self.latest
        cabs = self.cabs.picture(now)
        present = tuple(sorted(name for name, count in dict(self.present).items() if count))
        room = Room(present, self._dispatchers, cabs.states)
        now = replace(now, room=room, alerts=(*now.alerts, *self._trouble, *cabs.alerts))
        if self.wants_patches:
            self._keep_patch(earlier.number + 1, patches.patch(earlier.snapshot, now))
        self.latest = Published(earlier.number + 1, now, cabs.orders, time.monotonic())
        self.on_published()

    def _keep_patch(self, number: int, patch: bytes) -> None:
        self._patches.append((number, patch))
        self._patch_bytes += len(patch)
        while len(self._patches) > 1 and (
            self._patch_bytes > _PATCHES_KEPT_BYTES or len(self._patches) > _PATCHES_KEPT
        ):
            self._patch_bytes -= len(self._patches.popleft()[1])
