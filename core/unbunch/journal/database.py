"""A journal's file: its schema, its version, and its failures in plain words."""

import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from unbunch.errors import InputError

VERSION = 2

_APPLICATION_ID = int.from_bytes(b"UNBU")
_SQLITE_MARK = b"SQLite format 3\0"
_CHECKPOINT_WAIT_MS = 200
_USUAL_WAIT_MS = 5000
_COMMANDS = """
CREATE TABLE commands (
    id TEXT PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, record TEXT NOT NULL
);"""
_SCHEMA = f"""
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA journal_mode = WAL;
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE shift (
    heading TEXT NOT NULL, last_s REAL NOT NULL, written_wall_s REAL NOT NULL,
    has_ended INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE routes (id TEXT PRIMARY KEY, name TEXT NOT NULL, definition BLOB);
CREATE TABLE lines (
    route_id TEXT, direction_id TEXT, name TEXT NOT NULL, PRIMARY KEY (route_id, direction_id)
);
CREATE TABLE positions (
    received_s REAL NOT NULL, time_s REAL NOT NULL, vehicle TEXT NOT NULL, route_id TEXT,
    trip_id TEXT, pattern_id TEXT, direction_id TEXT, latitude REAL, longitude REAL,
    distance_m REAL, details TEXT
);
CREATE INDEX positions_by_time ON positions (received_s);
CREATE TABLE departures (
    route_id TEXT, direction_id TEXT, stop_id TEXT, stop_name TEXT, run_id TEXT, vehicle TEXT,
    time_s REAL NOT NULL, PRIMARY KEY (run_id, stop_id)
);
CREATE TABLE advice (time_s REAL NOT NULL, hold_id TEXT NOT NULL, record TEXT NOT NULL);
CREATE TABLE decisions (
    number INTEGER PRIMARY KEY, time_s REAL NOT NULL, hold_id TEXT NOT NULL, record TEXT NOT NULL
);
CREATE TABLE served (hold_id TEXT PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE deliveries (number INTEGER PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE events (time_s REAL NOT NULL, kind TEXT NOT NULL, record TEXT NOT NULL);{_COMMANDS}
COMMIT;
"""


class JournalError(InputError):
    """A journal can't be read or written."""


class Database:
    """One connection, which threads take turns to use."""

    def __init__(self, path: Path, creates: bool = False) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._is_behind = True  # A kill may have come between a commit and its checkpoint.
        self.version = VERSION
        if not (creates or path.is_file()):
            raise JournalError(f"{path}: no such file")
        with self._explained():
            self._connection = sqlite3.connect(path, check_same_thread=False)
        try:
            with self.reading() as connection:
                if creates:
                    connection.executescript(_SCHEMA)
                self._check_version()
        except JournalError:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """The connection, for this thread alone."""
        with self._lock, self._explained():
            yield self._connection

    @contextmanager
    def writing(self, durably: bool = True) -> Iterator[sqlite3.Connection]:
        """One transaction. Any survives a kill; a durable one survives a power cut too.

        A durable one is also moved out of SQLite's side file, so that a copy of this one has it.
        """
        with self.reading() as connection:
            connection.execute(f"PRAGMA synchronous = {'FULL' if durably else 'NORMAL'}")
            with connection:
                yield connection
            if durably or self._is_behind:
                self._checkpoint()

    def migrate(self) -> None:
        """Bring an older journal up to date, before writing to it. Reading needs no migration."""
        if self.version < VERSION:
            with self.writing() as connection:
                connection.executescript(
                    f"BEGIN; {_COMMANDS} PRAGMA user_version = {VERSION}; COMMIT;"
                )
            self.version = VERSION

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _checkpoint(self) -> None:
        """A reader can hold this up. What is committed is safe, and the next write tries again."""
        self._is_behind = True
        with suppress(sqlite3.Error):
            self._connection.execute(f"PRAGMA busy_timeout = {_CHECKPOINT_WAIT_MS}")
            try:
                ((is_busy, *_),) = self._connection.execute("PRAGMA wal_checkpoint(FULL)")
                self._is_behind = bool(is_busy)
            finally:
                self._connection.execute(f"PRAGMA busy_timeout = {_USUAL_WAIT_MS}")

    def _check_version(self) -> None:
        if self._connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise JournalError(f"{self.path}: this database is not a journal of Unbunch")
        version = self._connection.execute("PRAGMA user_version").fetchone()[0]
        self.version = version
        if version > VERSION:
            raise JournalError(f"{self.path}: version {version} needs a newer release of Unbunch")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except JournalError:
            raise
        except sqlite3.Error as error:
            is_full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            cause = "the disk is full" if is_full else f"the journal can't be used: {error}"
            raise JournalError(f"{self.path}: {cause}") from error
        except (ValueError, TypeError, zlib.error) as error:
            cause = "a record is damaged, or is from a newer release of Unbunch"
            raise JournalError(f"{self.path}: {cause}") from error


def is_database(path: Path) -> bool:
    """Whether a file is SQLite's, by its first bytes."""
    try:
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    except OSError:
        return False
