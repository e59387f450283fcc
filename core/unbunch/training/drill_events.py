"""What a trainer can put on a drill's timeline: incidents, reliefs, connections and radio calls.

Times are minutes from the drill's start. An event that names a trip happens when that trip does.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unbunch.route.day_clock import hours_and_minutes
from unbunch.route.scenario import Connection
from unbunch.simulation.street.conditions import Relief
from unbunch.simulation.street.incidents import (
    BlockedStreet,
    Bunch,
    CancelledTrip,
    FeedOutage,
    IgnoresHolds,
    LateBus,
    Surge,
)
from unbunch.training.drill import Drill, TimedIncident
from unbunch.training.morning_diagram import morning_diagram
from unbunch.training.radio import RadioCall


@dataclass(frozen=True)
class Train:
    """A single departure that riders are changing to. It is stored with its stop."""

    stop_id: str
    start_min: float
    passengers: float = 20
    missed_min: float = 15


_TripIncident = LateBus | Bunch | CancelledTrip | IgnoresHolds
Event = _TripIncident | TimedIncident | Relief | Train | RadioCall

EVENT_NAMES: dict[type[Event], str] = {
    LateBus: "Late bus",
    Bunch: "Bunch",
    CancelledTrip: "Cancelled trip",
    Surge: "Surge",
    BlockedStreet: "Blocked street",
    IgnoresHolds: "Ignores holds",
    FeedOutage: "Feed outage",
    Train: "Connection",
    Relief: "Relief",
    RadioCall: "Radio call",
}


class EventPlace(NamedTuple):
    start_min: float
    end_min: float
    distance_m: float | None


def events_of(drill: Drill) -> list[Event]:
    trains = [
        Train(stop.id, each.time_min - _clock_min(drill), each.passengers, each.missed_min)
        for stop in drill.scenario.stops
        for each in stop.connections
        if _is_single_departure(each)
    ]
    return [*drill.incidents, *drill.reliefs, *trains, *drill.radio_calls]


def with_events(drill: Drill, events: Sequence[Event]) -> Drill:
    """The drill with another timeline. Raises `InputError`."""
    trains = [event for event in events if isinstance(event, Train)]
    stops = tuple(
        replace(
            stop,
            connections=(
                *(each for each in stop.connections if not _is_single_departure(each)),
                *(_connection(drill, train) for train in trains if train.stop_id == stop.id),
            ),
        )
        for stop in drill.scenario.stops
    )
    return replace(
        drill,
        incidents=tuple(
            event for event in events if isinstance(event, _TripIncident | TimedIncident)
        ),
        radio_calls=tuple(event for event in events if isinstance(event, RadioCall)),
        reliefs=tuple(event for event in events if isinstance(event, Relief)),
        scenario=replace(drill.scenario, stops=stops),
    )


class UsualTimes:
    """When each trip reaches each stop if nothing goes wrong, to put events in their places."""

    def __init__(self, drill: Drill) -> None:
        self._drill = drill
        undisturbed = morning_diagram(replace(drill, incidents=()))
        self._stops_m = {stop.id: stop.distance_m for stop in undisturbed.stops}
        self._traces = undisturbed.traces

    def trips(self, kind: type[Event]) -> list[int]:
        """The trips that an event of a kind can name. A bunch forms only at the first stop."""
        first = len(self._drill.on_street) + 1 if kind is Bunch else 1
        return list(range(first, self._drill.trip_count + 1))

    def starts_min(self, trip: int) -> float:
        """When a trip is first seen."""
        return (float(self._traces[trip].times_s[0]) - self._drill.start_s) / 60

    def place(self, event: Event) -> EventPlace:
        stop_id = getattr(event, "stop_id", None)
        distance_m = None if stop_id is None else self._stops_m[stop_id]
        if isinstance(event, BlockedStreet):
            ahead = self._drill.scenario.stop_index(event.stop_id)
            distance_m = float(np.mean(list(self._stops_m.values())[ahead - 1 : ahead + 1]))
        if isinstance(event, TimedIncident):
            return EventPlace(event.start_min, event.start_min + event.length_min, distance_m)
        if isinstance(event, Train | RadioCall):
            return EventPlace(event.start_min, event.start_min, distance_m)
        trace = self._traces[event.trip]
        if isinstance(event, Relief):
            return EventPlace(event.by_min, event.by_min, float(trace.distances_m[-1]))
        is_simulated = trace.times_s >= self._drill.minute_zero_s
        times_s, distances_m = trace.times_s[is_simulated], trace.distances_m[is_simulated]
        at = min(int(distances_m.searchsorted(distance_m or 0.0)), len(times_s) - 1)
        start_min = (float(times_s[at]) - self._drill.start_s) / 60
        length_min = event.delay_min if isinstance(event, LateBus) else 0.0
        return EventPlace(start_min, start_min + length_min, float(distances_m[at]))

    def moved(self, event: Event, to_min: float) -> Event:
        """The event at another time: for one that names a trip, on the trip nearest to it."""
        if isinstance(event, TimedIncident | Train | RadioCall):
            return replace(event, start_min=max(0, round(to_min)))
        if isinstance(event, Relief):
            return replace(event, by_min=max(0, round(to_min)))
        options = self._on_each_trip(event)
        return min(
            options, key=lambda each: abs(self.place(each).start_min - to_min), default=event
        )

    def stepped(self, event: Event, steps: int) -> Event:
        """The event a minute or a trip sooner or later."""
        if isinstance(event, TimedIncident | Train | RadioCall | Relief):
            return self.moved(event, self.place(event).start_min + steps)
        options = self._on_each_trip(event)
        return next((each for each in options if each.trip == event.trip + steps), event)

    def new(self, kind: type[Event]) -> Event:
        """An event of usual size, soon after the start and ahead of a control point."""
        drill, scenario = self._drill, self._drill.scenario
        points = [scenario.stop_index(point) for point in drill.plan.control_points]
        before = scenario.stops[max(1, min(points, default=2) - 1)].id
        soon_min, headway = round(drill.length_min / 6), max(1, round(scenario.headway))
        trip = min(self.trips(Bunch), key=lambda trip: abs(self.starts_min(trip) - soon_min))
        due_min = [(each.times_s[-1] - drill.start_s) / 60 for each in self._traces.values()]
        usual: tuple[Event, ...] = (
            LateBus(trip, max(1, round(headway / 2))),
            Bunch(trip),
            CancelledTrip(trip),
            Surge(before, soon_min, 2, 60),
            BlockedStreet(before, soon_min, headway),
            IgnoresHolds(trip),
            FeedOutage(soon_min, 8),
            Train(scenario.stops[-1].id, round(drill.length_min * 0.75)),
            Relief(trip, float(np.ceil(due_min[trip - 1])) + 2),
            RadioCall(soon_min, "I am going to lose a few minutes.", trip),
        )
        return next(event for event in usual if isinstance(event, kind))

    def _on_each_trip(self, event: _TripIncident) -> list[_TripIncident]:
        last = self._drill.trip_count - (event.count - 1 if isinstance(event, Bunch) else 0)
        return [replace(event, trip=trip) for trip in self.trips(type(event)) if trip <= last]


def _is_single_departure(connection: Connection) -> bool:
    return connection.kind == "departs" and not connection.every_min


def _clock_min(drill: Drill) -> int:
    return int(drill.conditions.clock_min + drill.run_up_min)


def _connection(drill: Drill, train: Train) -> Connection:
    time = hours_and_minutes(_clock_min(drill) + round(train.start_min))
    return Connection(time, train.passengers, "departs", missed_min=train.missed_min)
