"""Keeps a chart's grid and finished trajectories drawn while its time axis follows the clock.

The picture is wider than the chart, and slides under it by whole pixels. A trajectory that
finishes is added to it. Anything else, such as a zoom or going back, has it drawn afresh.
"""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPixmap

from unbunch_gui.charts.axes import Grid
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import Stroke, draw_strokes

_SPARE_PX = 256
_Strokes = dict[tuple[object, ...], Stroke]


class Backdrop:
    def __init__(self) -> None:
        self._picture = QPixmap()
        self._scale: Scale | None = None
        self._look: object = None
        self._drawn: _Strokes = {}

    def draw(self, painter: QPainter, scale: Scale, grid: Grid, strokes: Sequence[Stroke]) -> None:
        """`scale` has to be snapped to the painter's pixels."""
        ratio = painter.deviceTransform().m11()
        look = scale.area, round(scale.span_s, 3), scale.low_m, scale.high_m, ratio, grid
        # Traces hold arrays, and are told apart by identity. `_drawn` keeps their ids in use.
        wanted: _Strokes = {(id(stroke.trace), *stroke[1:]): stroke for stroke in strokes}
        if look != self._look or not self._can_show(scale, wanted):
            self._look = look
            self._clear(scale, grid, ratio)
        assert self._scale
        if new := [stroke for key, stroke in wanted.items() if key not in self._drawn]:
            with QPainter(self._picture) as own:
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw_strokes(own, new, self._scale, grid.colors)
        self._drawn |= wanted
        left_px = round((scale.x(self._scale.start_s) - scale.edges[0]) * ratio) / ratio
        painter.drawPixmap(QPointF(left_px, 0), self._picture)

    def _can_show(self, scale: Scale, wanted: _Strokes) -> bool:
        kept = self._scale
        if kept is None or scale.start_s < kept.start_s or scale.end_s > kept.end_s:
            return False
        gone = (self._drawn[key].trace.times_s for key in self._drawn.keys() - wanted.keys())
        return not any(len(times_s) and times_s[-1] >= scale.start_s for times_s in gone)

    def _clear(self, scale: Scale, grid: Grid, ratio: float) -> None:
        area = QRectF(scale.area).adjusted(0, 0, _SPARE_PX, 0)
        end_s = scale.end_s + _SPARE_PX / scale.px_per_s
        self._scale = Scale(area, scale.start_s, end_s, scale.low_m, scale.high_m)
        self._picture = QPixmap(math.ceil(area.right() * ratio), math.ceil(area.bottom() * ratio))
        self._picture.setDevicePixelRatio(ratio)
        self._picture.fill(grid.colors.surface)
        self._drawn = {}
        with QPainter(self._picture) as painter:
            grid.draw(painter, self._scale)
