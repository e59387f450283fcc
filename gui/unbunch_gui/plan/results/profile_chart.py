"""Small charts of a value at each stop, for several plans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QToolTip, QWidget

from unbunch.arrays import Floats
from unbunch.export.svg_charts import round_ticks
from unbunch_gui.plan.plan_styles import (
    LEAST_NAME_PX,
    StopAxis,
    draw_plan_symbol,
    plan_color,
)
from unbunch_gui.theme import Theme, font
from unbunch_gui.widgets.basic import LEFT, RIGHT, plain_tooltip
from unbunch_gui.widgets.text_fitting import draw_text, text_width_px

_AXIS_PX = 38
_TITLE_PX = 26
_NAMES_PX = 22
_SYMBOL_ROOM_PX = 30


class Curve(NamedTuple):
    name: str
    look: int
    values: Floats


class ProfileChart(QWidget):
    """A line for each plan, stop by stop."""

    least_name_px = LEAST_NAME_PX

    def __init__(self, theme: Theme, title: str, has_legend: bool = False) -> None:
        super().__init__()
        self._theme, self._title, self._has_legend = theme, title, has_legend
        self.names: Sequence[str] = ()
        self.curves: Sequence[Curve] = ()
        self.setAccessibleName(title)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 100)

    def show_curves(self, names: Sequence[str], curves: Sequence[Curve]) -> None:
        self.names, self.curves = names, curves
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = self._theme.colors
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            heading = QRectF(0, 0, self.width(), 18)
            draw_text(painter, heading, self._title, colors.text, LEFT, font(13, True))
            if self._has_legend:
                self._paint_legend(painter)
            top = self._top()
            for value in round_ticks(0, top, most=max(2, self.height() // 40)):
                y = round(float(self._y(np.array(value), top)))
                painter.fillRect(QRectF(_AXIS_PX, y, self.width(), 1), QColor(colors.grid))
                box = QRectF(0, y - 8, _AXIS_PX - 6, 16)
                draw_text(painter, box, f"{value:g}", colors.muted, RIGHT)
            names_top = self.height() - 17
            self._axis().write_names(
                painter, self.names, names_top, colors.muted, self.least_name_px
            )
            for place, curve in enumerate(self.curves):
                self._paint_series(painter, place, curve.look, self._y(curve.values, top))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.names:
            place = self._axis().place(event.position().x())
            lines = (f"{curve.name}: {curve.values[place]:.3g}" for curve in self.curves)
            text = plain_tooltip("\n".join((self.names[place], *lines)))
            QToolTip.showText(event.globalPosition().toPoint(), text, self)

    def leaveEvent(self, event: QEvent) -> None:
        QToolTip.hideText()

    def _axis(self) -> StopAxis:
        return StopAxis(_AXIS_PX, self.width(), len(self.names))

    def _top(self) -> float:
        return 1.12 * max((each.values.max(initial=0) for each in self.curves), default=0) or 1

    def _y(self, values: Floats, top: float) -> Floats:
        bottom = self.height() - _NAMES_PX
        return bottom - values / top * (bottom - _TITLE_PX)

    def _paint_series(self, painter: QPainter, place: int, look: int, ys: Floats) -> None:
        axis, colors = self._axis(), self._theme.colors
        points = [QPointF(axis.x(stop), y) for stop, y in enumerate(ys.tolist())]
        painter.setPen(QPen(QColor(plan_color(look, colors)), 2 if look == 0 else 1.3))
        painter.drawPolyline(QPolygonF(points))
        every = int(_SYMBOL_ROOM_PX // axis.step_px) + 1
        for point in points[place % every :: every]:
            draw_plan_symbol(painter, look, point, colors, 3.2)

    def _paint_legend(self, painter: QPainter) -> None:
        colors, right = self._theme.colors, float(self.width())
        room_px = (self.width() - 240) / max(len(self.curves), 1) - 26
        for name, look, _ in reversed(self.curves):
            width = max(0, min(text_width_px(name, font(12)), room_px))
            draw_text(painter, QRectF(right - width, 0, width, 18), name, colors.text)
            draw_plan_symbol(painter, look, QPointF(right - width - 9, 9), colors)
            right -= width + 28


class BarChart(ProfileChart):
    """A bar for each plan, at each stop."""

    # A bar means little without its name, so short names for all come first.
    least_name_px = 46

    def _paint_series(self, painter: QPainter, place: int, look: int, ys: Floats) -> None:
        axis, colors, bottom = self._axis(), self._theme.colors, self.height() - _NAMES_PX
        width = min(axis.step_px * 0.8 / len(self.curves), 30)
        for stop in np.flatnonzero(ys < bottom).tolist():
            left = axis.x(stop) + (place - len(self.curves) / 2) * width
            bar = QRectF(left + width * 0.06, ys[stop], width * 0.88, bottom - ys[stop])
            painter.fillRect(bar, QColor(plan_color(look, colors)))
            if width > 6:
                draw_plan_symbol(painter, look, QPointF(left + width / 2, bar.top() - 7), colors, 3)
