"""A table of the scenario's values that is edited, copied and pasted into like a spreadsheet."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication

from unbunch.planning.scenario_edits import Column, Edits, Row
from unbunch_gui.widgets.basic import LEFT, RIGHT
from unbunch_gui.widgets.table import FIT, STRETCH, Cell, Table, TableColumn


class EditableTable(Table):
    """Edits go to `on_edits`, and come back through `show_values`."""

    def __init__(
        self, name: str, columns: Sequence[Column], on_edits: Callable[[Edits], object]
    ) -> None:
        super().__init__(name, [_column(each, place == 1) for place, each in enumerate(columns)])
        self._keys, self._on_edits = [each.key for each in columns], on_edits
        self.setShowGrid(True)
        self.setEditTriggers(self.editTriggers() | self.EditTrigger.AnyKeyPressed)
        self.setSelectionMode(self.SelectionMode.ContiguousSelection)
        self.setSelectionBehavior(self.SelectionBehavior.SelectItems)
        self.horizontalHeader().setMinimumSectionSize(84)
        self.chosen.connect(lambda: self.edit(self.currentIndex()))
        self.edited.connect(lambda row, column, text: on_edits({(row, self._keys[column]): text}))

    def show_values(self, rows: Sequence[Row]) -> None:
        self.show_rows([_cell(row[key]) for key in self._keys] for row in rows)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self._paste(QApplication.clipboard().text())
        elif event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        else:
            super().keyPressEvent(event)

    def _selection(self) -> list[tuple[int, int]]:
        return sorted((index.row(), index.column()) for index in self.selectedIndexes())

    def _copy(self) -> None:
        lines: dict[int, list[str]] = {}
        for row, column in self._selection():
            cell = self.cells[row][column]
            lines.setdefault(row, []).append(cell.edit_text or cell.text)
        QApplication.clipboard().setText("\n".join(map("\t".join, lines.values())))

    def _paste(self, text: str) -> None:
        """A block goes in at the selection's corner; a single value fills the selection."""
        block = [line.split("\t") for line in text.splitlines() if line.strip()]
        if not block or not (selection := self._selection()):
            return
        top, left = selection[0]
        edits = {
            (row, key): cell
            for row, cells in enumerate(block, start=top)
            for key, cell in zip(self._keys[left:], cells, strict=False)
        }
        if len(edits) == 1:
            edits = {(row, self._keys[column]): block[0][0] for row, column in selection}
        self._on_edits(edits)


def _column(column: Column, is_wide: bool) -> TableColumn:
    align, tooltip = RIGHT if column.kind is float else LEFT, f"{column.meaning} ({column.key})"
    return TableColumn(column.heading, align, STRETCH if is_wide else FIT, tooltip)


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no", is_ticked=value)
    if isinstance(value, str):
        return Cell(value, edit_text=value)
    return Cell(f"{value:.4g}", edit_text=f"{value:.6g}")
