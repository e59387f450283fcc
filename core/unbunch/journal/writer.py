"""Writes a shift's journal. A decision is on the disk before it counts; the rest is batched."""

import shutil
import sqlite3
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from unbunch.advising.advice import Decision, Recommendation, ServedHold
from unbunch.files import MEGABYTE, replace_file
from unbunch.journal.database import Database, JournalError
from unbunch.journal.records import (
    ENTRY_KINDS,
    EVENT_KINDS,
    Delivery,
    DeskEntry,
    Event,
    LogEntry,
    LoggedDeparture,
    SetupChange,
    ShiftHeading,
    Switch,
    position_row,
    to_json,
)
from unbunch.route.day_clock import DAY_S
from unbunch.route.network import Line, Route
from unbunch.route.reports import Fix
from unbunch.route.route_json import route_to_json

RESERVE_BYTES = 50 * MEGABYTE
"""With less free space than this, positions are left out so that decisions still fit."""

_PRUNING_INTERVAL_S = 3600

Row = Sequence[object]


def create_journal(
    path: Path, heading: ShiftHeading, fill: Callable[[sqlite3.Connection], None] = lambda _: None
) -> None:
    """Start a shift's journal. A kill on the way leaves no half-made one."""
    draft = path.with_suffix(".draft")
    try:
        for leftover in path.parent.glob("*.draft*"):
            leftover.unlink()
        database = Database(draft, creates=True)
        try:
            with database.writing() as connection:
                fill(connection)
                row = to_json(heading), heading.start_s, time.time(), False
                _insert(connection, "shift", [row])
        finally:
            database.close()
        replace_file(draft, path)
    except OSError as error:
        raise JournalError(f"{path}: can't be written: {error.strerror}") from error


def insert_events(connection: sqlite3.Connection, events: Iterable[Event]) -> None:
    """Add events, within a transaction."""
    _insert(connection, "events", [_event_row(event) for event in events])


def insert_command(connection: sqlite3.Connection, entry: LogEntry) -> None:
    """Keep what a command came to, within its transaction, so that a repeat changes nothing."""
    if entry.command_id:
        row = entry.command_id, entry.time_s, ENTRY_KINDS[type(entry)], to_json(entry)
        _insert(connection, "commands", [row])


class JournalWriter:
    """`note_...` waits for the next `flush`; `record_...` is durable at once, or raises."""

    def __init__(self, database: Database, retention_days: float) -> None:
        self.trouble: str | None = None
        """Why positions are being lost, as a sentence."""
        self._database = database
        database.migrate()
        self._retention_s = retention_days * DAY_S
        self._pruned_s = 0.0
        self._waiting: defaultdict[str, list[Row]] = defaultdict(list)

    def note_route(self, route: Route, lines: Iterable[Line]) -> None:
        """A route has been opened, or has gained patterns."""
        definition = zlib.compress(route_to_json(route).encode(), level=1)
        self._waiting["routes"].append((route.id, route.name, definition))
        self._waiting["lines"] += [(*line.key, f"{route.name}, {line.name}") for line in lines]

    def note_positions(self, fixes: Iterable[Fix]) -> None:
        self._waiting["positions"] += map(position_row, fixes)

    def note_departures(self, departures: Iterable[LoggedDeparture]) -> None:
        self._waiting["departures"] += departures

    def note_advice(self, advice: Recommendation) -> None:
        self._waiting["advice"].append((advice.updated_s, advice.hold.id, to_json(advice)))

    def note_served(self, served: ServedHold) -> None:
        self._waiting["served"].append((served.hold.id, to_json(served)))

    def note_event(self, event: Event) -> None:
        """Something has happened that must not wait on the disk."""
        self._waiting["events"].append(_event_row(event))

    def flush(self, now_s: float) -> None:
        """Write what is waiting. If that fails, positions are dropped and the rest waits on."""
        if not any(self._waiting.values()):
            return
        if self._waiting.get("positions") and self._free_bytes() < RESERVE_BYTES:
            del self._waiting["positions"]
            self.trouble = (
                "The disk is nearly full: decisions are still recorded, but positions are not. "
                "Free some space."
            )
        try:
            with self._database.writing(durably=False) as connection:
                self._write_waiting(connection, now_s)
            if self._waiting.get("positions"):
                self.trouble = None
            self._waiting.clear()
        except JournalError as error:
            self._waiting.pop("positions", None)
            self.trouble = f"The journal is not being written ({error}). Free some space."

    def record_decision(self, decision: Decision, delivery: Delivery | None) -> None:
        """A decision and its message to the webhook: both, or neither."""
        self.flush(decision.time_s)
        row = decision.number, decision.time_s, decision.hold.id, to_json(decision)
        with self._database.writing() as connection:
            _insert(connection, "decisions", [row])
            if delivery is not None:
                _insert(connection, "deliveries", [(delivery.number, to_json(delivery))])
            insert_command(connection, decision)
            _touch(connection, decision.time_s)

    def record_event(self, event: Switch | DeskEntry | SetupChange) -> None:
        """Something that the dispatcher did, besides a decision."""
        self.flush(event.time_s)
        with self._database.writing() as connection:
            insert_events(connection, [event])
            insert_command(connection, event)
            _touch(connection, event.time_s)

    def record_delivery(self, delivery: Delivery) -> None:
        """How a message has fared. Any thread may call this."""
        with self._database.writing() as connection:
            _insert(connection, "deliveries", [(delivery.number, to_json(delivery))])

    def record_end(self, now_s: float) -> None:
        """The shift is over, and will not be resumed."""
        with self._database.writing() as connection:
            connection.execute("UPDATE shift SET has_ended = 1")
            _touch(connection, now_s)

    def _write_waiting(self, connection: sqlite3.Connection, now_s: float) -> None:
        for table, rows in self._waiting.items():
            _insert(connection, table, rows)
        _touch(connection, now_s)
        if now_s - self._pruned_s >= _PRUNING_INTERVAL_S:
            self._pruned_s = now_s
            cutoff_s = now_s - self._retention_s
            connection.execute("DELETE FROM positions WHERE received_s < ?", (cutoff_s,))

    def _free_bytes(self) -> int:
        try:
            return shutil.disk_usage(self._database.path.parent).free
        except OSError:
            return RESERVE_BYTES


def _event_row(event: Event) -> Row:
    return event.time_s, EVENT_KINDS[type(event)], to_json(event)


def _insert(connection: sqlite3.Connection, table: str, rows: Sequence[Row]) -> None:
    if rows:
        places = ", ".join("?" * len(rows[0]))
        connection.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({places})", rows)


def _touch(connection: sqlite3.Connection, now_s: float) -> None:
    query = "UPDATE shift SET last_s = max(last_s, ?), written_wall_s = ?"
    connection.execute(query, (now_s, time.time()))
