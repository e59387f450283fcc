from dataclasses import replace
from operator import attrgetter

import pytest
from PySide6.QtWidgets import QApplication

from tests.support.planning import small_study
from unbunch.planning.what_ifs import usual_fleet
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.incidents import CancelledTrip
from unbunch_gui.plan.inputs.plan_options import Options
from unbunch_gui.plan.inputs.scenario_editor import ScenarioEditor
from unbunch_gui.plan.inputs.what_if_form import WhatIfs


@pytest.fixture
def what_if(planner):
    planner.view.tabs.show_page(WhatIfs)
    return planner


def test_each_what_if_reaches_the_street(what_if):
    for name, text, path, value in (
        ("Demand", "150", "what_if.demand_factor", 1.5),
        ("Headway", "8", "street.headway", 8),
        ("Running-time variance", "50", "what_if.variance_factor", 0.5),
        ("Bus capacity", "70", "conditions.capacity", 70),
        ("Bus capacity", "0", "conditions.capacity", None),
        ("Cancelled trip", "9", "conditions.incidents", (CancelledTrip(9),)),
        ("Fleet", "12", "conditions.fleet.size", 12),
        ("The way back", "20", "conditions.fleet.return_min", 20),
        ("Holds obeyed", "0", "conditions.compliance", 0),
    ):
        what_if.enter(name, text)
        assert attrgetter(path)(what_if.study) == value
    assert "demand 150%" in what_if.view.route_choice.what_ifs.text()
    assert what_if.wait().own.outcome.mean("hold_per_trip") == 0
    what_if.view.tabs.page(WhatIfs).reset()
    assert what_if.study == replace(
        small_study(3), conditions=Conditions(capacity=70, overtaking=True)
    )


def test_an_impossible_what_if_is_refused_and_its_box_goes_back(what_if, context):
    what_if.enter("Demand", "900")
    assert "faster than they board" in context.said[-1]
    assert (what_if.field("Demand").value(), what_if.model.is_unsaved) == (100, False)


def test_undo_works_from_inside_a_box_and_takes_back_a_run_of_steps(what_if):
    what_if.field("Demand").setFocus()
    what_if.press("Up", "Up", "Up")
    assert what_if.study.what_if.demand_factor == 1.3
    what_if.press("Ctrl+Z")
    assert (what_if.study.what_if.demand_factor, what_if.field("Demand").value()) == (1, 100)


def test_a_fleet_starts_at_the_size_that_the_route_needs(what_if):
    what_if.field("Fleet").setFocus()
    what_if.press("Up")
    # Two trips of 31.8 minutes, 15% to recover and a layover of 3, at a headway of 6.
    assert what_if.study.conditions.fleet.size == usual_fleet(small_study()) == 13


def test_options_belong_to_the_plan(planner):
    planner.model.begin(small_study(3, policy="threshold"))
    planner.view.tabs.show_page(Options)
    planner.enter("Ease off by up to", "20")
    planner.enter("Least gap (c)", "0.7")
    planner.field("Drop-off only for late buses").click()
    planner.view.tabs.page(Options).hold_everywhere()
    changes = {"ease_off_share": 0.2, "drop_off": True, "parameters": {"c": 0.7}}
    expected = small_study(1, 2, 3, 4, 6, policy="threshold", max_hold_min=2, **changes)
    assert planner.study == expected


@pytest.fixture
def sheet(planner):
    planner.view.tabs.show_page(ScenarioEditor)
    sheet = planner.view.tabs.page(ScenarioEditor).stops
    sheet.setFocus()
    sheet.setCurrentIndex(sheet.model().index(1, 2))
    return sheet


def test_the_scenario_is_edited_in_its_table(planner, sheet, context):
    planner.press("Return")
    planner.type("6.5")
    assert planner.study.scenario.stops[1].run_time == 6.5
    planner.press("Return")
    planner.type("-2")
    assert "stop '2': run_time" in context.said[-1]
    assert sheet.currentIndex().data() == "6.5"
    planner.press("Down", "Right", "Right", "Right", "Right", "Space")
    assert (planner.study.scenario.stops[2].can_hold, planner.points) == (False, [])


def test_a_pasted_block_goes_in_whole_or_not_at_all(planner, sheet):
    QApplication.clipboard().setText("5\t0.5\r\n6\tbad\r\n")
    planner.press("Ctrl+V")
    assert not planner.model.is_unsaved
    QApplication.clipboard().setText("5\t0.5\r\n6\t0,25\r\n")
    planner.press("Ctrl+V", "Shift+Down", "Shift+Right", "Ctrl+C")
    assert planner.study.scenario.run_time_variances[1:3].tolist() == [0.5, 0.25]
    assert QApplication.clipboard().text() == "5\t0.5\n6\t0.25"


def test_a_connection_is_added_at_the_selected_stop_and_then_counted(planner, sheet):
    planner.view.tabs.page(ScenarioEditor).choice.setCurrentIndex(1)
    planner.press("Ctrl+I")
    assert [len(stop.connections) for stop in planner.study.scenario.stops[:3]] == [0, 1, 0]
    planner.wait()
    assert planner.view.scorecard.rows["transfer_delay"].after.isVisible()


def test_tab_goes_from_the_tabs_into_the_page_on_show(planner):
    page = planner.view.tabs.show_page(Options)
    planner.view.tabs.tabBar().setFocus()
    planner.press("Tab")
    assert page.isAncestorOf(planner.view.focusWidget())
