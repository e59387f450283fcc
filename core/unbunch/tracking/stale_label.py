"""Tells a bus in service that still names an old trip from one that is running empty."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from unbunch.route.reports import Fix
from unbunch.tracking.map_matching import MOVED_M, Match, has_gone, is_at_start, match_trail
from unbunch.tracking.route_paths import RoutePaths

_EARLIEST_S = 120
_LATEST_S = 600
_PROOF_M = 200.0
# With no timetable to ask, only going on along the line shows that it is not bound for the garage.
_PROOF_WITHOUT_TIMETABLE_M = 1000.0

IsTripTaken = Callable[[str, Fix], bool]
"""Whether a trip, by its id, is being run by any bus but a fix's own."""


class StaleLabel:
    """Sets one bus's label aside, from when its movement outweighs it until it changes."""

    def __init__(self, paths: RoutePaths, is_trip_taken: IsTripTaken) -> None:
        self._paths = paths
        self._is_trip_taken = is_trip_taken
        self._stale: tuple[str | None, str | None] | None = None

    @property
    def is_set_aside(self) -> bool:
        return self._stale is not None

    def read(self, fix: Fix) -> Fix:
        """The fix, less a label that has been set aside."""
        if self._stale != (fix.trip_id, fix.pattern_id):
            self._stale = None
        return fix if self._stale is None else self.without_label(fix)

    def without_label(self, fix: Fix) -> Fix:
        """A fix with nothing that tells of its trip, but for the block."""
        timetable = self._paths.route.timetable
        trip = timetable.trips.get(fix.trip_id or "") if timetable else None
        return replace(
            fix,
            trip_id=None,
            pattern_id=None,
            direction_id=None,
            distance_m=None,
            destination=None,
            trip_start_s=None,
            block_id=fix.block_id or (trip.block_id if trip else None),
        )

    def overrule(self, trail: Sequence[Fix], is_leaving_terminal: bool) -> bool:
        """Set the label aside if the bus is in service on another line. Says if it did."""
        fix = trail[-1]
        named = self._paths.named(fix)
        if named is None or fix.latitude is None or not has_gone(trail):
            return False
        match = match_trail(self._paths, [*map(self.without_label, trail)], is_on_trip=True)
        if match is None or match.path.line is named.line or is_at_start(match):
            return False
        gone_m = match.placings[-1].distance_m - match.placings[0].distance_m
        if self._paths.has_timetable(fix.time_s):
            proof_m = MOVED_M if is_leaving_terminal else _PROOF_M
            is_in_service = gone_m >= proof_m and self._has_free_trip(match)
        else:
            is_in_service = gone_m >= _PROOF_WITHOUT_TIMETABLE_M
        if is_in_service:
            self._stale = fix.trip_id, fix.pattern_id
        return is_in_service

    def _has_free_trip(self, match: Match) -> bool:
        """Whether a trip that no other bus has is due about where this one is."""
        fix, distance_m = match.placings[-1]
        line_m = match.path.to_line_m(distance_m)
        return any(
            trip.stretch.start_m <= line_m < trip.stretch.end_m
            and -_EARLIEST_S <= fix.time_s - trip.due_s(line_m) <= _LATEST_S
            and not self._is_trip_taken(trip.trip.id, fix)
            for trip in self._paths.timetable_of(match.path.line).trips(fix.time_s)
        )
