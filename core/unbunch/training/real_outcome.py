"""What really happened after a take-over, beside the simulated mornings.

Nobody counted the real passengers, so all are compared by their gaps alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unbunch.arrays import Floats
from unbunch.metrics import headways, mean_wait
from unbunch.route.scenario import Scenario
from unbunch.route.trace import Trace
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.synthetic_route import synthetic_route
from unbunch.training.drill import Drill
from unbunch.training.morning_diagram import MorningDiagram
from unbunch.training.real_trips import RealTrip

_FEWEST_GAPS = 2
# The last departure of a recording that goes on can be this many headways before any given time.
_SILENT_HEADWAYS = 2


@dataclass(frozen=True)
class RealOutcome:
    sketch: MorningDiagram
    until_s: float
    """The waits are those up to then, which is sooner than the drill's end if the data stops."""
    waits_min: tuple[float, float, float] | None
    """The mean wait as it was, with no control, and yours. None if too few buses were seen."""


def real_outcome(drill: Drill, log: CallLog, until_s: float) -> RealOutcome | None:
    """The log's first two alternatives must be no control and the trainee's."""
    real = np.array([_at_every_stop(trip, drill.scenario) for trip in drill.real_trips])
    if not np.isfinite(real).any():
        return None
    until_min, last_min = (until_s - drill.start_s) / 60, float(np.nanmax(real))
    if last_min < until_min - _SILENT_HEADWAYS * drill.scenario.headway:
        until_min = last_min
    mornings = real, *(log.departures[:2] - drill.run_up_min)
    waits_min = _waits_min(mornings, until_min, drill.scenario.arrival_rates)
    return RealOutcome(_diagram(drill, real), drill.start_s + until_min * 60, waits_min)


def _at_every_stop(trip: RealTrip, scenario: Scenario) -> Floats:
    """A bus that was seen on both sides of a stop passed it. NaN beyond where it was seen."""
    left_min = np.array([trip.left_min.get(stop.id, np.nan) for stop in scenario.stops])
    if not (is_seen := np.isfinite(left_min)).any():
        return left_min
    usual_min = scenario.even_arrivals
    between_min = np.interp(usual_min, usual_min[is_seen], left_min[is_seen], np.nan, np.nan)
    return np.where(is_seen, left_min, between_min)


def _waits_min(
    mornings: Sequence[Floats], until_min: float, rates: Floats
) -> tuple[float, float, float] | None:
    """Over the gaps within the drill, at the stops where every morning has some, by demand."""
    gaps = [
        headways(np.where((left_min >= 0) & (left_min <= until_min), left_min, np.nan), 0)
        for left_min in mornings
    ]
    weights = rates * np.all([np.isfinite(each).sum(0) >= _FEWEST_GAPS for each in gaps], 0)
    if not weights.any():
        return None
    real, no_control, yours = (float(np.average(mean_wait(g, 0), weights=weights)) for g in gaps)
    return real, no_control, yours


def _diagram(drill: Drill, left_min: Floats) -> MorningDiagram:
    stops = synthetic_route(drill.scenario, drill.zone)[1].stops
    stops_m, traces = np.array([stop.distance_m for stop in stops]), {}
    for number, (trip, row) in enumerate(zip(drill.real_trips, left_min, strict=True)):
        if (is_seen := np.isfinite(row)).any():
            times_s = np.maximum.accumulate(drill.start_s + row[is_seen] * 60)
            traces[number] = Trace(f"real-{number}", trip.vehicle, times_s, stops_m[is_seen])
    return MorningDiagram(stops, traces, ())
