"""The plan in hand with each m and n, and under each policy."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QStackedLayout

from unbunch.errors import InputError
from unbunch.planning import plan_text, searches
from unbunch.planning.changes import KEY, spell
from unbunch.planning.evaluation import Evaluation, Evaluator
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.result_tables import ResultTable, variants_table
from unbunch.planning.searches import POLICY_MEASURES, Variants
from unbunch.progress import Progress
from unbunch.simulation.experiments.experiment import Outcome
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import change_cell
from unbunch_gui.widgets.basic import ElidedLabel, column, frame, row
from unbunch_gui.widgets.messages import EmptyState, JobProgress
from unbunch_gui.widgets.table import Cell, Table, even_columns

Search = Callable[[Evaluator, PlanStudy, Progress], Iterator[Variants]]


class _Variations(PlanPart):
    """A table that fills itself in, but only while on show and once the main results are in."""

    is_figure = True

    def __init__(self, model: PlanModel, search: Search, title: str, empty: EmptyState) -> None:
        super().__init__(model)
        self.found: Variants | None = None
        self.runner = self.context.job_runner()
        self._search = search
        self._asked: PlanStudy | None = None
        self.table = Table.for_comparison(title, self.context.theme)
        self.table.chosen.connect(self.use)
        top = row(ElidedLabel(title, "strong"), None, JobProgress(self.runner))
        top.addStrut(28)
        key = ElidedLabel(f"Double-click to use one. Changes are from this plan; {KEY}", "muted")
        self._pages = QStackedLayout(self)
        self._pages.addWidget(empty)
        self._pages.addWidget(frame(column(top, self.table, key, spacing=4), ""))
        model.study_changed.connect(self._drop_if_outdated)

    def applies_to(self, study: PlanStudy) -> bool:
        raise NotImplementedError

    def fill_table(self) -> None:
        raise NotImplementedError

    def use(self) -> None:
        raise NotImplementedError

    def show_study(self, study: PlanStudy) -> None:
        self._pages.setCurrentIndex(self.applies_to(study))
        self._drop_if_outdated()
        self.fill_table()

    def show_results(self, evaluation: Evaluation) -> None:
        study = self.model.study
        if self.model.is_final and self._asked is None and self.applies_to(study):
            self._asked = study
            self.runner.stream(partial(self._search, self.model.evaluator, study), self._take)

    def table_maker(self) -> Callable[[Evaluation], ResultTable]:
        if (found := self.found) is None:
            raise InputError("This table has no results to export yet.")
        return lambda _: variants_table(found)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # A minimised window works on.
            self.runner.cancel()
            self._asked = None

    def cell(self, outcome: Outcome | None, name: str) -> Cell:
        if outcome is None or self.found is None:
            return Cell("…")
        own, figure = self.found.own, spell(name, outcome.mean(name))
        if outcome.plan == own.plan:
            return Cell(figure, "this plan")
        # Until it has met every morning, only its change is comparable with the others.
        is_level = outcome.morning_count == own.morning_count
        return change_cell(figure if is_level else "…", name, outcome.minus(own, name))

    def _take(self, found: Variants) -> None:
        self.found = found
        self.fill_table()

    def _drop_if_outdated(self) -> None:
        if self.found and not searches.runs_alike(self.found.study, self.model.study):
            self.found = None
        if self._asked and not searches.runs_alike(self._asked, self.model.study):
            self._asked = None
            self.runner.cancel()


class LookAhead(_Variations):
    def __init__(self, model: PlanModel) -> None:
        title = "Delay in minutes, planning m buses over the next n stops"
        advice = "They belong to p0 and the paper's other methods."
        empty = EmptyState("m and n play no part in this policy", advice)
        super().__init__(model, searches.vary_horizons, title, empty)
        self.table.setSelectionBehavior(Table.SelectionBehavior.SelectItems)

    def applies_to(self, study: PlanStudy) -> bool:
        return plan_text.looks_ahead(study.plan.policy)

    def use(self) -> None:
        ms, ns = searches.horizons(self.model.study)
        m, n = ms[self.table.currentRow()], ns[self.table.currentColumn()]
        self.model.change(lambda study: study.with_plan(m=m, n=n), "change m and n")

    def fill_table(self) -> None:
        ms, ns = searches.horizons(self.model.study)
        outcomes = self.found.outcomes if self.found else {}
        cells = [[self.cell(outcomes.get((m, n)), "delay") for n in ns] for m in ms]
        self.table.set_columns(even_columns(f"n = {n}" for n in ns))
        self.table.show_rows(cells, [f"m = {m}" for m in ms])


class Policies(_Variations):
    def __init__(self, model: PlanModel) -> None:
        title = "Each policy at these control points, tuned on separate days"
        empty = EmptyState("There are no control points", "Click a stop on the route to add one.")
        super().__init__(model, searches.vary_policy, title, empty)
        self.table.set_columns(even_columns(map(plan_text.heading, POLICY_MEASURES)))
        self.table.verticalHeader().setMinimumSectionSize(24)

    def applies_to(self, study: PlanStudy) -> bool:
        return bool(study.plan.control_points)

    def use(self) -> None:
        name = searches.rival_policies()[self.table.currentRow()]
        self.model.change(lambda study: study.with_plan(policy=name), "change the policy")

    def fill_table(self) -> None:
        outcomes = self.found.outcomes if self.found else {}
        tried = {name: outcomes.get(name) for name in searches.rival_policies()}
        self.table.show_rows(
            [[self.cell(each, name) for name in POLICY_MEASURES] for each in tried.values()],
            [plan_text.policy_in_full(each.plan) if each else name for name, each in tried.items()],
        )
