"""The shapes that go with the colours, so that colour never stands alone."""

from enum import Enum, auto
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF


class Symbol(Enum):
    DOT = auto()
    RING = auto()
    DIAMOND = auto()
    SQUARE = auto()
    UP = auto()
    DOWN = auto()
    CROSS = auto()
    TICK = auto()


_CORNERS = {
    Symbol.DIAMOND: ((0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)),
    Symbol.SQUARE: ((-0.85, -0.85), (0.85, -0.85), (0.85, 0.85), (-0.85, 0.85)),
    Symbol.UP: ((0, -1.2), (1.2, 0.9), (-1.2, 0.9)),
    Symbol.DOWN: ((0, 1.2), (1.2, -0.9), (-1.2, -0.9)),
    Symbol.CROSS: ((-0.8, -0.8), (0.8, 0.8), (0, 0), (-0.8, 0.8), (0.8, -0.8)),
    Symbol.TICK: ((-1, 0), (-0.3, 0.7), (1, -0.8)),
}
_OUTLINED = (Symbol.RING, Symbol.CROSS, Symbol.TICK)


def draw_symbol(
    painter: QPainter, symbol: Symbol, centre: QPointF, color: str, radius_px: float = 4.5
) -> None:
    path = _path(symbol, radius_px).translated(centre)
    if symbol in _OUTLINED:
        pen = QPen(QColor(color), radius_px / 2.5)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.strokePath(path, pen)
    else:
        painter.fillPath(path, QColor(color))


@cache
def _path(symbol: Symbol, radius_px: float) -> QPainterPath:
    path = QPainterPath()
    if corners := _CORNERS.get(symbol):
        path.addPolygon(QPolygonF([QPointF(x, y) * radius_px for x, y in corners]))
    else:
        path.addEllipse(QRectF(-radius_px, -radius_px, 2 * radius_px, 2 * radius_px))
    return path
