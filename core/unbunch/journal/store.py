"""Where journals are kept: a folder for each desk, and in it a file for each shift."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from unbunch.files import user_folder
from unbunch.journal.database import JournalError
from unbunch.journal.reader import Journal
from unbunch.journal.records import ShiftHeading
from unbunch.route.day_clock import DAY_S

_QUIET_S = 3600


@dataclass(frozen=True)
class PastShift:
    """One line of the list of shifts."""

    path: Path
    name: str
    start: datetime
    end: datetime
    decision_count: int
    can_replay: bool


def desk_folder(identity: object) -> Path:
    """The folder of one desk, which here means a feed and the routes watched on it."""
    digest = hashlib.sha256(repr(identity).encode()).hexdigest()
    return user_folder("data") / "journals" / digest[:12]


def new_journal_path(folder: Path, heading: ShiftHeading) -> Path:
    """Numbered, since a feed's time may run differently from the computer's."""
    start = datetime.fromtimestamp(heading.start_s, ZoneInfo(heading.timezone))
    numbers = (path.name.partition("-")[0] for path in journals_in(folder))
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    return folder / f"{last + 1:05}-{start:%Y-%m-%d-%H%M}.sqlite"


def journals_in(folder: Path) -> list[Path]:
    """A desk's journals, oldest first."""
    return sorted(folder.glob("[0-9]*.sqlite"))


def past_shifts() -> list[PastShift]:
    """The shifts of every desk, latest first. A journal that can't be read is passed over."""
    paths = (user_folder("data") / "journals").glob("*/*.sqlite")
    return sorted(_summaries(paths), key=lambda shift: shift.start, reverse=True)


def prune(current: Path, retention_days: float) -> None:
    """Delete old positions from every other journal. All else stays.

    The current journal's desk keeps them for `retention_days`, and the others as they last chose.
    """
    for folder in filter(Path.is_dir, current.parent.parent.iterdir()):
        days = retention_days if folder == current.parent else None
        for path in reversed(journals_in(folder)):
            with suppress(JournalError), Journal(path) as journal:
                days = days or journal.heading.retention_days
                _prune(journal, days * DAY_S)


def _prune(journal: Journal, retention_s: float) -> None:
    age_s = time.time() - journal.written_wall_s
    cutoff_s = journal.last_s + age_s - retention_s
    # A journal that is being written prunes itself.
    if age_s > _QUIET_S and cutoff_s > journal.heading.first_s:
        with journal.database.writing(durably=False) as connection:
            connection.execute("DELETE FROM positions WHERE received_s < ?", (cutoff_s,))
            if cutoff_s > journal.last_s:
                connection.execute("UPDATE routes SET definition = NULL WHERE definition NOT NULL")
        with journal.database.reading() as connection:
            connection.executescript("PRAGMA incremental_vacuum")


def _summaries(paths: Iterator[Path]) -> Iterator[PastShift]:
    for path in paths:
        with suppress(JournalError), Journal(path) as journal:
            with journal.database.reading() as connection:
                decision_count, has_positions = connection.execute(
                    "SELECT count(*), EXISTS (SELECT 1 FROM positions) FROM decisions "
                    "WHERE number > ?",
                    (journal.heading.last_earlier_decision,),
                ).fetchone()
            start, end = (
                datetime.fromtimestamp(time_s, journal.timezone)
                for time_s in (journal.heading.start_s, journal.last_s)
            )
            name = journal.heading.name
            yield PastShift(path, name, start, end, decision_count, bool(has_positions))
