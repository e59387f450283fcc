"""The plans being compared: no control, the plan in hand, and those that are pinned."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableWidgetItem

from unbunch.planning import plan_text
from unbunch.planning.changes import spell
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import Contender, PlanStudy
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import plan_icon
from unbunch_gui.widgets.basic import button, column, plain_tooltip, row
from unbunch_gui.widgets.table import Table

_NAME_PX = 104
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class PlanList(PlanPart):
    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.table = Table("Plans", ("Plan", "Holds", "Delay"))
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(0, _NAME_PX)
        alignment = Qt.ItemDataRole.TextAlignmentRole
        self.table.model().setHeaderData(1, Qt.Orientation.Horizontal, _LEFT, alignment)
        self.table.setEditTriggers(Table.EditTrigger.EditKeyPressed)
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
        self.table.doubleClicked.connect(self.use)
        self.table.itemChanged.connect(self._take_name)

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
            self.table.editItem(self._cell(self.table.currentRow(), 0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = Qt.Key
        deeds = {keys.Key_Return: self.use, keys.Key_Enter: self.use, keys.Key_F2: self.rename}
        deeds |= {keys.Key_Delete: self.unpin, keys.Key_Backspace: self.unpin}
        is_editing = self.table.state() == Table.State.EditingState
        if not is_editing:
            deeds.get(keys(event.key()), event.ignore)()

    def show_study(self, study: PlanStudy) -> None:
        self._contenders, colors = study.contenders, self.context.theme.colors
        self.table.blockSignals(True)
        self.table.setRowCount(len(self._contenders))
        for line, (name, plan, look) in enumerate(self._contenders):
            title, holds = self._cell(line, 0), self._cell(line, 1)
            title.setText(name)
            title.setIcon(plan_icon(look, colors))
            editable = Qt.ItemFlag.ItemIsEditable
            title.setFlags(title.flags() | editable if look > 0 else title.flags() & ~editable)
            holds.setText(plan_text.plan_in_brief(plan, study.scenario))
            holds.setForeground(QColor(colors.muted))
            for cell in (title, holds):
                cell.setToolTip(
                    plain_tooltip(f"{name}: {plan_text.plan_in_full(plan, study.scenario)}")
                )
        self.table.blockSignals(False)
        self._enable_buttons()

    def show_results(self, evaluation: Evaluation) -> None:
        self.show_study(self.model.study)
        self.table.blockSignals(True)
        for line, contender in enumerate(self._contenders):
            trial, cell = evaluation.trials.get(contender.name), self._cell(line, 2)
            cell.setText(spell("delay", trial.outcome.mean("delay")) if trial else "")
            if not (trial and trial.is_complete(evaluation.study)):
                cell.setText(f"{cell.text()}…")
            cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.table.blockSignals(False)

    def _cell(self, line: int, place: int) -> QTableWidgetItem:
        if (cell := self.table.item(line, place)) is None:
            cell = QTableWidgetItem()
            cell.setFlags(cell.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.table.setItem(line, place, cell)
        return cell

    def _pinned(self) -> Contender | None:
        """The selected plan, if it is a pinned one."""
        lines = [index.row() for index in self.table.selectionModel().selectedRows()]
        chosen = self._contenders[lines[0]] if lines and lines[0] < len(self._contenders) else None
        return chosen if chosen and chosen.look > 0 else None

    def _enable_buttons(self) -> None:
        for each in self._pinned_buttons:
            each.setEnabled(self._pinned() is not None)

    def _take_name(self, cell: QTableWidgetItem) -> None:
        name, new_name = self._contenders[cell.row()].name, cell.text().strip()
        self.model.change(lambda study: study.renaming(name, new_name), f"rename {name}")
