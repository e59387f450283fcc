"""Follows one vehicle by its fixes, from run to run."""

import math
from collections import deque

from unbunch.feeds.quality import Quality
from unbunch.feeds.reports import Fix
from unbunch.tracking import turning
from unbunch.tracking.course import Course, RouteCourses
from unbunch.tracking.matching import (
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
from unbunch.tracking.run import Run
from unbunch.tracking.short_turns import ShortTurns

_TRAIL_LENGTH = 40
_LONGEST_DETOUR_S = 1200.0
# A bus found this far behind its place was misplaced; further back, it has started again.
_LONGEST_CORRECTION_M = 1000.0


class FixFollower:
    """Keeps a bus on its run while its fixes fit, and finds it a new one when they stop fitting.

    One fix that does not fit is an accident; two in a row are believed.
    """

    def __init__(
        self, courses: RouteCourses, turns: ShortTurns, quality: Quality, out: list[Observation]
    ) -> None:
        self.courses = courses
        self.run: Run | None = None
        self.heard_s = -math.inf
        """The time of the last fix that told where the bus is."""
        self._turns = turns
        self._quality = quality
        self._out = out
        self._trail: deque[Fix] = deque(maxlen=_TRAIL_LENGTH)
        """The latest fix that fitted a run, and those since."""
        self._misfits = 0
        self._has_jumped = False
        self._started_s = -math.inf
        self._finished: Run | None = None

    def take(self, fix: Fix, longest_gap_s: float) -> None:
        """Take in a fix that is newer than the last."""
        self._trail.append(fix)
        while fix.time_s - self._trail[0].time_s > longest_gap_s:
            self._trail.popleft()
        if not fix.in_service:
            self._withdraw(fix)
        elif self.run is None:
            self._find_run(fix)
        elif not self._continue_run(self.run, fix):
            self._misfits += 1
            self._recover(self.run, fix)
        if self.run is None:
            self.heard_s = fix.time_s
        elif self.run.has_arrived:
            self._finish(self.run, fix)

    def mark_stale(self, time_s: float) -> None:
        """Nothing has been heard for too long to trust its place."""
        if (run := self.run) is None:
            return
        if turning.has_finished_unseen(run):
            self._complete(run, time_s)
            self.end(time_s)
        elif self._is_at_turn(run):
            self.end(time_s)
        else:
            run.mark(BusStatus.STALE)

    def end(self, time_s: float) -> None:
        """End its run, if it has one."""
        run, self.run, self._misfits = self.run, None, 0
        if run is None:
            return
        run.end(time_s)
        if run.unknown_pattern_id is not None and run.has_moved:
            is_sure = self._trail[-1].pattern_id not in (None, run.unknown_pattern_id)
            self._turns.note_end(run.unknown_pattern_id, run.course, run.last.distance_m, is_sure)

    def _continue_run(self, run: Run, fix: Fix) -> bool:
        """Move the run on by a fix, if it fits."""
        named = self.courses.named(fix)
        if run.is_waiting and named and named is not run.course and not self._is_old_trip(run, fix):
            if not run.course.starts_with(named):
                return False
            run.change_course(named)
        place = next_place(run.course.places(fix), run.last, fix)
        if place is None:
            return self._wait_nearby(run, fix)
        here = Placed(fix, place.distance_m)
        if named and named is not run.course:
            if turning.has_left_run(run, here, named):
                return False
            here = self._change_pattern(run, here, named)
        self._label(run, fix)
        has_strayed = self._misfits >= 2 and here.distance_m >= run.last.distance_m + MOVED_M
        self._move(run, here, is_continuous=not has_strayed)
        return True

    def _move(self, run: Run, here: Placed, is_continuous: bool = True) -> None:
        if is_continuous or (run.is_waiting and here.distance_m <= run.course.under_way_m):
            run.move_to(here)
        else:
            run.skip_to(here)
        self.heard_s, self._misfits = here.fix.time_s, 0
        self._restart_trail(here.fix)

    def _wait_nearby(self, run: Run, fix: Fix) -> bool:
        """A waiting bus may park off its course, or still be measured on its last one."""
        if not run.is_waiting:
            return False
        is_near = run.course.is_near_start(fix)
        if is_near is None:
            is_near = not fix.in_service or not run.course.places(fix)
            is_near &= not is_relabelled(run.last.fix, fix) and not is_jump(run.last.fix, fix)
        if not is_near:
            return False
        self._label(run, fix)
        self._move(run, Placed(fix, run.course.start_m))
        return True

    def _change_pattern(self, run: Run, here: Placed, named: Course) -> Placed:
        """Move a bus that has been given another pattern of its line, such as a short turn."""
        if run.is_waiting or named.line is not run.course.line or turning.is_finishing(run):
            return here
        last_m = named.from_line_m(run.course.to_line_m(run.last.distance_m))
        place = next_place(named.places(here.fix), Placed(run.last.fix, last_m), here.fix)
        if place is None:
            return here
        run.change_course(named)
        return Placed(here.fix, place.distance_m)

    def _label(self, run: Run, fix: Fix) -> None:
        """Give a run the fix's trip, unless that is the one before or the one after."""
        named = self.courses.named(fix)
        if fix.trip_id not in (None, run.trip_id) and named in (None, run.course):
            is_next = run.trip_id is not None and turning.is_finishing(run)
            if not is_next and not (run.is_waiting and self._is_old_trip(run, fix)):
                run.take_trip(fix)
        if named is run.course:
            run.unknown_pattern_id = None
            run.expect_turn(None)
        elif named is None and fix.pattern_id is not None:
            if run.is_waiting or run.unknown_pattern_id is None:
                run.unknown_pattern_id = fix.pattern_id
            run.expect_turn(self._turns.turn_m(run.unknown_pattern_id, run.course))

    def _recover(self, run: Run, fix: Fix) -> None:
        """Deal with a fix that does not fit the run."""
        if self._misfits == 1 and is_jump(run.last.fix, fix):
            self._doubt_jump(run, fix)
            return
        is_reassigned = self.courses.named(fix) not in (None, run.course)
        is_reassigned |= is_relabelled(run.last.fix, fix)
        is_believed = self._misfits >= 2 or is_reassigned or not run.has_moved
        match = match_trail(self.courses, list(self._trail), is_on_run=True)
        if match is not None and (is_believed or turning.could_turn_round(run, match)):
            self._switch(run, match)
        elif run.is_near_end:
            self._finish(run, fix)
        elif is_reassigned or self._is_at_turn(run):
            self.end(fix.time_s)
        else:
            self._stray(run, fix)

    def _doubt_jump(self, run: Run, fix: Fix) -> None:
        self._quality.dropped["position too far from the bus's other ones"] += 1
        if not (run.has_moved or self._has_jumped):
            # With nothing to say which of two places is right, the newer one is.
            self._has_jumped = True
            self._restart_trail(fix)
            self.end(fix.time_s)
            self._find_run(fix)

    def _stray(self, run: Run, fix: Fix) -> None:
        """The bus is on no course, or is going the wrong way along its own."""
        is_on_road = bool(run.course.places(fix))
        cause = "against the direction of its trip" if is_on_road else "off the route"
        self._quality.dropped[f"position {cause}"] += 1
        is_lost = fix.time_s - run.last.fix.time_s > _LONGEST_DETOUR_S
        if is_lost or (self._misfits >= 2 and not run.has_moved):
            self.end(fix.time_s)
        elif not is_on_road or self._misfits >= 2:
            self.heard_s = fix.time_s
            run.mark(BusStatus.OFF_ROUTE, fix)

    def _find_run(self, fix: Fix) -> None:
        match = match_trail(self.courses, list(self._trail), is_on_run=False)
        if match is not None:
            self._begin(match)
        elif not any(course.places(fix) for course in self.courses.all):
            self._quality.dropped["position off the route"] += 1
        elif self.courses.named(fix) is not None:
            self._quality.dropped["position against the direction of its trip"] += 1

    def _switch(self, run: Run, match: Match) -> None:
        """Move the bus to where it has been found: elsewhere on its run, or on a new one."""
        here = match.path[-1]
        is_same_run = (
            match.course is run.course
            and not is_at_start(match)
            and here.distance_m > run.last.distance_m - _LONGEST_CORRECTION_M
        )
        if is_same_run:
            self._quality.repaired["bus found again away from its last place"] += 1
            self._move(run, here, is_continuous=False)
            return
        if turning.could_turn_round(run, match):
            self._complete(run, turning.latest_arrival_s(run, match))
            match = match.after(run.arrived_s)
        elif run.is_near_end:
            self._complete(run, here.fix.time_s)
        self.end(here.fix.time_s)
        self._begin(match)

    def _begin(self, match: Match) -> None:
        """Start a run, unless the bus is plainly at the end of one."""
        # A run takes its id from its first fix, so no two may start on the same one.
        match = match.after(self._started_s)
        finished, fix = self._finished, match.path[-1].fix
        if turning.is_at_end(match, finished):
            self._await_next_trip(match.course, fix)
            return
        self.run = run = Run(match.course, match.path[0], self._out)
        self._started_s = run.first.fix.time_s
        self._label(run, fix)
        if finished and (departure_s := turning.unseen_departure_s(finished, match)) is not None:
            run.leave_terminal(finished.arrived_s, departure_s)
            self._finished = None
        for place in match.path:
            self._move(run, place)

    def _complete(self, run: Run, by_s: float) -> None:
        run.reach_end(by_s)
        self._finished = run

    def _finish(self, run: Run, fix: Fix) -> None:
        self._complete(run, fix.time_s)
        self.end(fix.time_s)
        self._await_next_trip(run.course, fix)

    def _await_next_trip(self, finished: Course, fix: Fix) -> None:
        """Have a bus that is at the end of one course wait at the start of the next."""
        named = self.courses.named(fix)
        is_told = named is not None and named is not finished and finished.leads_to(named)
        course = named if is_told else self.courses.after(finished)
        if course is not None and course.is_near_start(fix) is not False:
            self._begin(Match(0.0, course, [Placed(fix, course.start_m)]))

    def _withdraw(self, fix: Fix) -> None:
        if self.run is not None and self._wait_nearby(self.run, fix):
            return
        self._quality.dropped["position of a bus that is not in service"] += 1
        if self.run is not None and self.run.is_near_end:
            self._complete(self.run, fix.time_s)
        self.end(fix.time_s)
        self._restart_trail(fix)

    def _restart_trail(self, fix: Fix) -> None:
        self._trail.clear()
        self._trail.append(fix)

    def _is_at_turn(self, run: Run) -> bool:
        return self._turns.is_at_turn(run.unknown_pattern_id, run.course, run.last.distance_m)

    def _is_old_trip(self, waiting: Run, fix: Fix) -> bool:
        """Whether a waiting bus still names the trip that brought it."""
        named = self.courses.named(fix)
        if named and named is not waiting.course and named.leads_to(waiting.course):
            return not is_relabelled(waiting.first.fix, fix)
        is_same = self._finished is not None and self._finished.trip_id == fix.trip_id
        return is_same and self.courses.is_single_trip(fix.trip_id)
