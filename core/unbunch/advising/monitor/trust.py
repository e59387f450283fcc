"""Whether the data around a bus is good enough to advise on."""

import math
from collections.abc import Container, Sequence
from itertools import takewhile

from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LONGEST_GAP_S, LineMonitor

# Long enough for every bus to have reported once: a missing one would look like a gap.
_WARM_UP_S = 120


def is_warming_up(monitor: LineMonitor, now_s: float) -> bool:
    """Whether buses may still be about that have not been heard from."""
    if monitor.facts.is_complete:
        return False
    return monitor.watched_since_s is None or now_s - monitor.watched_since_s < _WARM_UP_S


def doubtful_buses(monitor: LineMonitor, excluded: Container[str]) -> list[BusOnLine]:
    """The buses that may yet be in service somewhere other than where they were last seen.

    One that others have gone past is plainly not between them any more, and one that went quiet
    before starting is covered by the timetable.
    """
    trips = monitor.advisor.state.trips
    return [
        bus
        for run_id, bus in monitor.buses.items()
        if bus.is_doubtful
        and not bus.has_been_passed
        and bus.position.vehicle not in excluded
        and (run_id not in trips or 0 < trips[run_id].next_stop <= trips[run_id].last_stop)
    ]


def trusted_queue(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: Sequence[TripForecast],
    stop: int,
    doubtful: Sequence[BusOnLine],
) -> list[TripForecast]:
    """The bus and its followers up to the first in doubt; empty if a neighbour is in doubt."""
    if not monitor.advisor.can_hold(queue, stop):
        return []
    leader = queue[0].leaders[stop]
    if leader and queue[0].visits[stop].arrival - leader.departure > LONGEST_GAP_S / 60:
        return []
    trusted = _clear_of_doubt(
        monitor, forecasts, _before_missing_trip(monitor, queue), stop, doubtful
    )
    return trusted if len(trusted) >= min(2, len(queue)) else []


def _before_missing_trip(monitor: LineMonitor, queue: Sequence[TripForecast]) -> list[TripForecast]:
    """A trip that has not been seen may be running all the same, in what looks like a gap."""
    started_s = queue[0].visits[0].departure * 60
    missing_s = min((due_s for due_s in monitor.missing_s if due_s > started_s), default=math.inf)
    return list(takewhile(lambda forecast: forecast.visits[0].departure * 60 < missing_s, queue))


def _clear_of_doubt(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: list[TripForecast],
    stop: int,
    doubtful: Sequence[BusOnLine],
) -> list[TripForecast]:
    if not doubtful:
        return queue
    here_m = _place_m(monitor, queue[0])
    places_m = [bus.position.distance_m for bus in doubtful]
    ahead_m = [place for forecast in forecasts if (place := _place_m(monitor, forecast)) > here_m]
    horizon = min(stop + monitor.advisor.plan.n, len(monitor.kept) - 1)
    matters_until_m = min([*ahead_m, monitor.line.stops[monitor.kept[horizon]].distance_m])
    if any(here_m <= place <= matters_until_m for place in places_m):
        return []
    behind_m = [place for place in places_m if place < here_m]
    if not behind_m:
        return queue
    trusted = list(takewhile(lambda forecast: _place_m(monitor, forecast) > max(behind_m), queue))
    return trusted if len(trusted) > 1 else []


def _place_m(monitor: LineMonitor, forecast: TripForecast) -> float:
    bus = monitor.buses.get(forecast.trip.id)
    return bus.position.distance_m if bus else 0.0
