"""Tunes the one thing that a link's own times can't show: how lateness adds up along a trip.

Slow drivers stay slow, while those who keep to a timetable make time up, and errors in the data
cancel from one link to the next. `run_time_correlation` stands for all three.
"""

from dataclasses import replace

import numpy as np

from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.comparison import MOST_MORNINGS, NO_CONTROL
from unbunch.simulation.experiments.experiment import Experiment, outcome_of
from unbunch.simulation.experiments.model_fit import (
    CV_TOLERANCE,
    EXCESS_WAIT_TOLERANCE,
    ModelFit,
    model_fit,
)
from unbunch.simulation.street.real_conditions import real_conditions

_HIGHEST = 0.9
_TRIED = _HIGHEST * np.array([-1, -0.45, 0.1, 0.6, 1])
_CHOICES = _HIGHEST * np.linspace(-1, 1, 37)
_TUNING_COUNTS = 60, 200
# Where the headways hardly depend on it, the correlation stays near zero.
_PULL_TO_ZERO = 0.1


def matched_to_observed(scenario: Scenario, progress: Progress = no_progress) -> Scenario:
    """The scenario with the correlation at which its headways are most like the observed ones."""
    fits = []
    for done, correlation in enumerate(_TRIED.tolist()):
        progress(done / len(_TRIED), "Matching the observed headways")
        trial = replace(scenario, run_time_correlation=correlation)
        if (fit := simulated_fit(trial, tuning_mornings(scenario))) is None:
            return scenario
        fits.append(fit)
    costs = [_cost(_between(fits, each)) + _PULL_TO_ZERO * each**2 for each in _CHOICES]
    return replace(scenario, run_time_correlation=round(float(_CHOICES[np.argmin(costs)]), 2) + 0.0)


def tuning_mornings(scenario: Scenario) -> range:
    """Mornings that no result is judged on: more of them for more recorded trips."""
    count = int(np.clip(len(scenario.trip_gaps) // 2, *_TUNING_COUNTS))
    return range(MOST_MORNINGS, MOST_MORNINGS + count)


def simulated_fit(scenario: Scenario, mornings: range = range(200)) -> ModelFit | None:
    """How well the scenario gives the observed headways. With no control, the fleet is no limit."""
    conditions = replace(real_conditions(scenario), fleet=None)
    return model_fit(scenario, outcome_of(Experiment(scenario, conditions), NO_CONTROL, mornings))


def _between(fits: list[ModelFit], correlation: float) -> ModelFit:
    weights = [np.interp(correlation, _TRIED, row) for row in np.eye(len(_TRIED))]
    simulated = {
        name: np.average([fit.simulated[name] for fit in fits], axis=0, weights=weights)
        for name in fits[0].simulated
    }
    return fits[0]._replace(simulated=simulated)


def _cost(fit: ModelFit) -> float:
    wait = fit.miss("excess_wait") / fit.excess_wait_scale / EXCESS_WAIT_TOLERANCE
    return wait**2 + (fit.miss("headway_cv") / CV_TOLERANCE) ** 2
