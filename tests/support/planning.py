"""A small study, and a planner who works the Plan view by mouse and keys."""

from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from tests.support.console import wait_until
from tests.support.street import even_route
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.plan_study import PlanStudy

LEFT = Qt.MouseButton.LeftButton


def small_study(*points, mornings=20, **plan):
    """Seven stops that bunch badly. Buses may not wait at the fifth."""
    scenario = even_route(7, rate=2.0, variance=1.5, beta=0.1, headway=6.0, headway_spread=2.0)
    stops = tuple(replace(stop, can_hold=stop.id != "5") for stop in scenario.stops)
    plan = ControlPlan(tuple(map(str, points)), **plan)
    return PlanStudy(replace(scenario, stops=stops), plan, mornings=mornings)


def quick_tuning(experiment, plan, progress):
    """Stands in for the search, which takes seconds."""
    return replace(plan, parameters={"c": 0.7})


class Planner:
    def __init__(self, view):
        self.view, self.model, self.strip = view, view.model, view.route.strip

    @property
    def study(self):
        return self.model.study

    @property
    def points(self):
        return [int(point) for point in self.study.plan.control_points]

    def wait(self):
        wait_until(lambda: self.model.is_final)
        return self.model.evaluation

    def at(self, stop):
        return self.strip.point_of(stop - 1).toPoint()

    def click(self, stop, button=LEFT):
        QTest.mouseClick(self.strip, button, pos=self.at(stop))

    def grab(self, stop, to, down_px=0):
        QTest.mousePress(self.strip, LEFT, pos=self.at(stop))
        end = self.at(to) + QPoint(0, down_px)
        QTest.mouseMove(self.strip, (self.at(stop) + end) / 2)
        QTest.mouseMove(self.strip, end)
        return end

    def drag(self, stop, to, down_px=0):
        self.let_go(self.grab(stop, to, down_px))

    def let_go(self, point):
        QTest.mouseRelease(self.strip, LEFT, pos=point)

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.view, key)
            QApplication.processEvents()

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.press("Return")

    def field(self, name):
        found = self.view.findChildren(QWidget)
        return next(each for each in found if each.accessibleName() == name and each.isVisible())

    def enter(self, name, text):
        self.field(name).setFocus()
        self.field(name).selectAll()
        self.type(text)
