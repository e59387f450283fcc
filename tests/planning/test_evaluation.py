from dataclasses import replace

import pytest

from tests.support.planning import quick_tuning, small_study
from unbunch.errors import CancelledError
from unbunch.planning import evaluation as module
from unbunch.planning import searches
from unbunch.planning.changes import changes_between
from unbunch.planning.evaluation import Evaluator
from unbunch.planning.plan_study import NO_CONTROL, THIS_PLAN
from unbunch.simulation.experiments.comparison import compare
from unbunch.simulation.experiments.experiment import Experiment


@pytest.fixture
def runs(monkeypatch):
    """The control points of every run that is simulated."""
    seen, log = [], Experiment.log

    def spy(self, plan, *rest):
        seen.append(plan.control_points)
        return log(self, plan, *rest)

    monkeypatch.setattr(Experiment, "log", spy)
    return seen


def test_results_grow_from_one_morning_to_those_of_the_compare_command():
    evaluator, study = Evaluator(), small_study(3, mornings=30)
    first = evaluator.first_look(study)
    steps = [first, *evaluator.refine(first)]
    assert sorted({step.own.outcome.morning_count for step in steps}) == [1, 20, 30]
    assert [step.is_final for step in steps] == [False] * (len(steps) - 1) + [True]
    (expected,) = compare(study.experiment, [study.plan], 30)
    assert steps[-1].own.outcome.measures["delay"] == pytest.approx(expected.measures["delay"])


def test_only_the_plan_that_changed_is_run_again_and_going_back_is_free(runs):
    evaluator, study = Evaluator(), small_study(3)
    study = study.pinning(replace(study.plan, control_points=("2",)))
    evaluator.finish(study)
    runs.clear()
    evaluator.finish(study.with_plan(control_points=("4",)))
    assert set(runs) == {("4",)}
    runs.clear()
    assert evaluator.first_look(study).is_final
    assert not runs


def test_a_first_look_leaves_new_pinned_plans_for_later():
    study = small_study(3)
    study = study.pinning(replace(study.plan, m=1))
    assert set(Evaluator().first_look(study).trials) == {NO_CONTROL, THIS_PLAN}


def test_a_first_look_compares_plans_on_the_morning_on_show():
    evaluator, study = Evaluator(), small_study(3)
    evaluator.finish(study.with_plan(control_points=()))
    first = evaluator.first_look(study, morning=7)
    delay = changes_between(first, first.own, first.baseline)["delay"]
    assert delay.before == pytest.approx(first.baseline.outcome.measures["delay"][7])
    assert not delay.has_interval


def test_a_rule_is_shown_untuned_at_first_and_tuned_at_last(monkeypatch):
    monkeypatch.setattr(module, "tune", quick_tuning)
    evaluator, study = Evaluator(), small_study(3, policy="threshold")
    assert not evaluator.first_look(study).own.is_tuned
    best = replace(study.plan, parameters={"c": 0.7})
    (expected,) = compare(study.experiment, [best], study.mornings)
    assert evaluator.finish(study).own.outcome.mean("delay") == expected.mean("delay")
    moved = evaluator.first_look(study.with_plan(control_points=("2",))).own
    assert (moved.is_tuned, moved.outcome.plan.parameters) == (False, best.parameters)


def test_work_stops_when_it_is_cancelled(runs):
    def cancel(share, activity):
        raise CancelledError

    with pytest.raises(CancelledError):
        Evaluator().finish(small_study(3, mornings=200), progress=cancel)
    assert len(runs) <= 2


def test_a_full_cache_forgets_and_still_gives_the_same_figures(monkeypatch, runs):
    monkeypatch.setattr(module, "_CACHE_ROOM", 1)
    evaluator, study = Evaluator(), small_study(3)
    first = evaluator.finish(study)
    runs.clear()
    again = evaluator.finish(study)
    assert runs
    assert again.is_final
    assert again.own.outcome.mean("delay") == first.own.outcome.mean("delay")


def test_the_grid_takes_in_an_unusual_horizon_and_starts_from_it():
    study = small_study(3, m=7, n=2)
    assert searches.horizons(study) == ([1, 2, 3, 4, 5, 7], [1, 2, 3, 4, 5])
    steps = searches.vary_horizons(Evaluator(), study)
    assert list(next(steps).outcomes) == [(7, 2)]
    assert next(steps).outcomes[7, 1].plan == replace(study.plan, n=1)


def test_every_policy_is_tried_at_the_same_points_and_rules_are_tuned(monkeypatch):
    monkeypatch.setattr(module, "tune", quick_tuning)
    monkeypatch.setattr(searches, "rival_policies", lambda: ["threshold", "stop-skipping"])
    *_, found = searches.vary_policy(Evaluator(), small_study(3))
    assert (
        found.outcomes["threshold"].plan
        == small_study(3).with_plan(policy="threshold", parameters={"c": 0.7}).plan
    )
    assert found.outcomes["stop-skipping"].mean("hold_per_trip") == 0


def test_suggestions_outlive_a_drag_but_not_a_new_cap():
    assert searches.suggests_alike(small_study(3), small_study(2, 4))
    assert not searches.suggests_alike(small_study(3), small_study(3, max_hold_min=2))
    assert not searches.suggests_alike(small_study(3), replace(small_study(3), seed=1))
