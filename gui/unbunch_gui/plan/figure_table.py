"""A read-only table of results, whose cells may be coloured and explained."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from unbunch.planning.changes import judge, spell_difference
from unbunch.simulation.experiment import Outcome
from unbunch_gui.theme import Theme, font, translucent
from unbunch_gui.widgets.basic import plain_tooltip

MARKS = {"better": "▼", "worse": "▲", "unclear": "≈", "same": "="}
KEY = "± is a 95% interval.  ▼ better  ▲ worse  ≈ can't be told apart"

_INKS = {"better": "advice", "worse": "warning"}


class Cell(NamedTuple):
    text: str
    judgement: str = ""
    tooltip: str = ""
    is_strong: bool = False


def delay_difference(outcome: Outcome, other: Outcome) -> Cell:
    difference = outcome.minus(other, "delay")
    judgement = judge(difference)
    return Cell(f"{spell_difference('delay', difference)} {MARKS[judgement]}", judgement)


class FigureTable(QTableWidget):
    def __init__(self, theme: Theme, name: str) -> None:
        super().__init__()
        self._theme = theme
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)

    def show_cells(
        self, across: Sequence[str], down: Sequence[str], rows: Sequence[Sequence[Cell]]
    ) -> None:
        self.setColumnCount(len(across))
        self.setRowCount(len(down))
        self.setHorizontalHeaderLabels(list(across))
        self.setVerticalHeaderLabels(list(down))
        for line, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                self.setItem(line, place, self._item(cell))

    def _item(self, cell: Cell) -> QTableWidgetItem:
        item = QTableWidgetItem(cell.text)
        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        item.setToolTip(plain_tooltip(cell.tooltip or cell.text))
        item.setFont(font(13, cell.is_strong))
        if ink := _INKS.get(cell.judgement):
            color = self._theme.colors.resolve(ink)
            item.setForeground(QColor(color))
            item.setBackground(translucent(color, 0.07))
        return item
