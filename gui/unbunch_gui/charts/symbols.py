"""The shapes that go with the colours, so that colour never stands alone."""

import math
from collections.abc import Iterable
from enum import IntEnum, auto
from functools import cache, lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QImage,
    QPaintEngine,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPolygonF,
    QTransform,
)


class Symbol(IntEnum):
    DOT = auto()
    RING = auto()
    DIAMOND = auto()
    SQUARE = auto()
    UP = auto()
    DOWN = auto()
    CROSS = auto()
    TICK = auto()
    BOX = auto()
    QUERY = auto()
    BARRED = auto()
    PARKING = auto()
    HOURGLASS = auto()
    DASH = auto()


_CORNERS = {
    Symbol.DIAMOND: ((0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)),
    Symbol.SQUARE: ((-0.85, -0.85), (0.85, -0.85), (0.85, 0.85), (-0.85, 0.85)),
    Symbol.UP: ((0, -1.2), (1.2, 0.9), (-1.2, 0.9)),
    Symbol.DOWN: ((0, 1.2), (1.2, -0.9), (-1.2, -0.9)),
    Symbol.CROSS: ((-0.8, -0.8), (0.8, 0.8), (0, 0), (-0.8, 0.8), (0.8, -0.8)),
    Symbol.TICK: ((-1, 0), (-0.3, 0.7), (1, -0.8)),
    Symbol.BOX: ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9), (-0.9, -0.9)),
    Symbol.QUERY: ((-0.7, -0.7), (-0.3, -1.2), (0.3, -1.2), (0.7, -0.7), (0, 0), (0, 0.35)),
    Symbol.HOURGLASS: ((-0.8, -1), (0.8, -1), (-0.8, 1), (0.8, 1), (-0.8, -1)),
    Symbol.DASH: ((-1, -0.3), (1, -0.3), (1, 0.3), (-1, 0.3), (-1, -0.3)),
    Symbol.PARKING: ((-0.6, 1.1), (-0.6, -1.1), (0.4, -1.1), (0.8, -0.5), (0.4, 0.2), (-0.6, 0.2)),
}
_SUBPIXELS = 4
_UNSCALED = (QTransform.TransformationType.TxNone, QTransform.TransformationType.TxTranslate)
_FILLED = (Symbol.DOT, Symbol.DIAMOND, Symbol.SQUARE, Symbol.UP, Symbol.DOWN)


def draw_symbol(
    painter: QPainter, symbol: Symbol, centre: QPointF, color: str, radius_px: float = 4.5
) -> None:
    draw_symbols(painter, symbol, [(centre.x(), centre.y())], color, radius_px)


def draw_symbols(
    painter: QPainter,
    symbol: Symbol,
    centres: Iterable[tuple[float, float]],
    color: str,
    radius_px: float,
) -> None:
    ratio = painter.deviceTransform().m11()
    if not is_raster(painter) or painter.transform().type() not in _UNSCALED:
        shape, brush = symbol_path(symbol, radius_px), QBrush(QColor(color))
        for x, y in centres:
            painter.fillPath(shape.translated(x, y), brush)
        return
    reach_px = _reach_px(radius_px, ratio)
    for x, y in centres:
        column, across = divmod(round(x * ratio * _SUBPIXELS), _SUBPIXELS)
        row, down = divmod(round(y * ratio * _SUBPIXELS), _SUBPIXELS)
        corner = QPointF((column - reach_px) / ratio, (row - reach_px) / ratio)
        painter.drawImage(corner, _sprite(symbol, color, radius_px, ratio, across, down))


def is_raster(painter: QPainter) -> bool:
    """Whether it paints pixels. An exported figure has to stay lines and shapes."""
    return painter.paintEngine().type() == QPaintEngine.Type.Raster


def _reach_px(radius_px: float, ratio: float) -> int:
    return math.ceil(1.6 * radius_px * ratio) + 1


@lru_cache(maxsize=2048)
def _sprite(
    symbol: Symbol, color: str, radius_px: float, ratio: float, across: int, down: int
) -> QImage:
    """A symbol drawn once, some subpixels off centre: copying it is far quicker than filling it."""
    reach_px = _reach_px(radius_px, ratio)
    image = QImage(2 * reach_px + 1, 2 * reach_px + 1, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(reach_px + across / _SUBPIXELS, reach_px + down / _SUBPIXELS)
        painter.scale(ratio, ratio)
        painter.fillPath(symbol_path(symbol, radius_px), QColor(color))
    image.setDevicePixelRatio(ratio)
    return image


@cache
def symbol_path(symbol: Symbol, radius_px: float) -> QPainterPath:
    path = QPainterPath()
    if corners := _CORNERS.get(symbol):
        path.addPolygon(QPolygonF([QPointF(x, y) * radius_px for x, y in corners]))
    else:
        path.addEllipse(QRectF(-radius_px, -radius_px, 2 * radius_px, 2 * radius_px))
    if symbol is Symbol.BARRED:
        path.moveTo(-0.7 * radius_px, -0.7 * radius_px)
        path.lineTo(0.7 * radius_px, 0.7 * radius_px)
    elif symbol is Symbol.QUERY:
        path.moveTo(0, 1.1 * radius_px)
        path.lineTo(0, 1.2 * radius_px)
    elif symbol in _FILLED:
        return path
    outliner = QPainterPathStroker()
    outliner.setWidth(radius_px / 2.5)
    outliner.setCapStyle(Qt.PenCapStyle.RoundCap)
    return outliner.createStroke(path)
