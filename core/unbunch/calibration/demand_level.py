"""Sets how many people a scenario carries, without changing how long its trips take.

Recorded times already hold the real boarding. So what more passengers add to the dwells is taken
out of the running times, which had stood in for it.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from unbunch.arrays import Floats
from unbunch.calibration.call_table import boarding_variance
from unbunch.calibration.demand import without_demand_note
from unbunch.calibration.headway_match import (
    matched_to_observed,
    simulated_fit,
    tuning_mornings,
)
from unbunch.errors import InputError, require_between
from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch.simulation.experiments.model_fit import ModelFit

MOST_BOARDINGS_A_DAY = 1_000_000

_SET_DEMAND = "Demand is set to"
_DIRECTIONS = 2
# Service is thinner early and late, so a whole day is worth this long at the scenario's headway.
_DAY_MIN = 15 * 60
_MOST_ADDED_SHARE = 0.03
_HIGHEST_RHO = 0.8
# The guess is low on purpose.
_LEAST_FACTOR, _GREATEST_FACTORS = 0.5, (3.0, 2.0, 1.5)
_RAISING_STEP, _MOST_STEPS = 1.5, 2
_FEWEST_TELLING_HEADWAYS = 100
_LEAST_TELLING_MISS, _CLEAR_GAIN = 0.05, 0.01


def boardings_a_day(scenario: Scenario) -> float:
    """On the whole route, if every trip of the day, either way, boards as many as these do."""
    trips = scenario.recorded.trips_a_day if scenario.recorded else None
    trips = trips or _DAY_MIN / scenario.dispatch_headway
    return _DIRECTIONS * trips * scenario.dispatch_headway * float(scenario.arrival_rates.sum())


def with_boardings_a_day(
    scenario: Scenario, boardings: float, progress: Progress = no_progress
) -> Scenario:
    """The scenario refitted to the route's ridership, which then no longer counts as a guess."""
    require_between("boardings a day", boardings, 1, MOST_BOARDINGS_A_DAY)
    if not (present := boardings_a_day(scenario)):
        raise InputError("Nobody boards at any stop. Give the stops some demand to scale first.")
    scaled = with_demand_scaled(scenario, boardings / present, progress)
    note = f"{without_demand_note(scenario.note)} {_SET_DEMAND} {boardings:,.0f} boardings a day."
    return replace(scaled, demand_is_estimated=False, note=note.strip())


def plausible_demands(scenario: Scenario, progress: Progress = no_progress) -> list[Scenario]:
    """A guessed scenario refitted at half of its demand, and at up to three times as much."""
    scenarios = [with_demand_scaled(scenario, _LEAST_FACTOR, progress)]
    for factor in _GREATEST_FACTORS:
        with suppress(InputError):
            return [*scenarios, with_demand_scaled(scenario, factor, progress)]
    return scenarios


def has_set_boardings(scenario: Scenario) -> bool:
    """Whether its demand came from `with_boardings_a_day`."""
    return _SET_DEMAND in scenario.note


def with_revealed_demand(scenario: Scenario, progress: Progress = no_progress) -> Scenario:
    """Raise a guessed demand, no further than it takes, where traffic can't explain the bunching.

    Only boarding keeps a bunch together. Too high a demand gives holds that do harm, so this needs
    many headways, a model that is too even, and a clear gain from each step.
    """
    note = "Nobody was counted: demand is a low estimate, from how buses stay bunched."
    with suppress(InputError):
        for _ in range(_MOST_STEPS if scenario.demand_is_estimated else 0):
            fit = simulated_fit(scenario, tuning_mornings(scenario))
            if fit is None or not _is_too_even(fit):
                break
            busier = with_demand_scaled(scenario, _RAISING_STEP, progress)
            other = simulated_fit(busier, tuning_mornings(busier)) or fit
            if other.miss("headway_cv") > fit.miss("headway_cv") - _CLEAR_GAIN:
                break
            scenario = replace(busier, note=f"{without_demand_note(scenario.note)} {note}")
    return scenario


def _is_too_even(fit: ModelFit) -> bool:
    observed, simulated = fit.means("headway_cv")
    is_telling = fit.headway_count >= _FEWEST_TELLING_HEADWAYS
    return is_telling and observed > simulated and fit.miss("headway_cv") > _LEAST_TELLING_MISS


def with_demand_scaled(
    scenario: Scenario, factor: float, progress: Progress = no_progress
) -> Scenario:
    """Raises `InputError` if that many could not have boarded in the time that trips take."""
    rhos = scenario.beta * scenario.arrival_rates
    too_many = InputError(
        f"{factor * boardings_a_day(scenario):,.0f} boardings a day are more than could board in "
        "the time that these trips take. Check the figure, and the time for each boarder."
    )
    if factor * rhos.max() > max(_HIGHEST_RHO, rhos.max()):
        raise too_many
    gaps = scenario.stop_headways
    variances = [boarding_variance(scenario.beta, each, gaps) for each in (rhos, factor * rhos)]
    dwells = _on_following_links((factor - 1) * rhos * gaps)
    spreads = _on_following_links(variances[1] - variances[0])
    stops = zip(scenario.stops, dwells, spreads, strict=True)
    scaled = replace(scenario, stops=tuple(_refitted(*each, factor) for each in stops))
    trips_min = [each.even_arrivals[-1] - each.even_dwells[0] for each in (scenario, scaled)]
    if trips_min[1] > (1 + _MOST_ADDED_SHARE) * trips_min[0]:
        raise too_many
    return matched_to_observed(_with_recovery_kept(scaled, scenario), progress)


def _on_following_links(at_stops: Floats) -> list[float]:
    """A link follows the dwell at its start, but the first is timed from the departure."""
    return [0.0, 0.0, *at_stops[1:-1].tolist()]


def _refitted(stop: ScenarioStop, dwell: float, variance: float, factor: float) -> ScenarioStop:
    def less(value: float, amount: float) -> float:
        return round(max(0.0, value - amount), 3)

    return replace(
        stop,
        arrival_rate=float(np.round(stop.arrival_rate * factor, 4)),
        run_time=less(stop.run_time, dwell),
        run_time_variance=less(stop.run_time_variance, variance),
        run_time_by_hour={at: less(each, dwell) for at, each in stop.run_time_by_hour.items()},
        run_time_variance_by_hour={
            at: less(each, variance) for at, each in stop.run_time_variance_by_hour.items()
        },
    )


def _with_recovery_kept(scaled: Scenario, scenario: Scenario) -> Scenario:
    """Boarding at the first stop was part of the recorded layovers, which stay as they were."""
    if not (scaled.recorded and (round_trip := scaled.recorded.round_trip)):
        return scaled
    added_min = float(scaled.even_arrivals[-1] - scenario.even_arrivals[-1])
    round_trip = replace(round_trip, recovery=round(round_trip.recovery - added_min, 2))
    return replace(scaled, recorded=replace(scaled.recorded, round_trip=round_trip))
