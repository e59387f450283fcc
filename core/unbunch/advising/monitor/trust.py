"""Whether the data around a bus is good enough to advise on."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LONGEST_GAP_S, LineMonitor
from unbunch.advising.monitor.terminal import UnseenBus
from unbunch.metrics import DEFAULT_BUNCHED_SHARE, Spacing, spacing
from unbunch.route.line_timetable import TimetabledTrip
from unbunch.route.target_periods import TargetSource
from unbunch.tracking.observations import BusState, UnplacedBus

# An estimated headway leaves out a bus that can't be placed, which in a small fleet is a fifth.
_TRUE_SHARE_OF_ESTIMATE = 0.8


class Doubt(NamedTuple):
    """A bus that may be in service on the line, somewhere other than where it is shown."""

    label: str
    reason: str
    distance_m: float | None
    """None where it could be anywhere."""


class Passing(NamedTuple):
    """When a bus leaves a place, and on which trip."""

    time_s: float
    trip: TimetabledTrip | None = None


def doubts_on(monitor: LineMonitor, unplaced: Iterable[UnplacedBus], now_s: float) -> list[Doubt]:
    """The buses that advice can neither count on nor count out.

    One that has no place on this line may be anywhere on it, or about to turn onto it. With a
    timetable, that shows as a missing trip instead.
    """
    doubts = [
        Doubt(bus.label, bus.state()[1], bus.position.distance_m)
        for bus in monitor.buses.values()
        if _is_in_doubt(monitor, bus)
    ]
    has_timetable = monitor.service.timetable.has_trips(now_s)
    for bus in unplaced:
        if bus.state is BusState.IN_DOUBT and bus.vehicle not in monitor.excluded:
            distance_m = dict(bus.places).get(monitor.line.key)
            if distance_m is not None or not has_timetable:
                doubts.append(Doubt(bus.label, bus.reason, distance_m))
    return doubts


def trusted_queue(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: Sequence[TripForecast],
    stop: int,
    doubts: Sequence[Doubt],
) -> list[TripForecast]:
    """The bus and its followers up to the first gap in doubt; empty if either of its own is."""
    if not monitor.advisor.can_hold(queue, stop):
        return []
    leader = queue[0].leaders[stop]
    if leader is None or queue[0].visits[stop].arrival - leader.departure > LONGEST_GAP_S / 60:
        return []
    passings = [Passing(leader.departure * 60)]
    passings += [Passing(each.visits[stop].departure * 60, _trip(monitor, each)) for each in queue]
    known = takewhile(
        lambda gap: is_gap_known(monitor, monitor.kept[stop], *gap, doubts), pairwise(passings)
    )
    trusted = _clear_of_doubt(monitor, forecasts, queue[: len(list(known))], stop, doubts)
    # Only a source that hears every bus can say that none follows.
    fewest = min(2, len(queue)) if monitor.facts.is_complete else 2
    return trusted if len(trusted) >= fewest else []


def is_gap_known(
    monitor: LineMonitor, place: int, ahead: Passing, behind: Passing, doubts: Sequence[Doubt]
) -> bool:
    """Whether no other bus can be between two that leave one of the line's stops in turn."""
    if behind.time_s - ahead.time_s > LONGEST_GAP_S and not (ahead.trip and behind.trip):
        return False
    if not (doubts or monitor.terminal.unseen):
        return True
    if (target := monitor.target) and any(doubt.distance_m is None for doubt in doubts):
        share = _TRUE_SHARE_OF_ESTIMATE if target.source is TargetSource.ESTIMATE else 1.0
        gap_s = behind.time_s - ahead.time_s
        if spacing(gap_s, share * target.headway_s, DEFAULT_BUNCHED_SHARE) is Spacing.GAPPED:
            return False
    return not any(unseen_between(monitor, monitor.terminal.unseen, place, ahead, behind))


def unseen_between(
    monitor: LineMonitor, unseen: Iterable[UnseenBus], place: int, ahead: Passing, behind: Passing
) -> Iterator[UnseenBus]:
    """Those that would leave a stop between two buses, by the clock or by the timetable's order."""
    place_m = monitor.line.stops[place].distance_m
    for bus in unseen:
        trip = bus.trip
        if bus.distance_m > place_m or (trip and not trip.stretch.serves(place)):
            continue
        due_s = bus.time_s + monitor.model.travel_s(bus.distance_m, place_m)
        if ahead.time_s < due_s <= behind.time_s or (
            trip
            and ahead.trip
            and behind.trip
            and ahead.trip.due_s(place_m) < trip.due_s(place_m) < behind.trip.due_s(place_m)
        ):
            yield bus


def _trip(monitor: LineMonitor, forecast: TripForecast) -> TimetabledTrip | None:
    if start := monitor.starts.get(forecast.trip.id):
        return start.trip
    assignment = monitor.service.assignments.get(forecast.trip.id)
    return assignment.trip if assignment else None


def _is_in_doubt(monitor: LineMonitor, bus: BusOnLine) -> bool:
    """Whether a bus's doubtful place matters: it is under way, and no other has passed it."""
    if bus.is_waiting or bus.has_been_passed or bus.position.vehicle in monitor.excluded:
        return False
    trip = monitor.advisor.state.trips.get(bus.position.run_id)
    return bus.state()[0] is BusState.IN_DOUBT and (not trip or trip.next_stop <= trip.last_stop)


def _clear_of_doubt(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: Sequence[TripForecast],
    stop: int,
    doubts: Sequence[Doubt],
) -> list[TripForecast]:
    places_m = [doubt.distance_m for doubt in doubts if doubt.distance_m is not None]
    if not (places_m and queue):
        return list(queue)
    here_m = _place_m(monitor, queue[0])
    ahead_m = [place for forecast in forecasts if (place := _place_m(monitor, forecast)) > here_m]
    horizon = min(stop + monitor.advisor.plan.n, len(monitor.kept) - 1)
    matters_until_m = min([*ahead_m, monitor.line.stops[monitor.kept[horizon]].distance_m])
    if any(here_m <= place <= matters_until_m for place in places_m):
        return []
    behind_m = max((place for place in places_m if place < here_m), default=-math.inf)
    return list(takewhile(lambda forecast: _place_m(monitor, forecast) > behind_m, queue))


def _place_m(monitor: LineMonitor, forecast: TripForecast) -> float:
    bus = monitor.buses.get(forecast.trip.id)
    return bus.position.distance_m if bus else 0.0
