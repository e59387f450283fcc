"""The console's one table: it is given rows of text or cells, and shows them.

The table never changes a cell itself. What the user types or ticks goes out through `edited`, and
shows only once the owner calls `show_rows` again, so a refused edit needs no undoing. Only cells
that differ are rewritten, which keeps the selection and an open editor through frequent updates.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QIcon, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from unbunch_gui.theme import Theme, font, translucent
from unbunch_gui.widgets.basic import CENTRE, LEFT, RIGHT, Tone, plain_tooltip
from unbunch_gui.widgets.text_fitting import draw_text

Index = QModelIndex | QPersistentModelIndex
FIT, STRETCH = QHeaderView.ResizeMode.ResizeToContents, QHeaderView.ResizeMode.Stretch

_TICKS = {None: None, True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}
_CELL_FLAGS = (
    Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsUserCheckable
)
_ROW_PX = 26
_LINE_PX = 15
_ONE_LINE_PX = 190


class TableColumn(NamedTuple):
    heading: str
    align: Qt.AlignmentFlag = LEFT
    width: QHeaderView.ResizeMode | int = FIT
    """`FIT`, `STRETCH`, or pixels."""
    tooltip: str = ""


class Cell(NamedTuple):
    text: str = ""
    change: str = ""
    """In a comparison, how the figure differs from another; `tone` colours it."""
    tone: Tone = Tone.PLAIN
    tooltip: str = ""
    """If empty, a cell that may be cut short has its own text as its tooltip."""
    icon: QIcon | None = None
    color: str = ""
    edit_text: str | None = None
    """What an editor opens with; None if the cell can't be typed in."""
    is_ticked: bool | None = None
    is_heading: bool = False
    """Starts a section, and can't be selected."""


class Table(QTableWidget):
    chosen = Signal()
    """The current cell was double-clicked, or Enter was pressed on it."""
    edited = Signal(int, int, str)
    """The row, the column, and what was typed; for a tick, "yes" or "no"."""

    def __init__(self, name: str, columns: Sequence[TableColumn | str] = ()) -> None:
        super().__init__()
        self.cells: list[list[Cell]] = []
        self._columns: list[TableColumn] = []
        self.setAccessibleName(name)
        self.setItemDelegate(_EditDelegate(self))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.EditTrigger.EditKeyPressed)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.verticalHeader().setDefaultSectionSize(_ROW_PX)
        self.verticalHeader().hide()
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.doubleClicked.connect(self.chosen)
        self.itemChanged.connect(self._report_tick)
        self.set_columns(columns)

    @classmethod
    def for_dispatch(cls, name: str, headings: Sequence[str]) -> "Table":
        """A table that a click does not focus, so that the keys stay with the advice."""
        table = cls(name, headings)
        table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        return table

    @classmethod
    def for_comparison(cls, name: str, theme: Theme) -> "Table":
        """A grid that fills its room, with each cell's change beside or under its figure."""
        table = cls(name)
        table.setItemDelegate(_ComparisonDelegate(table, theme))
        table.setShowGrid(True)
        table.verticalHeader().setSectionResizeMode(STRETCH)
        table.verticalHeader().setMinimumSectionSize(2 * _LINE_PX + 1)
        return table

    def set_columns(self, columns: Sequence[TableColumn | str]) -> None:
        """Bare headings make a column of names, which takes the spare room, and then figures."""
        wanted = [
            TableColumn(each, *((RIGHT, FIT) if place else (LEFT, STRETCH)))
            if isinstance(each, str)
            else each
            for place, each in enumerate(columns)
        ]
        if wanted == self._columns:
            return
        self._columns, self.cells, header = wanted, [], self.horizontalHeader()
        self.setColumnCount(len(wanted))
        for place, (heading, align, width, tooltip) in enumerate(wanted):
            item = QTableWidgetItem(heading)
            item.setTextAlignment(align)
            item.setToolTip(plain_tooltip(tooltip or heading))
            self.setHorizontalHeaderItem(place, item)
            if isinstance(width, int):
                header.setSectionResizeMode(place, QHeaderView.ResizeMode.Fixed)
                header.resizeSection(place, width)
            else:
                header.setSectionResizeMode(place, width)

    def show_rows(self, rows: Iterable[Sequence[Cell | str]], headings: Sequence[str] = ()) -> None:
        """Show the rows, each cut or padded to the columns, with `headings` down the side."""
        before, count = self.cells, len(self._columns)
        padded = ([*row, *[""] * count][:count] for row in rows)
        self.cells = [[Cell(c) if isinstance(c, str) else c for c in row] for row in padded]
        self.setRowCount(len(self.cells))
        self.setVerticalHeaderLabels(list(headings))
        self.verticalHeader().setVisible(bool(headings))
        for row, cells in enumerate(self.cells):
            for column, cell in enumerate(cells):
                if row >= len(before) or cell != before[row][column]:
                    self._show_cell(row, column, cell)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_idle = self.currentIndex().isValid() and self.state() != self.State.EditingState
        if is_idle and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.chosen.emit()
        super().keyPressEvent(event)

    def _show_cell(self, row: int, column: int, cell: Cell) -> None:
        if (item := self.item(row, column)) is None:
            self.setItem(row, column, item := QTableWidgetItem())
        item.setData(Qt.ItemDataRole.CheckStateRole, _TICKS[cell.is_ticked])
        item.setText(f"{cell.text} {cell.change}".strip() if cell.change else cell.text)
        _, align, width, _ = self._columns[column]
        item.setTextAlignment(align)
        item.setToolTip(plain_tooltip(cell.tooltip or ("" if width is FIT else item.text())))
        item.setData(Qt.ItemDataRole.DecorationRole, cell.icon)
        item.setForeground(QColor(cell.color) if cell.color else QBrush())
        item.setData(Qt.ItemDataRole.FontRole, font(11, True) if cell.is_heading else None)
        flags = Qt.ItemFlag.NoItemFlags if cell.is_heading else _CELL_FLAGS
        item.setFlags(flags if cell.edit_text is None else flags | Qt.ItemFlag.ItemIsEditable)

    def _report_tick(self, item: QTableWidgetItem) -> None:
        row, column = item.row(), item.column()
        is_ticked = self.cells[row][column].is_ticked
        is_shown = item.data(Qt.ItemDataRole.CheckStateRole) is not None
        if (state := _TICKS[is_ticked]) and is_shown and item.checkState() != state:
            item.setCheckState(state)
            self.edited.emit(row, column, "no" if is_ticked else "yes")


