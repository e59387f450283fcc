"""Collects a frame's boxes, symbols and text, to draw them in few calls into Qt."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QStaticText, QTransform

from unbunch_gui.charts.symbols import PlacedSymbol, Symbol, draw_symbols
from unbunch_gui.theme import Colors, font


class Words(NamedTuple):
    """Text with its cached layout and its size in pixels."""

    layout: QStaticText
    size_px: int
    is_strong: bool
    width: float
    height: float


@lru_cache(maxsize=4096)
def words(text: str, size_px: int = 12, is_strong: bool = False) -> Words:
    layout = QStaticText(text)
    layout.setTextFormat(Qt.TextFormat.PlainText)
    layout.prepare(QTransform(), font(size_px, is_strong))
    return Words(layout, size_px, is_strong, layout.size().width(), layout.size().height())


class DrawBatch:
    """Drawn as boxes, in the order in which their colours were first used; then symbols and text.

    Colours are named as the theme names them.
    """

    def __init__(self, colors: Colors) -> None:
        self._colors = colors
        self._boxes: dict[str, list[QRect]] = defaultdict(list)
        self._symbols: list[PlacedSymbol] = []
        self._texts: dict[tuple[int, bool, str], list[tuple[int, int, QStaticText]]] = defaultdict(
            list
        )

    def box(self, x: float, y: float, width: float, height: float, color: str) -> None:
        self._boxes[color].append(QRect(round(x), round(y), round(width), round(height)))

    def symbol(
        self, symbol: Symbol, x: float, y: float, color: str, radius_px: float = 4.5
    ) -> None:
        self._symbols.append((symbol, x, y, self._colors.resolve(color), radius_px))

    def text(self, text: Words, x: float, y: float, color: str, share_left: float = 0) -> None:
        """Centred on `y`, with that share of its width to the left of `x`."""
        place = round(x - text.width * share_left), round(y - text.height / 2), text.layout
        self._texts[text.size_px, text.is_strong, color].append(place)

    def draw(self, painter: QPainter) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(Qt.PenStyle.NoPen)
        for color, boxes in self._boxes.items():
            painter.setBrush(QColor(self._colors.resolve(color)))
            painter.drawRects(boxes)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._symbols:
            draw_symbols(painter, self._symbols)
        for (size_px, is_strong, color), texts in self._texts.items():
            painter.setFont(font(size_px, is_strong))
            painter.setPen(QColor(self._colors.resolve(color)))
            for place in texts:
                painter.drawStaticText(*place)
        painter.restore()
