"""The gaps between a line's buses as a screen shows them, and the trips that belong in each."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.terminal import UnseenBus
from unbunch.advising.monitor.trust import Passing, is_gap_known, unseen_between
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.snapshot import LastGap
from unbunch.route.line_timetable import TimetabledTrip
from unbunch.route.reports import StopEventKind

# A standing bus seems to creep this far. One that is really leaving covers it in this time.
_CREEP_M = 50
_CLEARING_S = 45


class Gap(NamedTuple):
    """The gap ahead of one bus."""

    leader_label: str | None = None
    headway_s: float | None = None
    is_unknown: bool = False
    trips: tuple[str, ...] = ()


class LineGaps:
    """A bus's leader is the nearest one ahead that serves the stop that it comes to next."""

    def __init__(
        self,
        line: LineAdvice,
        in_order: Sequence[BusOnLine],
        cancelled: Iterable[TimetabledTrip],
        now_s: float,
    ) -> None:
        self._monitor = monitor = line.monitor
        self._doubts, self._now_s = line.doubts, now_s
        self._distances_m = monitor.model.distances_m
        self._not_running = monitor.terminal.unseen + [
            UnseenBus(trip.start_s, trip.stretch.start_m, trip) for trip in cancelled
        ]
        self._ahead: list[BusOnLine] = []
        self.by_run = dict(self._gaps(in_order))
        self.last = self._last_gap()

    def next_stop(self, bus: BusOnLine) -> int:
        """The next of the line's stops at which a bus picks up, or the last at which any does."""
        last = len(self._distances_m) - 2
        stop = bisect_right(self._distances_m, bus.position.distance_m - _CREEP_M, hi=last)
        while stop < last and stop in bus.skipped_stops:
            stop += 1
        return stop

    def _gaps(self, in_order: Sequence[BusOnLine]) -> Iterator[tuple[str, Gap]]:
        for bus in in_order:
            if bus.is_waiting or bus.is_spare or bus.position.vehicle in self._monitor.excluded:
                continue
            if not bus.is_doubtful:
                yield bus.position.run_id, self._gap_ahead_of(bus)
            if not bus.has_been_passed:
                self._ahead.append(bus)

    def _gap_ahead_of(self, bus: BusOnLine) -> Gap:
        stop, seen = self.next_stop(bus), bus.position
        if (leader := self._leader_at(stop)) is None:
            return Gap()
        to_go_s = self._monitor.model.travel_s(seen.distance_m, self._distances_m[stop])
        headway_s = max(0.0, seen.time_s - _left_s(self._monitor, leader, seen.distance_m))
        behind = Passing(seen.time_s + to_go_s, _trip(bus))
        return self._gap(stop, leader, seen.distance_m, behind, headway_s)

    def _last_gap(self) -> LastGap | None:
        monitor = self._monitor
        if (leader := self._leader_at(0)) is None:
            return None
        target_s = monitor.target.headway_s if monitor.target else None
        start = next((each for each in monitor.starts.values() if each.distance_m is None), None)
        leaves_s = max(self._now_s, start.expected_s) if start else self._now_s
        headway_s = max(0.0, leaves_s - _started_s(monitor, leader, self._distances_m[0]))
        behind = Passing(leaves_s, start.trip if start else None)
        gap = self._gap(0, leader, self._distances_m[0], behind, headway_s)
        if start is None:
            return LastGap(leader.label, None, None, None, target_s, gap.trips, gap.headway_s)
        return LastGap(leader.label, start.label, leaves_s, gap.headway_s, target_s, gap.trips)

    def _gap(
        self, stop: int, leader: BusOnLine, from_m: float, behind: Passing, headway_s: float
    ) -> Gap:
        monitor, ahead = self._monitor, Passing(behind.time_s - headway_s, _trip(leader))
        between = unseen_between(monitor, self._not_running, stop, ahead, behind)
        trips = tuple(each.trip.id for each in between if each.trip)
        places_m = (doubt.distance_m for doubt in self._doubts if doubt.distance_m is not None)
        is_known = (
            not leader.is_doubtful
            and not any(from_m < place_m < leader.position.distance_m for place_m in places_m)
            and is_gap_known(monitor, stop, ahead, behind, self._doubts)
        )
        return Gap(leader.label, headway_s if is_known else None, not is_known, trips)

    def _leader_at(self, stop: int) -> BusOnLine | None:
        return next((bus for bus in reversed(self._ahead) if stop not in bus.skipped_stops), None)


def _trip(bus: BusOnLine) -> TimetabledTrip | None:
    return bus.assignment.trip if bus.assignment else None


def _started_s(monitor: LineMonitor, leader: BusOnLine, first_stop_m: float) -> float:
    """When a bus left the first stop: by its departure if that was seen, or else by its path."""
    for event in reversed(leader.events):
        if event.stop_index == 0 and event.kind is StopEventKind.DEPARTURE:
            return event.time_s
    return _left_s(monitor, leader, first_stop_m)


def _left_s(monitor: LineMonitor, leader: BusOnLine, distance_m: float) -> float:
    """When a bus left a place behind it, or would have."""
    left_s, clear_s = leader.left_s(distance_m), leader.left_s(distance_m + _CREEP_M)
    if clear_s is None:
        return leader.position.time_s - monitor.model.travel_s(
            distance_m, leader.position.distance_m
        )
    return clear_s if left_s is None or clear_s - left_s > _CLEARING_S else left_s
