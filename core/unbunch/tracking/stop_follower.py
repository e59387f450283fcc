"""Follows one vehicle by the arrivals and departures that its agency recorded."""

import math
from dataclasses import dataclass, replace

from unbunch.feeds.quality import Quality
from unbunch.feeds.reports import StopEventKind, StopReport
from unbunch.tracking.course import Course, RouteCourses
from unbunch.tracking.observations import BusStatus, Observation, RunEnd, Sighting, StopEvent
from unbunch.tracking.run import run_id

_LONGEST_LAYOVER_S = 1800.0
_STRAGGLER_S = 600.0


@dataclass
class _Run:
    id: str
    course: Course
    stop: int
    last: StopReport
    sighting: Sighting | None = None
    is_over: bool = False

    @property
    def is_waiting(self) -> bool:
        return self.stop == 0 and self.last.kind is StopEventKind.ARRIVAL


class StopFollower:
    """Puts a vehicle's stop reports in runs, with an arrival and a departure for each visit."""

    def __init__(self, courses: RouteCourses, quality: Quality, out: list[Observation]) -> None:
        self.courses = courses
        self.heard_s = -math.inf
        self._quality = quality
        self._out = out
        self._run: _Run | None = None
        self._previous: _Run | None = None
        """At a terminal, the last reports of one trip can follow the first of the next."""

    @property
    def next_report_due_s(self) -> float:
        """How long after the last report the next one should come."""
        run = self._run
        if run is None or run.is_over:
            return 0.0
        if run.is_waiting:
            return _LONGEST_LAYOVER_S / 2
        return run.course.to_next_time_point_s(run.stop)

    def take(self, report: StopReport) -> None:
        """Take in a report."""
        runs = (self._run, self._previous if report.trip_id is not None else None)
        if not any(
            run and _is_same_trip(run.last, report) and self._continue(run, report) for run in runs
        ):
            self._start(report)
        if self._run and not (self._run.is_waiting and report.trip_id is not None):
            self._close(self._previous, report.time_s)

    def mark_stale(self, time_s: float) -> None:
        """The next report is long overdue."""
        if self._run is not None and self._run.sighting is not None:
            self._run.sighting = replace(self._run.sighting, status=BusStatus.STALE)
            self._out.append(self._run.sighting)

    def end(self, time_s: float) -> None:
        """End its run, if it has one."""
        self._close(self._previous, time_s)
        self._close(self._run, time_s)

    def _start(self, report: StopReport) -> None:
        found = self._locate(report)
        if found is None:
            self._quality.dropped["report from a stop that is not on the route"] += 1
            return
        self._close(self._previous, report.time_s)
        course, stop = found
        name = f"{run_id(course.line.key, report)}/{report.trip_id or stop}"
        self._previous, self._run = self._run, _Run(name, course, stop, report)
        self._arrive(self._run, stop, report)

    def _close(self, run: _Run | None, time_s: float) -> None:
        if run is not None:
            self._leave_line(run, time_s)
            run.is_over = True

    def _continue(self, run: _Run, report: StopReport) -> bool:
        """Whether the report belongs to the run, be it used or dropped."""
        stop_ids = [stop.id for stop in run.course.pattern.stops]
        has_trip = report.trip_id is not None
        if report.stop_id == stop_ids[run.stop]:
            is_leaving = (run.last.kind, report.kind) == (
                StopEventKind.ARRIVAL,
                StopEventKind.DEPARTURE,
            )
            if is_leaving and not run.is_over:
                self._call(run, report)
            elif not run.is_over:
                self._quality.dropped["stop reported twice"] += 1
            elif not (has_trip and is_leaving):
                return False
            run.last = replace(run.last, kind=StopEventKind.DEPARTURE) if is_leaving else run.last
            return True
        if not run.is_over and report.stop_id in stop_ids[run.stop + 1 :]:
            if run.last.kind is StopEventKind.ARRIVAL:
                self._call(run, _inferred(run.last, StopEventKind.DEPARTURE))
            self._arrive(run, stop_ids.index(report.stop_id, run.stop + 1), report)
            return True
        # Back at the first stop from far along, it is starting a repeated trip again.
        is_behind = report.stop_id in stop_ids[(0 if run.stop < 3 else 1) : run.stop]
        if has_trip and is_behind and report.time_s - run.last.time_s <= _STRAGGLER_S:
            self._quality.dropped["stop reported after a later one"] += 1
            return True
        return not run.is_over and self._change_course(run, report)

    def _change_course(self, run: _Run, report: StopReport) -> bool:
        """Carry on along a pattern of the same line that has both the last stop and this one."""
        for course in self.courses.all:
            stop_ids = [stop.id for stop in course.pattern.stops]
            if course.line is run.course.line and run.last.stop_id in stop_ids:
                stop = stop_ids.index(run.last.stop_id)
                if report.stop_id in stop_ids[stop + 1 :]:
                    run.course, run.stop = course, stop
                    return self._continue(run, report)
        return False

    def _locate(self, report: StopReport) -> tuple[Course, int] | None:
        """A course with the report's stop: for choice the one named, and one that goes on."""
        likely = self.courses.likely(report)
        same_line = [course for course in self.courses.all if course.line is likely[0].line]
        found = [
            (course, index)
            for course in likely + same_line
            for index, stop in enumerate(course.pattern.stops)
            if stop.id == report.stop_id
        ]
        onward = (each for each in found if each[1] < len(each[0].stops_m) - 1)
        return next(onward, found[0] if found else None)

    def _arrive(self, run: _Run, stop: int, report: StopReport) -> None:
        run.stop = stop
        if stop == len(run.course.stops_m) - 1:
            self._call(run, replace(report, kind=StopEventKind.ARRIVAL))
            run.last = report
            self._close(run, report.time_s)
            return
        if report.kind is StopEventKind.DEPARTURE:
            self._call(run, _inferred(report, StopEventKind.ARRIVAL), is_seen=False)
        self._call(run, report)

    def _call(self, run: _Run, report: StopReport, is_seen: bool = True) -> None:
        course, line = run.course, run.course.line
        run.last, self.heard_s = report, report.time_s
        index = course.line_indices[run.stop]
        if is_seen and course.is_past_line(course.stops_m[run.stop]):
            self._leave_line(run, report.time_s)
        elif is_seen and (index is not None or run.sighting is not None):
            run.sighting = _sighting(run, report)
            self._out.append(run.sighting)
        event = StopEvent(
            report.time_s,
            line.key,
            run.id,
            report.vehicle,
            report.stop_id,
            index,
            report.kind,
            report.trip_id,
            report.service_date,
            report.load,
            report.boardings,
            report.alightings,
        )
        self._out.append(event)

    def _leave_line(self, run: _Run, time_s: float) -> None:
        if run.sighting is not None:
            self._out.append(RunEnd(time_s, run.sighting.line, run.id, run.sighting.vehicle))
            run.sighting = None


def _sighting(run: _Run, report: StopReport) -> Sighting:
    course, stop = run.course, run.course.pattern.stops[run.stop]
    return Sighting(
        report.time_s,
        course.line.key,
        run.id,
        report.vehicle,
        course.to_line_m(stop.distance_m),
        BusStatus.LAYOVER if run.is_waiting else BusStatus.RUNNING,
        trip_id=report.trip_id,
        load=report.load,
        latitude=stop.latitude,
        longitude=stop.longitude,
        leaves_line_at_m=course.leaves_line_at_m,
    )


def _inferred(report: StopReport, kind: StopEventKind) -> StopReport:
    """The missing half of a visit: at the same time, and with no counts."""
    return replace(report, kind=kind, load=None, boardings=None, alightings=None)


def _is_same_trip(a: StopReport, b: StopReport) -> bool:
    return (a.trip_id, a.service_date, a.direction_id) == (
        b.trip_id,
        b.service_date,
        b.direction_id,
    )
