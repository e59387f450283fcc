"""What every feed is turned into: fixes and stop reports. POSIX seconds and metres."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import date
from enum import StrEnum
from itertools import groupby
from operator import attrgetter
from typing import TypeVar

from unbunch.plain_records import plain_record

_PARTIAL = "The feed says that its reply is incomplete, so buses may be missing."


class StopEventKind(StrEnum):
    ARRIVAL = "arrival"
    DEPARTURE = "departure"


@plain_record
class Fix:
    """Where a bus said it was. Whatever the feed left out is None."""

    time_s: float
    vehicle: str
    latitude: float | None = None
    longitude: float | None = None
    route_id: str | None = None
    trip_id: str | None = None
    pattern_id: str | None = None
    direction_id: str | None = None
    distance_m: float | None = None
    """Along the bus's pattern, by the feed's own reckoning."""
    label: str | None = None
    """The number that people know the bus by, where that is not its id."""
    service_date: date | None = None
    bearing_deg: float | None = None
    speed_m_per_s: float | None = None
    load: float | None = None
    in_service: bool = True
    received_s: float | None = None
    """The time of the poll or snapshot that brought it; None where that is `time_s`."""
    block_id: str | None = None
    destination: str | None = None
    trip_start_s: float | None = None
    """When its trip is timetabled to start, in seconds from the start of its service day."""
    operator: str | None = None
    """Tells apart the buses of two operators that use the same fleet numbers."""


@plain_record
class StopReport:
    """An arrival or departure that the agency recorded itself."""

    time_s: float
    vehicle: str
    """The trip's id where the data names no vehicles."""
    stop_id: str
    kind: StopEventKind
    route_id: str | None = None
    trip_id: str | None = None
    pattern_id: str | None = None
    direction_id: str | None = None
    service_date: date | None = None
    load: float | None = None
    """Before alighting on an arrival, after boarding on a departure."""
    boardings: float | None = None
    alightings: float | None = None
    block_id: str | None = None


@dataclass(frozen=True, slots=True)
class Cancellation:
    """The agency's word, at `time_s`, that a trip will not run, or that it will after all."""

    time_s: float
    route_id: str | None
    trip_id: str
    service_date: date | None = None
    trip_start_s: float | None = None
    """As a fix's. It tells apart the departures of a trip that runs on a frequency."""
    is_cancelled: bool = True


@dataclass(frozen=True, slots=True)
class Coverage:
    """Whether a feed's replies hold every bus, from `time_s` on."""

    time_s: float
    is_partial: bool

    @property
    def doubt(self) -> str | None:
        """What it means for the dispatcher, if anything."""
        return _PARTIAL if self.is_partial else None


Report = Fix | StopReport
AnyReport = TypeVar("AnyReport", bound=Report)


_FIELDS: dict[type, list[str]] = {
    kind: [field.name for field in fields(kind)] for kind in (Fix, StopReport)
}
_VALUES = {kind: attrgetter(*names) for kind, names in _FIELDS.items()}
_PLACES = {kind: {name: at for at, name in enumerate(names)} for kind, names in _FIELDS.items()}


def changed(report: AnyReport, **changes: object) -> AnyReport:
    """`dataclasses.replace` at half the cost, for the step that every report goes through."""
    kind = type(report)
    values, places = list(_VALUES[kind](report)), _PLACES[kind]
    for name, value in changes.items():
        values[places[name]] = value
    return kind(*values)


def known_at_s(report: Report | Cancellation | Coverage) -> float:
    """The earliest moment at which a console could have had the report."""
    if isinstance(report, Fix) and report.received_s is not None:
        return report.received_s
    return report.time_s


def coverage_changes(replies: Iterable[Coverage]) -> list[Coverage]:
    """When replies became partial, and whole again. A last page completes those of its moment."""
    in_order = sorted(replies, key=lambda reply: (reply.time_s, not reply.is_partial))
    by_time = {reply.time_s: reply for reply in in_order}
    changes = [next(run) for _, run in groupby(by_time.values(), lambda reply: reply.is_partial)]
    return changes if changes and changes[0].is_partial else changes[1:]
