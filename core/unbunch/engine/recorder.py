"""Writes what a live engine does to the journal, and passes its decisions on to the webhook."""

from collections.abc import Iterator, Sequence

from unbunch.advising.advice import Decision, Recommendation, ServedHold
from unbunch.engine.dispatch import EngineListener
from unbunch.journal.database import JournalError
from unbunch.journal.lock import DeskLock
from unbunch.journal.reader import Journal
from unbunch.journal.records import (
    AutomaticSwitch,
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
from unbunch.realtime.webhook import Webhook
from unbunch.route.network import Line, LineKey, Route
from unbunch.route.reports import StopEventKind
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.observations import Observation, StopEvent


class Recorder(EngineListener):
    """Takes over the lock, the journal and the webhook's client, and closes them."""

    def __init__(
        self,
        lock: DeskLock,
        journal: Journal,
        clock: FeedClock,
        webhook_client: Client | None,
        retention_days: float,
    ) -> None:
        self.journal = journal
        self.writer = JournalWriter(journal.database, retention_days)
        self.webhook = (
            Webhook(webhook_client, clock, self.writer.record_delivery, journal.deliveries())
            if webhook_client
            else None
        )
        self._lock = lock
        self._lines: dict[LineKey, Line] = {}
        self._positions_s = journal.newest_position_s() or journal.heading.start_s

    def on_entry(self, entry: LogEntry) -> None:
        """Make an entry durable before it counts, unless a full disk must not stop it."""
        try:
            match entry:
                case Decision():
                    self._record_and_send(entry)
                case SetupChange() | AutomaticSwitch(limit_s=None):
                    self.writer.note_event(entry)
                    self.writer.flush(entry.time_s)
                case ShiftEnd():
                    self.writer.record_end()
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
            if poll.received_s - self._positions_s > GONE_AFTER_S:
                self.writer.note_event(Outage(self._positions_s, poll.received_s))
            self._positions_s = poll.received_s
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
        self.writer.flush(now_s)
        self.journal.close()
        self._lock.release()

    def _record_and_send(self, decision: Decision) -> None:
        delivery = self.webhook.compose(decision) if self.webhook else None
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
