"""Follows one vehicle by the arrivals and departures that its agency recorded."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter

from unbunch.route.quality import Quality
from unbunch.route.reports import StopEventKind, StopReport
from unbunch.tracking.layovers import Layovers, names_no_vehicle
from unbunch.tracking.observations import (
    BusStatus,
    MatchedPosition,
    Observation,
    StopEvent,
    TripEnd,
)
from unbunch.tracking.route_paths import RoutePath, RoutePaths
from unbunch.tracking.tracked_trip import run_id

_LONGEST_LAYOVER_S = 1800.0
# With no vehicle ids, a bus that has gone to the garage can't be told from one that waits.
_LONGEST_ASSUMED_LAYOVER_S = 1050.0
_STRAGGLER_S = 600.0
_SAME_DEPARTURE_S = 60.0
_trip_of = attrgetter("trip_id", "service_date", "direction_id")


@dataclass
class _ReportedTrip:
    id: str
    path: RoutePath
    stop: int
    last: StopReport
    matched: MatchedPosition | None = None
    is_over: bool = False
    is_restart: bool = False
    is_false_start: bool = False

    @property
    def is_waiting(self) -> bool:
        return self.stop == 0 and self.last.kind is StopEventKind.ARRIVAL


class StopReportTracker:
    """Puts a vehicle's stop reports in trips, with an arrival and a departure for each visit."""

    def __init__(
        self, paths: RoutePaths, layovers: Layovers, quality: Quality, out: list[Observation]
    ) -> None:
        self.paths = paths
        self._layovers = layovers
        self.heard_s = -math.inf
        self._quality = quality
        self._out = out
        self._tracked: _ReportedTrip | None = None
        self._previous: _ReportedTrip | None = None
        """At a terminal, the last reports of one trip can follow the first of the next."""

    @property
    def next_report_due_s(self) -> float:
        """How long after the last report the next one should come."""
        tracked = self._tracked
        if tracked is None:
            return 0.0
        if tracked.is_over and names_no_vehicle(tracked.last):
            return _LONGEST_ASSUMED_LAYOVER_S / 2
        if tracked.is_over or tracked.is_waiting:
            return _LONGEST_LAYOVER_S / 2
        return tracked.path.to_next_time_point_s(tracked.stop)

    def take(self, report: StopReport) -> None:
        trips = (self._tracked, self._previous if report.trip_id is not None else None)
        if not any(
            tracked
            and _trip_of(tracked.last) == _trip_of(report)
            and self._continue(tracked, report)
            for tracked in trips
        ):
            self._start(report)
        if self._tracked and not (self._tracked.is_waiting and report.trip_id is not None):
            self._close(self._previous, report.time_s)

    def mark_stale(self, time_s: float) -> None:
        """Mark the bus stale, as its next report is long overdue."""
        if self._tracked is not None:
            self._layovers.end(self._tracked.last.vehicle, time_s)
        if self._tracked is not None and self._tracked.matched is not None:
            self._tracked.matched = replace(self._tracked.matched, status=BusStatus.STALE)
            self._out.append(self._tracked.matched)

    def end(self, time_s: float, is_lost: bool = False) -> None:
        self._close(self._previous, time_s)
        if tracked := self._tracked:
            # It was a parked bus, saying again and again that it had left.
            tracked.is_false_start = tracked.is_restart and tracked.stop == 0
            self._leave_line(tracked, time_s, is_lost)
            tracked.is_over = True
            self._layovers.end(tracked.last.vehicle, time_s)

    def _start(self, report: StopReport) -> None:
        found = self._locate(report)
        if found is None:
            self._quality.dropped["report from a stop that is not on the route"] += 1
            return
        self._close(self._previous, report.time_s)
        path, stop = found
        name = self._layovers.claim(report, path, stop)
        name = name or f"{run_id(path.line.key, report)}/{report.trip_id or stop}"
        self._previous, self._tracked = self._tracked, _ReportedTrip(name, path, stop, report)
        self._tracked.is_restart = self._previous is not None and self._previous.is_false_start
        self._arrive(self._tracked, stop, report)

    def _close(self, tracked: _ReportedTrip | None, time_s: float) -> None:
        if tracked is not None:
            self._leave_line(tracked, time_s)
            tracked.is_over = True

    def _continue(self, tracked: _ReportedTrip, report: StopReport) -> bool:
        """Whether the report belongs to the trip, be it used or dropped."""
        stop_ids = [stop.id for stop in tracked.path.pattern.stops]
        has_trip = report.trip_id is not None
        if _starts_again(tracked, report):
            tracked.is_false_start = True
            self._close(tracked, report.time_s)
            return False
        if report.stop_id == stop_ids[tracked.stop]:
            has_arrived = tracked.last.kind is StopEventKind.ARRIVAL
            is_leaving = has_arrived and report.kind is StopEventKind.DEPARTURE
            if is_leaving and not tracked.is_over:
                self._call(tracked, report)
            elif not tracked.is_over:
                self._quality.dropped["stop reported twice"] += 1
            elif not (has_trip and is_leaving):
                return False
            if is_leaving:
                tracked.last = replace(tracked.last, kind=StopEventKind.DEPARTURE)
            return True
        if not tracked.is_over and report.stop_id in stop_ids[tracked.stop + 1 :]:
            if tracked.last.kind is StopEventKind.ARRIVAL:
                self._call(tracked, _inferred(tracked.last, StopEventKind.DEPARTURE))
            self._arrive(tracked, stop_ids.index(report.stop_id, tracked.stop + 1), report)
            return True
        # Back at the first stop from far along, it is starting a repeated trip again.
        is_behind = report.stop_id in stop_ids[(0 if tracked.stop < 3 else 1) : tracked.stop]
        if has_trip and is_behind and report.time_s - tracked.last.time_s <= _STRAGGLER_S:
            self._quality.dropped["stop reported after a later one"] += 1
            return True
        return not tracked.is_over and self._change_path(tracked, report)

    def _change_path(self, tracked: _ReportedTrip, report: StopReport) -> bool:
        """Carry on along a pattern of the same line that has both the last stop and this one."""
        for path in self.paths.all:
            stop_ids = [stop.id for stop in path.pattern.stops]
            if path.line is tracked.path.line and tracked.last.stop_id in stop_ids:
                stop = stop_ids.index(tracked.last.stop_id)
                if report.stop_id in stop_ids[stop + 1 :]:
                    tracked.path, tracked.stop = path, stop
                    return self._continue(tracked, report)
        return False

    def _locate(self, report: StopReport) -> tuple[RoutePath, int] | None:
        """A path with the report's stop: for choice the one named, and one that goes on."""
        likely = self.paths.likely(report)
        same_line = [path for path in self.paths.all if path.line is likely[0].line]
        found = [
            (path, index)
            for path in likely + same_line
            for index, stop in enumerate(path.pattern.stops)
            if stop.id == report.stop_id
        ]
        onward = (each for each in found if each[1] < len(each[0].stops_m) - 1)
        return next(onward, found[0] if found else None)

    def _arrive(self, tracked: _ReportedTrip, stop: int, report: StopReport) -> None:
        tracked.stop = stop
        if stop == len(tracked.path.stops_m) - 1:
            self._call(tracked, replace(report, kind=StopEventKind.ARRIVAL))
            tracked.last = report
            self._close(tracked, report.time_s)
            self._await_next_trip(tracked, report)
            return
        if report.kind is StopEventKind.DEPARTURE:
            self._call(tracked, _inferred(report, StopEventKind.ARRIVAL), is_seen=False)
        self._call(tracked, report)

    def _await_next_trip(self, finished: _ReportedTrip, arrival: StopReport) -> None:
        path, last = self.paths.after(finished.path), finished.path.pattern.stops[-1]
        # With no map, nothing says where a short turn goes next.
        is_known = last.latitude is not None or finished.path.leaves_line_at_m is None
        if finished is self._tracked and is_known and path and path.line_indices[0] is not None:
            self._layovers.begin(arrival, path)

    def _call(self, tracked: _ReportedTrip, report: StopReport, is_seen: bool = True) -> None:
        path, line = tracked.path, tracked.path.line
        tracked.last, self.heard_s = report, report.time_s
        index = path.line_indices[tracked.stop]
        if is_seen and path.is_past_line(path.stops_m[tracked.stop]):
            self._leave_line(tracked, report.time_s)
        elif is_seen and (index is not None or tracked.matched is not None):
            tracked.matched = _matched(tracked, report)
            self._out.append(tracked.matched)
        event = StopEvent(
            report.time_s,
            line.key,
            tracked.id,
            report.vehicle,
            report.stop_id,
            index,
            report.kind,
            report.trip_id,
            report.service_date,
            report.load,
            report.boardings,
            report.alightings,
            picks_up=index not in path.skipped_stops,
        )
        self._out.append(event)

    def _leave_line(self, tracked: _ReportedTrip, time_s: float, is_lost: bool = False) -> None:
        if (last := tracked.matched) is not None:
            flags = is_lost, tracked.is_false_start
            self._out.append(TripEnd(time_s, last.line, tracked.id, last.vehicle, *flags))
            tracked.matched = None


