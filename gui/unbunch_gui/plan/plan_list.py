"""The plans being compared: no control, the plan in hand, and those that are pinned."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from unbunch.planning import plan_text
from unbunch.planning.changes import spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import Contender, PlanStudy
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import plan_icon
from unbunch_gui.widgets.basic import RIGHT, button, column, row
from unbunch_gui.widgets.table import STRETCH, Cell, Table, TableColumn

_COLUMNS = (
    TableColumn("Plan", width=104),
    TableColumn("Holds", width=STRETCH),
    TableColumn("Delay", RIGHT, 56),
)
_HEIGHT_PX, _HEIGHT_WITH_PINS_PX = 120, 170
"""On a small screen, the figures above need all the room that the list can spare."""


class PlanList(PlanPart):
    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.table = Table("Plans", _COLUMNS)
        self._contenders: tuple[Contender, ...] = ()
        self.pin_button = button("Pin this plan", self.pin, tooltip="Keep it to compare (Ctrl+P)")
        self._pinned_buttons = (
            button("Use", self.use, "quiet", "Make it the plan in hand (Enter)"),
            button("Rename", self.rename, "quiet", "F2"),
            button("Unpin", self.unpin, "quiet", "Delete"),
        )
        buttons = row(self.pin_button, None, *self._pinned_buttons, spacing=0)
        self.setLayout(column(buttons, self.table, spacing=4))
        self.table.itemSelectionChanged.connect(self._enable_buttons)
        self.table.chosen.connect(self.use)
        self.table.edited.connect(self._take_name)

    def pin(self) -> None:
        if self.model.change(lambda study: study.pinning(study.plan), "pin a plan"):
            self.table.setCurrentCell(self.table.rowCount() - 1, 0)

    def use(self) -> None:
        if chosen := self._pinned():
            self.model.change(lambda study: replace(study, plan=chosen.plan), f"use {chosen.name}")

    def unpin(self) -> None:
        if chosen := self._pinned():
            self.model.change(lambda study: study.unpinning(chosen.name), f"unpin {chosen.name}")

    def rename(self) -> None:
        if self._pinned():
            self.table.edit(self.table.model().index(self.table.currentRow(), 0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = Qt.Key
        actions = {keys.Key_F2: self.rename, keys.Key_Delete: self.unpin}
        actions[keys.Key_Backspace] = self.unpin
        if self.table.state() != Table.State.EditingState:
            actions.get(keys(event.key()), event.ignore)()

    def show_study(self, study: PlanStudy) -> None:
        self._contenders = study.contenders
        self.setMinimumHeight(_HEIGHT_WITH_PINS_PX if study.pinned else _HEIGHT_PX)
        self.table.show_rows(self._row(study, each) for each in self._contenders)
        self._enable_buttons()

    def show_results(self, evaluation: Evaluation) -> None:
        self.show_study(self.model.study)

    def _row(self, study: PlanStudy, contender: Contender) -> tuple[Cell, Cell, str]:
        name, plan, style = contender.name, contender.plan, contender.look
        colors = self.context.theme.colors
        tooltip = f"{name}: {plan_text.plan_in_full(plan, study.scenario)}"
        icon, edit_text = plan_icon(style, colors), name if style > 0 else None
        title = Cell(name, tooltip=tooltip, icon=icon, edit_text=edit_text)
        brief = plan_text.plan_in_brief(plan, study.scenario)
        return title, Cell(brief, tooltip=tooltip, color=colors.muted), self._delay_text(name)

    def _delay_text(self, name: str) -> str:
        evaluation = self.model.evaluation
        if evaluation is None or (trial := evaluation.trials.get(name)) is None:
            return "…"
        delay = spell("delay", trial.outcome.mean("delay"))
        return delay if trial.is_complete(evaluation.study) else f"{delay}…"

    def _pinned(self) -> Contender | None:
        lines = [index.row() for index in self.table.selectionModel().selectedRows()]
        chosen = self._contenders[lines[0]] if lines and lines[0] < len(self._contenders) else None
        return chosen if chosen and chosen.look > 0 else None

    def _enable_buttons(self) -> None:
        for each in self._pinned_buttons:
            each.setEnabled(self._pinned() is not None)

    def _take_name(self, line: int, _: int, typed: str) -> None:
        name, new_name = self._contenders[line].name, typed.strip()
        self.model.change(lambda study: study.renaming(name, new_name), f"rename {name}")
