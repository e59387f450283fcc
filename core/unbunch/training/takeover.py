"""Take over from here: a moment in Dispatch becomes a drill, with the buses where they were."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.advising.control_points import propose_control_points
from unbunch.arrays import Floats
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.metrics import headway_cv
from unbunch.progress import Progress, no_progress
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch.route.trace import Trace
from unbunch.tracking.observations import BusStatus
from unbunch.tracking.source import SourceKind
from unbunch.training.drill import LONGEST_TITLE, Drill, PlacedBus
from unbunch.training.real_trips import RealTrip, real_trips
from unbunch.training.score import Goal

_LENGTH_MIN = 60
_SHORTEST_HEADWAY_MIN = 1.0
# A bus this near a stop is taken to be at it.
_AT_STOP_M = 30.0
_FEWEST_DEPARTURES = 3
_MOST_DEPARTURES = 12


@dataclass(frozen=True)
class Moment:
    """One line as Dispatch shows it at one time."""

    name: str
    line: LineSnapshot
    time_s: float
    zone: ZoneInfo
    recording: Recording | None
    """What is being replayed, where that is real data."""

    @classmethod
    def of(cls, snapshot: Snapshot, key: LineKey, recording: Recording | None) -> "Moment":
        """A line of a snapshot."""
        line = next(each for each in snapshot.lines if each.line.key == key)
        source = snapshot.source
        name = source.name if source.kind is SourceKind.SIMULATION else line_name(line)
        return cls(name, line, snapshot.time_s, source.timezone, recording)


def line_name(line: LineSnapshot) -> str:
    """Its direction, after its route's name unless it says which route it is."""
    route_id, direction = line.line.key.route_id, line.line.name
    is_named = route_id in direction.split() or direction == line.route_name
    return direction if is_named else f"{line.route_name}, {direction}"


def take_over(moment: Moment, scenario: Scenario, progress: Progress = no_progress) -> Drill:
    """Fork a moment into a simulation on `scenario`, as `calibrated` gives it."""
    line, start = moment.line, datetime.fromtimestamp(int(moment.time_s), moment.zone)
    scenario = _at_hour(scenario, line, start.hour)
    stops_m = np.array([stop.distance_m for stop in scenario.stops], dtype=float)
    placed = tuple(_placed_buses(moment, scenario, stops_m))
    if not placed:
        raise InputError(
            f"No bus is under way on {moment.name} at {start:%H:%M}. Move Dispatch to another "
            "time, or choose another direction."
        )
    day = f"{start.day} {start:%B %Y}"
    when = f", from {start:%H:%M}" if day in moment.name else f", {day} {start:%H:%M}"
    return Drill(
        title=" ".join(moment.name.split())[: LONGEST_TITLE - len(when)] + when,
        briefing=_briefing(line, len(placed), start),
        start=start.replace(tzinfo=None),
        timezone=moment.zone.key,
        length_min=_LENGTH_MIN,
        seed=int(f"{start:%Y%m%d}"),
        first_dispatch_min=_next_start_min(moment, scenario, placed[-1]),
        plan=_plan_on(line, scenario, stops_m),
        goal=Goal(needs_gain=True),
        on_street=placed,
        real_trips=_what_followed(moment, scenario, progress),
        scenario=scenario,
    )


def calibrated(moment: Moment, progress: Progress = no_progress) -> Scenario:
    """The line fitted to its recording, or else the model that Dispatch is using.

    A scenario or demand that the user has given is kept.
    """
    model, setup = _desk_model(moment), moment.line.setup
    if moment.recording is None or setup.scenario or setup.demand:
        return model
    from unbunch.calibration.fit import fit_scenario  # slow to import, and seldom needed

    try:
        return fit_scenario(moment.recording, moment.line.line.key, progress)
    except InputError:
        note = "Too few buses were recorded to calibrate, so this is Dispatch's own estimate."
        return replace(model, note=f"{note} {model.note}".strip())


def _what_followed(moment: Moment, scenario: Scenario, progress: Progress) -> tuple[RealTrip, ...]:
    """Until the buses that start during the drill have finished, as the debrief shows those."""
    if moment.recording is None:
        return ()
    start_s = int(moment.time_s)
    span_s = start_s, start_s + (_LENGTH_MIN + float(scenario.even_arrivals[-1])) * 60
    return real_trips(moment.recording, moment.line.line.key, scenario, span_s, progress)


def _desk_model(moment: Moment) -> Scenario:
    """Dispatch's model, whose running times are already those of the moment.

    Unless it rests on a scenario it knows nothing of departures, so they are taken as seen.
    """
    line = moment.line
    stops = tuple(
        replace(stop, run_time_by_hour={}, run_time_variance_by_hour={})
        for stop in line.scenario.stops
    )
    model = replace(line.scenario, stops=stops)
    if line.setup.scenario:
        return model
    # The spread of a uniform gap is √3 standard deviations.
    spread_share = min(1.0, math.sqrt(3) * _departure_cv(moment))
    return replace(model, headway_spread=spread_share * model.headway)


def _departure_cv(moment: Moment) -> float:
    """How uneven the gaps have been at the first stop that enough buses were seen to leave."""
    stops_m = np.array([stop.distance_m for stop in moment.line.line.stops])
    left = [_left_min_ago(trace, stops_m, moment.time_s) for trace in moment.line.past]
    for stop in range(len(stops_m)):
        ago_min = [each[stop] for each in left if stop in each]
        if len(ago_min) >= _FEWEST_DEPARTURES:
            return float(headway_cv(np.diff(sorted(ago_min)[:_MOST_DEPARTURES])))
    return 0.0


