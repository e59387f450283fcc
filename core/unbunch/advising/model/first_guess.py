"""A scenario for a line of which nothing has been measured yet."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.day_clock import DAY_MIN
from unbunch.route.network import Line, Route
from unbunch.route.planned_times import departures_around, planned_headway_s, planned_reach_s
from unbunch.route.scenario import Scenario, ScenarioStop, carried_loads

USUAL_ALPHA_MIN = 0.05
USUAL_BETA_MIN = 0.08
"""The dwell model of Chen, Adida and Lin: three seconds a stop, and five a boarder."""
VARIANCE_PER_MIN = 0.15

_USUAL_HEADWAY_MIN = 10.0
# About a third of the paper's route: too high a guess makes holds that do harm, too low a one
# only makes them shorter.
_BOARDERS_PER_BUS_MIN = 0.7
_BUSIEST_HEADWAY_MIN = 6.0
_HIGHEST_RATE = 2.0
_USUAL_RIDE_MIN = 15.0
# Nearly three times the paper's crowded route. Higher loads are long rides, or a faulty counter.
_MOST_SCALE = 8.0


def first_guess(route: Route, line: Line, time_s: float) -> Scenario:
    """Every stop of the line, with the timetable's times around `time_s` and a low demand."""
    departures = departures_around(route, line, time_s)
    headway_s = planned_headway_s(departures)
    headway = max(0.5, headway_s / 60) if headway_s else _USUAL_HEADWAY_MIN
    links_min = np.diff(planned_reach_s(route, line, departures), prepend=0) / 60
    links_min = np.minimum(links_min, DAY_MIN)
    rates = guessed_rates(links_min, headway)
    dwells_min = USUAL_ALPHA_MIN + USUAL_BETA_MIN * rates * headway
    run_times = np.maximum(0, links_min - np.concatenate(([0, 0], dwells_min[1:-1])))
    columns = (run_times, VARIANCE_PER_MIN * links_min, rates, guessed_alighting(links_min))
    stops = tuple(
        ScenarioStop(stop.id, run_time, variance, rate, share, stop.name, stop.distance_m)
        for stop, (run_time, variance, rate, share) in zip(
            line.stops, np.transpose(columns).tolist(), strict=True
        )
    )
    return Scenario(
        scenario_name(route, line),
        USUAL_ALPHA_MIN,
        USUAL_BETA_MIN,
        headway,
        stops,
        demand_is_estimated=True,
        note="Not calibrated: demand is a low estimate.",
    )


def scenario_name(route: Route, line: Line) -> str:
    """The route and its direction, without saying the route twice."""
    name = route.name or route.id
    return line.name if line.name.startswith(name) else f"{name}, {line.name}"


def guessed_rates(links_min: Floats, headway_min: float) -> Floats:
    """Passengers a minute at each stop, given the minutes into each.

    Agencies set frequency by demand, so a bus boards about as many whatever the headway.
    """
    onward_min = np.append(links_min[1:], 0)
    rates = _BOARDERS_PER_BUS_MIN * onward_min / max(headway_min, _BUSIEST_HEADWAY_MIN)
    capped: Floats = np.minimum(rates, _HIGHEST_RATE)
    return capped


def guessed_alighting(links_min: Floats) -> Floats:
    """The share who get off at each stop, if rides are of the usual length."""
    return np.append(1 - np.exp(-links_min[:-1] / _USUAL_RIDE_MIN), 1.0)


def scaled_to_loads(
    rates: Floats, alight_fractions: Floats, loads: Floats, gaps_min: Floats
) -> Floats:
    """Guessed rates, scaled so that buses carry as many as were counted on board.

    `loads` is each stop's total of the loads that left it, and `gaps_min` of those buses' headways.
    """
    expected = float(carried_loads(rates, alight_fractions) @ gaps_min)
    return rates * min(float(loads.sum()) / expected, _MOST_SCALE) if expected > 0 else rates
