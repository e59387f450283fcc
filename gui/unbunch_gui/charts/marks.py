"""What a time-space chart shows on top of its trajectories: holds and buses."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unbunch_gui.charts.draw_batch import DrawBatch, words
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.theme import Colors

Sides = tuple[tuple[int, int], ...]
"""Where a label may go, as steps right and down from its point, in order of preference."""

_PIN_SIDES = ((-1, -1), (-1, 0), (1, 1), (-1, 1), (1, -1))
_HOLD_SIDES = ((1, 1), (1, -1))
_TAG_HEIGHT_PX = 14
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
    radius_px: float = 4.5


def draw_marks(
    painter: QPainter, holds: Iterable[HoldMark], pins: Iterable[Pin], scale: Scale, colors: Colors
) -> None:
    """Draw the marks in view. Of colliding labels, a hold's is kept, then the earlier mark's."""
    batch = DrawBatch(colors)
    tags = _Tags(batch, scale)
    for hold in holds:
        if hold.end_s >= scale.start_s and hold.start_s <= scale.end_s:
            bar = _draw_hold(painter, hold, scale, colors)
            tags.place(hold.text, bar.right(), bar.center().y(), hold.color, _HOLD_SIDES)
    for pin in pins:
        if scale.start_s <= pin.time_s <= scale.end_s:
            x, y = scale.x(pin.time_s), scale.y(pin.distance_m)
            batch.symbol(pin.symbol, x, y, pin.color, pin.radius_px)
            tags.place(pin.text, x, y, pin.color, _PIN_SIDES)
    batch.draw(painter)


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

    def __init__(self, batch: DrawBatch, scale: Scale) -> None:
        self._batch = batch
        self._edges = scale.edges
        self._taken: list[tuple[float, float, float]] = []

    def place(self, text: str, x: float, y: float, color: str, sides: Sides) -> None:
        if not text:
            return
        tag = words(text, 11, is_strong=True)
        half = tag.width / 2 + 2
        for across, down in sides:
            place = x + across * (half + 6), y + down * 9
            if self._is_free(*place, half):
                self._taken.append((*place, half))
                top = place[1] - _TAG_HEIGHT_PX / 2
                self._batch.box(place[0] - half, top + 1, 2 * half, _TAG_HEIGHT_PX - 2, "surface")
                self._batch.text(tag, *place, color, share_left=0.5)
                return

    def _is_free(self, x: float, y: float, half: float) -> bool:
        left, top, right, bottom = self._edges
        is_inside = left + half <= x <= right - half and top + 6 <= y <= bottom - 6
        return is_inside and not any(
            abs(y - other_y) < _TAG_HEIGHT_PX and abs(x - other_x) < half + other_half
            for other_x, other_y, other_half in reversed(self._taken)
        )
