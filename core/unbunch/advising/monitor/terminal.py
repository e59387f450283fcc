"""When the next buses will start along a line, and which may be on it unseen. POSIX seconds."""

import math
from collections import deque
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.holding.control_plan import ControlPlan
from unbunch.plain_records import plain_record
from unbunch.route.line_timetable import TimetabledTrip
from unbunch.route.network import Line
from unbunch.tracking.service.evidence import Candidate
from unbunch.tracking.service.line_service import LineService, TripStatus
from unbunch.tracking.source import InboundBus

NEXT_TRIP = "after "
"""Before a run id, this names the trip that its bus will make next."""

_LAYOVERS_KEPT = 5
_STARTS_WITHOUT_PULL_OUT = 3
_LONGEST_USUAL_DELAY_S = 180
_LONGEST_QUICK_TURN_S = 600
_TIMETABLED = "timetabled "
_LONGEST_USUAL_LAYOVER_S = 1800
_LONGEST_TURN_S = 3600
# In headways.
_ROOM_FOR_A_BUS = 1.8
_UNSEEN_BUS_DUE_BY = 1.5


@plain_record
class Start:
    """A coming departure: when it is expected, and between which times it may be moved."""

    run_id: str
    expected_s: float
    earliest_s: float
    latest_s: float
    back_by_s: float = math.inf
    """When its bus must reach the terminal, to leave no later than the timetable allows."""
    label: str | None = None
    """Its bus, where one is in sight."""
    distance_m: float | None = None
    """Where it starts, if that is not the line's first stop."""
    trip: TimetabledTrip | None = None
    key: str | None = None
    """As an inbound bus's."""


class UnseenBus(NamedTuple):
    """A bus that may be in service unheard, and a place where it would have been at a time."""

    time_s: float
    distance_m: float
    trip: TimetabledTrip | None = None


@dataclass(frozen=True)
class Arrivals:
    """What the line that leads to this one knows of the buses that turn round."""

    coming: Sequence[InboundBus] = ()
    in_doubt: Sequence[InboundBus] = ()


class ExpectedBuses(NamedTuple):
    """The starts that are expected on a line, in order of time, and the buses that may be on it."""

    starts: list[Start]
    unseen: list[UnseenBus]


class Finish(NamedTuple):
    """When a bus came off a line, and off which trip."""

    time_s: float
    run_id: str
    trip: TimetabledTrip | None


