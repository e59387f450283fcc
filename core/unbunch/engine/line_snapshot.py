"""Builds one line's snapshot: its buses in order, their headways and forecasts, and its notices."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from unbunch.advising.advice_text import clock
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.terminal import Start
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.line_gaps import Gap, LineGaps
from unbunch.engine.next_chance import next_chance
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, TripSnapshot
from unbunch.route.line_timetable import TimetabledTrip
from unbunch.route.network import Pattern
from unbunch.route.trace import Trace
from unbunch.tracking.service.line_service import TripStatus

_NOT_RUNNING = TripStatus.CANCELLED, TripStatus.MISSING, TripStatus.UNKNOWN


def line_snapshot(line: LineAdvice, now_s: float) -> LineSnapshot:
    """The line as of its latest observations and forecast."""
    monitor, target = line.monitor, line.monitor.usual_target(now_s)
    in_order = _in_route_order(monitor)
    statuses = monitor.service.statuses(now_s)
    cancelled = (trip for trip, status in statuses if status is TripStatus.CANCELLED)
    gaps = LineGaps(line, in_order, cancelled, now_s)
    return LineSnapshot(
        line=monitor.line,
        route_name=monitor.model.route.name,
        scenario=monitor.scenario,
        setup=line.setup,
        target_headway_s=target.headway_s if target else None,
        buses=tuple(_bus_snapshots(line, in_order, gaps, now_s)),
        past=(*monitor.finished, *(bus.trace() for bus in monitor.buses.values())),
        regularity=monitor.headways.regularity(monitor.service.timetable.route, now_s),
        data_holes=monitor.headways.holes(now_s),
        demand_source=monitor.model.demand_source,
        notices=tuple(_notices(line, gaps, now_s)),
        target_source=target.source if target else None,
        trips=tuple(_trip_snapshots(monitor, statuses)),
        last_gap=gaps.last,
    )


def _bus_snapshots(
    line: LineAdvice, in_order: Sequence[BusOnLine], gaps: LineGaps, now_s: float
) -> Iterator[BusSnapshot]:
    monitor = line.monitor
    plain = {forecast.trip.id: forecast for forecast in line.forecasts}
    advised = {forecast.trip.id: forecast for forecast in line.advised_forecasts}
    has_advice = {advice.hold.run_id for advice in line.open.values()}
    for bus in in_order:
        seen, assignment = bus.position, bus.assignment
        gap, (state, reason) = gaps.by_run.get(seen.run_id, Gap()), bus.state()
        trip, start = monitor.advisor.state.trips.get(seen.run_id), monitor.starts.get(seen.run_id)
        timetabled = assignment.trip if assignment else None
        target = line.members.target_of(seen.run_id, gaps.next_stop(bus), now_s)
        is_close = target and gap.headway_s is not None and gap.headway_s < target.headway_s
        unheld = plain.get(seen.run_id) if is_close and seen.run_id not in has_advice else None
        yield BusSnapshot(
            run_id=seen.run_id,
            vehicle=seen.vehicle,
            label=bus.label,
            status=seen.status,
            is_excluded=seen.vehicle in monitor.excluded,
            seen_s=seen.time_s,
            distance_m=seen.distance_m,
            latitude=seen.latitude,
            longitude=seen.longitude,
            load=bus.counted_load if bus.counted_load is not None or trip is None else trip.load,
            load_is_estimate=bus.counted_load is None,
            leader_label=gap.leader_label,
            headway_s=gap.headway_s,
            target_headway_s=target.headway_s if target else None,
            forecast=_forecast_trace(monitor, bus, advised.get(seen.run_id)),
            forecast_without_advice=(
                _forecast_trace(monitor, bus, plain.get(seen.run_id))
                if seen.run_id in has_advice
                else None
            ),
            next_chance=next_chance(line, unheld, now_s) if unheld else None,
            relief_s=trip.relief * 60 if trip and trip.relief else None,
            state=state,
            reason=reason,
            trip=timetabled.id if timetabled else None,
            trip_id=timetabled.trip.id if timetabled else seen.trip_id,
            trip_is_sure=bool(assignment and assignment.is_sure),
            trip_is_set_by_hand=seen.run_id in monitor.service.told,
            destination=_destination(monitor, bus),
            block_id=seen.block_id or (timetabled.trip.block_id if timetabled else None),
            late_s=_late_s(bus, start),
            turns_at=_turning_stop(line, seen.run_id),
            starts_s=start.expected_s if start else None,
            gap_is_unknown=gap.is_unknown,
            trips_ahead=gap.trips,
            forecast_range=monitor.errors.range_of(*monitor.basis_of(seen.run_id, now_s)),
        )


def _destination(monitor: LineMonitor, bus: BusOnLine) -> str | None:
    seen, assignment = bus.position, bus.assignment
    if assignment and (seen.run_id in monitor.service.told or not seen.destination):
        return _headsign(assignment.trip.stretch.pattern)
    pattern = monitor.model.route.patterns.get(seen.pattern_id or "")
    return seen.destination or (_headsign(pattern) if pattern else None)


def _headsign(pattern: Pattern) -> str:
    return pattern.headsign or pattern.stops[-1].name


def _late_s(bus: BusOnLine, start: Start | None) -> float | None:
    if bus.assignment is None:
        return None
    if bus.is_waiting:
        return start.expected_s - bus.assignment.trip.start_s if start else None
    return bus.position.time_s - bus.assignment.trip.due_s(bus.position.distance_m)


def _turning_stop(line: LineAdvice, run_id: str) -> str | None:
    """On a corridor, a bus that runs to the end of its own route does not turn short."""
    monitor = (line.members.of(run_id) or line).monitor
    if (leaves_m := monitor.buses[run_id].leaves_line_at_m) is None:
        return None
    return min(monitor.line.stops, key=lambda stop: abs(stop.distance_m - leaves_m)).name


def _trip_snapshots(
    monitor: LineMonitor, statuses: Iterable[tuple[TimetabledTrip, TripStatus]]
) -> Iterator[TripSnapshot]:
    labels = {start.run_id: start.label for start in monitor.terminal.starts}
    labels |= {run_id: bus.label for run_id, bus in monitor.buses.items()}
    for trip, status in statuses:
        assignment, member = monitor.service.assignment_of(trip), trip.stretch.pattern.member
        yield TripSnapshot(
            id=trip.id,
            trip_id=trip.trip.id,
            status=status,
            start_s=trip.start_s,
            destination=_headsign(trip.stretch.pattern),
            block_id=trip.trip.block_id,
            bus_label=labels.get(assignment.bus.run_id) if assignment else None,
            path=trip.trace if status in _NOT_RUNNING else None,
            route_number=member.number if member else None,
        )


def _in_route_order(monitor: LineMonitor) -> list[BusOnLine]:
    """The advisor's order allows for the age of each position. Other buses go by distance."""
    trips = (trip for trip in monitor.advisor.state.in_order() if not trip.is_ignored)
    followed = [
        bus
        for trip in trips
        if (bus := monitor.buses.get(trip.id)) and trip.visits and not bus.is_waiting
    ]
    in_turn = iter(followed)
    by_distance = sorted(monitor.buses.values(), key=lambda bus: -bus.position.distance_m)
    return [next(in_turn) if bus in followed else bus for bus in by_distance]


