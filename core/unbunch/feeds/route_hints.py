"""What a source says of its routes in passing. With no GTFS, routes are built from this."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from unbunch.feeds.recording import ScheduledTrip
from unbunch.route.network import Pattern, RouteStop
from unbunch.route.reports import Fix, Report

_NEXT_STOPS_PER_BUS = 1000


class PathKey(NamedTuple):
    """The feed's own ids for a route, direction and pattern, by which reports are grouped."""

    route_id: str | None
    direction_id: str | None
    pattern_id: str | None

    @classmethod
    def of(cls, report: Report) -> "PathKey":
        return cls(report.route_id, report.direction_id, report.pattern_id)


class TripKey(NamedTuple):
    """Identifies one bus's trip on one day."""

    path: PathKey
    trip_id: str
    service_date: date | None
    vehicle: str


class HintedCall(NamedTuple):
    """A trip's call at a stop, whether or not it was observed. POSIX seconds."""

    order: float
    stop_id: str
    scheduled_s: float | None = None
    actual_s: float | None = None
    from_last_stop_m: float | None = None
    is_time_point: bool = False


class NextStop(NamedTuple):
    """The stop that a bus said it was at or making for, and how far off, if it said."""

    fix: Fix
    stop_id: str
    name: str
    ahead_m: float | None


@dataclass
class RouteHints:
    """Patterns, stops and names, gathered as a source is read."""

    patterns: dict[str, Pattern] = field(default_factory=dict)
    route_names: dict[str, str] = field(default_factory=dict)
    route_numbers: dict[str, str] = field(default_factory=dict)
    """The number on the bus, by route id."""
    headsigns: dict[PathKey, str] = field(default_factory=dict)
    path_stops: dict[PathKey, dict[str, RouteStop]] = field(default_factory=dict)
    """Stops whose distance along a path the feed gave."""
    next_stops: dict[str, list[NextStop]] = field(default_factory=dict)
    """By vehicle."""
    stops: dict[str, RouteStop] = field(default_factory=dict)
    """Names and positions, from a list of stops."""
    visits: dict[TripKey, list[HintedCall]] = field(default_factory=dict)

    def scheduled_trips(self, unnamed_route_id: str) -> list[ScheduledTrip]:
        """The trips whose visits came with scheduled times, whether or not they ran."""
        trips = []
        for key, calls in self.visits.items():
            if key.trip_id and any(call.scheduled_s for call in calls):
                ordered = sorted(calls, key=lambda call: call.order)
                stop_ids = tuple(call.stop_id for call in ordered)
                times_s = tuple(call.scheduled_s or math.nan for call in ordered)
                trips.append(
                    ScheduledTrip(key.path.route_id or unnamed_route_id, stop_ids, times_s)
                )
        return trips

    def add_stop(self, path: PathKey, stop: RouteStop) -> None:
        """Add a stop to a path, unless it is already there."""
        self.path_stops.setdefault(path, {}).setdefault(stop.id, stop)

    def add_next_stop(self, next_stop: NextStop) -> None:
        """Learn roughly where a stop is. A bus's first trips are enough."""
        known = self.next_stops.setdefault(next_stop.fix.vehicle, [])
        if len(known) < _NEXT_STOPS_PER_BUS:
            known.append(next_stop)