def _at_hour(scenario: Scenario, line: LineSnapshot, hour: int) -> Scenario:
    """With that hour's running times and headway, and the real line's names and distances."""
    real = {stop.id: stop for stop in line.line.stops}
    stops = tuple(
        replace(
            stop,
            name=real[stop.id].name,
            distance_m=round(real[stop.id].distance_m, 1),
            run_time=round(stop.run_time_by_hour.get(str(hour), stop.run_time), 3),
            run_time_variance=round(
                stop.run_time_variance_by_hour.get(str(hour), stop.run_time_variance), 3
            ),
            run_time_by_hour={},
            run_time_variance_by_hour={},
        )
        for stop in scenario.stops
    )
    target_min = line.target_headway_s / 60 if line.target_headway_s else scenario.headway
    headway = round(max(target_min, _SHORTEST_HEADWAY_MIN), 2)
    scenario = scenario.with_headway(headway)
    return replace(scenario, stops=stops, headway_spread=round(scenario.headway_spread, 2))


def _placed_buses(moment: Moment, scenario: Scenario, stops_m: Floats) -> Iterator[PlacedBus]:
    """In route order. A bus that is off its route, or has yet to start, is not on the street."""
    traces = {trace.run_id: trace for trace in moment.line.past}
    buses = [
        bus
        for bus in moment.line.buses
        if not bus.is_excluded and bus.status not in (BusStatus.LAYOVER, BusStatus.OFF_ROUTE)
    ]
    # Moving buses on by their forecasts must not have one pass another.
    places_m = accumulate((_place_now_m(bus, moment.time_s) for bus in buses), min)
    for bus, place_m in zip(buses, places_m, strict=True):
        ahead = bisect_left(stops_m.tolist(), place_m - _AT_STOP_M)
        if ahead == len(stops_m) or place_m < _first_stop_m(moment.line, scenario) - _AT_STOP_M:
            continue
        link_m = stops_m[ahead] - stops_m[ahead - 1] if ahead else 0.0
        share = (stops_m[ahead] - place_m) / link_m if link_m else 0.0
        left = _left_min_ago(traces.get(bus.run_id), stops_m[:ahead], moment.time_s)
        yield PlacedBus(
            next_stop_id=scenario.stops[ahead].id,
            share_to_go=round(float(np.clip(share, 0, 1)), 4),
            vehicle=bus.label,
            load=None if bus.load_is_estimate else bus.load,
            left_min_ago={scenario.stops[stop].id: ago for stop, ago in left.items()},
        )


def _first_stop_m(line: LineSnapshot, scenario: Scenario) -> float:
    """Where buses enter the simulated street. A corridor's may begin at its trunk."""
    own_m = scenario.stops[0].distance_m if line.line.trunk else None
    return line.line.stops[0].distance_m if own_m is None else own_m


def _place_now_m(bus: BusSnapshot, now_s: float) -> float:
    """Its last report can be a minute or two old, so it is moved on by its forecast."""
    if bus.forecast is None:
        return bus.distance_m
    return float(np.interp(now_s, bus.forecast.times_s, bus.forecast.distances_m))


def _left_min_ago(trace: Trace | None, stops_m: Floats, now_s: float) -> dict[int, float]:
    if trace is None:
        return {}
    is_seen = np.isfinite(trace.distances_m)
    times_s, places_m = trace.times_s[is_seen], trace.distances_m[is_seen]
    return {
        stop: round(
            max(0.0, now_s - np.interp(stop_m + _AT_STOP_M, places_m, times_s).item()) / 60, 2
        )
        for stop, stop_m in enumerate(stops_m)
        if len(places_m) and places_m[0] <= stop_m + _AT_STOP_M <= places_m[-1]
    }


def _next_start_min(moment: Moment, scenario: Scenario, last: PlacedBus) -> float:
    """When Dispatch expects a waiting bus to leave; or else a headway behind the last to."""
    entry_m = _first_stop_m(moment.line, scenario)
    waiting = (
        bus.forecast
        for bus in moment.line.buses
        if bus.status is BusStatus.LAYOVER
        or _place_now_m(bus, moment.time_s) < entry_m - _AT_STOP_M
    )
    first_m = entry_m + _AT_STOP_M
    leaves_s = [
        path.times_s[path.distances_m <= first_m].max()
        for path in waiting
        if path is not None and path.distances_m[0] <= first_m
    ]
    if leaves_s:
        leaves_min = (min(leaves_s) - moment.time_s) / 60
    else:
        ahead = scenario.stop_index(last.next_stop_id)
        driven_min = scenario.even_arrivals[ahead] - last.share_to_go * scenario.run_times[ahead]
        leaves_min = scenario.headway - last.left_min_ago.get(scenario.stops[0].id, driven_min)
    return round(float(np.clip(leaves_min - scenario.even_dwells[0], 0, 2 * scenario.headway)), 2)


def _plan_on(line: LineSnapshot, scenario: Scenario, stops_m: Floats) -> ControlPlan:
    """Dispatch's plan, with each control point at the nearest stop that the scenario has."""
    places_m = [s.distance_m for s in line.line.stops if s.id in line.plan.control_points]
    nearest = {int(np.abs(stops_m[:-1] - place_m).argmin()) for place_m in places_m}
    points = tuple(scenario.stops[stop].id for stop in sorted(nearest))
    return replace(line.plan, control_points=points or propose_control_points(scenario))


def _briefing(line: LineSnapshot, bus_count: int, start: datetime) -> str:
    buses = (
        "The bus is where it was"
        if bus_count == 1
        else f"The {bus_count} buses are where they were"
    )
    return (
        f"You take over {line_name(line)} at {start:%H:%M} on {start:%A} {start.day} "
        f"{start:%B %Y}. {buses} at that moment. From then on the street is simulated, and it "
        "answers to your holds."
    )
