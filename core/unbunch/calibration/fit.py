"""Fits a line's running times, dwells and demand: the first step of `period_fit`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unbunch.advising.model.first_guess import (
    USUAL_ALPHA_MIN,
    USUAL_BETA_MIN,
    VARIANCE_PER_MIN,
    scenario_name,
)
from unbunch.arrays import Floats
from unbunch.calibration.agreement import FitCheck, check_fit
from unbunch.calibration.call_table import (
    FEWEST_TRIPS,
    CallTable,
    LinkSamples,
    RunTime,
    link_samples,
    run_time,
)
from unbunch.calibration.demand import (
    Demand,
    counted_demand,
    demand_from_loads,
    estimated_demand,
    fit_dwells,
)
from unbunch.errors import InputError, list_choices
from unbunch.feeds.recording import Recording
from unbunch.progress import Progress, no_progress
from unbunch.route.network import Line, LineKey, Route
from unbunch.route.planned_times import planned_reach_s
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch.tracking.journeys import Journey, journeys_in, play_through
from unbunch.tracking.recording_source import RecordingSource

RECORD_LONGER = "record for longer, such as a whole peak"

# Stops as few or as far apart as this are all kept; otherwise the time points stand for them.
_FEW_STOPS = 15
_LONG_LINK_S = 100.0
_SEEN_SHARE = 0.2
_SHORTEST_HOLD_MIN = 0.5
_HIGHEST_RHO = 0.8
_HEADWAYS_AROUND = 4
_LAYOVER_WITHIN = 0.2
_SHORTEST_LAYOVER_MIN = 3.0


class Calibration(NamedTuple):
    """A fitted scenario, and how it compares with the recording. Its note has any disagreement."""

    scenario: Scenario
    checks: tuple[FitCheck, ...]

    @property
    def doubts(self) -> str:
        """Where the scenario and the recording disagree, as sentences."""
        return " ".join(check.sentence for check in self.checks if not check.agrees)

    @property
    def agreement(self) -> str:
        """A sentence on the checks that were passed, if any were."""
        passed = ", ".join(check.measure for check in self.checks if check.agrees)
        return passed and f"Checked and in agreement: {passed}."

    @property
    def regularity(self) -> str:
        """How close the simulated headways are to the observed ones, unless that is a doubt."""
        return " ".join(c.sentence for c in self.checks if c.agrees and c.measure == "regularity")


class StreetFit(NamedTuple):
    """A line's running times, dwells and demand, and the calls that they were fitted to."""

    scenario: Scenario
    calls: CallTable
    """At the scenario's stops."""
    kept: list[int]
    """The places of those stops on the line."""


def fit_scenario(recording: Recording, key: LineKey, progress: Progress = no_progress) -> Scenario:
    """The street alone, for a take-over, which has no use for a period's trips or their tuning.

    Raises `InputError` if too few buses were seen.
    """
    source = RecordingSource(recording)
    require_line(recording.name, key, [line.key for line in source.lines])
    line = next(line for line in source.lines if line.key == key)
    route = next(route for route in recording.routes if route.id == key.route_id)
    journeys = journeys_in(play_through(source, recording, progress))
    own = [journey for journey in journeys if journey.line == key]
    return checked(fit_street(recording.name, route, line, own), route, line).scenario


def require_line(name: str, key: LineKey, keys: Sequence[LineKey]) -> None:
    """Raises `InputError` unless `key` is among the lines of the source called `name`."""
    if key not in keys:
        choices = list_choices("/".join(each) for each in keys)
        raise InputError(f"{name}: no line {'/'.join(key)}; the lines are {choices}")


