"""Who may use a server. Only a hash of each token is kept, and a change counts at once."""

import hashlib
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Self

from unbunch.errors import ConflictError, InputError
from unbunch.files import user_folder

VERSION = 1
LONGEST_NAME = 64

_APPLICATION_ID = int.from_bytes(b"UNBP")
_RESERVED_NAMES = ("automatic mode", "the server")
_TOKEN_PREFIX = "unb_"
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE IF NOT EXISTS users (
    name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, token_sha256 TEXT NOT NULL UNIQUE,
    issued_s REAL NOT NULL
);
COMMIT;
"""


class Role(StrEnum):
    DRIVER = "driver"
    """Its name is a vehicle's. It sees and answers that vehicle's orders, and nothing else."""
    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    ADMIN = "admin"


VIEWERS = frozenset({Role.VIEWER, Role.DISPATCHER, Role.ADMIN})
DECIDERS = frozenset({Role.DISPATCHER, Role.ADMIN})


class User(NamedTuple):
    name: str
    role: Role
    issued_s: float


def new_token() -> str:
    return _TOKEN_PREFIX + secrets.token_urlsafe(32)


def usual_users_path() -> Path:
    return user_folder("data") / "users.sqlite"


class Users:
    """Any thread may use it, and other processes may change the file meanwhile."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or usual_users_path()
        self._lock = threading.RLock()
        self._by_hash: dict[str, User] = {}
        self._all: tuple[User, ...] = ()
        self._read_version: int | None = None
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(0o600)
        except OSError as error:
            raise InputError(f"{self.path}: can't be written: {error.strerror}") from error
        with self._explained():
            self._connection = sqlite3.connect(self.path, check_same_thread=False)
        try:
            self._prepare()
        except InputError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def all(self) -> tuple[User, ...]:
        """By name. It is the same object until someone is added or removed."""
        self._refresh()
        return self._all

    def find(self, token: str) -> User | None:
        self._refresh()
        return self._by_hash.get(_hash(token))

    def refresh_quietly(self) -> None:
        """Bring `knew` up to date. While the file can't be read, it knows nobody."""
        try:
            self._refresh()
        except InputError:
            self._by_hash, self._read_version = {}, None

    def knew(self, token: str) -> bool:
        """Whether a token held at the last look, which thousands of streams can share."""
        return _hash(token) in self._by_hash

    def add(self, names: Sequence[str], role: Role, renews: bool = False) -> list[str]:
        """Add all of the names or none, and return their tokens. Renewing ends the old ones."""
        tokens = [new_token() for _ in names]
        with self.adding(names, tokens, role, renews):
            return tokens

    @contextmanager
    def adding(
        self, names: Sequence[str], tokens: Sequence[str], role: Role, renews: bool = False
    ) -> Iterator[None]:
        """As `add`, but nothing changes if the block fails, as in handing the tokens over."""
        with self._writing() as connection:
            for name, token in zip(map(checked_name, names), tokens, strict=True):
                if renews:
                    connection.execute(
                        "DELETE FROM users WHERE name = ? AND role = ?", (name, role)
                    )
                row = name, role, _hash(token), time.time()
                if not connection.execute(
                    "INSERT OR IGNORE INTO users VALUES (?, ?, ?, ?)", row
                ).rowcount:
                    raise ConflictError(f"there is a user called {name!r} already", name)
            yield

    def remove(self, name: str) -> None:
        with self._writing() as connection:
            if not connection.execute("DELETE FROM users WHERE name = ?", (name,)).rowcount:
                raise InputError(f"there is no user called {name[:LONGEST_NAME]!r}")

    def _prepare(self) -> None:
        with self._explained():
            marks = ("application_id", "user_version", "schema_version")
            kind, version, changes = (self._pragma(name) for name in marks)
            if not changes:
                self._connection.executescript(_SCHEMA)
            elif kind != _APPLICATION_ID:
                raise InputError(f"{self.path}: this is not a list of Unbunch's users")
            elif version > VERSION:
                raise InputError(f"{self.path}: version {version} needs a newer release of Unbunch")

    def _pragma(self, name: str) -> int:
        return int(self._connection.execute(f"PRAGMA {name}").fetchone()[0])

    def _refresh(self) -> None:
        with self._lock, self._explained():
            if (version := self._pragma("data_version")) != self._read_version:
                rows = self._connection.execute("SELECT * FROM users ORDER BY name")
                self._by_hash = {key: User(name, Role(role), at) for name, role, key, at in rows}
                self._all, self._read_version = tuple(self._by_hash.values()), version

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained(), self._connection:
            self._read_version = None  # SQLite counts only other connections' changes.
            yield self._connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(f"{self.path}: the list of users can't be used: {error}") from error


def checked_name(name: str) -> str:
    name = name.strip()
    if not (name and name.isprintable() and len(name) <= LONGEST_NAME):
        raise InputError(f"a name must be 1 to {LONGEST_NAME} printable characters")
    if name.casefold() in _RESERVED_NAMES:
        raise InputError(f"{name!r} is what the log calls the console itself; choose another name")
    return name


def _hash(token: str) -> str:
    """A token has 256 random bits, so it needs no salt and no slow hash."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
