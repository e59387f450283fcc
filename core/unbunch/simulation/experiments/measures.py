"""What a simulated morning cost its passengers and its operator, in minutes.

The formulas are those of `unbunch.metrics`, against the scenario's headway. `headway_cv` and
`bunched_share` apply them to arrivals, at all stops at once, as the reference figures do.
A scenario with a recorded service is measured as the real line was: on departures, stop by stop.
"""

from typing import NamedTuple

import numpy as np

from unbunch import metrics
from unbunch.arrays import Bools, Floats, Ints
from unbunch.metrics import Axis, ratio
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.conditions import Conditions

_WARM_UP_TRIPS = 3
_WIND_DOWN_TRIPS = 4


class Measure(NamedTuple):
    """How to show a measure. Less is better in all of them."""

    label: str
    unit: str
    meaning: str


MEASURES = {
    "delay": Measure("Delay", "min", "A passenger's wait, plus time held on board"),
    "wait": Measure("Wait", "min", "A passenger's wait until the bus arrives"),
    "held_on_board": Measure("Held on board", "min", "A passenger's time in a held or eased bus"),
    "journey": Measure("Journey", "min", "A passenger's wait plus ride"),
    "excess_wait": Measure("Excess wait", "min", "The mean wait at a stop, beyond the timetable's"),
    "headway_cv": Measure("Headway CV", "", "The spread of headways, over their mean"),
    "bunched_share": Measure("Bunched", "share", "Buses within half a headway of the last"),
    "hold_per_trip": Measure("Held a trip", "min", "Time held or eased off on each trip"),
    "trip_time": Measure("Trip time", "min", "From reaching the first stop to reaching the last"),
    "buses": Measure("Buses", "buses", "Trip time over headway: the buses that one way takes"),
    "left_behind_share": Measure("Left behind", "share", "Times passed by, for each passenger"),
    "transfer_delay": Measure("Transfers", "min", "A passenger's added loss at transfer stops"),
    "relief_overrun": Measure("Late reliefs", "min", "How late a driver is relieved, on average"),
    "cost": Measure("Cost", "min", "Delay, with transfers and late reliefs counted in"),
}

PROFILES = {
    "headway_cv": MEASURES["headway_cv"],
    "load": Measure("Load", "passengers", "On board on leaving, on average"),
    "peak_load": Measure("Peak load", "passengers", "On board the fullest bus on leaving"),
    "hold": Measure("Hold", "min", "Time held or eased off, for each bus"),
    "held_share": Measure("Buses held", "share", "The buses that are held or eased off"),
    "wait": MEASURES["wait"],
    "excess_wait": MEASURES["excess_wait"],
    "bunched_share": MEASURES["bunched_share"],
}

RELIEF_PASSENGERS = 30.0
"""A minute by which a relief is late costs as much as a minute of this many passengers."""


def scored_buses(trips: Ints) -> Bools:
    """All but the first three trips and the last four: the 4th to the 20th of 24."""
    is_scored: Bools = (trips > _WARM_UP_TRIPS) & (trips <= trips[-1] - _WIND_DOWN_TRIPS)
    return is_scored if is_scored.sum() > 1 else np.ones_like(is_scored)


def measure(
    scenario: Scenario, conditions: Conditions, log: CallLog, scored: Bools | None = None
) -> dict[str, Floats]:
    """Each of `MEASURES` for each morning, and `passengers`, the number that they are over.

    `scored` picks the calls that count, by [bus] or by [morning, bus, stop].
    """
    calls = _Calls(log, scored)
    passengers = calls.total(log.boarded)
    held, waited = calls.total(log.held_on_board), calls.total(log.waited)
    riding, stop_times = _times_on_the_road(log, calls)
    transfers = calls.total(
        (log.waited + log.held_on_board) * (scenario.rider_weights - 1)
        + _missed_connections_min(scenario, conditions, log)
    )
    overruns = _relief_overruns_min(conditions, log)
    cost = waited + held + transfers + RELIEF_PASSENGERS * overruns
    trip_shares = scenario.headway / scenario.stop_headways[:-1]
    return {
        "delay": ratio(waited + held, passengers),
        "wait": ratio(waited, passengers),
        "held_on_board": ratio(held, passengers),
        "journey": ratio(calls.total(log.until_departure) + riding, passengers),
        **_line_regularity(scenario, log, calls),
        "hold_per_trip": calls.mean(log.held + log.eased, axis=1).sum(axis=1),
        "trip_time": stop_times.sum(axis=1),
        "buses": (stop_times * trip_shares).sum(axis=1) / scenario.headway,
        "left_behind_share": ratio(calls.total(log.left_behind), passengers),
        "transfer_delay": ratio(transfers, passengers),
        "relief_overrun": overruns / max(1, len(conditions.reliefs)),
        "cost": ratio(cost, passengers),
        "passengers": passengers,
    }


