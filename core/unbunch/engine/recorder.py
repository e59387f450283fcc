"""Writes what a live engine does to the journal, and passes its decisions on to the webhook."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from unbunch.advising.advice import AdviceOutcome, Decision, Hold, Recommendation, ServedHold
from unbunch.advising.monitor.line_monitor import PAST_KEPT_S
from unbunch.engine.dispatch import EngineListener
from unbunch.journal.database import JournalError
from unbunch.journal.hand_over import next_journal
from unbunch.journal.lock import DeskLock
from unbunch.journal.reader import Journal
from unbunch.journal.records import (
    AutomaticSwitch,
    Delivery,
    LogEntry,
    LoggedDeparture,
    Outage,
    SetupChange,
    ShiftEnd,
)
from unbunch.journal.writer import JournalWriter
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.http_client import Client
from unbunch.realtime.poller import Poll
from unbunch.realtime.signing import Signer
from unbunch.realtime.webhook import Webhook
from unbunch.route.network import Line, LineKey, Route
from unbunch.route.reports import StopEventKind
from unbunch.tracking.fix_checks import STALE_AFTER_S
from unbunch.tracking.observations import Observation, StopEvent, Whereabouts

_CLOSED = "the console was closed"
_FAILING = "the feed was failing"


class Recorder(EngineListener):
    """Takes over the lock, the journal and the webhook's client, and closes them."""

    def __init__(
        self,
        lock: DeskLock,
        journal: Journal,
        clock: FeedClock,
        webhook_client: Client | None,
        retention_days: float,
        signer: Signer | None = None,
    ) -> None:
        self.journal = journal
        self.writer = JournalWriter(journal.database, retention_days)
        self.webhook = (
            Webhook(webhook_client, clock, self._record_delivery, journal.deliveries(), signer)
            if webhook_client
            else None
        )
        self.whereabouts: Callable[[Hold], Whereabouts] = lambda _: Whereabouts.YET_TO_LEAVE
        self.quiet_s = STALE_AFTER_S
        """A longer spell with no positions is an outage."""
        self.ended_path: Path | None = None
        """The journal of the last shift that was ended."""
        self._lock = lock
        self._retention_days = retention_days
        self._last_outcome = next(reversed(journal.events(AdviceOutcome)), None)
        self._lines: dict[LineKey, Line] = {}
        self._positions_s = journal.newest_position_s() or journal.heading.start_s
        outages = journal.events(Outage)
        self._positions_s = max(
            [self._positions_s, journal.heading.start_s, *(each.until_s for each in outages)]
        )
        self._cause: str | None = _CLOSED if journal.newest_position_s() else None

    def on_entry(self, entry: LogEntry) -> None:
        """Make an entry durable before it counts, unless a full disk must not stop it."""
        try:
            match entry:
                case Decision():
                    self._record_and_send(entry)
                case SetupChange() | AutomaticSwitch(limit_s=None):
                    self._record_if_possible(entry)
                case ShiftEnd():
                    self._hand_over(entry)
                case _:
                    self.writer.record_event(entry)
        except JournalError as error:
            what = "decision" if isinstance(entry, Decision) else "change"
            raise JournalError(
                f"That {what} could not be recorded, so it has not taken effect ({error}). "
                "Free some space on the disk, and try again."
            ) from error

    def on_advice(self, recommendation: Recommendation) -> None:
        self.writer.note_advice(recommendation)

    def on_served(self, served: ServedHold) -> None:
        self.writer.note_served(served)

    def note_outcomes(self, latest: Sequence[AdviceOutcome]) -> None:
        """Keep the outcomes that have come since the last call."""
        new = list(takewhile(lambda each: each != self._last_outcome, reversed(latest)))
        for outcome in reversed(new):
            self._last_outcome = outcome
            self.writer.note_event(outcome)

    def note_failing_feed(self, now_s: float) -> None:
        """The feed can't be read, which is the cause of any outage that follows."""
        if self._cause == _CLOSED:
            self._note_outage(now_s)
        self._cause = _FAILING

    def note_routes(self, routes: Sequence[Route], lines: Sequence[Line]) -> None:
        """Keep routes, so that the shift can be replayed when the timetable has moved on."""
        self._lines = {line.key: line for line in lines}
        for route in routes:
            self.writer.note_route(route, [line for line in lines if line.key.route_id == route.id])

    def note_poll(
        self, poll: Poll, lines: Sequence[Line], observations: Sequence[Observation]
    ) -> None:
        """Keep a poll's positions and notices, and the departures that it showed."""
        if poll.routes:
            self.note_routes(poll.routes, lines)
        if poll.fixes:
            self._note_outage(poll.received_s)
            self._positions_s, self._cause = poll.received_s, None
        elif self._cause == _CLOSED and not poll.routes:
            self._note_outage(poll.received_s)
            self._cause = None
        for notice in filter(None, (*poll.cancellations, poll.coverage)):
            self.writer.note_event(notice)
        self.writer.note_positions(poll.fixes)
        self.writer.note_departures(self._departures(observations))

    def alerts(self) -> list[str]:
        """What is wrong with the journal or the webhook."""
        alerts = [self.writer.trouble] if self.writer.trouble else []
        return alerts + (self.webhook.alerts() if self.webhook else [])

    def close(self, now_s: float) -> None:
        """Write what is waiting, and release the lock."""
        if self.webhook:
            self.webhook.close()
        self._note_outage(now_s)
        self.writer.flush(now_s)
        self.journal.close()
        self._lock.release()

    def _record_if_possible(self, entry: SetupChange | AutomaticSwitch) -> None:
        try:
            self.writer.record_event(entry)
        except JournalError:
            self.writer.note_event(entry)
            self.writer.flush(entry.time_s)

    def _hand_over(self, end: ShiftEnd) -> None:
        """Go on in a new journal. Once that exists the old one can't be resumed, marked or not."""
        self._note_outage(now_s := end.time_s)
        self.writer.flush(now_s)
        ended, writer = self.journal, self.writer
        self.journal = next_journal(ended, end, PAST_KEPT_S)
        self.writer = JournalWriter(self.journal.database, self._retention_days)
        self.ended_path = ended.path
        with suppress(JournalError):
            writer.record_end(now_s)
        ended.close()

    def _note_outage(self, until_s: float) -> None:
        if until_s - self._positions_s > self.quiet_s:
            outage = Outage(self._positions_s, until_s)
            self.writer.note_event(replace(outage, cause=self._cause or outage.cause))
            self._positions_s = until_s

    def _record_delivery(self, delivery: Delivery) -> None:
        self.writer.record_delivery(delivery)

    def _record_and_send(self, decision: Decision) -> None:
        bus = self.whereabouts(decision.hold)
        delivery = self.webhook.compose(decision, bus) if self.webhook else None
        self.writer.record_decision(decision, delivery)
        if self.webhook and delivery:
            self.webhook.queue(delivery)

    def _departures(self, observations: Sequence[Observation]) -> Iterator[LoggedDeparture]:
        for event in observations:
            if isinstance(event, StopEvent) and event.kind is StopEventKind.DEPARTURE:
                stops, place = self._lines[event.line].stops[:-1], event.stop_index
                if place is not None and place < len(stops) and stops[place].is_time_point:
                    stop = stops[place]
                    yield LoggedDeparture(
                        *event.line, stop.id, stop.name, event.run_id, event.vehicle, event.time_s
                    )
