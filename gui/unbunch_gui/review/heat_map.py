"""A grid of stops by hours, each cell shaded by how bad its figure is."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from unbunch.review.line_review import Indicator, StopHourMap
from unbunch_gui.theme import Theme, font, translucent
from unbunch_gui.widgets.basic import CENTRE
from unbunch_gui.widgets.table import STRETCH, Cell, Index, Table, even_columns
from unbunch_gui.widgets.text_fitting import draw_text, elided

_LEAST_NAME_PX = 140
_CELL_PX = 30
_KEEP_ENDS = Qt.TextElideMode.ElideMiddle
_LEAST_CELL_PX = 20
_MOST_HOURS_IN_FULL = 10
_DEEPEST_SHADE = 0.62


class HeatMap(Table):
    """The last stop is at the top, as on the diagram. Arrow keys move from cell to cell."""

    def __init__(self, theme: Theme) -> None:
        super().__init__("Stops by hour")
        self.theme = theme
        self.map: StopHourMap | None = None
        self.shades = np.empty((0, 0))
        """Indexed as the rows and columns on the screen."""
        self._names = self._labels = list[str]()
        self.setItemDelegate(_ShadeDelegate(self))
        self.setSelectionBehavior(self.SelectionBehavior.SelectItems)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().setSectionResizeMode(STRETCH)
        self.verticalHeader().setMinimumSectionSize(_LEAST_CELL_PX)
        self.verticalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(_LEAST_CELL_PX)
        self.horizontalHeader().setStyleSheet("QHeaderView::section { padding: 4px 0 }")

    def show_map(self, cells: StopHourMap, names: Sequence[str]) -> None:
        self.map, self.shades = cells, np.nan_to_num(cells.shades())[::-1]
        hours, indicator = [f"{hour % 24:02}" for hour in cells.hours], cells.indicator
        noun = "trips" if indicator is Indicator.RUNNING_TIME else "headways"
        rows = [
            [
                Cell(
                    indicator.digits(value),
                    tooltip=f"{name}, from {hour}:00\n{indicator.text(value)}, of {count} {noun}"
                    * bool(count),
                )
                for hour, value, count in zip(hours, values, counts, strict=True)
            ]
            for name, values, counts in zip(names, cells.values, cells.counts, strict=True)
        ]
        self._names = self._labels = list(reversed(names))
        minutes = ":00" * (len(hours) <= _MOST_HOURS_IN_FULL)
        self.set_columns(even_columns([hour + minutes for hour in hours]))
        self.show_rows(rows[::-1], self._names)
        self._name_rows()
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._name_rows()

    def _name_rows(self) -> None:
        room_px = max(_LEAST_NAME_PX, self.width() - _CELL_PX * self.columnCount() - 24)
        labels = [elided(name, font(12), room_px, _KEEP_ENDS) for name in self._names]
        if labels != self._labels:
            self._labels = labels
            self.setVerticalHeaderLabels(labels)

    def place(self) -> tuple[int, int] | None:
        """The chosen cell's stop and hour."""
        row, column = self.currentRow(), self.currentColumn()
        if self.map is None or not (
            0 <= row < len(self.shades) and 0 <= column < len(self.map.hours)
        ):
            return None
        return int(self.map.stops[-1 - row]), int(self.map.hours[column])

    def choose(self, place: tuple[int, int] | None) -> None:
        """Go to the cell of a stop and an hour; if there is none, to the worst."""
        if self.map is None or not self.shades.size:
            return
        stops, hours = self.map.stops[::-1].tolist(), self.map.hours.tolist()
        if place and place[0] in stops and place[1] in hours:
            self.setCurrentCell(stops.index(place[0]), hours.index(place[1]))
        else:
            row, column = self.map.worst() or (0, 0)
            self.setCurrentCell(len(stops) - 1 - row, column)


class _ShadeDelegate(QStyledItemDelegate):
    def __init__(self, table: HeatMap) -> None:
        super().__init__(table)
        self._table = table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        table, box = self._table, QRectF(option.rect).adjusted(0.5, 0.5, -0.5, -0.5)
        colors, text = table.theme.colors, index.data()
        if text and table.map:
            is_gaps = table.map.indicator in (Indicator.GAPPED, Indicator.RUNNING_TIME)
            shade = 0.03 + _DEEPEST_SHADE * table.shades[index.row(), index.column()]
            painter.fillRect(box, translucent(colors.gapped if is_gaps else colors.bunched, shade))
            size_px = 13 if box.width() >= 40 else 11 if box.width() >= 28 else 9
            text = (
                f"{float(text):.0f}"
                if box.width() < 34 and len(text) > 3 and abs(float(text)) > 1
                else text
            )
            draw_text(painter, box, text, colors.text, CENTRE, font(size_px))
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QPen(QColor(colors.text), 2))
            painter.drawRect(box.adjusted(0.5, 0.5, -0.5, -0.5))
