from dataclasses import replace

import pytest

from tests.support.console import wait_until
from tests.support.short_turns import EAST, EVENING, history
from unbunch.calibration.demand_level import boardings_a_day
from unbunch.planning.observed import observed_figures
from unbunch.route.period import Period
from unbunch_gui.plan.results.profiles import Profiles
from unbunch_gui.plan.results.side_by_side import SideBySide


@pytest.fixture
def evening(planner):
    planner.view.plan_for(history(), EAST, EVENING)
    wait_until(lambda: planner.study.line == EAST and planner.strip.isVisible())
    planner.model.change(lambda study: replace(study, mornings=40), "fewer days")
    return planner


def settle(planner):
    wait_until(lambda: not planner.view.period_bar.runner.is_busy)


def test_a_made_up_route_has_no_period_and_starts_in_plain_words(planner, context):
    assert not planner.view.period_bar.isVisible()
    assert planner.view.route.instruction.text() == (
        "Hold a bus that is too close to the one ahead, for up to 5 minutes, at Stop 3."
    )
    planner.press("Ctrl+H")
    assert "Open a recording" in context.said[-1]


def test_the_real_line_stands_beside_the_simulated_one(evening):
    evening.wait()
    view, seen = evening.view, observed_figures(evening.study.scenario)
    assert view.period_bar.picker.period == EVENING
    assert view.period_bar.fit.text() == "Fits the real line"
    assert view.scorecard.rows["headway_cv"].observed.text() == f"{seen['headway_cv']:.2f}"
    assert not view.scorecard.rows["delay"].observed.isVisible()
    assert view.tabs.show_page(Profiles).charts["excess_wait"].curves[-1].name == "Observed"
    assert view.tabs.show_page(SideBySide).table.columnCount() == 3


def test_another_period_keeps_the_plan_and_the_ridership_and_can_be_undone(evening):
    picker, points = evening.view.period_bar.picker, evening.study.plan.control_points
    evening.press("Ctrl+B")
    evening.type("4000")
    settle(evening)
    assert not evening.study.scenario.demand_is_estimated
    evening.press("Ctrl+H")
    picker.start.lineEdit().selectAll()
    evening.type("15:00")
    settle(evening)
    assert evening.study.scenario.recorded.period == "15:00 to 19:00"
    assert evening.study.conditions.clock_min == pytest.approx(15 * 60 - 21, abs=6)
    assert evening.study.plan.control_points == points
    assert boardings_a_day(evening.study.scenario) == pytest.approx(4000, rel=0.01)
    evening.model.undo()
    assert picker.period == EVENING


def test_what_cannot_be_fitted_is_refused_and_the_boxes_go_back(evening, context):
    bar, study = evening.view.period_bar, evening.study
    shown = bar.boardings.value()
    evening.enter("Boardings a day", "900000")
    settle(evening)
    assert "more than could board" in context.said[-1]
    bar.picker.days.setFocus()
    evening.type("Sunday")
    settle(evening)
    assert "too little data" in context.said[-1]
    assert (evening.study, bar.boardings.value(), bar.picker.period) == (study, shown, EVENING)


@pytest.mark.parametrize("order", [1, -1])
def test_a_change_made_during_a_refit_keeps_the_one_before_it(evening, order):
    bar, longer = evening.view.period_bar, Period.parse("15:00", "19:00")
    changes = [lambda: bar.boardings.setValue(4000), lambda: bar.picker.changed.emit(longer)]
    for change in changes[::order]:
        change()
    settle(evening)
    assert evening.study.scenario.recorded.period == "15:00 to 19:00"
    assert boardings_a_day(evening.study.scenario) == pytest.approx(4000, rel=0.01)


def test_an_empty_period_goes_back_to_review_and_says_what_to_do(planner, context):
    views, study = [], planner.study
    context.view_requested.connect(views.append)
    planner.view.plan_for(history(), EAST, Period.parse("01:00", "03:00"))
    wait_until(lambda: views)
    assert (views, planner.study) == (["review"], study)
    assert context.said[-1].endswith("choose other or more hours and days")


def test_a_fit_to_few_trips_says_so(planner):
    planner.view.plan_for(history(), EAST, Period.parse("16:00", "18:00", "Monday"))
    wait_until(lambda: planner.view.period_bar.fit.text().endswith("on few trips"))
    assert planner.study.line == EAST
