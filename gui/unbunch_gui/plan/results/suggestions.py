"""Suggest: the best control points, and what each further one is worth."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtWidgets import QHeaderView, QStackedWidget

from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning import plan_text
from unbunch.planning.changes import KEY, spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.result_tables import ResultTable, suggestion_table
from unbunch.planning.searches import Suggestion, suggest, suggests_alike
from unbunch.simulation.experiments.experiment import Outcome
from unbunch.simulation.experiments.placement import MOST_POINTS, holdable_stops
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import change_cell
from unbunch_gui.plan.results.profiles import Curve, ProfileChart
from unbunch_gui.widgets.basic import CENTRE, ElidedLabel, Grow, Label, button, column, frame, row
from unbunch_gui.widgets.inputs import NumberBox
from unbunch_gui.widgets.messages import EmptyState, JobProgress
from unbunch_gui.widgets.table import STRETCH, Cell, Table, TableColumn

_COLUMNS = (
    TableColumn("Best control points", CENTRE, STRETCH),
    TableColumn("Delay, min", CENTRE, 84),
    TableColumn("Against one fewer", CENTRE, 126),
    TableColumn("Against this plan", CENTRE, 126),
    TableColumn("Held a trip", CENTRE, 84),
)
_USUAL_COUNT = 3
_SEARCHING = ("Searching…", "You can go on dragging meanwhile.")
_INVITATION = (
    "Where should buses be held?",
    "Search for the best one, two or more control points for this policy and cap, among the "
    "stops where a bus may wait.",
)


class Suggestions(PlanPart):
    is_figure = True

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.suggestion: Suggestion | None = None
        self.runner = self.context.job_runner()
        self._asked: PlanStudy | None = None
        self.count = NumberBox("Most control points", 1, MOST_POINTS)
        self.count.setValue(_USUAL_COUNT)
        self.table = Table.for_comparison("Suggested control points", self.context.theme)
        self.table.set_columns(_COLUMNS)
        self.table.chosen.connect(self.use)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.chart = ProfileChart(self.context.theme, "Delay by number of control points, min")
        self.empty, self._pages = EmptyState(*_INVITATION), QStackedWidget()
        self._pages.addWidget(self.empty)
        results = column(Grow(self.table), Grow(self.chart))
        self._pages.addWidget(frame(results, ""))
        self._buttons = button("Use", self.use, "primary", "Enter"), button("Pin", self.pin)
        self._key = ElidedLabel(f"Chosen on one set of days and judged on another; {KEY}", "muted")
        asking = Label("Up to", "muted"), self.count, Label("control points", "muted")
        top = row(*asking, button("Search", self.search), JobProgress(self.runner), None)
        for each in self._buttons:
            top.addWidget(each)
        self.setLayout(column(top, self._pages, self._key))
        self.runner.busy_changed.connect(self._show)
        model.study_changed.connect(self._drop_if_outdated)

    def search(self) -> None:
        self._asked, self.suggestion = self.model.study, None
        work = partial(suggest, self.model.evaluator, self._asked, round(self.count.value()))
        self.runner.start(work, self._take)
        self._show()

    def use(self) -> None:
        if plan := self._selected():
            self.model.change(lambda study: study.with_plan(**vars(plan)), "use a suggestion")

    def pin(self) -> None:
        if plan := self._selected():
            self.model.change(lambda study: study.pinning(plan), "pin a suggestion")

    def show_study(self, study: PlanStudy) -> None:
        self.count.setMaximum(max(1, min(MOST_POINTS, len(holdable_stops(study.scenario)))))
        self._show()

    def show_results(self, evaluation: Evaluation) -> None:
        self._show()

    def table_maker(self) -> Callable[[Evaluation], ResultTable]:
        if (suggestion := self.suggestion) is None:
            raise InputError("There are no suggestions to export yet. Press Search first.")
        return lambda _: suggestion_table(suggestion)

    def _take(self, suggestion: Suggestion) -> None:
        self.suggestion = suggestion
        self._show()
        self.table.setCurrentCell(self.table.rowCount() - 1, 0)
        if self.count.hasFocus():
            self.table.setFocus()

    def _drop_if_outdated(self) -> None:
        if self._asked and not suggests_alike(self._asked, self.model.study):
            self._asked = self.suggestion = None
            self.runner.cancel()
            self._show()

    def _selected(self) -> ControlPlan | None:
        """The plan in hand at the selected points. A rule is tuned afresh for them."""
        if self.suggestion is None or self.table.currentRow() < 0:
            return None
        points = self.suggestion.placement.outcomes[self.table.currentRow() + 1].plan.control_points
        return self.model.study.with_plan(control_points=points).plan

    def _show(self) -> None:
        self._pages.setCurrentIndex(self.suggestion is not None)
        self.empty.say(*(_SEARCHING if self.runner.is_busy else _INVITATION))
        for each in (*self._buttons, self._key):
            each.setVisible(self.suggestion is not None)
        if self.suggestion:
            self._show_outcomes(self.suggestion.placement.outcomes)

    def _show_outcomes(self, outcomes: Sequence[Outcome]) -> None:
        counts = [str(count) for count in range(len(outcomes))]
        self.table.show_rows(map(self._row, outcomes[1:], outcomes), counts[1:])
        delays = np.array([outcome.mean("delay") for outcome in outcomes])
        self.chart.show_curves(counts, [Curve("Delay", 0, delays)])

    def _row(self, outcome: Outcome, fewer: Outcome) -> list[Cell]:
        evaluation = self.model.evaluation if self.model.is_final else None
        own = evaluation and outcome.minus(evaluation.own.outcome, "delay")
        return [
            Cell(plan_text.where(outcome.plan, self.model.study.scenario)),
            Cell(spell("delay", outcome.mean("delay"))),
            change_cell("", "delay", outcome.minus(fewer, "delay")),
            change_cell("", "delay", own) if own else Cell("…"),
            Cell(spell("hold_per_trip", outcome.mean("hold_per_trip"), with_unit=True)),
        ]
