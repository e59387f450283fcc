from dataclasses import replace

import pytest

from tests.support.short_turns import EAST, EVENING, history
from tests.support.street import even_route
from unbunch.calibration.demand_level import (
    boardings_a_day,
    with_boardings_a_day,
    with_demand_scaled,
    with_revealed_demand,
)
from unbunch.calibration.headway_match import matched_to_observed, simulated_fit
from unbunch.calibration.period_fit import fit_period
from unbunch.errors import InputError
from unbunch.route.recorded_service import ObservedStop
from unbunch.simulation.experiments.comparison import NO_CONTROL
from unbunch.simulation.experiments.experiment import Experiment, outcome_of
from unbunch.simulation.street.conditions import WhatIf
from unbunch.simulation.street.real_conditions import real_conditions


def uncontrolled(scenario):
    return outcome_of(Experiment(scenario, real_conditions(scenario)), NO_CONTROL, range(40))


def test_ridership_counts_both_directions_of_every_trip():
    # A trip boards 4 stops x 1 a minute x 10 minutes, and there are 90 trips each way.
    assert boardings_a_day(even_route(5)) == 2 * 90 * 40


def test_more_riders_leave_the_trips_as_long_as_they_were_unlike_growth():
    guessed = fit_period(history(), EAST, EVENING).scenario
    ridership = round(3 * boardings_a_day(guessed))
    known = with_boardings_a_day(guessed, ridership)
    assert boardings_a_day(known) == pytest.approx(ridership, rel=0.01)
    trips_min = [uncontrolled(s).mean("trip_time") - s.even_dwells[0] for s in (guessed, known)]
    assert trips_min[1] == pytest.approx(trips_min[0], rel=0.03)
    grown = WhatIf(demand_factor=3).applied_to(guessed)
    assert uncontrolled(grown).mean("trip_time") > trips_min[0] + 2
    assert simulated_fit(known).miss("headway_cv") < simulated_fit(grown).miss("headway_cv")
    assert not known.demand_is_estimated
    assert "Nobody was counted" not in known.note
    assert with_boardings_a_day(known, 5000).note.count("Demand is set") == 1


@pytest.mark.parametrize(
    ("rate", "boardings", "complaint"),
    [(1, 60_000, "more than could board"), (1, 0, "must be from"), (0, 500, "Nobody boards")],
)
def test_an_impossible_ridership_is_refused(rate, boardings, complaint):
    with pytest.raises(InputError, match=complaint):
        with_boardings_a_day(even_route(5, rate=rate, beta=0.08), boardings)


def observing(scenario, truth, headway_count):
    outcome = uncontrolled(truth)
    figures = zip(outcome.profile("headway_cv"), outcome.profile("excess_wait"), strict=True)
    seen = [ObservedStop(headway_count, 10, 10, cv, 0.2, wait) for cv, wait in figures]
    stops = (replace(stop, observed=each) for stop, each in zip(scenario.stops, seen, strict=True))
    return replace(scenario, stops=tuple(stops), demand_is_estimated=True)


@pytest.mark.parametrize("correlation", [-0.5, 0.6])
def test_the_headways_reveal_whether_slow_buses_stay_slow(correlation):
    street = even_route(10, rate=0.2, variance=1.0, beta=0.05)
    truth = replace(street, run_time_correlation=correlation)
    found = matched_to_observed(observing(street, truth, 200)).run_time_correlation
    assert found == pytest.approx(correlation, abs=0.2)


@pytest.mark.parametrize(("headway_count", "is_raised"), [(300, True), (20, False)])
def test_a_guess_is_raised_only_on_much_evidence_and_not_past_the_truth(headway_count, is_raised):
    truth = even_route(12, rate=1.5, variance=0.05, beta=0.1, headway_spread=2)
    guess = matched_to_observed(observing(with_demand_scaled(truth, 0.3), truth, headway_count))
    rate = with_revealed_demand(guess).arrival_rates[0]
    assert (rate > guess.arrival_rates[0], rate <= 1.5) == (is_raised, True)
