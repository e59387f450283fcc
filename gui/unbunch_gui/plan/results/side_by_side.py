"""Every plan's figures in one table."""

from unbunch.planning.changes import KEY, Change, changes_between, measures_of, spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.observed import OBSERVED, observed_figures
from unbunch.planning.plan_text import heading, in_a_sentence
from unbunch.planning.verdict import ranking
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import change_cell
from unbunch_gui.widgets.basic import ElidedLabel, column
from unbunch_gui.widgets.table import Cell, Table, even_columns


class SideBySide(PlanPart):
    is_figure = True

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.ranking, self._key = ElidedLabel(role="strong"), ElidedLabel(role="muted")
        self.table = Table.for_comparison("Plans side by side", self.context.theme)
        self.table.setSelectionBehavior(Table.SelectionBehavior.SelectItems)
        self.setLayout(column(self.ranking, self.table, self._key, spacing=4))

    def show_results(self, evaluation: Evaluation) -> None:
        trials, baseline = evaluation.in_order, evaluation.baseline
        names = measures_of(evaluation.study)
        columns = [(changes_between(evaluation, t, baseline), t is baseline) for t in trials]
        titles = [trial.contender.name for trial in trials]
        rows = [[_cell(changes[name], is_base) for changes, is_base in columns] for name in names]
        if observed := observed_figures(evaluation.study.scenario):
            titles.insert(0, OBSERVED)
            for name, cells in zip(names, rows, strict=True):
                cells.insert(0, Cell(spell(name, observed[name]) if name in observed else ""))
        self.table.set_columns(even_columns(titles))
        self.table.show_rows(rows, [heading(name) for name in names])
        self.ranking.setText(ranking(evaluation))
        self._key.setText(f"Changes are from {in_a_sentence(baseline.contender.name)}; {KEY}")


def _cell(change: Change, is_baseline: bool) -> Cell:
    value = spell(change.name, change.after)
    return Cell(value) if is_baseline else change_cell(value, change.name, change.difference)
