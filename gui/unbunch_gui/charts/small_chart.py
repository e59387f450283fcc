"""The base of small static charts, which are made of pyqtgraph's own items."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QToolTip

from unbunch_gui.charts.symbols import Symbol, symbol_path
from unbunch_gui.theme import Theme, font
from unbunch_gui.widgets.basic import plain_tooltip


class SmallChart(pg.GraphicsView):
    """Values at x = 0, 1, 2…. A subclass adds its items in `plot`.

    It is a bare view box with an axis: a `PlotWidget` would build menus that nothing here uses.
    """

    def __init__(self, theme: Theme, name: str, margins_px: tuple[int, int, int]) -> None:
        """The margins are at the left, top and bottom."""
        super().__init__(background=None)
        self.setAccessibleName(name)
        self.setInteractive(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAntialiasing(True)
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # A cache would be a bitmap in an SVG.
        self.theme, self._margins_px = theme, margins_px
        self.tooltips: Sequence[str] = ()
        """One for each x."""
        self.box = pg.ViewBox(enableMenu=False, defaultPadding=0)
        self._axis = pg.AxisItem("left", linkView=self.box)
        self._axis.setStyle(tickFont=font(12), tickAlpha=255, hideOverlappingLabels=False)
        self._axis.setGrid(255)
        self._axis.setZValue(self.box.zValue() - 1)
        self.addItem(self._axis)
        self.addItem(self.box)
        theme.changed.connect(self.redraw)

    def plot(self) -> None:
        raise NotImplementedError

    def redraw(self) -> None:
        left, top, bottom = self._margins_px
        height = max(self.height() - top - bottom, 1)
        self.box.setGeometry(QRectF(left, top, max(self.width() - left, 1), height))
        self._axis.setWidth(left)
        self._axis.setGeometry(QRectF(0, top, left, height))
        self._axis.setPen(None)
        self._axis.setTickPen(self.theme.colors.grid)
        self._axis.setTextPen(self.theme.colors.muted)
        self.setBackground(self.theme.colors.surface)
        self.box.clear()
        self.plot()

    def set_axes(self, count: int, low: float, high: float, ticks: Sequence[float]) -> None:
        self.box.setRange(xRange=(-0.5, max(count, 1) - 0.5), yRange=(low, high))
        self._axis.setTicks([[(tick, f"{tick:g}") for tick in ticks]])

    def add_line(self, ys: ArrayLike, color: str, width_px: float) -> None:
        self.box.addItem(_Line(ys, color, width_px))

    def add_symbols(
        self, xs: ArrayLike, ys: ArrayLike, symbol: Symbol, color: str, size_px: float
    ) -> None:
        # Uncached, symbols are exported as shapes and not as small pictures.
        points = pg.ScatterPlotItem(useCache=False, antialias=True, pen=None)
        points.setData(xs, ys, symbol=symbol_path(symbol, 0.5), brush=color, size=size_px)
        self.box.addItem(points)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None:  # pyqtgraph calls this with None while it is being set up.
            self.redraw()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.tooltips:
            x = self.box.mapSceneToView(self.mapToScene(event.pos())).x()
            text = self.tooltips[min(max(round(x), 0), len(self.tooltips) - 1)]
            QToolTip.showText(event.globalPos(), plain_tooltip(text), self)
            return True
        return bool(super().viewportEvent(event))


class _Line(pg.PlotCurveItem):
    """pyqtgraph's pens are in device pixels, which is too thin on a dense screen or in a PNG."""

    def __init__(self, ys: ArrayLike, color: str, width_px: float) -> None:
        super().__init__(y=np.asarray(ys), pen=color, antialias=True)
        self._width_px = width_px

    def paint(self, painter: QPainter, *arguments: object) -> None:
        zoom = painter.deviceTransform().m11() / self.sceneTransform().m11()
        self.opts["pen"].setWidthF(self._width_px * zoom)
        super().paint(painter, *arguments)
