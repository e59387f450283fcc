import math
from dataclasses import replace

import numpy as np
import pytest

from tests.support.planning import small_study
from unbunch.planning.changes import mark, measures_of
from unbunch.planning.evaluation import Evaluation, PlanTrial
from unbunch.planning.verdict import ranking, verdict
from unbunch.simulation.experiments.estimates import Estimate
from unbunch.simulation.experiments.experiment import Outcome
from unbunch.simulation.experiments.measures import MEASURES

MORNINGS = np.linspace(3, 7, 20)
NOISE = np.resize([1.0, -1.0], 20)


def evaluation_of(study, *shifts, load=60):
    """Each plan's measures are five on average, plus its shifts."""
    evaluation = Evaluation(study)
    for contender, shift in zip(study.contenders, [{}, *shifts], strict=True):
        measures = {name: MORNINGS + shift.get(name, 0) for name in MEASURES}
        outcome = Outcome(contender.plan, measures, {"peak_load": np.full((20, 7), load)})
        evaluation = evaluation.with_trial(PlanTrial(contender, outcome, None, outcome, True))
    return evaluation


def said(**shift):
    evaluation = evaluation_of(small_study(3), shift)
    return verdict(evaluation, evaluation.own, evaluation.baseline)


def test_a_gain_comes_with_its_price():
    headline, detail, _ = said(delay=-1, journey=0.5, trip_time=9, buses=1.5)
    assert headline == "20% less delay than no control"
    assert detail == (
        "Journeys are 30 s longer. Buses are held 5.0 min a trip; "
        "the trip lasts 9.0 min more, which takes 1.5 buses."
    )


@pytest.mark.parametrize("parameters", [{}, {"on_board_weight": 0.25}])
def test_more_delay_with_shorter_waits_is_explained(parameters):
    study = small_study(3, parameters=parameters)
    evaluation = evaluation_of(study, {"delay": 0.5, "wait": -2, "held_on_board": 2.5})
    headline, detail, _ = verdict(evaluation, evaluation.own, evaluation.baseline)
    assert headline == "10% more delay than no control"
    assert detail.startswith("Waits fall by 2.0 min, but time held on board rises by 2.5 min.")
    assert ("this plan weighs it at 0.25" in detail) == bool(parameters)


def test_a_gain_in_delay_needs_no_explaining():
    assert "Waits" not in said(delay=-1, wait=-2, held_on_board=1).detail


@pytest.mark.parametrize(
    ("load", "is_guess", "ending"),
    [
        (60, False, "which frees 0.66 of a bus."),
        (
            200,
            False,
            "less. With buses that carry 200 people, gains are overstated: set a capacity.",
        ),
        (60, True, "the trip lasts 6.0 min less."),
    ],
)
def test_a_bus_is_freed_only_by_loads_that_are_known_and_possible(load, is_guess, ending):
    study = small_study(3)
    study = study.with_scenario(replace(study.scenario, demand_is_estimated=is_guess))
    evaluation = evaluation_of(study, {"delay": -1, "trip_time": -6, "buses": -0.66}, load=load)
    assert verdict(evaluation, evaluation.own, evaluation.baseline).detail.endswith(ending)


@pytest.mark.parametrize(
    ("shares", "headline"),
    [
        ((-0.115, -0.305), "11 to 31% less"),
        ((-0.004, -0.305), "Up to 31% less"),
        ((0.04, -0.3), "From 30% less to 4% more"),
    ],
)
def test_a_guessed_demand_gives_a_range(shares, headline):
    study = small_study(3)
    study = study.with_scenario(replace(study.scenario, demand_is_estimated=True))
    evaluation = replace(evaluation_of(study, {"delay": -1}), other_demands=shares)
    said = verdict(evaluation, evaluation.own, evaluation.baseline)
    assert said.headline == f"{headline} delay than no control"


def test_the_figure_at_the_guess_is_given_while_the_range_is_worked_out():
    study = small_study(3)
    study = study.with_scenario(replace(study.scenario, demand_is_estimated=True))
    evaluation = evaluation_of(study, {"delay": -1})
    share = f"{1 / evaluation.baseline.outcome.mean('delay'):.0%}"
    said = verdict(evaluation, evaluation.own, evaluation.baseline)
    assert said.headline == f"{share} less delay at the guessed demand…"


def test_a_small_steady_difference_shows_through_mornings_that_vary_far_more():
    assert said(delay=0.1 + NOISE / 100).headline == "2% more delay than no control"


def test_a_difference_within_the_noise_is_not_claimed():
    headline, detail, judgement = said(delay=-0.3 + NOISE)
    assert (headline, judgement) == ("Can't be told apart from no control", "unclear")
    assert "−0.30 ± 0.48" in detail


def test_the_ranking_names_plans_that_are_level_with_the_best():
    study = small_study(3)
    study = study.pinning(replace(study.plan, m=1))
    level = evaluation_of(study, {"delay": -2}, {"delay": -2.1 + NOISE})
    assert ranking(level) == "Plan A has the least delay, but can't be told apart from this plan."
    assert "clearly ahead" in ranking(evaluation_of(study, {"delay": -2}, {"delay": -1}))


@pytest.mark.parametrize(
    ("name", "difference", "text"),
    [
        ("delay", (-0.416, 0.06), "−0.42 ± 0.06 ▼"),
        ("delay", (0.004, 0.001), "+0.004 ± 0.001 ▲"),
        ("delay", (-0.001, 0.2), "0.00 ± 0.20 ≈"),
        ("delay", (0, 0), "0.00 ± 0.00 ="),
        ("delay", (1, math.inf), "+1.00 …"),
        ("bunched_share", (-0.116, 0.007), "−11.6 ± 0.7 pt ▼"),
    ],
)
def test_differences_are_spelled_and_marked(name, difference, text):
    assert mark(name, Estimate(*difference)) == text


def test_those_passed_by_are_shown_once_a_plan_passes_people_by():
    assert "left_behind_share" not in measures_of(small_study(3))
    assert "left_behind_share" in measures_of(small_study(3, drop_off=True))
    assert "left_behind_share" in measures_of(small_study(policy="stop-skipping"))


def test_no_gain_is_claimed_on_a_line_that_breaks_down():
    assert said(delay=-1, trip_time=600).headline == "This line breaks down"
