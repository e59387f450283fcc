"""Checks a fitted scenario against the recording that it came from. Minutes.

Where the line does what the scenario can't, or the data misleads, the fit is still made, and these
checks say what not to trust.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.calibration.call_table import FEWEST_TRIPS, CallTable
from unbunch.route.network import Line, Route
from unbunch.route.planned_times import planned_departures_s
from unbunch.route.scenario import Scenario, carried_loads

_HEADWAY_TOLERANCE = 0.25
_TIMETABLE_TOLERANCE = 0.2
_RUNNING_TOLERANCE = 0.15
_LOAD_TOLERANCE = 0.3
_LEAST_LOAD_MISS = 3.0
_ODD_SHARE_OF_STOPS = 0.25


class FitCheck(NamedTuple):
    """One measure, as the scenario has it and as the recording or the timetable does."""

    measure: str
    agrees: bool
    sentence: str


def check_fit(
    scenario: Scenario, calls: CallTable, route: Route, line: Line, kept: Sequence[int]
) -> tuple[FitCheck, ...]:
    """The checks that the data allows. `calls` is at the scenario's stops, `kept` of the line's."""
    return (
        *_headway_elsewhere(scenario, calls),
        *_timetabled_headway(scenario, calls, route, line, kept),
        *_running_time(scenario, calls),
        *_loads(scenario, calls),
    )


def _is_close(fitted: float, recorded: float, tolerance: float) -> bool:
    return abs(fitted - recorded) <= tolerance * recorded


def _headway_elsewhere(scenario: Scenario, calls: CallTable) -> Iterator[FitCheck]:
    # Many feeds drop a bus before its last stop.
    means, fitted = calls.mean_headways[:-1], scenario.stop_headways[:-1]
    is_odd = (means > 0) & (np.abs(means - fitted) > _HEADWAY_TOLERANCE * means)
    misses = np.abs(np.log(np.maximum(means, 0.01) / fitted))
    worst = int(np.argmax(misses * (means > 0)))
    yield FitCheck(
        "headway",
        not (is_odd[0] or is_odd.mean() >= _ODD_SHARE_OF_STOPS),
        f"The fitted headway is {fitted[worst]:.1f} min, but it is far from that at "
        f"{is_odd.sum()} of {len(means)} stops: {means[worst]:.1f} min at "
        f"{scenario.stops[worst].label}. Trips may turn short, or go unrecorded there.",
    )


def _timetabled_headway(
    scenario: Scenario, calls: CallTable, route: Route, line: Line, kept: Sequence[int]
) -> Iterator[FitCheck]:
    span_s = 60 * np.nanmin(calls.departures), 60 * np.nanmax(calls.departures)
    planned_s = planned_departures_s(route, line, *span_s)
    timed = [at for at, index in enumerate(kept) if line.stops[index].id in planned_s]
    if timed:
        stop = min(timed, key=lambda at: abs(at - calls.typical_stop))
        times = np.unique(planned_s[line.stops[kept[stop]].id]) / 60
        count = _in_service(calls, stop, times).sum()
        if count >= FEWEST_TRIPS:
            planned = float(np.nansum(calls.headways[:, stop]) / count)
            yield FitCheck(
                "timetable",
                _is_close(scenario.headway, planned, _TIMETABLE_TOLERANCE + 1 / count),
                f"The fitted headway is {scenario.headway:.1f} min, but the timetable's is "
                f"{planned:.1f} min.",
            )


def _running_time(scenario: Scenario, calls: CallTable) -> Iterator[FitCheck]:
    trips = calls.arrivals[:, -1] - calls.departures[:, 0]
    if (trips > 0).sum() >= FEWEST_TRIPS:
        fitted, recorded = _trip_min(scenario), float(np.median(trips[trips > 0]))
        yield FitCheck(
            "running time",
            _is_close(fitted, recorded, _RUNNING_TOLERANCE),
            f"The fitted trip takes {fitted:.0f} min, but the recorded ones took {recorded:.0f}. "
            "The fit leaves out holds and long stands.",
        )


def _loads(scenario: Scenario, calls: CallTable) -> Iterator[FitCheck]:
    # Riders who stay on: the model sets down at a stop for the whole stretch before it.
    staying = (calls.loads - np.nan_to_num(calls.alightings))[:, 1:-1]
    counts = np.isfinite(staying).sum(axis=0)
    is_counted = counts >= FEWEST_TRIPS
    if is_counted.any() and np.nansum(staying) > 0:
        boarders = scenario.arrival_rates * scenario.stop_headways
        modelled = carried_loads(boarders, scenario.alight_fractions)
        modelled = (modelled - boarders)[1:-1] if np.nansum(calls.alightings) else modelled[:-2]
        fitted = float(modelled[is_counted].mean())
        recorded = float(np.mean(np.nansum(staying, axis=0)[is_counted] / counts[is_counted]))
        yield FitCheck(
            "loads",
            _is_close(fitted, recorded, _LOAD_TOLERANCE)
            or abs(fitted - recorded) < _LEAST_LOAD_MISS,
            f"The fitted buses carry {fitted:.0f} riders on average, but {recorded:.0f} were "
            "counted on board.",
        )


def _trip_min(scenario: Scenario) -> float:
    return float(scenario.even_arrivals[-1] - scenario.even_dwells[0])


def _in_service(calls: CallTable, stop: int, times: Floats) -> np.ndarray:
    """Which times fall in one of a stop's headways, and not in a break of service or recording."""
    is_known = np.isfinite(calls.headways[:, stop])
    ends = calls.departures[is_known, stop]
    starts = np.sort(ends - calls.headways[is_known, stop])
    is_inside: np.ndarray = np.searchsorted(starts, times) > np.searchsorted(np.sort(ends), times)
    return is_inside
