"""An editable table that takes pasted blocks, as a spreadsheet does."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from unbunch.planning.scenario_edits import Column, Edits, Row
from unbunch_gui.widgets.basic import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_ROW_PX = 25
_ROOT = QModelIndex()


class EditableTable(QTableView):
    """It changes nothing itself: edits go to `on_edits`, and come back through `show_rows`."""

    def __init__(
        self, name: str, columns: Sequence[Column], on_edits: Callable[[Edits], object]
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._model = _Model(columns, on_edits, self)
        self.setModel(self._model)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(self.SelectionMode.ContiguousSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_PX)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(84)
        for place, column in enumerate(columns):
            header.resizeSection(place, self.fontMetrics().horizontalAdvance(column.heading) + 22)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)

    def show_rows(self, rows: Sequence[Row]) -> None:
        line, place = self.currentIndex().row(), self.currentIndex().column()
        if self._model.show_rows(rows):
            self.setCurrentIndex(self._model.index(min(line, len(rows) - 1), place))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_editing = self.state() == self.State.EditingState
        if event.matches(QKeySequence.StandardKey.Paste):
            self._paste(QApplication.clipboard().text())
        elif event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not is_editing:
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _copy(self) -> None:
        lines: dict[int, list[str]] = {}
        for index in sorted(self.selectedIndexes(), key=lambda each: each.column()):
            lines.setdefault(index.row(), []).append(self._model.text(index))
        QApplication.clipboard().setText("\n".join("\t".join(lines[at]) for at in sorted(lines)))

    def _paste(self, text: str) -> None:
        """A block goes in at the selection's corner; a single value fills the selection."""
        keys = [column.key for column in self._model.columns]
        block = [line.split("\t") for line in text.splitlines() if line.strip()]
        chosen = [(index.row(), index.column()) for index in self.selectedIndexes()]
        if not block or not chosen:
            return
        top, left = min(chosen)
        edits = {
            (line, key): cell
            for line, cells in enumerate(block, start=top)
            for key, cell in zip(keys[left:], cells, strict=False)
        }
        if len(edits) == 1:
            edits = {(line, keys[place]): block[0][0] for line, place in chosen}
        self._model.on_edits(edits)


class _Model(QAbstractTableModel):
    def __init__(
        self, columns: Sequence[Column], on_edits: Callable[[Edits], object], parent: QObject
    ) -> None:
        super().__init__(parent)
        self.columns, self.on_edits = columns, on_edits
        self._rows: Sequence[Row] = ()

    def show_rows(self, rows: Sequence[Row]) -> bool:
        """Returns whether the number of rows has changed."""
        if len(rows) != len(self._rows):
            self.beginResetModel()
            self._rows = rows
            self.endResetModel()
            return True
        if rows != self._rows:
            self._rows = rows
            last = self.index(len(rows) - 1, len(self.columns) - 1)
            self.dataChanged.emit(self.index(0, 0), last)
        return False

    def text(self, index: Index) -> str:
        value = self._rows[index.row()][self.columns[index.column()].key]
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, str) else f"{value:.6g}"

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, place: int, way: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if way != Qt.Orientation.Horizontal:
            return None
        column = self.columns[place]
        answers: dict[int, object] = {
            Role.DisplayRole: column.heading,
            Role.ToolTipRole: plain_tooltip(f"{column.meaning} ({column.key})"),
            Role.TextAlignmentRole: _alignment(column),
        }
        return answers.get(role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_tick = self.columns[index.column()].kind is bool
        own = Qt.ItemFlag.ItemIsUserCheckable if is_tick else Qt.ItemFlag.ItemIsEditable
        return super().flags(index) | own

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        column = self.columns[index.column()]
        if role == Role.DisplayRole and column.kind is float:
            return f"{self._rows[index.row()][column.key]:.4g}"
        if role in (Role.DisplayRole, Role.EditRole):
            return self.text(index)
        if role == Role.CheckStateRole and column.kind is bool:
            is_on = self._rows[index.row()][column.key]
            return Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked
        return _alignment(column) if role == Role.TextAlignmentRole else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role == Role.CheckStateRole:
            value = "yes" if Qt.CheckState(value) == Qt.CheckState.Checked else "no"
        if value != self.text(index):
            self.on_edits({(index.row(), self.columns[index.column()].key): value})
        return True


def _alignment(column: Column) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column.kind is float else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