def fit_street(
    name: str, route: Route, line: Line, journeys: Sequence[Journey], remedy: str = RECORD_LONGER
) -> StreetFit:
    """Fit a line to its own journeys. With too few, the error has their `name` and a `remedy`."""
    every_call = CallTable.of(_served_visits(route, journeys), len(line.stops))
    reach_s = planned_reach_s(route, line)
    # No bus drives from one branch of a corridor to the one that is drawn beside it.
    seen = [at for at in _seen_stops(every_call) if at in line.trunk or not line.trunk]
    start = _past_layover(every_call, seen, reach_s)
    kept = _model_stops(line, seen[start:], reach_s)
    calls = every_call.at(kept)
    trip_count = int(np.median(np.sum(calls.links >= 0, axis=0))) if len(kept) >= 2 else 0
    if trip_count < FEWEST_TRIPS or not np.nansum(calls.headways[:, calls.typical_stop]) > 0:
        raise InputError(
            f'{name}: too little data to calibrate "{scenario_name(route, line)}": '
            f"at least {FEWEST_TRIPS} buses must be seen along most of the line; {remedy}"
        )
    scenario = _fitted(route, line, every_call, kept, reach_s)
    layover = f"Buses lay over past the first stop, so it starts at {scenario.stops[0].label}."
    extent = "It covers the stops that the routes share." if line.trunk else layover * bool(start)
    notes = _origin(route, calls, trip_count), extent, scenario.note
    return StreetFit(replace(scenario, note=" ".join(filter(None, notes))), calls, kept)


def checked(street: StreetFit, route: Route, line: Line, *more: FitCheck) -> Calibration:
    """A fit with its checks, and with any disagreement added to its note."""
    scenario, calls, kept = street
    fit = Calibration(scenario, (*check_fit(scenario, calls, route, line, kept), *more))
    return fit._replace(scenario=replace(scenario, note=f"{scenario.note} {fit.doubts}".strip()))


def _served_visits(route: Route, journeys: Sequence[Journey]) -> list[Journey]:
    """Journeys without the stops at which their trips neither pick up nor set down.

    A bus that was seen at one stop alone made no trip.
    """
    trips, served = route.timetable.trips if route.timetable else {}, []
    for journey in journeys:
        trip = trips.get(journey.trip_id or "")
        stops = route.patterns[trip.pattern_id].stops if trip else ()
        passed = {stop.id for stop in stops} - {s.id for s in stops if s.picks_up or s.drops_off}
        visits = [visit for visit in journey.visits if visit.stop_id not in passed]
        if len(visits) > 1:
            served.append(replace(journey, visits=visits))
    return served


def _fitted(
    route: Route, line: Line, every_call: CallTable, kept: Sequence[int], reach_s: Floats
) -> Scenario:
    calls = every_call.at(kept)
    headway, headway_variance = _first_headways(calls)
    dwell_model = fit_dwells(every_call)
    alpha, beta = dwell_model or (USUAL_ALPHA_MIN, USUAL_BETA_MIN)
    held = _holds(calls, alpha, beta) if dwell_model else np.zeros_like(calls.arrivals)
    links = link_samples(calls, held, headway, route.timezone)
    links_min = _link_lengths_min(links, np.diff(reach_s[kept]) / 60)
    demand = (
        counted_demand(every_call, kept, links_min)
        or demand_from_loads(calls, links_min, headway)
        or estimated_demand(links, links_min, headway, beta)
    )
    demand = replace(demand, rates=np.minimum(demand.rates, _HIGHEST_RHO / beta))
    notes = [demand.note]
    if dwell_model is None:
        notes.append("Alpha and beta are usual values, not measured.")
    if any(len(link.times) < FEWEST_TRIPS for link in links):
        notes.append("Some links were seldom driven, and keep their planned times.")
    run_times = _run_times(links, links_min, demand.rates, alpha, beta)
    return Scenario(
        scenario_name(route, line),
        round(alpha, 4),
        round(beta, 4),
        headway,
        _scenario_stops(line, kept, run_times, demand),
        _dispatch_spread(headway, headway_variance, beta, beta * float(demand.rates[0])),
        demand.is_estimated,
        " ".join(notes),
    )


def _seen_stops(calls: CallTable) -> list[int]:
    counts = np.isfinite(calls.departures).sum(axis=0)
    return list(np.flatnonzero(counts >= max(FEWEST_TRIPS, _SEEN_SHARE * counts.max())).tolist())


def _past_layover(calls: CallTable, seen: Sequence[int], reach_s: Floats) -> int:
    """Where trips really start among the stops seen, if most buses stand long near the first."""
    start = 0
    for at, (before, stop) in enumerate(pairwise(seen[:-1]), 1):
        if reach_s[stop] - reach_s[seen[0]] > _LAYOVER_WITHIN * np.ptp(reach_s[seen]):
            break
        taken = calls.departures[:, stop] - calls.departures[:, before]
        planned = (reach_s[stop] - reach_s[before]) / 60
        is_long = taken >= 2 * planned + _SHORTEST_LAYOVER_MIN
        if is_long.sum() > np.isfinite(taken).sum() / 2:
            start = at
    return start


