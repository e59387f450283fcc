"""How closely a fitted scenario with no control gives the observed excess wait and headway CV.

    python benchmarks/plan_fit.py [DATA_FOLDER]

First every real line, whole and by period. Then days that the fit has not seen: MBTA 1, whose
days are years apart, and a made-up month of the paper's route, whose days are alike.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import permutations
from zoneinfo import ZoneInfo

import numpy as np
from recordings import RECORDINGS, data_folder, recording

from unbunch.calibration.fit import fit_street
from unbunch.calibration.headway_match import simulated_fit
from unbunch.calibration.period_fit import fit_period, with_observed
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.history.history_reader import history_of
from unbunch.route.period import Period
from unbunch.route.reports import StopReport
from unbunch.route.scenario import load_scenario
from unbunch.simulation.experiments.comparison import NO_CONTROL
from unbunch.simulation.experiments.experiment import Experiment, outcome_of
from unbunch.simulation.experiments.model_fit import (
    CV_TOLERANCE,
    EXCESS_WAIT_TOLERANCE,
    model_fit,
    observed_profile,
)
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.observations import StopEvent

HOURS = (("06:00", "10:00"), ("10:00", "15:00"), ("15:00", "19:00"), ("19:00", "23:00"))
PERIODS = [Period(), *(Period.parse(*hours) for hours in HOURS)]
FEWEST_PERIOD_TRIPS = 50
HEADER = "Line | Period | Headways | Excess wait | Headway CV | Out at a stop | Uniform departures"


def misses(fit):
    """At a stop, either way, on average; then in the line's mean."""
    (wait, model_wait), (cv, model_cv) = fit.means("excess_wait"), fit.means("headway_cv")
    at_stops = fit.miss("excess_wait") / fit.excess_wait_scale, fit.miss("headway_cv")
    return *at_stops, abs(model_wait - wait) / fit.excess_wait_scale, abs(model_cv - cv)


def cells(fit):
    means = ("{:.2f} / {:.2f}".format(*fit.means(name)) for name in ("excess_wait", "headway_cv"))
    return fit.headway_count, *means, "{:.0%}, {:.2f}".format(*misses(fit)[:2])


def summarise(title, fits):
    found = np.array([misses(fit) for fit in fits])
    is_met = found <= [EXCESS_WAIT_TOLERANCE, CV_TOLERANCE] * 2
    print(
        f"{title}: of {len(fits)}, {is_met[:, :2].all(1).sum()} meet the aim stop by stop and "
        f"{is_met[:, 2:].all(1).sum()} in the mean of the stops; the median miss at a stop is "
        "{:.0%} and {:.2f}".format(*np.median(found[:, :2], axis=0))
    )


def uniform_fit(past, period):
    """With uniform departures, whole trips and no overtaking, judged against the same headways."""
    scenario = fit_street(past.name, past.route, past.line, past.journeys(period)).scenario
    outcome = outcome_of(Experiment(scenario), NO_CONTROL, range(200))
    return model_fit(with_observed(scenario, past, period), outcome)


def real_lines(folder):
    fits, uniform, scenarios = [], [], {}
    print(HEADER)
    for name in RECORDINGS:
        history = history_of(recording(folder, name))
        for past in history.lines:
            for period in PERIODS if len(past.trips) >= FEWEST_PERIOD_TRIPS else PERIODS[:1]:
                try:
                    scenario = fit_period(history, past.line.key, period).scenario
                except InputError:
                    continue
                scenarios[name, past.line.key, period] = scenario
                fits.append(simulated_fit(scenario))
                uniform.append(uniform_fit(past, period))
                line = f"{name} {past.line.key.direction_id}"
                print(line, period.describe(), *cells(fits[-1]), cells(uniform[-1])[-1], sep=" | ")
    summarise("\nFitted", fits)
    summarise("With uniform departures", uniform)
    return scenarios


def checked_on(fit, scenario, other):
    """A fit's simulated figures beside those that `other` observed at the same stops."""
    own = [stop.id for stop in scenario.stops[:-1] if stop.observed]
    theirs = {stop.id: at for at, stop in enumerate(other.stops) if stop.observed}
    shared = [at for at, stop_id in enumerate(own) if stop_id in theirs]
    places = [theirs[own[at]] for at in shared]
    return fit._replace(
        observed={name: observed_profile(other, name)[places] for name in fit.observed},
        simulated={name: values[shared] for name, values in fit.simulated.items()},
    )


def other_real_days(scenarios):
    pairs = [
        (scenarios[one], scenarios[other])
        for one, other in permutations(scenarios, 2)
        if one[1:] == other[1:]
    ]
    fits = [checked_on(simulated_fit(own), own, other) for own, other in pairs]
    summarise("\nFitted on one day of MBTA 1, checked on another", fits)
    itself = [simulated_fit(own) for own, _ in pairs]
    copies = [
        checked_on(fit._replace(simulated=fit.observed), *pair)
        for fit, pair in zip(itself, pairs, strict=True)
    ]
    summarise("One day's own figures, checked on another", copies)


def made_up_month(day_count=28):
    """Stop times with no counts, so that the fit has to guess the demand."""
    truth, zone = replace(load_scenario("cta-2006"), headway_spread=6), ZoneInfo("America/Chicago")
    conditions, reports = Conditions("lognormal", capacity=70, overtaking=True), []
    for day in range(day_count):
        start_s = (datetime(2026, 3, 2, 14, tzinfo=zone) + timedelta(days=day)).timestamp()
        street = StreetSource(truth, draw_morning(truth, 7, day, 36, conditions), start_s, zone)
        reports += [
            StopReport(e.time_s, e.vehicle, e.stop_id, e.kind, e.line.route_id, e.trip_id)
            for e in street.observe_until(start_s + 12 * 3600)
            if isinstance(e, StopEvent)
        ]
    return history_of(Recording("A made-up month", tuple(street.routes), reports))


def other_made_up_days():
    history = made_up_month()
    past, halves = history.lines[0], ("2026-03-02..2026-03-15", "2026-03-16..2026-03-29")
    print()
    for fitted, held_out in permutations(Period.parse("16:00", "19:00", each) for each in halves):
        scenario = fit_period(history, past.line.key, fitted).scenario
        fit = checked_on(simulated_fit(scenario), scenario, with_observed(scenario, past, held_out))
        print(f"Fitted on {fitted.days}, checked on {held_out.days}", *cells(fit), sep=" | ")


if __name__ == "__main__":
    other_real_days(real_lines(data_folder()))
    other_made_up_days()
