"""What a user asks to open, and what a recording is once it has been read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from unbunch.errors import InputError, list_choices
from unbunch.route.network import Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Coverage, Report


@dataclass(frozen=True)
class SourceSpec:
    """SOURCE and the options that go with it. It never holds a key."""

    location: str
    """A file, a folder or a URL."""
    gtfs: str | None = None
    route_ids: tuple[str, ...] = ()
    """Empty where the source has only one route."""
    direction_id: str | None = None
    timezone: str | None = None
    columns: dict[str, str] = field(default_factory=dict, hash=False)
    """For a CSV of unknown layout: the column that holds each field."""
    corridor: bool = False
    """Whether routes that share a trunk are opened as one."""


class ScheduledTrip(NamedTuple):
    """A trip's calls as a table of stop events lists them. POSIX seconds; NaN for a blank."""

    route_id: str
    stop_ids: tuple[str, ...]
    times_s: tuple[float, ...]


@dataclass(frozen=True)
class Recording:
    """Reports in the order they became known, each with the `route_id` of one of `routes`.

    Where that is a corridor, it is the id of one of its members.
    """

    name: str
    routes: tuple[Route, ...]
    reports: Sequence[Report]
    quality: Quality = field(default_factory=Quality)
    cancellations: Sequence[Cancellation] = ()
    """Each change, in order, in the terms of `routes`."""
    coverage: Sequence[Coverage] = ()
    """Each change, in order. Replies are whole until the first."""
    unread: Sequence[str] = ()
    """For each of a folder's files that could not be read: its path and the cause."""
    scheduled_trips: Sequence[ScheduledTrip] = ()
    """With no GTFS: the scheduled times that came with the reports."""


class RouteChoice(NamedTuple):
    """A route that can be opened. `short_name` is the number on the bus, where it is known."""

    id: str
    name: str
    short_name: str = ""

    def __str__(self) -> str:
        return self.id if self.short_name in ("", self.id) else f"{self.id} ({self.short_name})"


class RouteNeededError(InputError):
    """The source has several routes, and none of them was named."""

    def __init__(self, problem: str, choices: Sequence[RouteChoice], hint: str = "") -> None:
        choose = f"choose with --route from {list_choices(map(str, choices))}"
        super().__init__("; ".join(filter(None, (problem, choose, hint))))
        self.choices = tuple(choices)