def _starts_again(tracked: _ReportedTrip, report: StopReport) -> bool:
    """Whether a bus that had seemed to leave its first stop is back there."""
    return (
        not (tracked.is_over or tracked.is_waiting)
        and report.stop_id == tracked.path.pattern.stops[0].id
        and report.time_s - tracked.last.time_s > _SAME_DEPARTURE_S
        and tracked.path.is_within_false_start(tracked.path.stops_m[tracked.stop])
    )


def _matched(tracked: _ReportedTrip, report: StopReport) -> MatchedPosition:
    path, stop = tracked.path, tracked.path.pattern.stops[tracked.stop]
    return MatchedPosition(
        report.time_s,
        path.line.key,
        tracked.id,
        report.vehicle,
        path.to_line_m(stop.distance_m),
        BusStatus.LAYOVER if tracked.is_waiting else BusStatus.RUNNING,
        trip_id=report.trip_id,
        load=report.load,
        latitude=stop.latitude,
        longitude=stop.longitude,
        leaves_line_at_m=path.leaves_line_at_m,
        skipped_stops=path.skipped_stops,
        block_id=report.block_id,
        member=path.pattern.member,
    )


def _inferred(report: StopReport, kind: StopEventKind) -> StopReport:
    """The missing half of a visit: at the same time, and with no counts."""
    return replace(report, kind=kind, load=None, boardings=None, alightings=None)
