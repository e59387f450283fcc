"""A desk on duty: its lock, its journal and its webhook, kept in step with the shift."""

from collections.abc import Iterator, Sequence

from unbunch.advising.advice import Decision, Recommendation, ServedHold
from unbunch.engine.listener import EngineListener
from unbunch.journal.database import JournalError
from unbunch.journal.lock import DeskLock
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, Event, LoggedDeparture, Outage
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

    def on_advice(self, recommendation: Recommendation) -> None:
        """Note it."""
        self.writer.note_advice(recommendation)

    def on_decision(self, decision: Decision) -> None:
        """Make it durable, and only then send it. If that fails, it does not take effect."""
        delivery = self.webhook.compose(decision) if self.webhook else None
        try:
            self.writer.record_decision(decision, delivery)
        except JournalError as error:
            raise _not_done("decision", error) from error
        if self.webhook and delivery:
            self.webhook.queue(delivery)

    def on_served(self, served: ServedHold) -> None:
        """Note it."""
        self.writer.note_served(served)

    def on_automatic_mode(self, time_s: float, limit_s: float | None, cause: str) -> None:
        """Starting must be on record first; stopping must never fail."""
        switch = AutomaticSwitch(time_s, limit_s, cause)
        if limit_s is not None:
            self.record(switch)
        else:
            self.writer.note_event(switch)
            self.writer.flush(time_s)

    def record(self, event: Event) -> None:
        """Make a change durable before it takes effect."""
        try:
            self.writer.record_event(event)
        except JournalError as error:
            raise _not_done("change", error) from error

    def note_routes(self, routes: Sequence[Route], lines: Sequence[Line]) -> None:
        """Keep routes, so that the shift can be replayed when the timetable has moved on."""
        self._lines = {line.key: line for line in lines}
        for route in routes:
            self.writer.note_route(route, [line for line in lines if line.key.route_id == route.id])

    def note_poll(self, poll: Poll, observations: Sequence[Observation]) -> None:
        """Keep a poll's positions, and the departures that they showed."""
        if poll.fixes:
            if poll.received_s - self._positions_s > GONE_AFTER_S:
                self.writer.note_event(Outage(self._positions_s, poll.received_s))
            self._positions_s = poll.received_s
        self.writer.note_positions(poll.fixes)
        self.writer.note_departures(self._departures(observations))

    def alerts(self) -> list[str]:
        """What is wrong with the journal or the webhook."""
        alerts = [self.writer.trouble] if self.writer.trouble else []
        return alerts + (self.webhook.alerts() if self.webhook else [])

    def close(self, now_s: float) -> None:
        """Write what is waiting, and let another copy in."""
        if self.webhook:
            self.webhook.close()
        self.writer.flush(now_s)
        self.journal.close()
        self._lock.release()

    def _departures(self, observations: Sequence[Observation]) -> Iterator[LoggedDeparture]:
        for event in observations:
            if isinstance(event, StopEvent) and event.kind is StopEventKind.DEPARTURE:
                stops, place = self._lines[event.line].stops[:-1], event.stop_index
                if place is not None and place < len(stops) and stops[place].is_time_point:
                    stop = stops[place]
                    yield LoggedDeparture(
                        *event.line, stop.id, stop.name, event.run_id, event.vehicle, event.time_s
                    )


def _not_done(what: str, error: JournalError) -> JournalError:
    return JournalError(
        f"That {what} could not be recorded, so it has not taken effect ({error}). "
        "Free some space on the disk, and try again."
    )