def _forecast_trace(
    monitor: LineMonitor, bus: BusOnLine, forecast: TripForecast | None
) -> Trace | None:
    if forecast is None or bus.is_doubtful:
        return None
    seen, trip = bus.position, forecast.trip
    times_s, distances_m = [seen.time_s], [seen.distance_m]
    onward, places_m = slice(trip.next_stop, trip.last_stop + 1), monitor.model.distances_m
    for place, (arrival, departure, _) in zip(
        monitor.kept[onward], forecast.visits[onward], strict=True
    ):
        distance_m = places_m[place] if places_m[place] > seen.distance_m else seen.distance_m
        times_s += arrival * 60, departure * 60
        distances_m += distance_m, distance_m
    in_order_s = np.maximum.accumulate(np.array(times_s))
    return Trace(seen.run_id, bus.label, in_order_s, np.array(distances_m))


def _notices(line: LineAdvice, gaps: LineGaps, now_s: float) -> Iterator[str]:
    monitor = line.monitor
    if not monitor.advisor.plan.control_points:
        yield "No control points are set, so there is no advice."
    if not monitor.buses:
        yield "No buses are reporting in this direction."
        return
    if monitor.is_warming_up(now_s):
        yield "No advice yet: waiting for every bus to report."
        return
    in_gaps = {trip for gap in gaps.by_run.values() for trip in gap.trips}
    in_gaps.update(gaps.last.trips_ahead if gaps.last else ())
    for bus in monitor.terminal.unseen:
        if bus.trip and bus.trip.id in in_gaps:
            due = clock(bus.trip.start_s, monitor.model.route.timezone)[:5]
            yield (
                f"No bus is seen on the {due} trip, so the buses next to it get no advice. "
                "If it is not running, cancel it."
            )
    for doubt in line.doubts:
        if doubt.distance_m is None:
            yield f"{doubt.label} {doubt.reason}: no advice next to a gap that it may be in."
        else:
            yield f"{doubt.label} {doubt.reason}: no advice for it or the buses next to it."
