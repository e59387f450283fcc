import math

import pytest
from PySide6.QtCore import QSize
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.console import wait_until
from tests.support.planning import LEFT, small_study
from unbunch.errors import InputError
from unbunch.planning.evaluation import Evaluator
from unbunch_gui.plan.results.plan_diagrams import Diagrams
from unbunch_gui.plan.results.side_by_side import SideBySide
from unbunch_gui.plan.results.suggestions import Suggestions
from unbunch_gui.plan.results.variations import LookAhead, Policies
from unbunch_gui.theme import LIGHT


def test_the_scorecard_shows_gains_beside_costs(planner):
    results, card = planner.wait(), planner.view.scorecard
    assert planner.view.is_ready
    assert card.headline.text().endswith("less delay than no control")
    assert card.rows["delay"].after.text() == f"{results.own.outcome.mean('delay'):.2f}"
    assert card.rows["wait"].change.text().endswith("▼")
    assert card.rows["held_on_board"].change.text().endswith("▲")


def test_a_pinned_plan_keeps_its_settings_and_can_be_the_baseline(planner):
    planner.press("Ctrl+P")
    planner.field("Compare with").setFocus()
    planner.press("Down")
    planner.wait()
    assert planner.view.scorecard.headline.text() == "The same as Plan A"
    planner.enter("Longest hold", "0")
    planner.enter("Buses planned (m)", "1")
    assert (planner.study.plan.max_hold_min, planner.study.plan.m) == (math.inf, 1)
    assert planner.study.pinned[0].plan == small_study(3).plan
    planner.wait()
    planner.press("Alt+3")
    table = planner.view.tabs.page(SideBySide).table
    assert [bool(cell.change) for cell in table.cells[0]] == [True, True, False]


def test_a_pinned_plan_is_renamed_used_and_unpinned_by_keys(planner):
    planner.press("Ctrl+P")
    planner.drag(3, 4)
    planner.press("Ctrl+Shift+L", "F2")
    planner.type("Today's")
    assert (planner.study.pinned[0].name, planner.points) == ("Today's", [4])
    planner.press("Return")
    assert planner.points == [3]
    planner.press("Del")
    assert not planner.study.pinned


def test_diagrams_share_their_axes_and_their_morning(planner):
    planner.wait()
    none, own = (diagram.chart for diagram in planner.view.tabs.page(Diagrams).diagrams[:2])
    before, second_start_s = own.times_s, own.strokes[1].trace.times_s[0]
    planner.press("Ctrl+=", "Alt+Right", "Ctrl+]")
    assert own.times_s == pytest.approx(none.times_s, abs=1)
    assert own.times_s[0] > before[0]
    wait_until(lambda: planner.model.evaluation.morning == 1)
    assert own.strokes[1].trace.times_s[0] == none.strokes[1].trace.times_s[0] != second_start_s


def test_every_page_has_a_key_and_fits_a_small_screen(planner, context):
    planner.press("Ctrl+P")
    planner.wait()
    for number in range(planner.view.tabs.count()):
        planner.press(f"Alt+{number + 1}")
        assert planner.view.tabs.currentIndex() == number
    assert planner.view.minimumSizeHint().boundedTo(QSize(1200, 690)) == (
        planner.view.minimumSizeHint()
    )
    assert not context.said


def test_diagrams_follow_the_theme(planner, context):
    planner.wait()
    context.theme.switch_to("light")
    assert planner.view.tabs.page(Diagrams).diagrams[1].chart.strokes[0].color == LIGHT.series[0]


def test_a_suggestion_is_used_and_outdated_by_a_new_cap(planner):
    page = planner.view.tabs.page(Suggestions)
    page.count.setValue(1)
    planner.click(1)
    planner.press("Ctrl+G")
    wait_until(lambda: page.suggestion)
    best = page.suggestion.placement.best.plan.control_points
    planner.press("Return")
    assert planner.study.plan.control_points == best
    assert page.suggestion
    planner.enter("Longest hold", "2")
    assert page.suggestion is None


def test_the_grid_fills_in_only_while_on_show_and_a_cell_can_be_used(planner):
    page = planner.view.tabs.page(LookAhead)
    planner.wait()
    assert not page.runner.is_busy
    planner.view.tabs.show_page(LookAhead)
    wait_until(lambda: page.table.cells[1][2].change)
    assert page.table.cells[2][2].change == "this plan"
    middle = page.table.visualItemRect(page.table.item(1, 3)).center()
    QTest.mouseClick(page.table.viewport(), LEFT, pos=middle)
    QTest.mouseDClick(page.table.viewport(), LEFT, pos=middle)
    assert (planner.study.plan.m, planner.study.plan.n) == (2, 4)
    planner.wait()
    planner.press("Alt+1")
    assert not page.runner.is_busy


def test_a_policy_is_taken_from_the_table_of_policies(planner):
    planner.view.tabs.show_page(Policies)
    planner.view.tabs.page(Policies).table.setFocus()
    planner.press("Ctrl+End", "Return")
    assert planner.study.plan.policy == "stop-skipping"
    assert not planner.view.route.m.isEnabled()
    planner.wait()
    assert planner.view.scorecard.rows["left_behind_share"].after.isVisible()


def test_a_run_that_fails_leaves_no_old_figures_on_show(planner, monkeypatch):
    def fail(*_):
        raise InputError("too many passengers")

    planner.wait()
    monkeypatch.setattr(Evaluator, "first_look", fail)
    planner.click(2)
    card = planner.view.scorecard
    wait_until(lambda: card.detail.text() == "too many passengers")
    QApplication.processEvents()
    assert not card.rows["delay"].after.isVisible()
