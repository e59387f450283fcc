"""Every plan's figures in one table."""

from unbunch.planning.changes import KEY, Change, changes_between, measures_of, spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_text import heading, in_a_sentence
from unbunch.planning.verdict import ranking
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.results.figure_table import Cell, FigureTable, changed
from unbunch_gui.widgets.basic import ElidedLabel, column


class SideBySide(PlanPart):
    is_figure = True

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.ranking, self._key = ElidedLabel(role="strong"), ElidedLabel(role="muted")
        self.table = FigureTable(self.context.theme, "Plans side by side")
        self.setLayout(column(self.ranking, self.table, self._key, spacing=4))

    def show_results(self, evaluation: Evaluation) -> None:
        trials, baseline = evaluation.in_order, evaluation.baseline
        names = measures_of(evaluation.study)
        columns = [(changes_between(evaluation, t, baseline), t is baseline) for t in trials]
        self.table.show_cells(
            [trial.contender.name for trial in trials],
            [heading(name) for name in names],
            [[_cell(changes[name], is_base) for changes, is_base in columns] for name in names],
        )
        self.ranking.setText(ranking(evaluation))
        self._key.setText(f"Changes are from {in_a_sentence(baseline.contender.name)}; {KEY}")


def _cell(change: Change, is_baseline: bool) -> Cell:
    value = spell(change.name, change.after)
    return Cell(value) if is_baseline else changed(value, change.name, change.difference)
