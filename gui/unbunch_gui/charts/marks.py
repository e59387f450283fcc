"""What a time-space chart shows on top of its trajectories: holds and buses."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unbunch_gui.charts.draw_batch import DrawBatch, words
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.charts.tag_layout import BESIDE, UNDER, Box, Tag, TagLayout
from unbunch_gui.theme import Colors

_HOLD_HEIGHT_PX = 6
_TAG_FONT_PX = 11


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
    """Draw the marks in view. Where room is short, the earlier pins keep their words."""
    batch = DrawBatch(colors)
    bars = [
        (hold, _draw_hold(painter, hold, scale, colors))
        for hold in holds
        if hold.end_s >= scale.start_s and hold.start_s <= scale.end_s
    ]
    marks = []
    for pin in pins:
        if scale.start_s <= pin.time_s <= scale.end_s:
            x, y = scale.x(pin.time_s), scale.y(pin.distance_m)
            if not math.isfinite(y):
                continue
            batch.symbol(pin.symbol, x, y, pin.color, pin.radius_px)
            marks.append((pin.text, pin.color, Box(x, y, pin.radius_px, pin.radius_px), BESIDE))
    for hold, bar in bars:
        box = Box(bar.center().x(), bar.center().y(), bar.width() / 2, bar.height() / 2)
        marks.append((hold.text, hold.color, box, UNDER))
    layout = TagLayout(scale.edges, [box for _, _, box, _ in marks])
    for text, color, box, sides in marks:
        if text and (tag := layout.place(words(text, _TAG_FONT_PX, True).width, box, sides)):
            _draw_tag(painter, batch, tag, text, color, colors)
    batch.draw(painter)


def _draw_tag(
    painter: QPainter, batch: DrawBatch, tag: Tag, text: str, color: str, colors: Colors
) -> None:
    x, y, half_width, half_height = tag.box
    if tag.leader:
        painter.setPen(QPen(QColor(colors.resolve(color)), 1))
        painter.drawLine(QLineF(*tag.leader))
    batch.box(x - half_width, y - half_height, 2 * half_width, 2 * half_height, "surface")
    batch.text(words(text, _TAG_FONT_PX, True), x, y, color, share_left=0.5)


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
