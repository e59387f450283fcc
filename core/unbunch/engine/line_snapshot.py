"""Builds one line's snapshot: its buses in order, their headways and forecasts, and its notices."""

from collections.abc import Iterator

import numpy as np

from unbunch.advising.advice_text import clock
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.trust import doubtful_buses, is_warming_up
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot
from unbunch.route.trace import Trace

# A standing bus seems to creep this far. One that is really leaving covers it in this time.
_CREEP_M = 50
_CLEARING_S = 45


def line_snapshot(line: LineAdvice, now_s: float) -> LineSnapshot:
    """The line as of its latest observations and forecast."""
    monitor = line.monitor
    return LineSnapshot(
        line=monitor.line,
        route_name=monitor.model.route.name,
        scenario=monitor.scenario,
        setup=line.setup,
        target_headway_s=monitor.target_headway_s,
        buses=tuple(_bus_snapshots(line)),
        past=(*monitor.finished, *(bus.trace() for bus in monitor.buses.values())),
        regularity=monitor.headways.regularity(now_s),
        data_holes=monitor.headways.holes(now_s),
        notices=tuple(_notices(line, now_s)),
        demand_source=monitor.model.demand_source,
    )


def _bus_snapshots(line: LineAdvice) -> Iterator[BusSnapshot]:
    monitor = line.monitor
    plain = {forecast.trip.id: forecast for forecast in line.forecasts}
    advised = {forecast.trip.id: forecast for forecast in line.advised_forecasts}
    has_advice = {advice.hold.run_id for advice in line.open.values()}
    leader: BusOnLine | None = None
    for bus in _in_route_order(monitor):
        seen = bus.position
        is_excluded = seen.vehicle in line.excluded
        is_in_chain = not (is_excluded or bus.is_doubtful or bus.is_laying_over)
        headway_s = _headway_s(monitor, leader, bus) if leader and is_in_chain else None
        trip = monitor.advisor.state.trips.get(seen.run_id)
        yield BusSnapshot(
            run_id=seen.run_id,
            vehicle=seen.vehicle,
            label=bus.label,
            status=seen.status,
            is_excluded=is_excluded,
            seen_s=seen.time_s,
            distance_m=seen.distance_m,
            latitude=seen.latitude,
            longitude=seen.longitude,
            load=bus.counted_load if bus.counted_load is not None or trip is None else trip.load,
            load_is_estimate=bus.counted_load is None,
            leader_label=leader.label if leader and is_in_chain else None,
            headway_s=headway_s,
            target_headway_s=monitor.target_headway_s,
            forecast=_forecast_trace(monitor, bus, advised.get(seen.run_id)),
            forecast_without_advice=(
                _forecast_trace(monitor, bus, plain.get(seen.run_id))
                if seen.run_id in has_advice
                else None
            ),
            relief_s=trip.relief * 60 if trip and trip.relief else None,
        )
        if is_in_chain:
            leader = bus
        elif bus.is_doubtful and not is_excluded and not bus.has_been_passed:
            leader = None


def _in_route_order(monitor: LineMonitor) -> list[BusOnLine]:
    """The advisor's order allows for the age of each position. Other buses go by distance."""
    trips = (trip for trip in monitor.advisor.state.in_order() if not trip.is_ignored)
    followed = [
        monitor.buses[trip.id] for trip in trips if trip.id in monitor.buses and trip.visits
    ]
    in_turn = iter(followed)
    by_distance = sorted(monitor.buses.values(), key=lambda bus: -bus.position.distance_m)
    return [next(in_turn) if bus in followed else bus for bus in by_distance]


def _headway_s(monitor: LineMonitor, leader: BusOnLine, bus: BusOnLine) -> float:
    """How long ago the leader left the place where the bus is."""
    seen = bus.position
    left_s, clear_s = (leader.left_s(seen.distance_m + past_m) for past_m in (0, _CREEP_M))
    if clear_s is None:
        ahead_s = monitor.model.travel_s(seen.distance_m, leader.position.distance_m)
        left_s = leader.position.time_s - ahead_s
    elif left_s is None or clear_s - left_s > _CLEARING_S:
        left_s = clear_s
    return max(0.0, seen.time_s - left_s)


def _forecast_trace(
    monitor: LineMonitor, bus: BusOnLine, forecast: TripForecast | None
) -> Trace | None:
    if forecast is None or bus.is_doubtful:
        return None
    seen, trip = bus.position, forecast.trip
    times_s, distances_m = [seen.time_s], [seen.distance_m]
    for stop in range(trip.next_stop, trip.last_stop + 1):
        place, visit = monitor.kept[stop], forecast.visits[stop]
        distance_m = max(seen.distance_m, monitor.line.stops[place].distance_m)
        times_s += [visit.arrival * 60, visit.departure * 60]
        distances_m += [distance_m, distance_m]
    return Trace(seen.run_id, bus.label, np.maximum.accumulate(times_s), np.array(distances_m))


def _notices(line: LineAdvice, now_s: float) -> Iterator[str]:
    monitor = line.monitor
    if not monitor.advisor.plan.control_points:
        yield "No control points are set, so there is no advice."
    if not monitor.buses:
        yield "No buses are reporting in this direction."
    elif is_warming_up(monitor, now_s):
        yield "No advice yet: waiting for every bus to report."
    for due_s in monitor.missing_s if monitor.buses else ():
        due = clock(due_s, monitor.model.route.timezone)[:5]
        yield f"No bus has been seen on the {due} trip: no advice yet for the bus ahead of it."
    for bus in doubtful_buses(monitor, line.excluded):
        yield f"{bus.label} is {bus.position.status}: no advice for it or the buses next to it."
