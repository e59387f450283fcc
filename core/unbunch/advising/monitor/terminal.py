"""When the next buses will leave a line's first stop. POSIX seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import Line, Route
from unbunch.route.timetable import Departure
from unbunch.tracking.source import InboundBus

_LOOK_AROUND_S = 3600
_SCHEDULE_LIFE_S = 1800
_LONGEST_OVERDUE_S = 900
_GRACE_S = 180
"""A bus that leaves on time is not always heard of at once."""
_HEADWAYS_AROUND = 4
_LAYOVER_LEARNING_RATE = 0.3
_LONGEST_USUAL_LAYOVER_S = 1800


@dataclass(frozen=True)
class Start:
    """A coming departure: when it is expected, and between which times it may be moved."""

    run_id: str
    expected_s: float
    earliest_s: float
    latest_s: float
    back_by_s: float = math.inf
    """When its bus must reach the terminal, to leave no later than the timetable allows."""


class Terminal:
    """Matches the buses that turn round at a line's first stop with its timetable."""

    def __init__(self, route: Route, line: Line) -> None:
        self._route = route
        self._line = line
        self._schedule: list[Departure] = []
        self._schedule_period: float | None = None
        self._started_trips_s: dict[str, float] = {}
        self._last_unmatched_start_s = 0.0
        self._usual_layover_s: float | None = None

    def note_trip(self, trip_id: str | None, time_s: float) -> None:
        """A bus is running this trip, so its place in the timetable is taken."""
        if trip_id is not None:
            self._started_trips_s[trip_id] = time_s

    def note_start(self, trip_id: str | None, time_s: float, layover_s: float) -> None:
        timetable = self._route.timetable
        trip = timetable.trips.get(trip_id or "") if timetable else None
        if trip is None or trip.frequencies:
            self._last_unmatched_start_s = time_s
        layover_s = min(layover_s, _LONGEST_USUAL_LAYOVER_S)
        usual_s = layover_s if self._usual_layover_s is None else self._usual_layover_s
        self._usual_layover_s = usual_s + _LAYOVER_LEARNING_RATE * (layover_s - usual_s)

    def scheduled_headway_s(self, now_s: float) -> float | None:
        """The median gap between the departures nearest to now."""
        times_s = [departure.time_s for departure in self._departures(now_s)]
        gaps = sorted(pairwise(times_s), key=lambda gap: abs(sum(gap) / 2 - now_s))
        lengths_s = [end - start for start, end in gaps[:_HEADWAYS_AROUND]]
        return (median(lengths_s) or None) if lengths_s else None

    def starts(
        self, inbound: Sequence[InboundBus], now_s: float, plan: ControlPlan
    ) -> tuple[list[Start], list[float]]:
        """The coming departures in order, and the times of those that are overdue with no bus."""
        slots = self._open_slots(now_s)
        own_slots = {bus.run_id: _claim(slots, bus.trip_id) for bus in inbound}
        starts = []
        for bus in sorted(inbound, key=lambda bus: bus.arrival_s):
            slot = own_slots[bus.run_id] or _claim_first(
                slots, bus.due_s or bus.arrival_s - _LONGEST_OVERDUE_S
            )
            starts.append(self._start(bus, slot, now_s, plan))
        starts += [
            Start(f"timetabled {number}", slot.time_s, slot.time_s, slot.time_s)
            for number, slot in enumerate(slots)
            if slot.time_s >= now_s - _GRACE_S
        ]
        missing_s = [slot.time_s for slot in slots if slot.time_s < now_s - _GRACE_S]
        return sorted(starts, key=lambda start: start.expected_s), missing_s

    def _start(
        self, bus: InboundBus, slot: Departure | None, now_s: float, plan: ControlPlan
    ) -> Start:
        rested_s = max(now_s, bus.arrival_s + plan.min_layover_min * 60)
        if slot is None:
            expected_s = max(rested_s, bus.arrival_s + (self._usual_layover_s or 0.0))
            return Start(bus.run_id, expected_s, rested_s, expected_s + plan.max_late_min * 60)
        return planned_start(bus._replace(planned_s=slot.time_s), now_s, plan)

    def _open_slots(self, now_s: float) -> list[Departure]:
        # A bus with no trip of its own has taken the place nearest to when it left.
        taken_until_s = self._last_unmatched_start_s + (self.scheduled_headway_s(now_s) or 0) / 2
        return [
            departure
            for departure in self._departures(now_s)
            if departure.time_s > max(now_s - _LONGEST_OVERDUE_S, taken_until_s)
            and (departure.trip.frequencies or departure.trip.id not in self._started_trips_s)
        ]

    def _departures(self, now_s: float) -> list[Departure]:
        period = now_s // _SCHEDULE_LIFE_S
        if period != self._schedule_period and self._route.timetable is not None:
            from_s = period * _SCHEDULE_LIFE_S - _LOOK_AROUND_S
            until_s = (period + 1) * _SCHEDULE_LIFE_S + _LOOK_AROUND_S
            departures = self._route.timetable.departures(self._route.timezone, from_s, until_s)
            self._schedule = list(filter(self._starts_here, departures))
            self._schedule_period = period
            self._started_trips_s = {
                trip: seen_s for trip, seen_s in self._started_trips_s.items() if seen_s > from_s
            }
        return self._schedule

    def _starts_here(self, departure: Departure) -> bool:
        pattern = self._route.patterns[departure.trip.pattern_id]
        return (
            pattern.direction_id == self._line.key.direction_id
            and pattern.stops[0].id == self._line.stops[0].id
        )


def planned_start(bus: InboundBus, now_s: float, plan: ControlPlan) -> Start:
    """A departure with a planned time, within the least layover and the limits either side."""
    assert bus.planned_s is not None
    rested_s = max(now_s, bus.arrival_s + plan.min_layover_min * 60)
    earliest_s = max(rested_s, bus.planned_s - plan.max_early_min * 60)
    limit_s = bus.planned_s + plan.max_late_min * 60
    expected_s, back_by_s = max(rested_s, bus.planned_s), limit_s - plan.min_layover_min * 60
    return Start(bus.run_id, expected_s, earliest_s, max(earliest_s, limit_s), back_by_s)


def _claim(slots: list[Departure], trip_id: str | None) -> Departure | None:
    for index, slot in enumerate(slots):
        if slot.trip.id == trip_id and not slot.trip.frequencies:
            return slots.pop(index)
    return None


def _claim_first(slots: list[Departure], due_s: float) -> Departure | None:
    """The first departure that the timetable could have meant for a bus due at `due_s`."""
    for index, slot in enumerate(slots):
        if slot.time_s >= due_s:
            return slots.pop(index)
    return None
