"""How soon the Plan view answers a dropped control point, in the real window.

The handle is pressed, moved and let go in one instant, to a stop that has not been tried, so
neither the cache nor the preview during a drag gives a head start. The clock stops when the diagram
of the new plan has been painted. Half of the drops interrupt the refinement of the one before.
The CPU column is the whole process's time, which a busy machine disturbs less.

A hand rests on its target before it lets go, while the preview is already running. The second table
has such a pause, and also counts from the drop.
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtTest import QTest

from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.evaluation import Evaluator
from unbunch.planning.plan_study import PlanStudy, start_study
from unbunch.planning.study_from_line import bundled_study
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch_gui.context import Context
from unbunch_gui.launch import application
from unbunch_gui.plan.plan_view import PlanView
from unbunch_gui.plan.results.plan_diagrams import Diagrams
from unbunch_gui.window import MainWindow

TARGET_MS, TARGETS_MS = 150, {"paper's route, 2 points": 100}
TICK_MS = 10
INTERRUPTING_AFTER_S = 0.15
PAUSE_S = 0.2


@dataclass
class Timings:
    first_ms: list[float] = field(default_factory=list)
    first_cpu_ms: list[float] = field(default_factory=list)
    final_ms: list[float] = field(default_factory=list)
    stalls_ms: list[float] = field(default_factory=list)


class PaintWatch(QObject):
    """Notes which plan the diagram of the plan in hand was last painted with."""

    def __init__(self, view: PlanView) -> None:
        super().__init__(view)
        self.view, self.painted = view, None
        view.tabs.page(Diagrams).diagrams[1].chart.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self.view.model.evaluation:
            self.painted = self.view.model.evaluation.study.plan
        return False


def run_until(is_done: Callable[[], bool], stalls_ms: list[float]) -> None:
    ticks = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
    ticks.start()
    while not is_done():
        started = time.perf_counter()
        application().processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        stalls_ms.append((time.perf_counter() - started) * 1000)


def idle(seconds: float, stalls_ms: list[float]) -> None:
    until = time.perf_counter() + seconds
    run_until(lambda: time.perf_counter() > until, stalls_ms)


def drag(view: PlanView, start: int, end: int, pause_s: float) -> tuple[float, float]:
    """Returns the wall and CPU clocks at the drop; with no pause, from before the press."""
    strip, left = view.route.strip, Qt.MouseButton.LeftButton
    clocks = time.perf_counter(), time.process_time()
    QTest.mousePress(strip, left, pos=strip.point_of(start).toPoint())
    QTest.mouseMove(strip, strip.point_of(end).toPoint())
    if pause_s:
        idle(pause_s, [])
        clocks = time.perf_counter(), time.process_time()
    QTest.mouseRelease(strip, left, pos=strip.point_of(end).toPoint())
    return clocks


def time_drops(watch: PaintWatch, study: PlanStudy, places: list[int], pause_s: float) -> Timings:
    model, timings = watch.view.model, Timings()
    model.evaluator = Evaluator()
    model.begin(study)
    run_until(lambda: model.is_final, [])
    for number, (start, end) in enumerate(pairwise(places)):
        started, started_cpu = drag(watch.view, start, end, pause_s)
        assert study.scenario.stops[end].id in model.study.plan.control_points
        run_until(lambda: watch.painted == model.study.plan, timings.stalls_ms)
        timings.first_ms.append((time.perf_counter() - started) * 1000)
        timings.first_cpu_ms.append((time.process_time() - started_cpu) * 1000)
        if number % 2:
            run_until(lambda: model.is_final, timings.stalls_ms)
            timings.final_ms.append((time.perf_counter() - started) * 1000)
        else:
            idle(INTERRUPTING_AFTER_S, timings.stalls_ms)
    return timings


def print_table(title: str, results: dict[str, Timings]) -> None:
    headings = "".join(f"{each:>8}" for each in ("median", "worst", "CPU", "target"))
    print(f"\n{title:26}{'first picture, ms':>32}{'200 mornings':>14}{'interface stalls, ms':>24}")
    print(f"{'':26}{headings}{'median, s':>14}{'99%':>16}{'worst':>8}")
    for name, took in results.items():
        print(
            f"{name:26}{statistics.median(took.first_ms):8.0f}{max(took.first_ms):8.0f}"
            f"{statistics.median(took.first_cpu_ms):8.0f}{TARGETS_MS.get(name, TARGET_MS):8}"
            f"{statistics.median(took.final_ms) / 1000:14.2f}"
            f"{np.percentile(took.stalls_ms, 99):16.0f}{max(took.stalls_ms):8.0f}"
        )


def long_study() -> PlanStudy:
    random = np.random.default_rng(0)
    stops = tuple(
        ScenarioStop(str(number), 0.7, 0.05, random.uniform(0.05, 0.6), 0.08, f"Street {number}")
        for number in range(100)
    )
    return start_study(Scenario("Long", 0.05, 0.05, 8, stops, 2), ControlPlan(("20", "55")))


def main() -> None:
    os.environ["UNBUNCH_HOME"] = (home := tempfile.TemporaryDirectory()).name
    application()
    window = MainWindow(Context(keeps_preferences=False))
    window.resize(1366, 768)
    window.show()
    view = window.show_view("plan")
    watch, paper = PaintWatch(view), bundled_study()
    cases = {
        "paper's route, 2 points": (paper, [6, 7, 8, 9, 10, 11, 5, 4, 3, 1, 0]),
        "paper's route, 6 points": (
            paper.with_plan(control_points=("1", "3", "5", "7", "9", "11")),
            [6, 7, 5, 9, 3],
        ),
        "100 stops, 2 points": (long_study(), [55, 60, 70, 50, 40]),
    }
    for title, pause_s in (("INSTANT DROP", 0), (f"AFTER A {PAUSE_S} S PAUSE", PAUSE_S)):
        print_table(title, {name: time_drops(watch, *cases[name], pause_s) for name in cases})
    window.shutdown()
    home.cleanup()


if __name__ == "__main__":
    main()
