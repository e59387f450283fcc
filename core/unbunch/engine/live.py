"""Runs the engine on a live feed, and keeps its journal and webhook in step."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import time
from heapq import merge
from itertools import groupby

from unbunch.advising.advice import AdviceOutcome, Decision
from unbunch.advising.monitor.line_monitor import PAST_KEPT_S
from unbunch.engine.commands import Command
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.outcomes import Outcomes
from unbunch.engine.recorder import Recorder
from unbunch.engine.snapshot import Snapshot
from unbunch.feeds.recording import Recording
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, LogEntry, SetupChange, ShiftEnd
from unbunch.progress import Progress
from unbunch.realtime.live_source import LiveSource
from unbunch.realtime.poller import Poll, Poller
from unbunch.route.reports import Cancellation, Coverage, Fix, known_at_s
from unbunch.tracking.observations import Whereabouts

LOG_KEPT_S = 12 * 3600
"""How far back the log on the screen goes. The journal has it all."""

_FORGETTING_INTERVAL_S = 600
_REMINDER_S = 120
_OFF_CLOCK_S = 25 * 60
_LONGEST_STEP_S = 1.0
_POLLS_MISSED = 2.5
_MOST_POSITIONS_RESUMED = 150_000
_LEAST_RESUMED_S = 900


class LiveSession:
    """A `Session` whose time is the feed's. Advance it about once a second."""

    def __init__(self, engine: DispatchEngine, source: LiveSource, poller: Poller) -> None:
        self.engine, self.source, self.poller = engine, source, poller
        self.info = engine.info
        self.recording: Recording | None = None
        self.recorder: Recorder | None = None
        """None off duty."""
        self._reminders: list[str] = []
        self._forgotten_s = -math.inf
        source.polls = poller.polls

    def go_on_duty(self, recorder: Recorder, progress: Progress) -> None:
        """Catch up with whatever the journal holds, and keep it from now on."""
        engine, journal = self.engine, recorder.journal
        self._catch_up(journal, progress)
        self.recorder = engine.listener = recorder
        recorder.whereabouts = engine.whereabouts
        recorder.quiet_s = max(recorder.quiet_s, _POLLS_MISSED * self.poller.interval_s)
        self.source.on_poll = recorder.note_poll
        recorder.note_routes(self.source.routes, self.source.lines)
        for line in engine.snapshot().lines:
            recorder.writer.note_event(SetupChange(engine.time_s, line.line.key, line.setup))
        switches = journal.events(AutomaticSwitch)
        if switches and switches[-1].limit_s is not None:
            recorder.writer.note_event(AutomaticSwitch(engine.time_s, None, "restart"))
            self.remind("Automatic mode is off since the restart.")
        recorder.writer.flush(engine.time_s)

    def start(self) -> None:
        """Poll and deliver from now on, on other threads."""
        self.poller.start()
        if self.recorder and self.recorder.webhook:
            self.recorder.webhook.start()

    def remind(self, sentence: str) -> None:
        """Show a sentence among the alerts at first, and among the notes on the data for good."""
        self._reminders.append(sentence)
        self.source.note(sentence)

    def advance_to(self, time_s: float = math.inf) -> None:
        self.step(time_s, lambda: False)

    def step(self, time_s: float, must_pause: Callable[[], bool]) -> bool:
        """Advance, and say whether every line has been advised, or it paused first."""
        self.engine.observe_until(min(time_s, self.poller.clock.now_s()))
        if self.recorder and self.recorder.webhook:
            self.recorder.webhook.review(self._whereabouts)
        # Positions go first: a hold can be resumed only if its bus is in the journal.
        self._flush()
        is_done = self.engine.advise(must_pause)
        if self.recorder:
            self.recorder.note_outcomes(self.engine.outcomes.latest)
            if self.poller.is_failing:
                self.recorder.note_failing_feed(self.engine.time_s)
        self._flush()
        self._forget_old()
        return is_done

    def advance_to_advice(self, within_s: float) -> bool:
        return False

    def cue(self, at: time | None, left_s: float | None) -> float:
        return self.info.opening_s

    def follow(self) -> Iterator[Snapshot]:
        while True:
            self.poller.wait_for_poll(_LONGEST_STEP_S)
            self.advance_to()
            yield self.snapshot()

    def execute(self, command: Command) -> LogEntry:
        entry, recorder = self.engine.execute(command), self.recorder
        if recorder:
            recorder.note_outcomes(self.engine.outcomes.latest)
        if isinstance(entry, ShiftEnd) and recorder and entry.journal is None:
            entry = replace(entry, journal=str(recorder.ended_path))
            self.engine.by_command[command.id] = entry
            for advice in self.engine.open_advice():
                recorder.on_advice(advice)
        return entry

    def snapshot(self) -> Snapshot:
        """The engine's snapshot, with what is wrong with the feed, the journal or the webhook."""
        now, recorder, clock = self.engine.snapshot(), self.recorder, self.poller.clock
        alerts = [*self.poller.alerts(), *(recorder.alerts() if recorder else ()), *now.alerts]
        if now.time_s - self.info.opening_s < _REMINDER_S:
            alerts += self._reminders
        newest_s = now.newest_data_s
        if newest_s is not None and not clock.is_believed:
            newest_s -= max(0.0, clock.behind_wall_s())
        if clock.is_believed and abs(clock.behind_wall_s()) > _OFF_CLOCK_S:
            now.quality.note(
                "The feed's clock is far from this computer's, and the console follows the feed's. "
                "Unless this is a recording being played, check the time zone."
            )
        deliveries = recorder.webhook.statuses() if recorder and recorder.webhook else {}
        now = replace(now, is_feed_down=self.poller.is_down)
        return replace(now, alerts=tuple(alerts), deliveries=deliveries, newest_data_s=newest_s)

    def close(self) -> None:
        """Stop polling and delivering. Opening the same feed again soon resumes the shift."""
        self.poller.close()
        if self.recorder:
            self.recorder.close(self.engine.time_s)
            self.recorder = None

    def _whereabouts(self, hold_id: str) -> Whereabouts:
        for entry in reversed(self.engine.log):
            if isinstance(entry, Decision) and entry.hold.id == hold_id:
                seen = self.engine.whereabouts(entry.hold)
                is_old = seen is Whereabouts.YET_TO_LEAVE and self.poller.is_failing
                return Whereabouts.UNHEARD if is_old else seen
        return Whereabouts.LEFT

    def _forget_old(self) -> None:
        if self.engine.time_s - self._forgotten_s >= _FORGETTING_INTERVAL_S:
            self._forgotten_s = self.engine.time_s
            numbers = self.engine.forget_before(self.engine.time_s - LOG_KEPT_S)
            if self.recorder and self.recorder.webhook:
                self.recorder.webhook.forget(numbers)

    def _flush(self) -> None:
        if self.recorder:
            self.recorder.writer.flush(self.engine.time_s)

    def _catch_up(self, journal: Journal, progress: Progress) -> None:
        """Track the last hours again. The engine applies its log on the way."""
        self.source.polls = deque()
        for poll in _polls_to_resume(journal, progress):
            self.source.polls.append(poll)
            self.engine.observe_until(poll.received_s)
        self.engine.observe_until(journal.last_s)
        self.engine.served |= journal.served()
        self.engine.outcomes = Outcomes(journal.events(AdviceOutcome))
        self.source.polls = self.poller.polls


def _polls_to_resume(journal: Journal, progress: Progress) -> Iterator[Poll]:
    """The shift's notices, each at its time among the positions."""
    moments = groupby(_positions_to_resume(journal, progress), known_at_s)
    return merge(
        (Poll(each.time_s, cancellations=[each]) for each in journal.events(Cancellation)),
        (Poll(each.time_s, coverage=each) for each in journal.events(Coverage)),
        (Poll(received_s, list(fixes)) for received_s, fixes in moments),
        key=lambda poll: poll.received_s,
    )


def _positions_to_resume(journal: Journal, progress: Progress) -> Iterator[Fix]:
    """The last hours, or less of a large fleet's; but a held bus is seen from its trip's start."""
    span_s = float(PAST_KEPT_S)
    while span_s > _LEAST_RESUMED_S:
        if journal.position_count(journal.last_s - span_s) <= _MOST_POSITIONS_RESUMED:
            break
        span_s /= 2
    since_s = journal.last_s - span_s
    held = {each.hold.vehicle for each in journal.decisions() if each.hold.depart_at_s > since_s}
    yield from journal.positions_of(held, journal.last_s - PAST_KEPT_S, since_s)
    yield from journal.positions(since_s, progress)