def profile(scenario: Scenario, log: CallLog) -> dict[str, Floats]:
    """Each of `PROFILES`, indexed [morning, stop]."""
    calls, lost = _Calls(log, None), log.held + log.eased
    return {
        **_stop_regularity(scenario, log, calls),
        "load": calls.mean(log.leaving_loads, axis=1),
        "peak_load": (log.leaving_loads * calls.counted).max(axis=1),
        "hold": calls.mean(lost, axis=1),
        "held_share": calls.mean(lost > 0, axis=1),
        "wait": ratio(calls.total(log.waited, axis=1), calls.total(log.boarded, axis=1)),
    }


class _Calls:
    """Sums over the scored calls of each morning, leaving out NaNs."""

    def __init__(self, log: CallLog, scored: Bools | None) -> None:
        scored = scored_buses(log.trips) if scored is None else scored
        self.counted = np.isfinite(log.arrivals) & (scored[:, None] if scored.ndim == 1 else scored)
        self.counted &= log.counts
        departures = np.where(log.serves, log.departures, np.nan)
        self.departure_gaps = self.only(metrics.headways(departures, axis=1))

    def only(self, values: Floats | Bools) -> Floats:
        return np.where(self.counted, values, np.nan)

    def total(self, values: Floats, axis: int | tuple[int, ...] = (1, 2)) -> Floats:
        return np.asarray(np.nansum(self.only(values), axis))

    def mean(self, values: Floats | Bools, axis: Axis) -> Floats:
        return metrics.mean(self.only(values), axis)


def _stop_regularity(scenario: Scenario, log: CallLog, calls: _Calls) -> dict[str, Floats]:
    """Excess wait, headway CV and the share bunched, indexed [morning, stop]."""
    planned = scenario.planned_headways
    gaps = calls.departure_gaps if scenario.recorded else calls.only(log.headways)
    return {
        "excess_wait": metrics.excess_wait(calls.departure_gaps, planned, axis=1),
        "headway_cv": metrics.headway_cv(gaps, axis=1),
        "bunched_share": metrics.bunched_share(gaps, planned, axis=1),
    }


def _line_regularity(scenario: Scenario, log: CallLog, calls: _Calls) -> dict[str, Floats]:
    """The same for the whole line, indexed [morning]. Nobody waits at the last stop."""
    is_served = np.isfinite(calls.departure_gaps).any(axis=1)
    figures = {
        name: metrics.mean(np.where(is_served, values, np.nan)[:, :-1])
        for name, values in _stop_regularity(scenario, log, calls).items()
    }
    if scenario.recorded is None:
        gaps = calls.only(log.headways)
        figures["headway_cv"] = metrics.headway_cv(gaps, axis=(1, 2))
        figures["bunched_share"] = metrics.bunched_share(gaps, scenario.headway, (1, 2))
    return figures


def _times_on_the_road(log: CallLog, calls: _Calls) -> tuple[Floats, Floats]:
    """Each morning's passenger-minutes of riding, and its mean time from each stop to the next."""
    dwells = log.departures - log.arrivals
    standing = (log.loads - log.alighted) * dwells
    running = np.roll(log.arrivals, -1, axis=2) - log.departures
    running[..., -1] = standing[..., -1] = 0.0
    # Stop by stop, so that a bus which is scored for part of its trip counts for that part.
    stop_times = calls.mean(dwells + running, axis=1)[:, :-1]
    return calls.total(standing + log.leaving_loads * running), stop_times


def _relief_overruns_min(conditions: Conditions, log: CallLog) -> Floats:
    overruns = np.zeros(len(log.arrivals))
    for relief in conditions.reliefs:
        late = log.arrivals[:, log.trips == relief.trip, -1] - relief.by_min
        overruns += np.maximum(late, 0.0).sum(axis=1)
    return overruns


def _missed_connections_min(scenario: Scenario, conditions: Conditions, log: CallLog) -> Floats:
    """The loss of riders whose bus would have been in time for a departure but for its holds."""
    losses = np.zeros(log.arrivals.shape)
    for index, stop in enumerate(scenario.stops):
        for train in stop.connections:
            arrivals = log.arrivals[..., index]
            if train.kind != "departs" or np.isnan(arrivals).all():
                continue
            unheld = arrivals - (log.held + log.eased)[..., :index].sum(axis=2)
            span = np.array([np.nanmin(unheld), np.nanmax(arrivals)]) + conditions.clock_min
            for leaves in train.times_min(*span) - conditions.clock_min:
                last_in_time = np.where(unheld <= leaves, unheld, -np.inf).max(axis=1)
                has_missed = (unheld == last_in_time[:, None]) & (arrivals > leaves)
                losses[..., index] += has_missed * train.passengers * train.missed_min
    return losses
