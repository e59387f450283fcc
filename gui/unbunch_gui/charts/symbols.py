"""The shapes that go with the colours, so that colour never stands alone."""

import math
from collections.abc import Iterable
from enum import IntEnum, auto
from functools import cache, lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPolygonF,
)

from unbunch_gui.charts.sprites import draw_sprite, sprite_ratio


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


PlacedSymbol = tuple[Symbol, float, float, str, float]
"""A symbol with its centre, its colour and its radius."""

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
_FILLED = (Symbol.DOT, Symbol.DIAMOND, Symbol.SQUARE, Symbol.UP, Symbol.DOWN)


def draw_symbol(
    painter: QPainter, symbol: Symbol, centre: QPointF, color: str, radius_px: float = 4.5
) -> None:
    draw_symbols(painter, [(symbol, centre.x(), centre.y(), color, radius_px)])


def draw_symbols(painter: QPainter, symbols: Iterable[PlacedSymbol]) -> None:
    if (ratio := sprite_ratio(painter)) is None:
        for symbol, x, y, color, radius_px in symbols:
            painter.fillPath(symbol_path(symbol, radius_px).translated(x, y), QColor(color))
        return
    for symbol, x, y, color, radius_px in symbols:
        column, across = divmod(round(x * ratio * _SUBPIXELS), _SUBPIXELS)
        row, down = divmod(round(y * ratio * _SUBPIXELS), _SUBPIXELS)
        sprite, reach_px = _sprite(symbol, color, radius_px, ratio, across, down)
        draw_sprite(painter, sprite, column - reach_px, row - reach_px, ratio)


@lru_cache(maxsize=2048)
def _sprite(
    symbol: Symbol, color: str, radius_px: float, ratio: float, across: int, down: int
) -> tuple[QImage, int]:
    """A symbol some subpixels off centre, and how far that centre is from the edges."""
    reach_px = math.ceil(1.6 * radius_px * ratio) + 1
    image = QImage(2 * reach_px + 1, 2 * reach_px + 1, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(reach_px + across / _SUBPIXELS, reach_px + down / _SUBPIXELS)
        painter.scale(ratio, ratio)
        painter.fillPath(symbol_path(symbol, radius_px), QColor(color))
    image.setDevicePixelRatio(ratio)
    return image, reach_px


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
