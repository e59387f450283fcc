"""A shift on a live feed."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from unbunch.advising.advice import Decision
from unbunch.advising.line_setup import LineSetup
from unbunch.advising.monitor.line_monitor import PAST_KEPT_S
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.dispatch import DispatchEngine, SourceKind
from unbunch.engine.recorder import Recorder
from unbunch.engine.snapshot import Snapshot
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.database import JournalError
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, ControlSwitch, SetupChange
from unbunch.progress import Progress
from unbunch.realtime.live_source import LiveSource
from unbunch.realtime.poller import Poll, Poller
from unbunch.route.network import LineKey
from unbunch.route.reports import Fix, known_at_s
from unbunch.tracking.observations import Observation

_REMINDER_S = 120
_OFF_CLOCK_S = 25 * 60
_MOST_POSITIONS_RESUMED = 150_000
_LEAST_RESUMED_S = 900


class LiveShift(DispatchEngine):
    """Call `advance_to(now_s())` about once a second. `now_s` is safe on any thread."""

    def __init__(
        self,
        source: LiveSource,
        poller: Poller,
        *,
        name: str,
        start_s: float,
        setups: Mapping[LineKey, LineSetup] | None = None,
        default_plan: ControlPlan | None = None,
    ) -> None:
        self.poller = poller
        self.recorder: Recorder | None = None
        """None for a shift that only watches."""
        self._live_source = source
        self._reminders: list[str] = []
        self._reminded_s = poller.clock.now_s()
        super().__init__(
            source,
            name=name,
            kind=SourceKind.LIVE,
            start_s=start_s,
            setups=setups,
            default_plan=default_plan,
        )
        self.opening_s = self.now_s()
        source.polls = poller.polls

    def now_s(self) -> float:
        """The time now, by the feed's clock."""
        return self.poller.clock.now_s()

    def wait_for_poll(self, timeout_s: float) -> bool:
        """Block until there is a poll to take in. False if none came."""
        self.poller.has_polled.clear()
        return bool(self.poller.polls) or self.poller.has_polled.wait(timeout_s)

    def go_on_duty(self, recorder: Recorder, progress: Progress) -> None:
        """Take up whatever the journal holds, and keep it from now on."""
        self._resume(recorder.journal, progress)
        self.recorder = recorder
        self.listeners.append(recorder)
        self._live_source.on_poll = self._note_poll
        recorder.note_routes(self.source.routes, self.source.lines)
        for line, setup in self.setups.items():
            recorder.writer.note_event(SetupChange(self.time_s, line, setup))
        switches = recorder.journal.events(AutomaticSwitch)
        if switches and switches[-1].limit_s is not None:
            self.set_automatic(None, "restart")
            self.remind("Automatic mode is off since the restart.")
        recorder.writer.flush(self.time_s)

    def start(self) -> None:
        """Poll and deliver from now on, on other threads."""
        self.poller.start()
        if self.recorder and self.recorder.webhook:
            self.recorder.webhook.start()

    def remind(self, sentence: str) -> None:
        """Show a sentence among the alerts at first, and among the notes on the data for good."""
        self._reminders.append(sentence)
        self._live_source.note(sentence)

    def advance_to(self, time_s: float) -> None:
        """Take in the polls received by a later time, and advise on them."""
        self.observe_until(time_s)
        if self.recorder:
            # Positions go first: a hold can be resumed only if its bus is in the journal.
            self.recorder.writer.flush(self.time_s)
        self.advise()
        if self.recorder:
            self.recorder.writer.flush(self.time_s)

    def snapshot(self) -> Snapshot:
        """Everything that a screen shows, with what is wrong with the feed, journal or webhook."""
        snapshot, recorder, clock = super().snapshot(), self.recorder, self.poller.clock
        alerts = [*self.poller.alerts(), *(recorder.alerts() if recorder else ()), *snapshot.alerts]
        if self.time_s - self._reminded_s < _REMINDER_S:
            alerts += self._reminders
        newest_s = snapshot.newest_data_s
        if newest_s is not None and not clock.is_believed:
            newest_s -= max(0.0, clock.behind_wall_s())
        if clock.is_believed and abs(clock.behind_wall_s()) > _OFF_CLOCK_S:
            snapshot.quality.note(
                "The feed's clock is far from this computer's, and the console follows the feed's. "
                "Unless this is a recording being played, check the time zone."
            )
        deliveries = recorder.webhook.statuses() if recorder and recorder.webhook else {}
        return replace(
            snapshot, alerts=tuple(alerts), deliveries=deliveries, newest_data_s=newest_s
        )

    def set_in_control(self, vehicle: str, in_control: bool) -> None:
        """Leave a bus out of the headways and the advice, or put it back."""
        if self.recorder:
            self.recorder.record(ControlSwitch(self.time_s, vehicle, in_control))
        super().set_in_control(vehicle, in_control)

    def set_setup(self, line: LineKey, setup: LineSetup) -> None:
        """Change all of a line's settings at once."""
        super().set_setup(line, setup)
        if self.recorder:
            self.recorder.writer.note_event(SetupChange(self.time_s, line, self.setups[line]))
            self.recorder.writer.flush(self.time_s)

    def end(self) -> None:
        """Finish the shift's journal, so that opening the feed again begins another shift."""
        if any(decision.issues_hold for decision in self.snapshot().standing):
            raise InputError("A hold is still in force. End the shift once its bus has left.")
        if self.recorder:
            self.recorder.writer.record_end()

    def close(self) -> None:
        """Stop polling and delivering. Opening the same feed again soon resumes the shift."""
        self.poller.close()
        if self.recorder:
            self.recorder.close(self.time_s)
            self.recorder = None

    def _note_poll(self, poll: Poll, observations: Sequence[Observation]) -> None:
        if self.recorder:
            if poll.routes:
                self.recorder.note_routes(poll.routes, self.source.lines)
            self.recorder.note_poll(poll, observations)

    def _refresh(self, desk: LineAdvice, may_advise: bool = True) -> None:
        super()._refresh(desk, may_advise and self.poller.clock.is_believed)

    def _run_automatic_mode(self) -> None:
        try:
            super()._run_automatic_mode()
        except JournalError:
            self.set_automatic(None, "the journal could not be written")
            self._automatic_alerts = ("Automatic mode has stopped: its holds can't be recorded.",)

    def _resume(self, journal: Journal, progress: Progress) -> None:
        """Track the last hours again, and put each decision back at its time."""
        decisions, source = journal.decisions(), self._live_source
        waiting = decisions[::-1]
        live_polls, source.polls = source.polls, deque()
        positions = _positions_to_resume(journal, decisions, progress)
        for received_s, fixes in groupby(positions, known_at_s):
            while waiting and waiting[-1].time_s < received_s:
                self.restore(waiting.pop())
            source.polls.append(Poll(received_s, list(fixes)))
            self.observe_until(received_s)
        while waiting:
            self.restore(waiting.pop())
        self.observe_until(journal.last_s)
        source.polls = live_polls
        self._served |= journal.served()
        for switch in journal.events(ControlSwitch):
            self.set_in_control(switch.vehicle, switch.in_control)


def _positions_to_resume(
    journal: Journal, decisions: Sequence[Decision], progress: Progress
) -> Iterator[Fix]:
    """The last hours, or less of a large fleet's; but a held bus is seen from its run's start."""
    span_s = float(PAST_KEPT_S)
    while span_s > _LEAST_RESUMED_S:
        if journal.position_count(journal.last_s - span_s) <= _MOST_POSITIONS_RESUMED:
            break
        span_s /= 2
    since_s = journal.last_s - span_s
    held = {decision.hold.vehicle for decision in decisions if decision.hold.depart_at_s > since_s}
    yield from journal.positions_of(held, journal.last_s - PAST_KEPT_S, since_s)
    yield from journal.positions(since_s, progress)
