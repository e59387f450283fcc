"""What a time-space chart shows on top of its trajectories: holds and buses."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.theme import Colors, font, translucent

_TAG_HEIGHT_PX = 15
_HOLD_HEIGHT_PX = 6


class HoldMark(NamedTuple):
    """A hold, as a bar along its flat piece: hollow while it is only advised."""

    start_s: float
    end_s: float
    distance_m: float
    text: str = ""
    color: str = "advice"
    is_hollow: bool = False


class Pin(NamedTuple):
    """A symbol with a few words, such as a bus and its number."""

    time_s: float
    distance_m: float
    text: str = ""
    color: str = "text"
    symbol: Symbol = Symbol.DOT


def draw_marks(
    painter: QPainter, holds: Iterable[HoldMark], pins: Iterable[Pin], scale: Scale, colors: Colors
) -> None:
    """Where words would collide, those of the earlier mark win."""
    tags = _Tags(painter, scale.area, colors)
    for pin in pins:
        if scale.start_s <= pin.time_s <= scale.end_s:
            point, color = scale.point(pin.time_s, pin.distance_m), colors.resolve(pin.color)
            draw_symbol(painter, pin.symbol, point, color)
            tags.place(pin.text, point, color, ((-1, -1), (-1, 0), (1, 1), (-1, 1)))
    for hold in holds:
        if hold.end_s >= scale.start_s and hold.start_s <= scale.end_s:
            bar, color = _draw_hold(painter, hold, scale, colors), colors.resolve(hold.color)
            end = QPointF(bar.right(), bar.center().y())
            tags.place(hold.text, end, color, ((1, 1), (1, -1)))


def _draw_hold(painter: QPainter, hold: HoldMark, scale: Scale, colors: Colors) -> QRectF:
    width_px = max(4.0, (hold.end_s - hold.start_s) * scale.px_per_s)
    top = scale.y(hold.distance_m) - _HOLD_HEIGHT_PX / 2
    bar = QRectF(scale.x(hold.start_s), top, width_px, _HOLD_HEIGHT_PX)
    color = QColor(colors.resolve(hold.color))
    painter.setPen(QPen(color, 1.5))
    painter.setBrush(QColor(colors.surface) if hold.is_hollow else color)
    painter.drawRoundedRect(bar, 2, 2)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    return bar


class _Tags:
    """Writes words beside points, on the first side that is free."""

    def __init__(self, painter: QPainter, area: QRectF, colors: Colors) -> None:
        self._painter = painter
        self._area = area
        self._backing = translucent(colors.surface, 0.85)
        self._metrics = QFontMetrics(font(11, is_strong=True))
        self._taken: list[QRectF] = []
        painter.setFont(font(11, is_strong=True))

    def place(self, text: str, at: QPointF, color: str, sides: Iterable[tuple[int, int]]) -> None:
        if not text:
            return
        box = QRectF(0, 0, self._metrics.horizontalAdvance(text) + 6, _TAG_HEIGHT_PX)
        for across, down in sides:
            box.moveCenter(at + QPointF(across * (box.width() / 2 + 6), down * 9))
            if self._area.contains(box) and not any(map(box.intersects, self._taken)):
                self._taken.append(box)
                self._painter.fillRect(box, self._backing)
                self._painter.setPen(QColor(color))
                self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                return
