"""A read-only table of results: in each cell a figure, how it differs from another, or both."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from unbunch.planning.changes import judge, mark
from unbunch.simulation.experiments.estimates import Estimate
from unbunch_gui.plan.plan_styles import write
from unbunch_gui.theme import Theme, font, translucent
from unbunch_gui.widgets.basic import plain_tooltip

_INKS = {"better": "advice", "worse": "warning"}
_ONE_LINE_PX = 190
_LINE_PX = 15


class Cell(NamedTuple):
    figure: str = ""
    change: str = ""
    judgement: str = ""


def changed(figure: str, name: str, difference: Estimate) -> Cell:
    """A cell that shows a difference in a measure, marked as better, worse or unclear."""
    return Cell(figure, mark(name, difference), judge(difference))


class FigureTable(QTableWidget):
    chosen = Signal()
    """The current cell was double-clicked, or Enter was pressed on it."""

    def __init__(self, theme: Theme, name: str) -> None:
        super().__init__()
        self.theme = theme
        self.cells: Sequence[Sequence[Cell]] = ()
        self.setAccessibleName(name)
        self.setItemDelegate(_CellPainter(self))
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setHighlightSections(False)
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.verticalHeader().setMinimumSectionSize(2 * _LINE_PX + 1)
        self.doubleClicked.connect(self.chosen)

    def show_cells(
        self, across: Sequence[str], down: Sequence[str], cells: Sequence[Sequence[Cell]]
    ) -> None:
        self.cells = cells
        self.setColumnCount(len(across))
        self.setRowCount(len(down))
        self.setHorizontalHeaderLabels(list(across))
        self.setVerticalHeaderLabels(list(down))
        for line, own in enumerate(cells):
            for place, cell in enumerate(own):
                item = QTableWidgetItem(f"{cell.figure} {cell.change}".strip())
                item.setToolTip(plain_tooltip(item.text()))
                self.setItem(line, place, item)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self.chosen.emit()
        else:
            super().keyPressEvent(event)


class _CellPainter(QStyledItemDelegate):
    def __init__(self, table: FigureTable) -> None:
        super().__init__(table)
        self._table = table

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        colors, box = self._table.theme.colors, QRectF(option.rect)
        figure, change, judgement = self._table.cells[index.row()][index.column()]
        ink = colors.resolve(_INKS.get(judgement, "muted"))
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, translucent(colors.selection, 0.7))
        elif judgement in _INKS:
            painter.fillRect(box, translucent(ink, 0.06))
        first = second = box.adjusted(6, 0, -6, 0)
        sides = Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignHCenter
        is_wide = box.width() >= _ONE_LINE_PX and box.height() < 3 * _LINE_PX
        is_one_line = is_wide or box.height() < 2 * _LINE_PX
        if figure and change and is_one_line:
            first = QRectF(box.center().x() - 92, box.top(), 52, box.height())
            second = QRectF(first.right(), box.top(), 126, box.height())
            sides = Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignRight
        elif figure and change:
            first, second = (first.translated(0, way * _LINE_PX / 2) for way in (-1, 1))
        write(painter, first, figure, colors.text, sides[0], font(13, is_strong=True))
        write(painter, second, change, ink, sides[1])