def _model_stops(line: Line, seen: Sequence[int], reach_s: Floats) -> list[int]:
    if len(seen) <= _FEW_STOPS or np.diff(reach_s[seen]).mean() >= _LONG_LINK_S:
        return list(seen)
    return [at for at in seen if line.stops[at].is_time_point or at in (seen[0], seen[-1])]


def _first_headways(calls: CallTable) -> tuple[float, float]:
    """The mean and variance of the headway where most of the line's trips start."""
    stop = calls.typical_stop
    headways = calls.headways[np.argsort(calls.departures[:, stop]), stop]
    headways = headways[np.isfinite(headways)]
    mean = max(0.1, round(float(headways.mean()), 2))
    # The timetable's own changes through the day are not irregularity.
    around = [
        headways[max(0, at - _HEADWAYS_AROUND) : at + _HEADWAYS_AROUND + 1]
        for at in range(len(headways))
    ]
    shares = [
        some.var(ddof=1) / some.mean() ** 2 for some in around if len(some) > 1 and some.any()
    ]
    return mean, mean**2 * float(np.mean(shares)) if shares else 0.0


def _dispatch_spread(headway: float, variance: float, beta: float, rho: float) -> float:
    """The half-width of uniform gaps that boarding at the first stop would widen to `variance`."""
    dispatched = variance * (1 - 2 * rho) - 2 * beta * rho * headway / (1 - rho)
    return min(headway, round(float(np.sqrt(3 * max(0.0, dispatched))), 2))


def _holds(calls: CallTable, alpha: float, beta: float) -> Floats:
    """Time at a stop that boarding does not explain. A scenario is the street with no control."""
    spare = np.nan_to_num(calls.departures - calls.arrivals - alpha - beta * calls.boardings)
    spare[:, 0] = 0
    return np.where(spare >= _SHORTEST_HOLD_MIN, spare, 0)


def _link_lengths_min(links: Sequence[LinkSamples], planned_min: Floats) -> Floats:
    return np.array(
        [
            max(0.01, link.times.mean()) if len(link.times) >= FEWEST_TRIPS else planned
            for link, planned in zip(links, planned_min, strict=True)
        ]
    )


def _run_times(
    links: Sequence[LinkSamples], links_min: Floats, rates: Floats, alpha: float, beta: float
) -> list[RunTime]:
    run_times = [RunTime(0.0, 0.0, {}, {})]
    for at, (link, length) in enumerate(zip(links, links_min.tolist(), strict=True)):
        if len(link.times) < FEWEST_TRIPS:
            run_times.append(RunTime(round(length, 3), round(VARIANCE_PER_MIN * length, 3), {}, {}))
        else:
            # The first link is timed from the departure, so it has no dwell in it.
            dwell = (alpha, beta * float(rates[at])) if at else (0.0, 0.0)
            run_times.append(run_time(link, *dwell, beta))
    return run_times


def _scenario_stops(
    line: Line, kept: Sequence[int], run_times: Sequence[RunTime], demand: Demand
) -> tuple[ScenarioStop, ...]:
    return tuple(
        ScenarioStop(
            id=line.stops[index].id,
            run_time=link.mean,
            run_time_variance=link.variance,
            arrival_rate=round(float(demand.rates[at]), 3),
            alight_fraction=round(float(demand.alight_fractions[at]), 3),
            name=line.stops[index].name,
            distance_m=round(float(line.stops[index].distance_m), 1),
            run_time_by_hour=link.means_by_hour,
            run_time_variance_by_hour=link.variances_by_hour,
        )
        for at, (index, link) in enumerate(zip(kept, run_times, strict=True))
    )


def _origin(route: Route, calls: CallTable, trip_count: int) -> str:
    first, last = (
        datetime.fromtimestamp(60 * extreme(calls.departures), route.timezone)
        for extreme in (np.nanmin, np.nanmax)
    )
    return f"Fitted to about {trip_count} trips, {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}."
