from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support.planning import LEFT
from tests.support.street import even_route
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.plan_study import PlanStudy
from unbunch_gui.plan.results.plan_diagrams import Diagrams


def test_a_drag_is_previewed_and_is_one_step_to_undo(planner):
    end = planner.grab(3, 6)
    assert planner.points == [6]
    assert not planner.model.is_unsaved
    planner.let_go(end)
    planner.press("Ctrl+Z")
    assert (planner.points, planner.model.history.undoable) == ([3], None)
    planner.press("Ctrl+Y")
    assert planner.points == [6]


def test_escape_abandons_a_drag(planner):
    end = planner.grab(3, 6)
    planner.press("Esc")
    planner.let_go(end)
    assert (planner.points, planner.model.history.undoable) == ([3], None)


def test_a_handle_lands_only_where_a_bus_may_wait_and_no_other_is(planner):
    planner.drag(3, 7)
    assert planner.points == [6]
    planner.click(1)
    planner.drag(1, 6)
    assert planner.points == [4, 6]


def test_a_click_adds_a_point_unless_buses_may_not_wait(planner, context):
    for stop in (2, 3, 5, 7):
        planner.click(stop)
    assert planner.points == [2, 3]
    assert "may not wait at Stop 5" in context.said[0]
    assert "end of the line" in context.said[1]


def test_the_mouse_removes_a_point_in_three_ways(planner):
    planner.click(1)
    planner.click(6)
    planner.click(1, Qt.MouseButton.RightButton)
    assert planner.points == [3, 6]
    planner.drag(3, 3, down_px=300)
    assert planner.points == [6]
    QTest.mouseClick(
        planner.strip, LEFT, pos=planner.strip.drawing().cross_of(5).center().toPoint()
    )
    assert planner.points == []
    planner.wait()
    assert "click a stop" in planner.view.scorecard.detail.text()


def test_keys_add_move_and_remove_points(planner):
    planner.press("Ctrl+L", "Home", "Right", "Space")
    assert planner.points == [2, 3]
    planner.press("Shift+Right", "Shift+Right", "Shift+Right")
    assert planner.points == [3, 6]
    planner.press("Ctrl+Left")
    assert "Stop 3: 2.00 board a minute" in planner.strip.accessibleDescription()
    planner.press("Del")
    assert planner.points == [6]


def test_results_are_those_of_the_last_of_several_quick_drops(planner):
    for start, end in ((3, 4), (4, 6), (6, 2)):
        planner.drag(start, end)
    holds = planner.wait().own.outcome.profile("hold")
    assert holds.nonzero()[0].tolist() == [1]
    chart = planner.view.tabs.page(Diagrams).diagrams[1].chart
    assert {hold.distance_m for hold in chart.holds} == {chart.stops[1].distance_m}


def test_on_a_long_route_any_stop_can_be_reached_and_tags_do_not_collide(planner):
    plan = ControlPlan(("20", "23", "90"), policy="none")
    planner.model.begin(PlanStudy(even_route(100, rate=0.1), plan, mornings=20))
    planner.drag(90, 21)
    assert planner.points == [20, 21, 23]
    tags = [tag for tag, _ in planner.strip.drawing().tags.values()]
    assert len(tags) >= 2
    assert not any(one.intersects(other) for one in tags for other in tags if one is not other)
