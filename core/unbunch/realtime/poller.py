"""Polls a feed at its own pace, and says what is wrong with it."""

import threading
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from operator import attrgetter

from unbunch.errors import CancelledError
from unbunch.feeds.clock_offsets import ClockOffsets
from unbunch.realtime.background import BackgroundLoop, log_failure
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.feed_reader import FeedReader, FeedReply
from unbunch.realtime.request_errors import RequestError, back_off_s
from unbunch.route.network import Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Coverage, Fix, changed
from unbunch.tracking.fix_checks import STALE_AFTER_S

_SHORTEST_WAIT_S = 0.02
_LONGEST_BACK_OFF_INTERVALS = 4
# Quick looks at a feed that may be a recording played fast, until its pace is known.
_PROBES_S = (0.25, 0.25, 0.5, 0.5, 1, 1, 2, 4, 8)
_FAR_BACK_S = 1800
_REPLIES_TO_DOUBT = 3

# Two operators' buses may have one id, and report in the same second.
_identity = attrgetter("operator", "vehicle", "route_id", "trip_id", "time_s")


@dataclass(frozen=True)
class Poll:
    """What is new on the watched routes at one moment."""

    received_s: float
    fixes: Sequence[Fix] = ()
    quality: Quality = field(default_factory=Quality)
    routes: Sequence[Route] = ()
    """Those that have gained a pattern."""
    cancellations: Sequence[Cancellation] = ()
    """Whatever the reply says of whether trips run, be it news or not."""
    coverage: Coverage | None = None
    """None where no new reply came."""


