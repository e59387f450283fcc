"""What a format's module is given to work with, and what it must provide."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from unbunch.feeds.clock import Clock
from unbunch.feeds.clues import Clues
from unbunch.feeds.message import Contents
from unbunch.feeds.quality import Quality
from unbunch.feeds.reports import Report
from unbunch.feeds.tables import RowFilter, Table
from unbunch.progress import Progress, no_progress

NO_TIME = "time missing or unreadable"
NO_VEHICLE = "no vehicle id"
NO_POSITION = "no position"


@dataclass
class Reading:
    """The state of one pass over a source."""

    clock: Clock
    quality: Quality
    clues: Clues = field(default_factory=Clues)
    progress: Progress = no_progress
    wants_route: Callable[[str], bool] = lambda name: True
    """Asked of a route's name in the data, so that other routes can be skipped early."""
    rows_per_run: int | None = None
    """Set when a table is only being sampled."""
    trip_tables: list[Table] = field(default_factory=list)
    """The TIDES `trips_performed` tables beside the source."""

    def route_filter(self, column: int | None) -> RowFilter | None:
        """Picks the wanted routes' rows, in a table that names routes in this column."""
        return None if column is None else RowFilter(column, self.wants_route, self.rows_per_run)


class TableFormat(NamedTuple):
    """A kind of CSV file."""

    name: str
    recognises: Callable[[Table], bool]
    read: Callable[[Table, Reading], Iterator[Report]]


class ReplyFormat(NamedTuple):
    """A kind of live feed. It is given a JSON or XML reply as a tree, and any other as bytes."""

    name: str
    recognises: Callable[[Any], bool]
    read: Callable[[Any, Reading], Contents]
