"""How a route's buses turned round between its two directions, and how many that took. Minutes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unbunch.arrays import Floats, Ints
from unbunch.calibration.call_table import FEWEST_TRIPS
from unbunch.history.trip_table import TripTable
from unbunch.route.recorded_service import RoundTrip
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.conditions import Fleet
from unbunch.simulation.street.recorded_returns import recovery_min

# A bus that stands for longer has gone out of service.
_LONGEST_LAYOVER_MIN = 45.0
_NEARLY_WHOLE = 0.9


class _Ends(NamedTuple):
    vehicles: NDArray[np.str_]
    starts: Floats
    ends: Floats

    @classmethod
    def of(cls, trips: TripTable) -> "_Ends":
        arrivals_s = trips.arrivals_s[np.arange(len(trips)), trips.last_stops]
        return cls(trips.vehicles, trips.starts_s / 60, np.fmin(arrivals_s, trips.ends_s) / 60)

    def reversed(self) -> "_Ends":
        return self._replace(starts=-self.ends, ends=-self.starts)


def with_round_trip(scenario: Scenario, out: TripTable, rows: Ints, back: TripTable) -> Scenario:
    """Add the layovers of the recorded trips, `rows` of `out`, and the fleet that ran both ways.

    The scenario is left as it is where too few buses were seen to turn round.
    """
    assert scenario.recorded
    own, other = _Ends.of(out), _Ends.of(back)
    layovers = np.array([_layovers(own, other), _layovers(own.reversed(), other.reversed())])
    layovers = layovers[:, rows]
    if np.isfinite(layovers).sum(axis=1).min() < FEWEST_TRIPS:
        return scenario
    usual = np.nanmedian(layovers, axis=1, keepdims=True)
    before, after = np.where(np.isnan(layovers), usual, layovers).round(1)
    times = zip(scenario.recorded.trips, before.tolist(), after.tolist(), strict=True)
    trips = tuple(replace(trip, layover=near, far_layover=far) for trip, near, far in times)
    links_min, stops = np.diff(scenario.even_arrivals), scenario.trip_stops
    out_min = float((stops[:, :-1] & stops[:, 1:]).mean(axis=0) @ links_min)
    # A short trip has as short a way back.
    turned_min = own.ends[rows][np.isfinite(layovers[1])]
    way_back_min = _driving_min(back, turned_min) * out_min / links_min.sum() + after.mean()
    size = round((out_min + way_back_min + before.mean()) / scenario.dispatch_headway)
    fleet = Fleet(max(1, size), round(way_back_min))
    round_trip = RoundTrip(fleet.size, round(way_back_min), round(recovery_min(scenario, fleet), 2))
    return replace(
        scenario, recorded=replace(scenario.recorded, trips=trips, round_trip=round_trip)
    )


def _driving_min(trips: TripTable, from_min: Floats) -> float:
    """The usual time of the whole trips that start nearest to some times."""
    ends, lengths = _Ends.of(trips), trips.last_stops - trips.first_stops
    is_whole = lengths >= _NEARLY_WHOLE * lengths.max()
    taken = (ends.ends - ends.starts)[is_whole]
    return float(np.median(np.interp(from_min, ends.starts[is_whole], taken)))


def _layovers(leaving: _Ends, arriving: _Ends) -> Floats:
    """How long before each start its bus came in; NaN where that was not seen.

    Where the data names no buses, the last one in is taken to leave: the least that it can be.
    """
    names_buses = np.isin(leaving.vehicles, arriving.vehicles).any()
    layovers = np.full(len(leaving.starts), np.nan)
    for vehicle in np.unique(leaving.vehicles).tolist() if names_buses else [None]:
        is_own, was_own = (
            np.ones(len(each.starts), bool) if vehicle is None else each.vehicles == vehicle
            for each in (leaving, arriving)
        )
        ends = np.append(-np.inf, np.sort(arriving.ends[was_own]))
        starts = leaving.starts[is_own]
        layovers[is_own] = starts - ends[np.searchsorted(ends, starts, side="right") - 1]
    return np.where(layovers <= _LONGEST_LAYOVER_MIN, layovers, np.nan)
