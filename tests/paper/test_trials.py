from dataclasses import replace

import numpy as np
import pytest

from unbunch.paper.exhibits.table2_route import stand_in
from unbunch.paper.trial_runner import METHODS, paper_plan, problems_met, solve_each
from unbunch.paper.trials import draw_batch, hold_group, join_trials, percent_less, run_trials
from unbunch.route.scenario import load_scenario
from unbunch.simulation.control.control_room import drive
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.measures import measure

ROUTE = load_scenario("cta-2006")
MORNINGS = range(6)
BATCH = draw_batch(ROUTE, 0, MORNINGS)


def trial_of(plan, mornings=MORNINGS):
    return run_trials(ROUTE, 0, mornings, [plan])[0]


def test_only_the_group_is_held_and_as_the_simulator_would_hold_it():
    plan = paper_plan("p0", [7])
    log = hold_group(BATCH, plan)
    assert np.argwhere(log.held.any(axis=0)).tolist() == [[1, 6], [2, 6], [3, 6]]
    assert log.held[:, 1:4] == pytest.approx(drive(BATCH, plan).held[:, 1:4])


def test_added_boarding_stretches_a_hold_as_equation_23_has_it():
    plan = paper_plan("traditional", [7], m=1)
    plain, longer = (run_trials(ROUTE, 0, MORNINGS, [plan], adds)[0] for adds in (False, True))
    assert plain.holds_min(7).any()
    assert longer.holds_min(7) == pytest.approx(plain.holds_min(7) / (1 - 0.08 * 3.07))


def test_the_measures_cover_the_group_and_its_follower_over_n_stops():
    plan = paper_plan("p0", [7], m=2, n=3)
    trial, logs = trial_of(plan), (hold_group(BATCH, plan), drive(BATCH, paper_plan("none", [])))
    scored = np.zeros(BATCH.shape, dtype=bool)
    scored[:, 1:4, 6:10] = True
    measures = (measure(ROUTE, BATCH.conditions, log, scored) for log in logs)
    held, unheld = ((each["delay"] * each["passengers"]).sum() for each in measures)
    assert trial.saving_percent(7).mean() == pytest.approx(100 * (1 - held / unheld))
    assert trial.average_hold_min(7) == pytest.approx(logs[0].held[:, 1:3, 6].mean(axis=1))
    gaps = (np.diff(log.arrivals[:, :4, 7]) for log in logs)
    held, unheld = ((each.std(axis=1) / each.mean(axis=1)).mean() for each in gaps)
    assert trial.stability_percent(7, 5)[0].mean() == pytest.approx(100 * (1 - held / unheld))


def test_no_holding_saves_nothing_and_stability_ends_with_the_route():
    trial = trial_of(paper_plan("none", [11]))
    assert trial.saving_percent(11) == pytest.approx(np.zeros(6))
    assert np.array(trial.stability_percent(11, 3)) == pytest.approx(np.zeros((2, 6)))


def test_sharing_out_the_mornings_changes_nothing():
    plan = paper_plan("p0-printed", [3, 7])
    joined = join_trials([trial_of(plan, range(2)), trial_of(plan, range(2, 6))])
    assert joined.saving_percent(7) == pytest.approx(trial_of(plan).saving_percent(7))


@pytest.mark.parametrize("method", METHODS)
def test_the_problems_shown_are_those_that_gave_the_holds(method):
    plan = paper_plan(method, [7])
    runs = problems_met(ROUTE, 0, MORNINGS, plan)
    firsts = [[solution.holds[0] for solution in solve_each(run, method)] for run in runs]
    assert np.transpose(firsts) == pytest.approx(trial_of(plan).holds_min(7), abs=1e-3)


def test_a_percentages_interval_covers_the_truth_19_times_in_20():
    random = np.random.default_rng(0)
    baselines = random.gamma(3, size=(1000, 150))
    values = 0.7 * baselines + random.normal(0, 0.5, baselines.shape)
    estimates = map(estimate, map(percent_less, values, baselines))
    assert 930 <= sum(each.low < 30 < each.high for each in estimates) <= 970


def test_the_stand_in_differs_only_in_having_the_stated_variation():
    route = stand_in(ROUTE)
    cvs = np.sqrt(route.run_time_variances[1:]) / route.run_times[1:]
    assert (cvs.min(), cvs.max()) == pytest.approx((0.21, 0.53))
    for own, other in zip(route.stops, ROUTE.stops, strict=True):
        assert replace(own, run_time_variance=other.run_time_variance) == other
