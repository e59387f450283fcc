"""Keeps a second copy of the console off a route that is being dispatched."""

import sqlite3
from pathlib import Path

from unbunch.errors import InputError


class DeskLock:
    """An open SQLite transaction: it works on every system, and dies with its process."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._holder = sqlite3.connect(folder / "lock", timeout=0, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{folder}: the journal can't be kept here: {error}") from error
        try:
            self._holder.execute("PRAGMA journal_mode = OFF")
            self._holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self._holder.close()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise InputError(f"{folder}: the journal can't be kept here: {error}") from error
            raise InputError(
                "Another copy of Unbunch is already dispatching these routes. "
                "Switch to its window, or close it first."
            ) from error

    def release(self) -> None:
        """Release the lock, so that another console can open the same feed."""
        self._holder.close()
