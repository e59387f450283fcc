"""The plan in hand with each m and n."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QHeaderView, QStackedLayout

from unbunch.errors import InputError
from unbunch.planning.changes import spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.searches import Grid, fill_grid, horizons, runs_alike
from unbunch.planning.study import Study
from unbunch.planning.tables import Table, grid_table
from unbunch.planning.wording import looks_ahead
from unbunch_gui.plan.bench import Bench, Part
from unbunch_gui.plan.figure_table import KEY, Cell, FigureTable, delay_difference
from unbunch_gui.widgets.basic import ElidedLabel, column, frame, row
from unbunch_gui.widgets.messages import EmptyState, JobProgress


class LookAhead(Part):
    """It works only while on show, and after the main results are in."""

    is_figure = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.grid: Grid | None = None
        self.runner = self.context.job_runner()
        self._asked: Study | None = None
        self.table = FigureTable(self.context.theme, "Delay by m and n")
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.activated.connect(self.use)
        self.table.doubleClicked.connect(self.use)
        title = ElidedLabel("Delay in minutes, planning m buses over the next n stops", "strong")
        top = row(title, None, JobProgress(self.runner))
        top.addStrut(28)
        key = ElidedLabel(
            f"Double-click a cell to use it. Changes are from this plan; {KEY}", "muted"
        )
        self.empty = EmptyState("m and n play no part in this policy", "Try p0 or joint.")
        self._pages = QStackedLayout(self)
        self._pages.addWidget(frame(column(top, self.table, key, spacing=4), ""))
        self._pages.addWidget(self.empty)
        bench.study_changed.connect(self._drop_if_outdated)

    def use(self) -> None:
        ms, ns = horizons(self.bench.study)
        m, n = ms[self.table.currentRow()], ns[self.table.currentColumn()]
        self.bench.change(lambda study: study.with_plan(m=m, n=n), "change m and n")

    def show_study(self, study: Study) -> None:
        self._pages.setCurrentIndex(0 if looks_ahead(study.plan.policy) else 1)
        self._drop_if_outdated()
        self._show()

    def show_results(self, evaluation: Evaluation) -> None:
        study = self.bench.study
        if self.bench.is_final and self._asked is None and looks_ahead(study.plan.policy):
            self._asked = study
            self.runner.stream(partial(fill_grid, self.bench.evaluator, study), self._take)
        self._show()

    def table_maker(self) -> Callable[[Evaluation], Table]:
        if (grid := self.grid) is None:
            raise InputError("There is no grid of m by n to export yet.")
        return lambda _: grid_table(grid)

    def hideEvent(self, event: QHideEvent) -> None:
        self.runner.cancel()
        self._asked = None

    def _take(self, grid: Grid) -> None:
        self.grid = grid
        self._show()

    def _drop_if_outdated(self) -> None:
        if self.grid and not runs_alike(self.grid.study, self.bench.study):
            self.grid = None
        if self._asked and not runs_alike(self._asked, self.bench.study):
            self._asked = None
            self.runner.cancel()

    def _show(self) -> None:
        ms, ns = horizons(self.bench.study)
        rows = [[self._cell(m, n) for n in ns] for m in ms]
        self.table.show_cells([f"n = {n}" for n in ns], [f"m = {m}" for m in ms], rows)

    def _cell(self, m: int, n: int) -> Cell:
        if self.grid is None or (outcome := self.grid.outcomes.get((m, n))) is None:
            return Cell("…")
        delay, own = spell("delay", outcome.mean("delay")), self.grid.own
        if outcome is own:
            return Cell(f"{delay}\nthis plan", is_strong=True)
        difference, count = delay_difference(outcome, own), outcome.morning_count
        # Until a cell has met every morning, only its change is comparable with the others.
        first_line = delay if count == own.morning_count else f"{count} mornings"
        return difference._replace(text=f"{first_line}\n{difference.text}")
