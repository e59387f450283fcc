"""The streaming tracker: reports in, observations out. All time comes in with the data."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from unbunch.errors import InputError, list_choices
from unbunch.route.alignment import direction_of
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report, StopEventKind, StopReport, known_at_s
from unbunch.tracking.fix_checks import (
    GONE_AFTER_S,
    STALE_AFTER_S,
    ReportPace,
    fault_in_place,
    is_from_future,
)
from unbunch.tracking.fix_tracker import FixTracker
from unbunch.tracking.layovers import Layovers
from unbunch.tracking.observations import Observation, TripEnd, UnplacedBus
from unbunch.tracking.route_index import RouteIndex
from unbunch.tracking.source import WARM_UP_S, SourceFacts
from unbunch.tracking.stale_label import StaleLabel
from unbunch.tracking.stop_report_tracker import StopReportTracker
from unbunch.tracking.tracked_trip import vehicle_key
from unbunch.tracking.trip_ends import ShortTurns
from unbunch.tracking.unplaced import unmatched_bus, unusable_bus

# One stop may go unreported, and the bus be slow as well, before its place is in doubt.
_OVERDUE_FACTOR = 2.0
# Stop reports may come from time points alone.
_STOP_REPORT_WARM_UP_S = 360.0
_LONGEST_REPEAT_S = 1800.0
_TRIP_KEPT_S = 4 * 3600.0


@dataclass(slots=True)
class _Vehicle:
    tracker: FixTracker | StopReportTracker
    reported_s: float = -math.inf
    is_stale: bool = False
    check_s: float = math.inf
    """When its silence is next looked at."""


class Tracker:
    """Follows every bus of some routes, for a replay and a live feed alike.

    What it gives depends only on the reports so far, and not on how they are split into calls.
    With a `direction_id`, the other directions are observed too, but are not among `lines`.
    """

    def __init__(self, routes: Iterable[Route], direction_id: str | None = None) -> None:
        self._direction_id = direction_id
        self._index = RouteIndex()
        self._turns: defaultdict[str, ShortTurns] = defaultdict(ShortTurns)
        self._vehicles: dict[str, _Vehicle] = {}
        self._checks: list[tuple[float, str]] = []
        self._trip_holders: dict[tuple[str, str], Fix] = {}
        """By route and trip: the latest fix of a bus on it."""
        self._last_calls: dict[str, StopReport] = {}
        self._unusable: dict[str, tuple[Fix, float, str]] = {}
        """For a bus whose latest fix was dropped: that fix, when it came, and why."""
        self._old_fixes_s: dict[str, float] = {}
        self._now_s = -math.inf
        self._pace = ReportPace()
        self.quality = Quality()
        """What tracking has dropped or repaired so far."""
        self._out: list[Observation] = []
        self._layovers = defaultdict[str, Layovers](partial(Layovers, self._out))
        self.lines: Sequence[Line] = ()
        self._hidden_lines: Sequence[Line] = ()
        self.facts = SourceFacts(
            hidden_lines=lambda: self._hidden_lines,
            unplaced_buses=self._unplaced_buses,
            warm_up_s=self._warm_up_s,
        )
        for route in routes:
            self.set_route(route)
        if (hidden := self._hidden_lines) and not self.lines:
            choices = dict.fromkeys(f"{direction_of(line)} ({line.name})" for line in hidden)
            raise InputError(
                f"no direction {direction_id!r}; the directions are {list_choices(choices)}"
            )

    @property
    def routes(self) -> Sequence[Route]:
        return list(self._index.routes.values())

    @property
    def stale_after_s(self) -> float:
        return self._pace.stale_after_s

    def set_route(self, route: Route) -> None:
        """Add a route, or take a newer version with more patterns. Lines stay as they are."""
        self._index.add(route)
        every_line = self._index.lines
        self.lines = tuple(filter(self._is_shown, every_line))
        self._hidden_lines = tuple(line for line in every_line if not self._is_shown(line))

    def observe(self, reports: Iterable[Report], now_s: float) -> list[Observation]:
        """Take in the reports that have come by `now_s`, in that order, and let time pass.

        Call it with no reports too: that is how silent buses go stale.
        """
        for known_s, moment in groupby(reports, lambda report: min(now_s, known_at_s(report))):
            self._check_silences(math.nextafter(known_s, -math.inf))
            for report in self._screened(moment, known_s):
                self._take(report, known_s)
        self._check_silences(now_s)
        observations = self._out.copy()
        self._out.clear()
        self._now_s = now_s
        if count := sum(isinstance(each, TripEnd) and each.is_false_start for each in observations):
            self.quality.dropped["false start from a terminal"] += count
        return observations

    def _unplaced_buses(self) -> list[UnplacedBus]:
        since_s = self._now_s - self._pace.gone_after_s
        self._unusable = {key: each for key, each in self._unusable.items() if each[1] > since_s}
        buses = [
            unusable_bus(fix, known_s, cause, paths)
            for key, (fix, known_s, cause) in self._unusable.items()
            if key not in self._vehicles and (paths := self._index.paths_of(fix))
        ]
        for vehicle in self._vehicles.values():
            if isinstance(tracker := vehicle.tracker, FixTracker):
                tracked = tracker.tracked
                if tracked is None or tracked.matched is None:
                    buses.append(unmatched_bus(tracker.trail, tracker.paths, tracked is not None))
        return buses

    def _warm_up_s(self) -> float:
        if self._last_calls:
            return _STOP_REPORT_WARM_UP_S
        return WARM_UP_S * self._pace.stale_after_s / STALE_AFTER_S

    def _is_shown(self, line: Line) -> bool:
        names = (line.key.direction_id, direction_of(line), line.name, *line.former_directions)
        wanted = self._direction_id
        return wanted is None or wanted.casefold() in map(str.casefold, names)

    def _screened(self, reports: Iterable[Report], known_s: float) -> list[Report]:
        """The usable reports of one moment, with one fix a bus: its newest."""
        dropped = self.quality.dropped
        fixes: dict[str, Fix] = {}
        stop_reports: list[Report] = []
        for report in map(self._index.restated, reports):
            paths = self._index.paths_of(report)
            if paths is None:
                dropped["report on a route with no known stops"] += 1
            elif is_from_future(report, known_s):
                self._drop(report, known_s, "report stamped in the future")
            elif isinstance(report, StopReport):
                stop_reports.append(report)
            elif fault := fault_in_place(report, self._index.areas[paths.route.id], self.quality):
                self._drop(report, known_s, fault)
            else:
                twin = fixes.get(key := vehicle_key(report))
                if twin is not None:
                    dropped["second position for one bus at one time"] += 1
                if twin is None or report.time_s >= twin.time_s:
                    fixes[key] = report
        return [*fixes.values(), *stop_reports]

    def _drop(self, report: Report, known_s: float, cause: str) -> None:
        self.quality.dropped[cause] += 1
        if isinstance(report, Fix):
            self._unusable[vehicle_key(report)] = report, known_s, cause

    def _take(self, report: Report, known_s: float) -> None:
        if isinstance(report, Fix) and not self._is_news(report, known_s):
            return
        if isinstance(report, StopReport) and self._is_repeat(report):
            self.quality.dropped["stop reported twice"] += 1
            return
        self._unusable.pop(key := vehicle_key(report), None)
        vehicle = self._vehicle_for(report)
        tracker, heard_s = vehicle.tracker, vehicle.tracker.heard_s
        if isinstance(report, Fix) and isinstance(tracker, FixTracker):
            self._take_fix(tracker, report)
        elif isinstance(report, StopReport) and isinstance(tracker, StopReportTracker):
            tracker.take(report)
        vehicle.reported_s = report.time_s
        vehicle.is_stale &= tracker.heard_s == heard_s
        self._plan_check(key, vehicle)

    def _is_repeat(self, report: StopReport) -> bool:
        """Whether a bus says what it said last, as some do for as long as they are parked."""
        last, paths = self._last_calls.get(report.vehicle), self._index.paths_of(report)
        self._last_calls[report.vehicle] = report
        if not (last and paths) or report.time_s - last.time_s > _LONGEST_REPEAT_S:
            return False
        if (last.stop_id, last.kind, last.trip_id) != (report.stop_id, report.kind, report.trip_id):
            return False
        # Of two departures from a first stop, the later is the real one.
        starts = (path.pattern.stops[0].id for path in paths.likely(report))
        return report.kind is StopEventKind.ARRIVAL or report.stop_id not in starts

    def _is_news(self, fix: Fix, known_s: float) -> bool:
        vehicle = self._vehicles.get(vehicle_key(fix)) or self._vehicles.get(fix.vehicle)
        if vehicle is not None and isinstance(vehicle.tracker, StopReportTracker):
            self.quality.dropped["position of a bus that is followed by its stop reports"] += 1
            return False
        if vehicle is not None and fix.time_s <= vehicle.reported_s:
            # Polling faster than buses report repeats their fixes, which is no fault.
            if fix.time_s < vehicle.reported_s:
                self.quality.dropped["position older than the bus's last one"] += 1
            return False
        if known_s - fix.time_s >= self._pace.gone_after_s:
            # Old times that advance are a slow clock's. Frozen ones mean a bus switched off.
            last = self._old_fixes_s.get(key := vehicle_key(fix), fix.time_s)
            self._old_fixes_s[key] = fix.time_s
            if fix.time_s > last:
                self._unusable[key] = fix, known_s, "position too old to use"
            self.quality.dropped["position too old to use"] += 1
            return False
        if vehicle is not None:
            self._pace.note(fix.time_s - vehicle.reported_s)
        return True

    def _vehicle_for(self, report: Report) -> _Vehicle:
        paths, vehicle = self._index.paths_of(report), self._vehicles.get(vehicle_key(report))
        assert paths is not None
        # The agency's own record of a stop is exact, and may have counts: it outranks a position.
        is_outranked = isinstance(report, StopReport) and (
            vehicle is not None and isinstance(vehicle.tracker, FixTracker)
        )
        if vehicle is None or is_outranked or vehicle.tracker.paths is not paths:
            if vehicle is not None:
                vehicle.tracker.end(report.time_s)
            route_id = paths.route.id
            label = StaleLabel(paths, partial(self._is_trip_taken, route_id))
            vehicle = _Vehicle(
                FixTracker(paths, self._turns[route_id], label, self.quality, self._out)
                if isinstance(report, Fix)
                else StopReportTracker(paths, self._layovers[route_id], self.quality, self._out)
            )
            self._vehicles[vehicle_key(report)] = vehicle
        return vehicle

    def _take_fix(self, tracker: FixTracker, fix: Fix) -> None:
        route = tracker.paths.route
        if fix.trip_id and route.timetable and tracker.paths.named(fix) is None:
            self.quality.repaired["unknown trip: bus placed by its movement"] += 1
        tracker.take(fix, self._pace.gone_after_s)
        tracked = tracker.tracked
        if tracked and tracked.trip_id and tracker.paths.is_single_trip(tracked.trip_id):
            self._trip_holders[route.id, tracked.trip_id] = fix

    def _is_trip_taken(self, route_id: str, trip_id: str, fix: Fix) -> bool:
        holder = self._trip_holders.get((route_id, trip_id))
        if holder is None or vehicle_key(holder) == vehicle_key(fix):
            return False
        return fix.time_s - holder.time_s < _TRIP_KEPT_S

    def _is_replaced(self, name: str, tracker: FixTracker | StopReportTracker) -> bool:
        """Whether another bus has taken up a silent bus's trip since it was last heard."""
        if not isinstance(tracker, FixTracker) or tracker.tracked is None:
            return False
        holder = self._trip_holders.get((tracker.paths.route.id, tracker.tracked.trip_id or ""))
        key = vehicle_key(holder) if holder else name
        other = self._vehicles.get(key) if key != name else None
        tracked = other.tracker.tracked if other and isinstance(other.tracker, FixTracker) else None
        return tracked is not None and tracked.trip_taken_s > tracker.heard_s

    def _silence_limits_s(self, tracker: FixTracker | StopReportTracker) -> tuple[float, float]:
        """When a silent bus goes stale, and when it is given up."""
        if isinstance(tracker, FixTracker):
            stale_s, gone_s = self._pace.stale_after_s, self._pace.gone_after_s
        else:
            stale_s = STALE_AFTER_S + _OVERDUE_FACTOR * tracker.next_report_due_s
            gone_s = stale_s + GONE_AFTER_S
        return tracker.heard_s + stale_s, tracker.heard_s + gone_s

    def _plan_check(self, name: str, vehicle: _Vehicle) -> None:
        stale_s, gone_s = self._silence_limits_s(vehicle.tracker)
        check_s = gone_s if vehicle.is_stale else stale_s
        # An earlier check that is already planned will plan this one in its turn.
        if check_s < vehicle.check_s:
            vehicle.check_s = check_s
            heapq.heappush(self._checks, (check_s, name))

    def _check_silences(self, until_s: float) -> None:
        while self._checks and self._checks[0][0] <= until_s:
            time_s, name = heapq.heappop(self._checks)
            vehicle = self._vehicles.get(name)
            if vehicle is None or vehicle.check_s != time_s:
                continue
            stale_s, gone_s = self._silence_limits_s(vehicle.tracker)
            if time_s >= gone_s or (time_s >= stale_s and self._is_replaced(name, vehicle.tracker)):
                vehicle.tracker.end(time_s, is_lost=True)
                del self._vehicles[name]
                continue
            if time_s >= stale_s and not vehicle.is_stale:
                vehicle.is_stale = True
                vehicle.tracker.mark_stale(time_s)
            vehicle.check_s = math.inf
            self._plan_check(name, vehicle)
