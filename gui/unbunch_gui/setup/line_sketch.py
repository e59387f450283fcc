"""A line's shape, stops and buses at a glance."""

import math
from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from unbunch.advising.advice_text import title_case
from unbunch.arrays import Floats
from unbunch.engine.snapshot import LineSnapshot
from unbunch_gui.charts.symbols import Symbol, draw_symbol

_MARGIN_PX = 44
_REACH_PX = 14
_LABEL_PLACES = ((10, -19), (10, 5), (-10, -19), (-10, 5))


class LineSketch(QWidget):
    """North is up. A line with no shape is drawn straight."""

    stop_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Map of the line")
        self.setMinimumSize(320, 200)
        self._snapshot: LineSnapshot | None = None
        self._control_points: Collection[str] = ()
        self._labelled: list[QRectF] = []

    def show_line(self, snapshot: LineSnapshot, control_points: Collection[str]) -> None:
        self._snapshot, self._control_points = snapshot, control_points
        self.update()

    def stop_points(self) -> list[QPointF]:
        stops = self._snapshot.line.stops if self._snapshot else ()
        return self._points([stop.distance_m for stop in stops])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        misses_px = [(point - event.position()).manhattanLength() for point in self.stop_points()]
        if misses_px and min(misses_px) <= _REACH_PX:
            self.stop_clicked.emit(misses_px.index(min(misses_px)))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._snapshot is None:
            return
        self._labelled = []
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().placeholderText().color(), 1.5))
            painter.drawPolyline(QPolygonF(self._points(self._outline()[0].tolist())))
            self._draw_stops(painter, self._snapshot)
            self._draw_buses(painter, self._snapshot)

    def _draw_stops(self, painter: QPainter, snapshot: LineSnapshot) -> None:
        muted, accent = self.palette().placeholderText(), self.palette().accent()
        places = list(zip(snapshot.line.stops, self.stop_points(), strict=True))
        for _, point in places:
            draw_symbol(painter, Symbol.DOT, point, muted.color().name(), 2)
        for stop, point in places:
            if stop.id in self._control_points:
                draw_symbol(painter, Symbol.DIAMOND, point, accent.color().name(), 7)
                self._label(painter, point, title_case(stop.name), accent.color().name())
        first, point = places[0]
        self._label(painter, point, f"From {title_case(first.name)}", muted.color().name())

    def _draw_buses(self, painter: QPainter, snapshot: LineSnapshot) -> None:
        ink = self.palette().text().color().name()
        points = self._points([bus.distance_m for bus in snapshot.buses])
        for bus, point in zip(snapshot.buses, points, strict=True):
            draw_symbol(painter, Symbol.SQUARE, point, ink, 5)
            self._label(painter, point, bus.label, ink)

    def _label(self, painter: QPainter, point: QPointF, text: str, color: str) -> None:
        """Beside its point, wherever there is room; else not at all."""
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(text) + 4
        for across, down in _LABEL_PLACES:
            left = point.x() + across - width * (across < 0)
            box = QRectF(left, point.y() + down, width, metrics.height())
            if QRectF(self.rect()).contains(box) and not any(map(box.intersects, self._labelled)):
                self._labelled.append(box)
                painter.setPen(color)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                return

    def _outline(self) -> tuple[Floats, Floats, Floats]:
        """Distances along the line, with how far east and south each is."""
        assert self._snapshot is not None
        line = self._snapshot.line
        if line.shape is None:
            ends_m = np.array([line.stops[0].distance_m, line.stops[-1].distance_m])
            return ends_m, ends_m, np.zeros(2)
        squeeze = math.cos(math.radians(line.shape.latitudes[0]))
        return line.shape.distances_m, line.shape.longitudes * squeeze, -line.shape.latitudes

    def _points(self, distances_m: list[float]) -> list[QPointF]:
        if not distances_m:
            return []
        along_m, *axes = self._outline()
        sizes = self.width(), self.height()
        scale = min(
            (size - 2 * _MARGIN_PX) / max(float(np.ptp(axis)), 1e-9)
            for size, axis in zip(sizes, axes, strict=True)
        )
        xs, ys = (
            (np.interp(distances_m, along_m, axis) - (axis.min() + axis.max()) / 2) * scale
            + size / 2
            for size, axis in zip(sizes, axes, strict=True)
        )
        return [QPointF(x, y) for x, y in zip(xs, ys, strict=True)]
