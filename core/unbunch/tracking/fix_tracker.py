"""Follows one vehicle by its fixes, from trip to trip.

Feeds change a bus's trip id before or after it really turns round, so ids alone end no trip.
"""

import math
from collections import deque

from unbunch.route.quality import Quality
from unbunch.route.reports import Fix
from unbunch.tracking import trip_ends
from unbunch.tracking.map_matching import (
    MOVED_M,
    Match,
    Placed,
    is_at_start,
    is_jump,
    is_relabelled,
    match_trail,
    next_place,
)
from unbunch.tracking.observations import BusStatus, Observation
from unbunch.tracking.route_paths import RoutePath, RoutePaths
from unbunch.tracking.stale_label import StaleLabel
from unbunch.tracking.tracked_trip import TrackedTrip
from unbunch.tracking.trip_ends import ShortTurns

_TRAIL_LENGTH = 40
_LONGEST_DETOUR_S = 1200.0
# A bus found this far behind its place was misplaced; further back, it has started again.
_LONGEST_CORRECTION_M = 1000.0


class FixTracker:
    """Keeps a bus on its trip while its fixes fit, and finds it a new one when they stop fitting.

    One fix that does not fit is an accident; two in a row are believed.
    """

    def __init__(
        self,
        paths: RoutePaths,
        turns: ShortTurns,
        label: StaleLabel,
        quality: Quality,
        out: list[Observation],
    ) -> None:
        self.paths = paths
        self.tracked: TrackedTrip | None = None
        self.heard_s = -math.inf
        """The time of the last fix that told where the bus is."""
        self._turns = turns
        self._stale_label = label
        self._quality = quality
        self._out = out
        self.trail: deque[Fix] = deque(maxlen=_TRAIL_LENGTH)
        """The latest fix that fitted a trip, and those since."""
        self._misfits = 0
        self._has_jumped = False
        self._started_s = -math.inf
        self._finished: TrackedTrip | None = None

    def take(self, fix: Fix, longest_gap_s: float) -> None:
        """Take in a fix, which must be newer than the last."""
        self.trail.append(self._stale_label.read(fix))
        while fix.time_s - self.trail[0].time_s > longest_gap_s:
            self.trail.popleft()
        self._weigh_label()
        fix = self.trail[-1]
        if not fix.in_service:
            self._withdraw(fix)
        elif self.tracked is None:
            self._find_trip(fix)
        elif not self._continue_trip(self.tracked, fix):
            self._misfits += 1
            self._recover(self.tracked, fix)
        if self.tracked is None:
            self.heard_s = fix.time_s
        elif self.tracked.has_arrived:
            self._finish(self.tracked, fix)

    def mark_stale(self, time_s: float) -> None:
        """Mark a silent bus stale, or end its trip if it was about to finish or turn."""
        if (tracked := self.tracked) is None:
            return
        if trip_ends.has_finished_unseen(tracked):
            self._complete(tracked, time_s)
            self.end(time_s)
        elif self._is_at_turn(tracked):
            self.end(time_s)
        elif tracked.matched is None or tracked.matched.status is not BusStatus.PARKED:
            # A spare that is switched off is still a spare, and no cause for doubt.
            tracked.mark(BusStatus.STALE)

    def end(self, time_s: float, is_lost: bool = False) -> None:
        tracked, self.tracked, self._misfits = self.tracked, None, 0
        if tracked is None:
            return
        tracked.end(time_s, is_lost)
        if tracked.unknown_pattern_id is not None and tracked.has_moved:
            is_sure = self.trail[-1].pattern_id not in (None, tracked.unknown_pattern_id)
            self._turns.note_end(
                tracked.unknown_pattern_id, tracked.path, tracked.last.distance_m, is_sure
            )

    def _weigh_label(self) -> None:
        """Let a bus's movement outweigh a label that it does not fit."""
        fix, tracked = self.trail[-1], self.tracked
        is_leaving = bool(
            tracked and tracked.is_waiting and self.paths.named(fix) is not tracked.path
        )
        is_adrift = tracked is None or self._misfits >= 2
        may_be_stale = fix.in_service and (is_leaving or is_adrift)
        if may_be_stale and self._stale_label.overrule(list(self.trail), is_leaving):
            self._quality.repaired["bus that still names another trip: placed by its movement"] += 1
            self.trail = deque(map(self._stale_label.without_label, self.trail), _TRAIL_LENGTH)

    def _continue_trip(self, tracked: TrackedTrip, fix: Fix) -> bool:
        """Move the bus on by a fix. Returns whether the fix fitted its trip."""
        named = self.paths.named(fix)
        is_other_path = named is not tracked.path
        if named and is_other_path and tracked.is_waiting and not self._is_old_trip(tracked, fix):
            if not tracked.path.starts_with(named):
                return False
            tracked.change_path(named)
        place = next_place(tracked.path.places(fix), tracked.last, fix)
        if place is None:
            return self._wait_nearby(tracked, fix)
        here = Placed(fix, place.distance_m)
        if named and named is not tracked.path:
            if trip_ends.has_left_trip(tracked, here, named):
                return False
            here = self._change_pattern(tracked, here, named)
        self._label(tracked, fix)
        has_strayed = self._misfits >= 2 and here.distance_m >= tracked.last.distance_m + MOVED_M
        self._move(tracked, here, is_continuous=not has_strayed)
        return True

    def _move(self, tracked: TrackedTrip, here: Placed, is_continuous: bool = True) -> None:
        if is_continuous or (tracked.is_waiting and here.distance_m <= tracked.path.under_way_m):
            tracked.move_to(here)
        else:
            tracked.skip_to(here)
        self.heard_s, self._misfits = here.fix.time_s, 0
        self._restart_trail(here.fix)

    def _wait_nearby(self, tracked: TrackedTrip, fix: Fix) -> bool:
        """A waiting bus may park off its path, or still be measured on its last one."""
        if not tracked.is_waiting:
            return False
        is_near = tracked.path.is_near_start(fix)
        if is_near is None:
            is_near = not fix.in_service or not tracked.path.places(fix)
            is_near &= not (is_relabelled(tracked.last.fix, fix) or is_jump(tracked.last.fix, fix))
        if not is_near:
            return False
        self._label(tracked, fix)
        self._move(tracked, Placed(fix, tracked.path.start_m))
        return True

    def _change_pattern(self, tracked: TrackedTrip, here: Placed, named: RoutePath) -> Placed:
        """Move a bus that has been given another pattern of its line, such as a short turn."""
        is_other_line = named.line is not tracked.path.line
        if tracked.is_waiting or is_other_line or trip_ends.is_finishing(tracked):
            return here
        last_m = named.from_line_m(tracked.path.to_line_m(tracked.last.distance_m))
        place = next_place(named.places(here.fix), Placed(tracked.last.fix, last_m), here.fix)
        if place is None:
            return here
        tracked.change_path(named)
        return Placed(here.fix, place.distance_m)

    def _label(self, tracked: TrackedTrip, fix: Fix) -> None:
        """Take the fix's trip id, unless it names the trip before or the one after."""
        named = self.paths.named(fix)
        if fix.trip_id not in (None, tracked.trip_id) and named in (None, tracked.path):
            is_next = tracked.trip_id is not None and trip_ends.is_finishing(tracked)
            if not is_next and not (tracked.is_waiting and self._is_old_trip(tracked, fix)):
                tracked.take_trip(fix)
        tracked.is_against_label = self._stale_label.is_set_aside
        if named is tracked.path:
            tracked.is_path_named = True
            tracked.unknown_pattern_id = None
            tracked.expect_turn(None)
        elif named is None and fix.pattern_id is not None:
            if tracked.is_waiting or tracked.unknown_pattern_id is None:
                tracked.unknown_pattern_id = fix.pattern_id
            tracked.expect_turn(self._turns.turn_m(tracked.unknown_pattern_id, tracked.path))

    def _recover(self, tracked: TrackedTrip, fix: Fix) -> None:
        """Handle a fix that does not fit the trip: doubt it, or move or end the trip."""
        if self._misfits == 1 and is_jump(tracked.last.fix, fix):
            self._doubt_jump(tracked, fix)
            return
        is_reassigned = self.paths.named(fix) not in (None, tracked.path)
        is_reassigned |= is_relabelled(tracked.last.fix, fix)
        is_believed = self._misfits >= 2 or is_reassigned or not tracked.has_moved
        match = match_trail(self.paths, list(self.trail), is_on_trip=True)
        if match is not None and (is_believed or trip_ends.could_turn_round(tracked, match)):
            self._switch(tracked, match)
        elif tracked.is_near_end:
            self._finish(tracked, fix)
        elif is_reassigned or self._is_at_turn(tracked):
            self.end(fix.time_s)
        else:
            self._stray(tracked, fix)

    def _doubt_jump(self, tracked: TrackedTrip, fix: Fix) -> None:
        self._quality.dropped["position too far from the bus's other ones"] += 1
        if not (tracked.has_moved or self._has_jumped):
            # With nothing to say which of two places is right, the newer one is.
            self._has_jumped = True
            self._restart_trail(fix)
            self.end(fix.time_s)
            self._find_trip(fix)

    def _stray(self, tracked: TrackedTrip, fix: Fix) -> None:
        """Handle a bus that is on no path, or is going the wrong way along its own."""
        is_on_road = bool(tracked.path.places(fix))
        cause = "against the direction of its trip" if is_on_road else "off the route"
        self._quality.dropped[f"position {cause}"] += 1
        is_lost = fix.time_s - tracked.last.fix.time_s > _LONGEST_DETOUR_S
        if is_lost or (self._misfits >= 2 and not tracked.has_moved):
            self.end(fix.time_s, is_lost)
        elif not is_on_road or self._misfits >= 2:
            self.heard_s = fix.time_s
            tracked.mark(BusStatus.OFF_ROUTE, fix)

    def _find_trip(self, fix: Fix) -> None:
        match = match_trail(self.paths, list(self.trail), is_on_trip=False)
        if match is not None:
            self._begin(match)
        elif not any(path.places(fix) for path in self.paths.all):
            self._quality.dropped["position off the route"] += 1
        elif self.paths.named(fix) is not None:
            self._quality.dropped["position against the direction of its trip"] += 1

    def _switch(self, tracked: TrackedTrip, match: Match) -> None:
        """Move the bus to where it has been found: elsewhere on its trip, or on a new one."""
        here = match.placings[-1]
        is_same_trip = (
            match.path is tracked.path
            and not is_at_start(match)
            and here.distance_m > tracked.last.distance_m - _LONGEST_CORRECTION_M
        )
        if is_same_trip:
            self._quality.repaired["bus found again away from its last place"] += 1
            self._move(tracked, here, is_continuous=False)
            return
        if trip_ends.could_turn_round(tracked, match):
            self._complete(tracked, trip_ends.latest_arrival_s(tracked, match))
            match = match.after(tracked.arrived_s)
        elif tracked.is_near_end:
            self._complete(tracked, here.fix.time_s)
        self.end(here.fix.time_s)
        self._begin(match)

    def _begin(self, match: Match) -> None:
        """Start a trip, unless the bus is plainly at the end of one."""
        # A trip takes its id from its first fix, so no two may start on the same one.
        match = match.after(self._started_s)
        finished, fix = self._finished, match.placings[-1].fix
        if trip_ends.is_at_end(match, finished):
            self._await_next_trip(match.path, fix)
            return
        self.tracked = tracked = TrackedTrip(match.path, match.placings[0], self._out)
        self._started_s = tracked.first.fix.time_s
        self._label(tracked, fix)
        if finished and (departure_s := trip_ends.unseen_departure_s(finished, match)) is not None:
            tracked.leave_terminal(finished.arrived_s, departure_s)
            self._finished = None
        for place in match.placings:
            self._move(tracked, place)

    def _complete(self, tracked: TrackedTrip, by_s: float) -> None:
        tracked.reach_end(by_s)
        self._finished = tracked

    def _finish(self, tracked: TrackedTrip, fix: Fix) -> None:
        self._complete(tracked, fix.time_s)
        self.end(fix.time_s)
        self._await_next_trip(tracked.path, fix)

    def _await_next_trip(self, finished: RoutePath, fix: Fix) -> None:
        """Have a bus that is at the end of one path wait at the start of the next."""
        named = self.paths.named(fix)
        is_told = named is not None and named is not finished and finished.leads_to(named)
        path = named if is_told else self.paths.after(finished)
        if path is not None and path.is_near_start(fix) is not False:
            self._begin(Match(0.0, path, [Placed(fix, path.start_m)]))

    def _withdraw(self, fix: Fix) -> None:
        if self.tracked is not None and self._wait_nearby(self.tracked, fix):
            return
        self._quality.dropped["position of a bus that is not in service"] += 1
        if self.tracked is not None and self.tracked.is_near_end:
            self._complete(self.tracked, fix.time_s)
        self.end(fix.time_s)
        self._restart_trail(fix)

    def _restart_trail(self, fix: Fix) -> None:
        self.trail.clear()
        self.trail.append(fix)

    def _is_at_turn(self, tracked: TrackedTrip) -> bool:
        return self._turns.is_at_turn(
            tracked.unknown_pattern_id, tracked.path, tracked.last.distance_m
        )

    def _is_old_trip(self, waiting: TrackedTrip, fix: Fix) -> bool:
        """Whether a waiting bus still names the trip that brought it."""
        named = self.paths.named(fix)
        if named and named is not waiting.path and named.leads_to(waiting.path):
            return not is_relabelled(waiting.first.fix, fix)
        is_same = self._finished is not None and self._finished.trip_id == fix.trip_id
        return is_same and self.paths.is_single_trip(fix.trip_id)
