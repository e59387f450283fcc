"""What the plan in hand gains and costs: a sentence, then the figures."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from unbunch.planning.changes import KEY, SERVICE_MEASURES, Change, changes_between, mark, spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.observed import fit_of, observed_figures
from unbunch.planning.plan_study import THIS_PLAN, PlanStudy
from unbunch.planning.verdict import standing, verdict
from unbunch.simulation.experiments.measures import MEASURES
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import TONES
from unbunch_gui.widgets.basic import (
    RIGHT,
    ElidedLabel,
    Grow,
    Label,
    Tone,
    column,
    plain_tooltip,
    row,
    scrolling,
)
from unbunch_gui.widgets.inputs import choice_box, list_names

_COLUMNS_PX = (0, 40, 40, 44, 110)
_HEADINGS = {
    "REAL": "Observed on the street; the other columns are simulated",
    "FROM": "With the plan that this one is set against",
    "TO": "With this plan",
    "CHANGE": KEY,
}
_DETAIL_LINES = 4
_POOR_FIT = "The model fits the real line poorly, so take this as rough."


class MeasureRow:
    def __init__(self, name: str) -> None:
        self.label = ElidedLabel(MEASURES[name].label)
        self.label.setToolTip(plain_tooltip(MEASURES[name].meaning))
        self.before, self.after = Label(role="muted"), Label(role="strong")
        self.observed, self.change = Label(), Label(role="muted")
        self.change.setToolTip(KEY)
        self.cells = self.label, self.observed, self.before, self.after, self.change

    def show(self, change: Change | None, observed: Mapping[str, float]) -> None:
        for cell in self.cells:
            cell.setVisible(change is not None)
        self.observed.setVisible(change is not None and change.name in observed)
        if change:
            self.observed.setText(spell(change.name, observed.get(change.name, 0.0)))
            self.before.setText(spell(change.name, change.before))
            self.after.setText(spell(change.name, change.after))
            self.change.setText(mark(change.name, change.difference))
            self.change.setAccessibleName(f"{change.spelled}, {change.judgement}")
            self.change.set_tone(TONES.get(change.judgement, Tone.PLAIN))


class Scorecard(PlanPart):
    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.headline = Label(role="title", wraps=True)
        self.detail = Label(wraps=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        # Sentences of different lengths must not make the figures jump during a drag.
        self.detail.setMinimumHeight(_DETAIL_LINES * self.fontMetrics().lineSpacing())
        self.baseline = choice_box("Compare with", self._choose_baseline)
        self.status = ElidedLabel(role="muted")
        self.rows = {name: MeasureRow(name) for name in MEASURES}
        self._observed_headings: list[Label] = []
        choice = row(Label("This plan, against", "muted"), Grow(self.baseline))
        body = scrolling(column(self.detail, self._lay_out_rows(), None, spacing=2))
        self.setLayout(column(choice, self.headline, body, self.status, spacing=6))
        model.failed.connect(self._show_nothing)

    def show_study(self, study: PlanStudy) -> None:
        names = [each.name for each in study.contenders if each.name != THIS_PLAN]
        list_names(self.baseline, names)
        self.baseline.setCurrentIndex(names.index(study.baseline))
        if self.model.evaluation is None:
            self._show_nothing()
        elif self.model.evaluation.study is not study:
            self.status.setText("Working…")

    def show_results(self, evaluation: Evaluation) -> None:
        pair = evaluation.own, evaluation.baseline
        said, changes = verdict(evaluation, *pair), changes_between(evaluation, *pair)
        self.headline.setText(said.headline)
        self.headline.set_tone(TONES.get(said.judgement, Tone.PLAIN))
        fit, observed = fit_of(evaluation), observed_figures(evaluation.study.scenario)
        self.detail.setText(
            f"{said.detail} {_POOR_FIT}" if fit and not fit.is_close else said.detail
        )
        for heading in self._observed_headings:
            heading.setVisible(bool(observed))
        self.status.setText(standing(evaluation))
        for name, measure_row in self.rows.items():
            measure_row.show(changes.get(name), observed)

    def _show_nothing(self, failure: str = "") -> None:
        self.headline.setText("These plans could not be run" if failure else "Working…")
        self.headline.set_tone(Tone.ERROR if failure else Tone.PLAIN)
        self.detail.setText(failure)
        self.status.setText("")
        for measure_row in self.rows.values():
            measure_row.show(None, {})

    def _lay_out_rows(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setSpacing(5)
        grid.setColumnStretch(0, 1)
        groups = {
            "A RIDER, MIN": [name for name in MEASURES if name not in SERVICE_MEASURES],
            "THE SERVICE": SERVICE_MEASURES,
        }
        for title, names in groups.items():
            headings = [Label(text, "caption") for text in (title, *_HEADINGS)]
            for heading, meaning in zip(headings[1:], _HEADINGS.values(), strict=True):
                heading.setToolTip(meaning)
            self._observed_headings.append(headings[1])
            for heading in headings:
                heading.setContentsMargins(0, 6, 0, 0)
            for cells in (headings, *(self.rows[name].cells for name in names)):
                line = grid.rowCount()
                for place, cell in enumerate(cells):
                    grid.addWidget(cell, line, place)
                    if place:
                        cell.setAlignment(RIGHT)
                        cell.setMinimumWidth(_COLUMNS_PX[place])
        return grid

    def _choose_baseline(self) -> None:
        name = self.baseline.currentText()
        self.model.change(lambda study: replace(study, baseline=name), f"compare with {name}")
