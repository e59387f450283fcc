"""Takes the picture of one line."""

from collections.abc import Iterator

import numpy as np

from unbunch.advising.forecast import Course
from unbunch.dispatching.bus import Bus
from unbunch.dispatching.line_desk import LineDesk
from unbunch.dispatching.line_watch import LineWatch
from unbunch.dispatching.picture import BusPicture, LinePicture, Trace
from unbunch.dispatching.regularity import spacing
from unbunch.dispatching.trust import doubtful_buses, is_warming_up
from unbunch.dispatching.wording import clock

# A standing bus seems to creep this far. One that is really leaving covers it in this time.
_CREEP_M = 50
_CLEARING_S = 45


def line_picture(desk: LineDesk, now_s: float, bunched_share: float) -> LinePicture:
    """The line as of its desk's latest observations and forecast."""
    watch = desk.watch
    return LinePicture(
        line=watch.line,
        route_name=watch.model.route.name,
        scenario=watch.scenario,
        plan=watch.advisor.plan,
        target_headway_s=watch.target_headway_s,
        buses=tuple(_bus_pictures(desk, bunched_share)),
        past=(*watch.finished, *(bus.trace() for bus in watch.buses.values())),
        excess_wait_s=watch.regularity.excess_wait_s,
        notices=tuple(_notices(desk, now_s)),
    )


def _bus_pictures(desk: LineDesk, bunched_share: float) -> Iterator[BusPicture]:
    watch = desk.watch
    plain = {course.run.id: course for course in desk.courses}
    advised = {course.run.id: course for course in desk.advised_courses}
    has_advice = {advice.hold.run_id for advice in desk.open.values()}
    leader: Bus | None = None
    for bus in _in_route_order(watch):
        seen = bus.sighting
        in_control = seen.vehicle not in desk.out_of_control
        is_in_chain = in_control and not bus.is_doubtful and not bus.is_laying_over
        headway_s = _headway_s(watch, leader, bus) if leader and is_in_chain else None
        run = watch.advisor.state.runs.get(seen.run_id)
        yield BusPicture(
            run_id=seen.run_id,
            vehicle=seen.vehicle,
            label=bus.label,
            status=seen.status,
            in_control=in_control,
            seen_s=seen.time_s,
            distance_m=seen.distance_m,
            latitude=seen.latitude,
            longitude=seen.longitude,
            load=bus.counted_load if bus.counted_load is not None or run is None else run.load,
            load_is_estimate=bus.counted_load is None,
            leader_label=leader.label if leader and is_in_chain else None,
            headway_s=headway_s,
            spacing=spacing(headway_s, watch.target_headway_s, bunched_share),
            forecast=_forecast_trace(watch, bus, advised.get(seen.run_id)),
            forecast_without_advice=(
                _forecast_trace(watch, bus, plain.get(seen.run_id))
                if seen.run_id in has_advice
                else None
            ),
            relief_s=run.relief * 60 if run and run.relief else None,
        )
        if is_in_chain:
            leader = bus
        elif bus.is_doubtful and in_control and not bus.has_been_passed:
            leader = None


def _in_route_order(watch: LineWatch) -> list[Bus]:
    """The advisor's order allows for the age of each sighting. Other buses go by distance."""
    runs = (run for run in watch.advisor.state.in_order() if not run.is_ignored)
    followed = [watch.buses[run.id] for run in runs if run.id in watch.buses and run.visits]
    in_turn = iter(followed)
    by_distance = sorted(watch.buses.values(), key=lambda bus: -bus.sighting.distance_m)
    return [next(in_turn) if bus in followed else bus for bus in by_distance]


def _headway_s(watch: LineWatch, leader: Bus, bus: Bus) -> float:
    """How long ago the leader left the place where the bus is."""
    seen = bus.sighting
    left_s, clear_s = (leader.left_s(seen.distance_m + past_m) for past_m in (0, _CREEP_M))
    if clear_s is None:
        ahead_s = watch.model.travel_s(seen.distance_m, leader.sighting.distance_m)
        left_s = leader.sighting.time_s - ahead_s
    elif left_s is None or clear_s - left_s > _CLEARING_S:
        left_s = clear_s
    return max(0.0, seen.time_s - left_s)


def _forecast_trace(watch: LineWatch, bus: Bus, course: Course | None) -> Trace | None:
    if course is None or bus.is_doubtful:
        return None
    seen, run = bus.sighting, course.run
    times_s, distances_m = [seen.time_s], [seen.distance_m]
    for stop in range(run.next_stop, run.last_stop + 1):
        place, visit = watch.kept[stop], course.visits[stop]
        distance_m = max(seen.distance_m, watch.line.stops[place].distance_m)
        times_s += [visit.arrival * 60, visit.departure * 60]
        distances_m += [distance_m, distance_m]
    return Trace(seen.run_id, bus.label, np.maximum.accumulate(times_s), np.array(distances_m))


def _notices(desk: LineDesk, now_s: float) -> Iterator[str]:
    watch = desk.watch
    if not watch.advisor.plan.control_points:
        yield "No control points are set, so there is no advice."
    if not watch.buses:
        yield "No buses are reporting in this direction."
    elif is_warming_up(watch, now_s):
        yield "No advice yet: waiting for every bus to report."
    for due_s in watch.missing_s if watch.buses else ():
        due = clock(due_s, watch.model.route.timezone)[:5]
        yield f"No bus has been seen on the {due} trip: no advice yet for the bus ahead of it."
    for bus in doubtful_buses(watch, desk.out_of_control):
        yield f"{bus.label} is {bus.sighting.status}: no advice for it or the buses next to it."