class Terminal:
    """Gives a line's buses their trips, and works out the starts that follow from that."""

    def __init__(self, service: LineService, line: Line) -> None:
        self.starts: list[Start] = []
        """In order of time."""
        self.unseen: list[UnseenBus] = []
        self.finishes: Mapping[str, Finish] | None = None
        """By vehicle, on the line that leads to this one; None if no line does."""
        self._service = service
        self._first_m = line.stops[0].distance_m
        self._delays_s: deque[float] = deque([0.0], maxlen=2 * _LAYOVERS_KEPT)
        """How late buses have left that had time to rest."""
        self._turns_s: deque[float] = deque(maxlen=2 * _LAYOVERS_KEPT)
        """How long the others have stayed."""
        self._came_round: deque[bool] = deque(maxlen=_STARTS_WITHOUT_PULL_OUT)
        """For each of the latest starts: whether its bus had come off the other direction."""
        self._layovers_s: deque[float] = deque(maxlen=_LAYOVERS_KEPT)

    def note_start(self, bus: BusOnLine, time_s: float, others: Iterable[BusOnLine]) -> None:
        """A bus has left the first stop."""
        self._came_round.append(self.finish_before(bus) is not None)
        for other in others:
            other.turns_missed += other.is_waiting and other.first_seen_s < bus.first_seen_s

    def learn_layover(self, bus: BusOnLine, time_s: float, plan: ControlPlan) -> None:
        """Learn when drivers leave if they have no order."""
        if bus.assignment and time_s > bus.first_seen_s:
            planned_s = bus.assignment.trip.start_s
            if bus.first_seen_s + plan.min_layover_min * 60 <= planned_s:
                self._delays_s.append(min(time_s - planned_s, _LONGEST_USUAL_DELAY_S))
            else:
                self._turns_s.append(min(time_s - bus.first_seen_s, _LONGEST_QUICK_TURN_S))
        # A bus from the garage, or one that was there when watching began, shows no layover.
        if self.finishes is None or self.finish_before(bus):
            self._layovers_s.append(min(time_s - bus.first_seen_s, _LONGEST_USUAL_LAYOVER_S))

    def names_of(self, bus: BusOnLine) -> list[str]:
        """A bus's run id, and those under which its trip was forecast before it got here."""
        names = [bus.position.run_id]
        if finish := self.finish_before(bus):
            names.append(NEXT_TRIP + finish.run_id)
        return [*names, _TIMETABLED + bus.assignment.trip.id] if bus.assignment else names

    def assign(
        self, buses: Iterable[BusOnLine], arrivals: Arrivals, excluded: Container[str], now_s: float
    ) -> None:
        """Give each bus on the line, and each on its way there, the trip that fits it best."""
        buses, service = list(buses), self._service
        candidates = [
            bus.as_candidate(finish.trip if (finish := self.finish_before(bus)) else None)
            for bus in buses
            if bus.position.run_id in service.told or _may_have_trip(bus, excluded)
        ]
        candidates += [
            Candidate(
                NEXT_TRIP + bus.run_id,
                bus.arrival_s,
                self._first_m,
                is_under_way=False,
                block_id=bus.block_id,
                due_s=bus.due_s,
            )
            for bus in arrivals.coming
        ]
        service.assign(candidates, now_s)
        has_timetable = service.timetable.has_trips(now_s)
        for bus in buses:
            bus.assignment = service.assignments.get(bus.position.run_id)
            bus.lacks_trip = has_timetable and bus.assignment is None

    def expect(
        self,
        buses: Iterable[BusOnLine],
        arrivals: Arrivals,
        excluded: Container[str],
        now_s: float,
        plan: ControlPlan,
    ) -> None:
        """Work out `starts` and `unseen`, once the buses have their trips."""
        waiting = [
            bus
            for bus in buses
            if bus.is_waiting and not (bus.is_spare or bus.position.vehicle in excluded)
        ]
        starts = [
            self._start_of_waiting(bus, now_s, plan) for bus in waiting if not bus.is_doubtful
        ]
        starts += [self._start(bus, NEXT_TRIP + bus.run_id, now_s, plan) for bus in arrivals.coming]
        self.unseen = []
        if self._service.timetable.has_trips(now_s):
            starts = [start for start in starts if start.trip]
            starts += self._trips_with_no_bus(now_s)
        else:
            silent_s = [bus.first_seen_s for bus in waiting if bus.is_doubtful]
            self.unseen = [
                UnseenBus(max(now_s, arrival_s + self._usual_layover_s), self._first_m)
                for arrival_s in (*silent_s, *(bus.arrival_s for bus in arrivals.in_doubt))
            ]
        self.starts = sorted(starts, key=lambda start: start.expected_s)

    def allow_for_pull_outs(
        self, last_s: float | None, target_s: float | None, now_s: float
    ) -> None:
        """With no timetable, a very long gap to come may be filled by a bus from the garage.

        `last_s` is the latest departure. The gap counts as real once such a bus would be overdue.
        Until a headway and a layover have been seen, no gap to come is known. Once several buses in
        a row have come round from the other direction, none is expected from the garage.
        """
        if last_s is None or self._service.timetable.has_trips(now_s):
            return
        if sum(self._came_round) == _STARTS_WITHOUT_PULL_OUT:
            return
        coming_s = (start.expected_s for start in self.starts if start.distance_m is None)
        usual_s = target_s if self._layovers_s else None
        self.unseen += room_for_buses([last_s, *coming_s], self._first_m, usual_s, now_s)

    def _trips_with_no_bus(self, now_s: float) -> list[Start]:
        """On-time starts for coming trips with no bus. Overdue ones are added to `unseen`."""
        service, starts = self._service, []
        for trip, status in service.statuses(now_s):
            if status is TripStatus.YET_TO_START and service.assignment_of(trip) is None:
                times_s = trip.start_s, trip.start_s, trip.start_s
                place_m = self._mid_line_m(trip.stretch.start_m)
                starts.append(Start(_TIMETABLED + trip.id, *times_s, distance_m=place_m, trip=trip))
            elif status is TripStatus.UNKNOWN and (last := service.lost.get(trip.id)):
                self.unseen.append(UnseenBus(last.time_s, last.distance_m, trip))
            elif status in (TripStatus.MISSING, TripStatus.UNKNOWN):
                self.unseen.append(UnseenBus(trip.start_s, trip.stretch.start_m, trip))
        return starts

    def _start_of_waiting(self, bus: BusOnLine, now_s: float, plan: ControlPlan) -> Start:
        seen = bus.position
        inbound = InboundBus(seen.run_id, bus.first_seen_s, bus.label, key=bus.key)
        return self._start(inbound, seen.run_id, now_s, plan, self._mid_line_m(seen.distance_m))

    def _start(
        self,
        bus: InboundBus,
        run_id: str,
        now_s: float,
        plan: ControlPlan,
        place_m: float | None = None,
    ) -> Start:
        """`run_id` names its trip on this line."""
        rested_s = max(now_s, bus.arrival_s + plan.min_layover_min * 60)
        if assignment := self._service.assignments.get(run_id):
            trip = assignment.trip
            turn_s = median(self._turns_s) if self._turns_s else plan.min_layover_min * 60
            expected_s = max(now_s, trip.start_s + median(self._delays_s), bus.arrival_s + turn_s)
            limits_s = _limits_s(trip.start_s, rested_s, plan)
            return Start(run_id, expected_s, *limits_s, bus.label, place_m, trip, bus.key)
        expected_s = max(rested_s, bus.arrival_s + self._usual_layover_s)
        limits_s = rested_s, expected_s + plan.max_late_min * 60, math.inf
        return Start(run_id, expected_s, *limits_s, bus.label, place_m, None, bus.key)

    @property
    def _usual_layover_s(self) -> float:
        return median(self._layovers_s) if self._layovers_s else 0.0

    def finish_before(self, bus: BusOnLine) -> Finish | None:
        """How a bus lately came off the line that leads to this one, if it did."""
        finish = (self.finishes or {}).get(bus.first_key)
        return (
            finish if finish and abs(bus.first_seen_s - finish.time_s) < _LONGEST_TURN_S else None
        )

    def _mid_line_m(self, distance_m: float) -> float | None:
        return distance_m if distance_m > self._first_m else None