class _EditDelegate(QStyledItemDelegate):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self._table = table

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        cast(QLineEdit, editor).setText(self._cell(index).edit_text)

    def setModelData(self, editor: QWidget, _: object, index: Index) -> None:
        if (typed := cast(QLineEdit, editor).text()) != self._cell(index).edit_text:
            self._table.edited.emit(index.row(), index.column(), typed)

    def _cell(self, index: Index) -> Cell:
        return self._table.cells[index.row()][index.column()]


class _ComparisonDelegate(_EditDelegate):
    def __init__(self, table: Table, theme: Theme) -> None:
        super().__init__(table)
        self._theme = theme

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colors, box, cell = self._theme.colors, QRectF(option.rect), self._cell(index)
        ink = colors.muted if cell.tone is Tone.PLAIN else colors.resolve(cell.tone)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, translucent(colors.selection, 0.7))
        elif cell.tone is not Tone.PLAIN:
            painter.fillRect(box, translucent(ink, 0.06))
        first = second = box.adjusted(6, 0, -6, 0)
        align, has_both = CENTRE, cell.text and cell.change
        is_wide = box.width() >= _ONE_LINE_PX and box.height() < 3 * _LINE_PX
        if has_both and (is_wide or box.height() < 2 * _LINE_PX):
            first = QRectF(box.center().x() - 92, box.top(), 52, box.height())
            second, align = QRectF(first.right(), box.top(), 126, box.height()), RIGHT
        elif has_both:
            first, second = (first.translated(0, way * _LINE_PX / 2) for way in (-1, 1))
        draw_text(painter, first, cell.text, colors.text, align, font(13, is_strong=True))
        draw_text(painter, second, cell.change, ink, align)


def even_columns(headings: Iterable[str]) -> list[TableColumn]:
    """Centred columns that share the width equally."""
    return [TableColumn(heading, CENTRE, STRETCH) for heading in headings]
