"""A drill's morning as a time-space diagram can draw it. POSIX seconds and metres."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.orders import play
from unbunch.simulation.street.trajectories import Trajectory, trajectories
from unbunch.simulation.synthetic_route import synthetic_route, vehicle_numbers
from unbunch.training.drill import Drill, PlacedBus


class StandingSpell(NamedTuple):
    """The time for which a held bus stood, and where."""

    start_s: float
    end_s: float
    distance_m: float


@dataclass(frozen=True, eq=False)
class MorningDiagram:
    """The stops, bus paths and holds of one outcome of a morning."""

    stops: Sequence[RouteStop]
    traces: dict[int, Trace]
    """By trip. A cancelled trip has none."""
    holds: tuple[StandingSpell, ...]

    def until(self, time_s: float) -> list[Trace]:
        """The paths as far as they have come by a time."""
        return [_cut(trace, time_s) for trace in self.traces.values() if trace.times_s[0] <= time_s]


def morning_diagram(drill: Drill, log: CallLog | None = None, index: int = 0) -> MorningDiagram:
    """The diagram of one of a log's alternatives; with no log, of the morning with no control."""
    log = log or play(drill.scenario, drill.morning, [()])
    stops = synthetic_route(drill.scenario, drill.zone)[1].stops
    traces = {}
    paths = trajectories(drill.scenario, log, index)
    for path, vehicle in zip(paths, vehicle_numbers(drill.morning), strict=True):
        times_min, distances_m = _with_past(drill, stops, path)
        times_s = drill.minute_zero_s + times_min * 60
        traces[path.trip] = Trace(f"trip-{path.trip}", vehicle, times_s, distances_m)
    return MorningDiagram(stops, traces, tuple(_standing_spells(drill, stops, log, index)))


def _standing_spells(
    drill: Drill, stops: Sequence[RouteStop], log: CallLog, index: int
) -> Iterator[StandingSpell]:
    """The holds as served. A moved start spans from its planned time to its real one."""
    for bus, stop in np.argwhere((log.advised[index] > 0) & drill.morning.obeys):
        ready_min, held_min = log.ready[index, bus, stop], log.held[index, bus, stop]
        span_min = ready_min, ready_min + held_min
        moved_min = log.arrivals[index, bus, stop] - drill.morning.starts_min[bus]
        if not (stop or log.eased[index, bus, stop]) and (moved_min or not held_min):
            span_min = drill.morning.starts_min[bus], log.arrivals[index, bus, stop] + held_min
        start_s, end_s = sorted(drill.minute_zero_s + 60 * float(time) for time in span_min)
        yield StandingSpell(start_s, end_s, stops[stop].distance_m)


def _with_past(drill: Drill, stops: Sequence[RouteStop], path: Trajectory) -> tuple[Floats, Floats]:
    """A bus's path, with the way that it came before the simulation took it up."""
    on_street = drill.morning.on_street
    bus = on_street[path.trip - 1] if path.trip <= len(on_street) else None
    ahead = drill.scenario.stop_index(bus.next_stop_id) if bus else 0
    if not isinstance(bus, PlacedBus) or ahead == 0:
        return path.times_min, path.distances_m
    past = sorted(
        (-ago_min, stops[drill.scenario.stop_index(stop_id)].distance_m)
        for stop_id, ago_min in bus.left_min_ago.items()
    )
    behind_m, ahead_m = stops[ahead - 1].distance_m, stops[ahead].distance_m
    times_min, distances_m = zip(
        *past, (0, ahead_m - bus.share_to_go * (ahead_m - behind_m)), strict=True
    )
    return np.append(times_min, path.times_min), np.append(distances_m, path.distances_m)


def _cut(trace: Trace, time_s: float) -> Trace:
    if trace.times_s[-1] <= time_s:
        return trace
    times_s = np.append(trace.times_s[trace.times_s < time_s], time_s)
    distances_m = np.interp(times_s, trace.times_s, trace.distances_m)
    return Trace(trace.run_id, trace.label, times_s, distances_m)