def room_for_buses(
    passings_s: Sequence[float], place_m: float, headway_s: float | None, now_s: float
) -> Iterator[UnseenBus]:
    """One for each gap at a place that is long enough for a bus that is not yet overdue.

    With no headway to judge by, that is every gap that has yet to end.
    """
    for ahead_s, behind_s in pairwise(passings_s):
        if headway_s:
            is_long = behind_s - ahead_s > _ROOM_FOR_A_BUS * headway_s
            has_room = is_long and now_s < ahead_s + _UNSEEN_BUS_DUE_BY * headway_s
        else:
            has_room = now_s <= behind_s
        if has_room:
            yield UnseenBus((ahead_s + behind_s) / 2, place_m)


def planned_start(bus: InboundBus, now_s: float, plan: ControlPlan) -> Start:
    """A departure with a planned time, within the least layover and the limits either side."""
    assert bus.planned_s is not None
    rested_s = max(now_s, bus.arrival_s + plan.min_layover_min * 60)
    limits_s = _limits_s(bus.planned_s, rested_s, plan)
    return Start(bus.run_id, max(rested_s, bus.planned_s), *limits_s, bus.label, key=bus.key)


def _limits_s(planned_s: float, rested_s: float, plan: ControlPlan) -> tuple[float, float, float]:
    """A `Start`'s earliest and latest times, and when its bus must be back."""
    earliest_s = max(rested_s, planned_s - plan.max_early_min * 60)
    limit_s = planned_s + plan.max_late_min * 60
    return earliest_s, max(earliest_s, limit_s), limit_s - plan.min_layover_min * 60


def _may_have_trip(bus: BusOnLine, excluded: Container[str]) -> bool:
    """Whether a bus may be given a trip. One that waits must be heard, and not excluded."""
    if bus.is_waiting:
        return not (bus.is_place_in_doubt or bus.position.vehicle in excluded) and (
            bus.position.trip_id is not None or not bus.is_spare
        )
    return not bus.is_spare
