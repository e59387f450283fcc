"""One morning's dispatch times, traffic, passengers and drivers, all drawn in advance.

Nothing here depends on what the control room does, so every plan meets the same morning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import Scenario, carried_loads
from unbunch.simulation.street.conditions import BusOnStreet, Conditions
from unbunch.simulation.street.dispatches import draw_dispatches
from unbunch.simulation.street.incidents import Bunch, CancelledTrip, IgnoresHolds, LateBus
from unbunch.simulation.street.passengers import Passengers, draw_passengers

BUS_COUNT = 24

_LEAST_RUN_SHARE = 0.3
_BUNCH_GAP_MIN = 0.5
_STRAGGLING_MIN = 30.0


@dataclass(frozen=True, eq=False)
class Morning:
    """Arrays are indexed [bus] or [bus, stop]. A bus is a trip that runs; times are minutes."""

    conditions: Conditions
    trips: Ints
    """Each bus's trip number. Cancelled trips leave gaps."""
    first_stops: Ints
    starts_min: Floats
    """When it is to reach its first stop."""
    start_loads: Floats
    covers: Bools
    """The stops that its trip runs by: all of them, unless it joins part-way or turns short."""
    counts: Bools
    """The calls that are measured: a recorded trip's, where it was seen within the period."""
    layovers_min: Floats
    """[bus, 2]: the recorded layovers before and after its trip."""
    run_times_min: Floats
    """The running time into each stop."""
    returns_min: Floats
    """From the last stop back to the first, where the fleet is fixed."""
    obeys: Bools
    alighting_draws: Floats
    """Uniform on 0 to 1: they round the number who get off to a whole one."""
    opens_min: Floats
    """[stop]: when passengers start to come."""
    passengers: Passengers
    on_street: tuple[BusOnStreet, ...]
    """The buses that start under way, the furthest along first."""
    min_layover_min: float = ControlPlan.min_layover_min
    """The drivers' least rest when the morning is run on orders. A plan brings its own."""

    def bus_of(self, trip: int) -> int | None:
        """Where a trip comes in the arrays; None if it does not run."""
        buses = np.flatnonzero(self.trips == trip)
        return int(buses[0]) if len(buses) else None


def draw_morning(
    scenario: Scenario,
    seed: int,
    index: int = 0,
    bus_count: int = BUS_COUNT,
    conditions: Conditions = Conditions(),  # noqa: B008 (frozen)
    has_short_trips: bool = False,
) -> Morning:
    """Morning `index` of a seed, with `bus_count` dispatches. Raises `InputError`.

    Incidents change only what they name: the rest of the morning is as it was without them.
    Unless it `has_short_trips`, every trip runs the whole line, at the scenario's mean headway.
    """
    conditions.check(scenario, bus_count)
    random = np.random.default_rng([seed % 2**64, index])
    under_way = _furthest_first(scenario, conditions.on_street)
    shape = len(under_way) + bus_count, len(scenario.stops)
    luck = _correlated(random.standard_normal(shape), scenario.run_time_correlation)
    planned = draw_dispatches(
        scenario, shape[0], bus_count, has_short_trips, random, seed % 2**31 + index
    )
    run_times = _run_times(scenario.run_times, scenario.run_time_variances, conditions, luck)
    run_times += planned.delays_min
    first_stops, starts, loads = _starts(
        scenario, conditions, under_way, run_times, planned.gaps_min
    )
    opens = _openings_min(scenario, first_stops, starts)
    closes = closings_min(scenario, _last_start_min(scenario, conditions, starts))
    morning = Morning(
        conditions=conditions,
        trips=np.arange(1, shape[0] + 1),
        first_stops=first_stops,
        starts_min=starts + scenario.even_arrivals[planned.covers.argmax(axis=1)],
        start_loads=loads,
        covers=planned.covers,
        counts=planned.counts,
        layovers_min=planned.layovers_min,
        run_times_min=run_times,
        returns_min=_returns_min(scenario, conditions, random.standard_normal(shape[0])),
        obeys=random.random(shape) < conditions.compliance,
        alighting_draws=random.random(shape),
        opens_min=opens,
        # Last, as how many draws they take depends on the demand.
        passengers=draw_passengers(scenario, conditions, opens, closes, random),
        on_street=under_way,
    )
    _add_incidents(scenario, morning)
    return _without_cancelled_trips(morning)


def _furthest_first(scenario: Scenario, buses: Sequence[BusOnStreet]) -> tuple[BusOnStreet, ...]:
    return tuple(
        sorted(buses, key=lambda bus: (-scenario.stop_index(bus.next_stop_id), bus.share_to_go))
    )


def _correlated(normals: Floats, correlation: float) -> Floats:
    """Standard normals, [bus, stop], each with this correlation to the one before it."""
    for stop in range(1, normals.shape[1]) if correlation else ():
        normals[:, stop] *= np.sqrt(1 - correlation**2)
        normals[:, stop] += correlation * normals[:, stop - 1]
    return normals