class Poller:
    """Puts what it gets in `polls`, for another thread to take."""

    def __init__(self, feed: FeedReader, clock: FeedClock, interval_s: float) -> None:
        self.clock = clock
        self.polls: deque[Poll] = deque()
        self._has_polled = threading.Event()
        self._feed = feed
        self._asked_interval_s = interval_s
        self._last_fixes: set[tuple[object, ...]] = set()
        self._offsets = ClockOffsets()
        self._failure: RequestError | None = None
        self._failures = 0
        self._probes = self._replies = 0
        self._is_leaping = self._has_gone_back = self._has_only_others = False
        self._loop = BackgroundLoop("poller", self._step, feed.client.scrub)

    @property
    def interval_s(self) -> float:
        """The feed's seconds between polls."""
        return max(self._asked_interval_s, self._feed.least_interval_s)

    def start(self) -> None:
        self._feed.client.heartbeat = lambda: None
        self._loop.start()

    def poll(self) -> None:
        """Ask the feed once. A failure is noted, not raised."""
        try:
            self.take(self._feed.poll(self.clock.now_s()))
        except RequestError as error:
            self.note_failure(error)

    def take(self, reply: FeedReply) -> None:
        reply = self._screened(reply)
        known_s, stamp_s = self.clock.stamp_s, reply.stamp_s
        self._failure, self._failures = None, 0
        self._replies += 1
        self._is_leaping = not self.clock.hear(
            stamp_s, reply.reply.server_time_s, reply.declared_pace
        )
        if known_s is not None and stamp_s is not None:
            self._has_gone_back = stamp_s < known_s - _FAR_BACK_S
        if self._is_leaping or self._has_gone_back:
            self._put_loss("reply stamped far from the feed's other replies")
        else:
            self._put(self._news(reply))

    def note_failure(self, error: RequestError) -> None:
        self._failure = error
        self._failures += 1
        self._put_loss("failed poll")

    def wait_for_poll(self, timeout_s: float) -> None:
        """Block until there is a poll to take in, or for so long."""
        self._has_polled.clear()
        if not self.polls:
            self._has_polled.wait(timeout_s)

    def wait_s(self) -> float:
        """How long, by the wall, until the next poll."""
        least_s = _SHORTEST_WAIT_S if self._feed.may_hurry else self.interval_s
        interval_s = max(self.interval_s / self.clock.pace, least_s)
        if self._failure is not None:
            longest_s = _LONGEST_BACK_OFF_INTERVALS * interval_s
            back_s = back_off_s(self._failures, interval_s, longest_s)
            return max(self._failure.wait_s, back_s, least_s)
        return min(interval_s, _PROBES_S[self._probes]) if self._is_probing else interval_s

    @property
    def is_failing(self) -> bool:
        """Whether the latest poll came to nothing."""
        return bool(self._failure or self._loop.failure)

    @property
    def is_down(self) -> bool:
        """Whether the last poll failed, or the feed has stopped moving on."""
        stamp_s = self.clock.stamp_s
        is_frozen = self._has_gone_back or (stamp_s is not None and self._is_frozen(stamp_s))
        return self.is_failing or is_frozen

    def alerts(self) -> list[str]:
        """What is wrong with the feed, and what to do."""
        stamp_s = self.clock.stamp_s
        if cause := self._loop.failure:
            return [f"The feed can't be polled ({cause}). Unbunch keeps trying."]
        if failure := self._failure:
            outlook = "" if failure.lasts else " Unbunch keeps trying, and the buses grow stale."
            return [f"The feed is failing: {failure}.{outlook}"]
        if self._has_gone_back:
            return ["The feed's time has gone back. If it was restarted, open the route again."]
        if stamp_s is not None and self._is_frozen(stamp_s):
            since = datetime.fromtimestamp(stamp_s, self._feed.zone)
            return [
                f"The feed answers, but has nothing newer than {since:%H:%M on %d %b %Y}. "
                "There is no advice until it does. If buses are running, tell its provider."
            ]
        if self._has_only_others:
            return [
                "The feed has buses, but none on these routes. If some are running, "
                "check that the timetable is the one that goes with this feed."
            ]
        return self._feed.alerts()

    def close(self) -> None:
        self._loop.stop(self._feed.client.close)

    @property
    def _is_probing(self) -> bool:
        return self._feed.may_hurry and self._probes < len(_PROBES_S)

    def _step(self) -> None:
        if self._loop.stopping.wait(self.wait_s()):
            return
        self._probes += self._is_probing
        try:
            self.poll()
        except CancelledError:
            raise
        except Exception as error:  # counted as a failed poll, so that polling backs off
            cause = f"a reply could not be used: {log_failure(error, self._feed.client.scrub)}"
            self.note_failure(RequestError(self._feed.client.host, cause))

    def _is_frozen(self, stamp_s: float) -> bool:
        if not self.clock.is_believed:
            return self._replies >= _REPLIES_TO_DOUBT
        return self.clock.now_s() - stamp_s > max(STALE_AFTER_S, 2.5 * self.interval_s)

    def _screened(self, reply: FeedReply) -> FeedReply:
        """The reply with the watched routes' buses alone, and its wrong clocks put right."""
        if not reply.fixes:
            return reply
        ours, stamp_s = self._feed.ours(reply.fixes, reply.quality), reply.stamp_s
        self._has_only_others = not ours
        if ours and stamp_s is not None:
            wall_s = self.clock.read_wall_s()
            ours, stamp_s = self._offsets.repair(ours, stamp_s, reply.quality, wall_s)
        return replace(reply, fixes=ours, stamp_s=stamp_s)

    def _news(self, reply: FeedReply) -> Poll:
        ours = [fix for fix in reply.fixes if _identity(fix) not in self._last_fixes]
        if reply.fixes:
            self._last_fixes = set(map(_identity, reply.fixes))
        reply.quality.reports_read = len(ours)
        routes: Sequence[Route] = ()
        # Until its pattern comes, a bus is placed by its movement.
        with suppress(RequestError):
            routes = self._feed.learn_routes(ours)
        now_s = self.clock.now_s()
        fixes = [changed(fix, received_s=now_s) for fix in ours]
        notices = [replace(notice, time_s=now_s) for notice in self._feed.cancellations_in(reply)]
        coverage = Coverage(now_s, reply.is_partial) if reply.message else None
        return Poll(now_s, fixes, reply.quality, routes, notices, coverage)

    def _put_loss(self, cause: str) -> None:
        self._put(Poll(self.clock.now_s(), quality=Quality(dropped=Counter([cause]))))

    def _put(self, poll: Poll) -> None:
        self.polls.append(poll)
        self._has_polled.set()
