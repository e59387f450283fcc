"""What a format is given to work with, and what it gives back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from unbunch.errors import InputError
from unbunch.feeds.io.csv_table import CsvTable, RowFilter
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.feeds.route_hints import RouteHints
from unbunch.progress import Progress, no_progress
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Coverage, Fix, Report

NO_TIME = "time missing or unreadable"
NOT_OBSERVED = "position worked out from the timetable, not reported by a bus"


@dataclass
class ReadContext:
    """The state of one pass over a source."""

    clock: TimestampReader
    quality: Quality
    hints: RouteHints = field(default_factory=RouteHints)
    progress: Progress = no_progress
    wants_route: Callable[[str], bool] = lambda name: True
    """Asked of a route's name in the data, so that other routes can be skipped early."""
    rows_per_run: int | None = None
    """Set when a table is only being sampled."""
    trip_tables: list[CsvTable] = field(default_factory=list)
    """The TIDES `trips_performed` tables beside the source."""
    route_column: str | None = None
    """The column that the user says names routes; blank if they say that none does."""
    literal_ids: frozenset[str] = frozenset()
    """The timetable's ids that look like something else, such as `NA`."""
    shared_labels: set[str] = field(default_factory=set)
    """Labels that several buses have had at once."""
    cancellations: list[Cancellation] = field(default_factory=list)
    """What the files that have been read say of trips that were ever cancelled."""
    cancelled_trip_ids: set[str] = field(default_factory=set)
    coverage: list[Coverage] = field(default_factory=list)
    """One for each saved reply."""
    unread: list[str] = field(default_factory=list)
    """For each file that was passed over: its path and the cause."""

    def drop_fix(self, vehicle: str | None, blame_time: bool) -> None:
        """Count a record that lacks its vehicle id, or else its time or its position."""
        cause = "no vehicle id" if not vehicle else NO_TIME if blame_time else "no position"
        self.quality.dropped[cause] += 1

    def route_filter(self, column: int | None) -> RowFilter | None:
        """Picks the wanted routes' rows, in a table that names routes in this column."""
        return None if column is None else RowFilter(column, self.wants_route, self.rows_per_run)


class ReplyErrorKind(StrEnum):
    """Why a server refused, which decides whether to ask again."""

    BAD_KEY = "bad key"
    QUOTA = "quota"
    NO_DATA = "no data"
    BAD_REQUEST = "bad request"
    SERVER = "server"


class ReplyError(InputError):
    """An error that the server wrote in its reply, whatever the HTTP status."""

    def __init__(self, message: str, kind: ReplyErrorKind) -> None:
        super().__init__(message)
        self.kind = kind


class Contents(NamedTuple):
    """What a format's module finds in a reply."""

    header_time_s: float | None
    fixes: Sequence[Fix]
    errors: Sequence[ReplyError] = ()
    cancellations: Sequence[Cancellation] = ()
    """Trips said to be cancelled, or to run. They get their time from the reply's."""
    is_partial: bool = False


@dataclass(frozen=True)
class Message:
    """A reply once read, with one fix for each bus. Having no fixes is not an error."""

    format: str
    time_s: float | None
    """The header's time; else the time of receipt; else that of the newest fix."""
    fixes: tuple[Fix, ...]
    hints: RouteHints
    quality: Quality
    warnings: tuple[ReplyError, ...] = ()
    """Errors that came beside data, or that only say that no bus is running."""
    cancellations: tuple[Cancellation, ...] = ()
    is_partial: bool = False
    """Whether the server says that it has left buses out."""


class TableFormat(NamedTuple):
    name: str
    recognises: Callable[[CsvTable], bool]
    read: Callable[[CsvTable, ReadContext], Iterator[Report]]


class ReplyFormat(NamedTuple):
    """A kind of live feed. It is given a JSON or XML reply as a tree, and any other as bytes."""

    name: str
    recognises: Callable[[Any], bool]
    read: Callable[[Any, ReadContext], Contents]