def _run_times(means: Floats, variances: Floats, conditions: Conditions, normals: Floats) -> Floats:
    if conditions.running_times == "normal":
        return np.maximum(means + np.sqrt(variances) * normals, _LEAST_RUN_SHARE * means)
    log_variances = np.log1p(variances / np.maximum(means, 1e-9) ** 2)
    times: Floats = means * np.exp(np.sqrt(log_variances) * normals - log_variances / 2)
    return times


def _returns_min(scenario: Scenario, conditions: Conditions, normals: Floats) -> Floats:
    if conditions.fleet is None:
        return np.zeros_like(normals)
    mean = conditions.fleet.usual_return_min(scenario)
    variance = scenario.run_time_variances.sum() * mean / max(scenario.even_arrivals[-1], 1e-9)
    return _run_times(np.array(mean), variance, conditions, normals)


def _starts(
    scenario: Scenario,
    conditions: Conditions,
    under_way: Sequence[BusOnStreet],
    run_times: Floats,
    gaps: Floats,
) -> tuple[Ints, Floats, Floats]:
    """Each bus's first stop, and its time and load there."""
    count, joined = len(run_times), len(under_way)
    first_stops, starts, loads = np.zeros(count, np.intp), np.zeros(count), np.zeros(count)
    starts[joined:] = conditions.first_dispatch_min + np.cumsum(gaps) - gaps[0]
    if not under_way:
        return first_stops, starts, loads
    # The load on reaching each stop, for each minute of headway.
    gathered = np.append(0.0, carried_loads(scenario.arrival_rates, scenario.alight_fractions))
    passed_end_min = None
    for number, bus in enumerate(under_way):
        stop = first_stops[number] = scenario.stop_index(bus.next_stop_id)
        starts[number] = bus.share_to_go * run_times[number, stop]
        ends_min = starts[number] - scenario.even_arrivals[stop]
        gap = scenario.headway if passed_end_min is None else max(0.0, ends_min - passed_end_min)
        loads[number] = round(gathered[stop] * gap if bus.load is None else bus.load)
        passed_end_min = ends_min
    return first_stops, starts, np.minimum(loads, conditions.capacity or np.inf)


def _openings_min(scenario: Scenario, first_stops: Ints, starts: Floats) -> Floats:
    """When each stop's passengers start to come: a headway before its first bus, or as one left."""
    due = scenario.even_arrivals
    opens: Floats = starts[0] + due - due[first_stops[0]] - scenario.headway
    for stop, start in zip(first_stops[first_stops > 0], starts, strict=False):
        opens[:stop] = np.minimum(0.0, start + (due + scenario.even_dwells)[:stop] - due[stop])
    return opens


def _last_start_min(scenario: Scenario, conditions: Conditions, starts: Floats) -> float:
    """When the last trip starts, even if there are too few buses to keep to the headway."""
    last_start = starts[-1]
    if fleet := conditions.fleet:
        cycle_min = 1.25 * (scenario.even_arrivals[-1] + fleet.usual_return_min(scenario))
        last_start = max(last_start, cycle_min * len(starts) / fleet.size)
    return float(last_start)


def closings_min(scenario: Scenario, last_start_min: float) -> Floats:
    """When passengers stop coming: well after the last bus, even one that is held or delayed."""
    closes: Floats = last_start_min + 1.5 * scenario.even_arrivals + 3 * scenario.headway
    return closes + _STRAGGLING_MIN


def _add_incidents(scenario: Scenario, morning: Morning) -> None:
    conditions = morning.conditions
    for bunch in conditions.incidents_of(Bunch):
        starts = morning.starts_min[bunch.trip - 1 : bunch.trip - 1 + bunch.count]
        gap = min(_BUNCH_GAP_MIN, np.ptp(starts) / bunch.count)
        starts[:] = starts.mean() + gap * (np.arange(bunch.count) - (bunch.count - 1) / 2)
    for late in conditions.incidents_of(LateBus):
        stop = 0 if late.stop_id is None else scenario.stop_index(late.stop_id)
        if stop <= max(morning.first_stops[late.trip - 1], morning.covers[late.trip - 1].argmax()):
            morning.starts_min[late.trip - 1] += late.delay_min
        else:
            morning.run_times_min[late.trip - 1, stop] += late.delay_min
    for driver in conditions.incidents_of(IgnoresHolds):
        morning.obeys[driver.trip - 1] = False


def _without_cancelled_trips(morning: Morning) -> Morning:
    cancelled = [incident.trip for incident in morning.conditions.incidents_of(CancelledTrip)]
    if not cancelled:
        return morning
    runs = ~np.isin(morning.trips, cancelled)
    if not runs.any():
        raise InputError("every trip is cancelled")
    return replace(
        morning,
        trips=morning.trips[runs],
        first_stops=morning.first_stops[runs],
        starts_min=morning.starts_min[runs],
        start_loads=morning.start_loads[runs],
        covers=morning.covers[runs],
        counts=morning.counts[runs],
        layovers_min=morning.layovers_min[runs],
        run_times_min=morning.run_times_min[runs],
        returns_min=morning.returns_min[runs],
        obeys=morning.obeys[runs],
        alighting_draws=morning.alighting_draws[runs],
    )
