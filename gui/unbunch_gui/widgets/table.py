"""A plain table that can be rewritten often without flicker."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from unbunch_gui.widgets.basic import plain_tooltip

_ROW_PX = 26


class Table(QTableWidget):
    """Names in the first column, which takes the spare room, and figures in the others."""

    def __init__(self, name: str, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(list(headings))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_PX)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for place, heading in enumerate(headings):
            header.resizeSection(place, max(56, self.fontMetrics().horizontalAdvance(heading) + 12))
            self.model().setHeaderData(
                place,
                Qt.Orientation.Horizontal,
                _alignment(place),
                Qt.ItemDataRole.TextAlignmentRole,
            )
        self._rows: Sequence[Sequence[str]] = ()

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(len(rows))
        for number, cells in enumerate(rows):
            if number < len(self._rows) and cells == self._rows[number]:
                continue
            for place, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setTextAlignment(_alignment(place))
                item.setToolTip("" if place else plain_tooltip(text))
                self.setItem(number, place, item)
        self._rows = rows


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
