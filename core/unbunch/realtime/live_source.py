"""A live feed's polls as a `Source`."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from unbunch.feeds.cancellations import CancellationLog
from unbunch.feeds.timetable_notes import timetable_notes
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.poller import Poll
from unbunch.route.corridor import members_of
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation
from unbunch.tracking.observations import Observation
from unbunch.tracking.tracker import Tracker

_MOST_NOTES = 20
_TIMETABLE_CHECK_S = 3600


class LiveSource:
    """Tracks the buses of the polls in a queue, and tells `on_poll` of each."""

    def __init__(self, routes: Sequence[Route], direction_id: str | None, clock: FeedClock) -> None:
        self.polls: deque[Poll] = deque()
        self.on_poll: Callable[[Poll, Sequence[Line], list[Observation]], None] = lambda *_: None
        self._log = CancellationLog()
        self._tracker = Tracker(routes, direction_id)
        self._quality = Quality()
        self._cancellations: list[Cancellation] = []
        self._checked_s = 0.0
        self._doubt: str | None = None
        self.facts = replace(
            self._tracker.facts,
            is_current=lambda: clock.is_believed,
            doubt=lambda: self._doubt,
            cancellations=lambda: self._cancellations,
        )

    @property
    def routes(self) -> Sequence[Route]:
        return self._tracker.routes

    @property
    def lines(self) -> Sequence[Line]:
        return self._tracker.lines

    @property
    def quality(self) -> Quality:
        """What polling and tracking have dropped or repaired."""
        return self._quality + self._tracker.quality

    def note(self, sentence: str) -> None:
        self._quality.note(sentence)

    def observe_until(self, time_s: float) -> list[Observation]:
        observations: list[Observation] = []
        while self.polls and self.polls[0].received_s <= time_s:
            observations += self._take(self.polls.popleft())
        return observations + self._tracker.observe((), time_s)

    def _take(self, poll: Poll) -> list[Observation]:
        self._quality += poll.quality
        # A note that quotes a count is new with every poll.
        del self._quality.notes[_MOST_NOTES:]
        poll = self._take_notices(poll)
        if poll.fixes and poll.received_s > self._checked_s + _TIMETABLE_CHECK_S:
            self._check_timetables(poll.received_s)
        for route in poll.routes:
            self._tracker.set_route(route)
        if poll.routes:
            # The journal keeps a corridor, and not the member that has grown.
            grown = {route.id for route in poll.routes}
            routes = [r for r in self.routes if grown & {each.id for each in members_of([r])}]
            poll = replace(poll, routes=routes)
        observations = self._tracker.observe(poll.fixes, poll.received_s)
        shown = {line.key for line in self.lines}
        self.on_poll(poll, self.lines, [each for each in observations if each.line in shown])
        return observations

    def _check_timetables(self, now_s: float) -> None:
        self._checked_s = now_s
        for route in members_of(self.routes):
            for sentence in timetable_notes(route, now_s):
                self.note(sentence)

    def _take_notices(self, poll: Poll) -> Poll:
        """Give back the poll with only what has changed, which is all that a journal needs."""
        changes = self._log.changes([*poll.cancellations, *poll.fixes])
        self._cancellations += changes
        turn = poll.coverage if poll.coverage and poll.coverage.doubt != self._doubt else None
        if turn:
            self._doubt = turn.doubt
        return replace(poll, cancellations=changes, coverage=turn)
