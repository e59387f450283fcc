"""What tracking makes of reports: the one stream that advice is built on.

`run_id` names one bus's tracked trip along one line, and is never used again. `trip_id` is the
feed's own, which may be missing, wrong or repeated.
"""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from unbunch.route.network import LineKey
from unbunch.route.reports import StopEventKind


class BusStatus(StrEnum):
    """What a bus is doing, and whether its place can be trusted."""

    RUNNING = "running"
    LAYOVER = "layover"
    """Waiting to start its trip."""
    STALE = "stale"
    OFF_ROUTE = "off route"
    STALLED = "stalled"


@dataclass(frozen=True, slots=True)
class MatchedPosition:
    """A bus's place along its line. When only the status changes, the time and place repeat."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str
    distance_m: float
    status: BusStatus = BusStatus.RUNNING
    label: str | None = None
    trip_id: str | None = None
    load: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    leaves_line_at_m: float | None = None
    """Where a short turn or a branch leaves the line; None if it runs to the end."""
    follows_gap: bool = False
    """Nothing is known of how it came here from its last position."""


@dataclass(frozen=True, slots=True)
class StopEvent:
    """An arrival or departure. It is often learnt some time after `time_s`."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str
    stop_id: str
    """The feed's id."""
    stop_index: int | None
    """Its place among the line's stops; None for a stop on a branch."""
    kind: StopEventKind
    trip_id: str | None = None
    service_date: date | None = None
    load: float | None = None
    boardings: float | None = None
    alightings: float | None = None


@dataclass(frozen=True, slots=True)
class TripEnd:
    """A tracked trip is over: the bus finished, began another, or has been silent too long."""

    time_s: float
    line: LineKey
    run_id: str
    vehicle: str


Observation = MatchedPosition | StopEvent | TripEnd
