"""Follows one vehicle by its fixes, from run to run."""

import math
from collections import deque

from unbunch.feeds.quality import Quality
from unbunch.feeds.reports import Fix
from unbunch.tracking.course import Course, RouteCourses
from unbunch.tracking.matching import (
    MOVED_M,
    Match,
    Placed,
    apart_m,
    is_at_start,
    last_elsewhere,
    match_by_movement,
    match_by_place,
    next_place,
    reach_m,
)
from unbunch.tracking.observations import BusStatus, Observation
from unbunch.tracking.passages import AT_STOP_M
from unbunch.tracking.run import Run

_TRAIL_LENGTH = 40
_LONGEST_DETOUR_S = 1200.0
# A bus found this far behind its place was misplaced; further back, it has started again.
_LONGEST_CORRECTION_M = 1000.0
# Feeds name the next trip some way before the end of this one.
_LAST_STRETCH_M = 2000.0
_TURNROUND_SPEED_M_PER_S = 12.0
_TURNROUND_SLACK_M = 300.0
_SHORT_TURN_M = 500.0
_TURNED_AFTER_S = 100.0
_LAST_FIX_BEFORE_END_S = 90.0


class FixFollower:
    """Keeps a bus on its run while its fixes fit, and finds it a new one when they stop fitting."""

    def __init__(self, courses: RouteCourses, quality: Quality, out: list[Observation]) -> None:
        self.courses = courses
        self.run: Run | None = None
        self.heard_s = -math.inf
        """The time of the last fix that told where the bus is."""
        self._quality = quality
        self._out = out
        self._trail: deque[Fix] = deque(maxlen=_TRAIL_LENGTH)
        """The latest fix that fitted a run, and those since."""
        self._misfits = 0
        self._has_jumped = False
        self._finished: Run | None = None

    def take(self, fix: Fix, longest_gap_s: float) -> None:
        """Take in a fix that is newer than the last."""
        self._trail.append(fix)
        while fix.time_s - self._trail[0].time_s > longest_gap_s:
            self._trail.popleft()
        if not fix.in_service:
            self._quality.dropped["position of a bus that is not in service"] += 1
            self._withdraw(fix)
        elif self.run is None:
            self._find_run(fix)
        elif not self._continue_run(self.run, fix, longest_gap_s):
            self._misfits += 1
            self._recover(self.run, fix)
        if self.run is None:
            self.heard_s = fix.time_s
        elif self.run.has_arrived:
            self._finish(self.run, fix)

    def mark_stale(self, time_s: float) -> None:
        """Nothing has been heard for too long to trust its place."""
        run = self.run
        if run is None:
            return
        # Many feeds drop a bus as it finishes, so that its last fix is just short of the end.
        left_s = run.course.usual_s(run.last.distance_m, run.course.end_m)
        if run.has_moved and left_s <= _LAST_FIX_BEFORE_END_S:
            run.reach_end(time_s)
            self._finished = run
            self.end(time_s)
        else:
            run.mark(BusStatus.STALE)

    def end(self, time_s: float) -> None:
        """End its run, if it has one."""
        if self.run is not None:
            self.run.end(time_s)
        self.run, self._misfits = None, 0

    def _continue_run(self, run: Run, fix: Fix, longest_gap_s: float) -> bool:
        named = self.courses.named(fix)
        if run.is_waiting and named and named is not run.course and not self._is_old_trip(fix):
            if not self._shares_start(run.course, named):
                return False
            run.change_course(named)
        place = next_place(run.course.places(fix), run.last, fix)
        if place is None:
            return run.is_waiting and self._wait_nearby(run, fix)
        here = Placed(fix, place.distance_m)
        if named and named.pattern is not run.course.pattern:
            if self._has_left_run(run, here, named):
                return False
            here = self._change_pattern(run, here, named)
        self._label(run, fix)
        if self._misfits >= 2 or fix.time_s - run.last.fix.time_s > longest_gap_s:
            self._move(run, here, is_continuous=here.distance_m < run.last.distance_m + MOVED_M)
        else:
            self._move(run, here)
        return True

    def _move(self, run: Run, here: Placed, is_continuous: bool = True) -> None:
        if is_continuous or (run.is_waiting and here.distance_m <= run.course.under_way_m):
            run.move_to(here)
        else:
            run.skip_to(here)
        self.heard_s, self._misfits = here.fix.time_s, 0
        self._trail.clear()
        self._trail.append(here.fix)

    def _wait_nearby(self, run: Run, fix: Fix) -> bool:
        """A waiting bus may park off its course."""
        if not run.course.is_near_stop(fix, 0):
            return False
        self._label(run, fix)
        self._move(run, Placed(fix, run.course.start_m))
        return True

    def _has_left_run(self, run: Run, here: Placed, named: Course) -> bool:
        """Whether a fix that fits the run, but names another course, belongs to that one."""
        if run.is_waiting:
            # Under its finished trip it may be bound for the garage: wait until the feed says.
            return here.distance_m > run.course.under_way_m
        if not run.has_moved and named.line is not run.course.line:
            return True
        places_m = [place.distance_m for place in named.places(here.fix)]
        if _is_relabelled(run.last.fix, here.fix) and run.course.leads_to(named):
            spare_s = here.fix.time_s - run.last.fix.time_s
            spare_s -= run.course.usual_s(run.last.distance_m, run.course.end_m)
            if any(named.usual_s(named.start_m, place_m) <= spare_s for place_m in places_m):
                return True
        if here.distance_m - run.last.distance_m >= MOVED_M:
            if run.course.end_m - here.distance_m > _TURNROUND_SLACK_M:
                return False
        elif named.line is not run.course.line and not self._is_finishing(run):
            if run.stood_s + here.fix.time_s - run.last.fix.time_s >= _TURNED_AFTER_S:
                return True
        return any(place_m <= named.under_way_m for place_m in places_m)

    def _change_pattern(self, run: Run, here: Placed, named: Course) -> Placed:
        """Move a bus that has been given another pattern of its line, such as a short turn."""
        if run.is_waiting or named.line is not run.course.line or self._is_finishing(run):
            return here
        last_m = named.from_line_m(run.course.to_line_m(run.last.distance_m))
        place = next_place(named.places(here.fix), Placed(run.last.fix, last_m), here.fix)
        if place is None:
            return here
        run.change_course(named)
        return Placed(here.fix, place.distance_m)

    def _label(self, run: Run, fix: Fix) -> None:
        """Give a run the fix's trip, unless that is the one before or the one after."""
        if fix.trip_id != run.trip_id and fix.trip_id is not None:
            named = self.courses.named(fix)
            fits = named is None or named.pattern is run.course.pattern
            is_next = run.trip_id is not None and self._is_finishing(run)
            if fits and not is_next and not (run.is_waiting and self._is_old_trip(fix)):
                run.take_trip(fix)
        if run.unknown_pattern_id is None and self.courses.named(fix) is None:
            run.unknown_pattern_id = fix.pattern_id
        if fix.pattern_id in self.courses.turns_m:
            course, turn_m = self.courses.turns_m[fix.pattern_id]
            if course is run.course:
                is_short = run.last.distance_m <= turn_m < course.end_m - _SHORT_TURN_M
                run.leaves_line_at_m = course.to_line_m(turn_m) if is_short else None

    def _recover(self, run: Run, fix: Fix) -> None:
        """Deal with a fix that does not fit the run."""
        named = self.courses.named(fix)
        is_reassigned = named is not None and named.pattern is not run.course.pattern
        is_jump = apart_m(run.last.fix, fix) > reach_m(fix.time_s - run.last.fix.time_s)
        is_jump &= fix.latitude is not None or fix.distance_m is None
        if is_jump and self._misfits == 1 and (run.has_moved or self._has_jumped):
            self._quality.dropped["position too far from the bus's last one"] += 1
            return
        if is_jump and self._misfits == 1:
            # With nothing to say which of two places is right, the newer one is.
            self._quality.dropped["position too far from the bus's next one"] += 1
            self._has_jumped = True
            self._trail = deque([fix], _TRAIL_LENGTH)
            self.end(fix.time_s)
            self._find_run(fix)
            return
        match = self._match(fix)
        is_sure = match is not None and (
            self._misfits >= 2
            or is_reassigned
            or not run.has_moved
            or _is_relabelled(run.last.fix, fix)
            or self._could_turn_round(run, match)
        )
        if match is not None and is_sure:
            self._switch(run, match)
        elif run.is_near_end:
            self._finish(run, fix)
        else:
            self._lose(run, fix, is_reassigned)

    def _lose(self, run: Run, fix: Fix, is_reassigned: bool) -> None:
        """The bus is on no course, or is going the wrong way along its own."""
        is_on_road = bool(run.course.places(fix))
        cause = "against the direction of its trip" if is_on_road else "off the route"
        self._quality.dropped[f"position {cause}"] += 1
        is_lost = fix.time_s - run.last.fix.time_s > _LONGEST_DETOUR_S
        is_turning = is_reassigned or _is_relabelled(run.last.fix, fix)
        if is_lost or is_turning or (self._misfits >= 2 and not run.has_moved):
            self._learn_turn(run, fix)
            self.end(fix.time_s)
        elif not is_on_road or self._misfits >= 2:
            self.heard_s = fix.time_s
            run.mark(BusStatus.OFF_ROUTE, fix)

    def _find_run(self, fix: Fix) -> None:
        match = self._match(fix)
        if match is not None and not self._is_over(match):
            self._start(match)
        elif match is not None:
            self._await_next_trip(match.course, fix)
        elif not any(course.places(fix) for course in self.courses.all):
            self._quality.dropped["position off the route"] += 1

    def _match(self, fix: Fix) -> Match | None:
        """The course and the places that the latest fixes point to."""
        likely = self.courses.likely(fix)
        trail = list(self._trail)
        match = match_by_movement(likely, trail)
        if match is None and self.courses.named(fix) is None and fix.latitude is not None:
            match = match_by_movement(self.courses.all, trail)
        if match is not None:
            return match
        match, before = match_by_place(likely, fix), last_elsewhere(trail)
        if match is None or before is None or is_at_start(match):
            return match
        # It has moved, and not forward along this course: so it has only just come onto it.
        is_new = not match.course.places(before) or _is_relabelled(before, fix)
        return match if is_new and (self.run is None or _is_relabelled(before, fix)) else None

    def _switch(self, run: Run, match: Match) -> None:
        """Move the bus to where it has been found: further along its run, or on a new one."""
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
        arrival_s = self._turn_round(run, match) if self._could_turn_round(run, match) else None
        if arrival_s is None and run.is_near_end:
            run.reach_end(here.fix.time_s)
        self._learn_turn(run, here.fix)
        self.end(here.fix.time_s)
        # Where the old run's last fix is also the new one's first, it stood there between them.
        path = [place for place in match.path if place.fix.time_s > run.first.fix.time_s]
        if arrival_s is not None:
            path = [place for place in path if place.fix.time_s >= arrival_s]
        if not self._is_over(match):
            self._start(match._replace(path=path), arrival_s)

    def _could_turn_round(self, run: Run, match: Match) -> bool:
        """Whether the bus had time to finish its run, and come here from the start of the next."""
        here = match.path[-1]
        way_m = run.left_m + max(0.0, here.distance_m - match.course.start_m)
        duration_s = here.fix.time_s - run.last.fix.time_s
        return (
            not run.is_waiting
            and run.left_m <= _LAST_STRETCH_M
            and run.course.leads_to(match.course)
            and way_m <= _TURNROUND_SPEED_M_PER_S * duration_s + _TURNROUND_SLACK_M
        )

    def _turn_round(self, run: Run, match: Match) -> float:
        """Close a run whose end went unseen. Returns when it arrived."""
        last_s = run.last.fix.time_s
        first = next(place for place in match.path if place.fix.time_s > last_s)
        onward_m = max(AT_STOP_M, first.distance_m - match.course.start_m)
        share = run.left_m / (run.left_m + onward_m)
        return run.reach_end(last_s + share * (first.fix.time_s - last_s))

    def _start(self, match: Match, at_terminal_s: float | None = None) -> None:
        first, fix = match.path[0], match.path[-1].fix
        self.run = run = Run(match.course, first, self._out)
        self._label(run, fix)
        if at_terminal_s is not None and not run.is_waiting:
            driven_s = match.course.usual_s(match.course.start_m, first.distance_m)
            run.leave_terminal(at_terminal_s, max(at_terminal_s, first.fix.time_s - driven_s))
        for place in match.path:
            self._move(run, place)

    def _finish(self, run: Run, fix: Fix) -> None:
        run.reach_end(fix.time_s)
        self._learn_turn(run, None)
        self.end(fix.time_s)
        self._finished = run
        self._await_next_trip(run.course, fix)

    def _await_next_trip(self, finished: Course, fix: Fix) -> None:
        """Have a bus that is at the end of one course wait at the start of the next."""
        named = self.courses.named(fix)
        is_told = named is not None and named is not finished and finished.leads_to(named)
        course = named if is_told else self.courses.after(finished)
        is_there = fix.latitude is None or (course is not None and course.is_near_stop(fix, 0))
        if course is not None and is_there:
            self._start(Match(0.0, course, [Placed(fix, course.start_m)]))

    def _withdraw(self, fix: Fix) -> None:
        if self.run is not None and self.run.is_waiting and self._wait_nearby(self.run, fix):
            return
        if self.run is not None and self.run.is_near_end:
            self.run.reach_end(fix.time_s)
        self.end(fix.time_s)
        self._trail = deque([fix], _TRAIL_LENGTH)

    def _learn_turn(self, run: Run, fix: Fix | None) -> None:
        """Note how far the buses of an unknown pattern go, when one finishes or takes another."""
        pattern_id = run.unknown_pattern_id
        if pattern_id is None or not run.has_moved:
            return
        if fix is None or fix.pattern_id != pattern_id:
            stops_m, turns_m = run.course.stops_m, self.courses.turns_m
            turn_m = next((m for m in stops_m if m >= run.last.distance_m - AT_STOP_M), stops_m[-1])
            course, known_m = turns_m.get(pattern_id, (run.course, 0.0))
            turns_m[pattern_id] = run.course, max(turn_m, known_m if course is run.course else 0.0)

    def _is_old_trip(self, fix: Fix) -> bool:
        """Whether a waiting bus still names the trip that brought it."""
        named = self.courses.named(fix)
        if self.run and named and named is not self.run.course and named.leads_to(self.run.course):
            return not _is_relabelled(self.run.first.fix, fix)
        finished = self._finished
        is_same = finished is not None and finished.trip_id == fix.trip_id
        return is_same and self.courses.is_single_trip(fix.trip_id)

    def _is_over(self, match: Match) -> bool:
        """Whether a match is at the very end of its course, or is the rest of a finished run."""
        left_m = match.course.end_m - match.path[-1].distance_m
        is_finished = self._finished is not None and self._finished.course is match.course
        return left_m <= (_TURNROUND_SLACK_M if is_finished else AT_STOP_M)

    @staticmethod
    def _shares_start(course: Course, other: Course) -> bool:
        return course.line is other.line and course.line_indices[0] == other.line_indices[0] == 0

    @staticmethod
    def _is_finishing(run: Run) -> bool:
        length_m = run.course.end_m - run.course.start_m
        return not run.is_waiting and run.left_m <= min(_LAST_STRETCH_M, length_m / 4)


def _is_relabelled(before: Fix, fix: Fix) -> bool:
    """Whether the feed has given the bus another trip, pattern or direction."""
    return any(
        old is not None and new is not None and old != new
        for old, new in (
            (before.trip_id, fix.trip_id),
            (before.pattern_id, fix.pattern_id),
            (before.direction_id, fix.direction_id),
        )
    )
