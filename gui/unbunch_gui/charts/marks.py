"""What a time-space chart shows on top of its trajectories: holds and buses."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from unbunch_gui.charts.draw_batch import words
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.sprites import draw_sprite, sprite_ratio
from unbunch_gui.charts.symbols import Symbol, draw_symbols
from unbunch_gui.charts.tag_layout import BESIDE, PADDING_PX, UNDER, Box, Sides, TagLayout
from unbunch_gui.theme import Colors, font

_HOLD_HEIGHT_PX = 6
_TAG_FONT_PX = 11
_TAG_RISE_PX, _TAG_HEIGHT_PX = 6, 13
_Mark = tuple[str, str, Box, Sides]
"""Its words and its colour, where it is, and where the words may go."""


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
    marks: list[_Mark] = []
    symbols, start_s, end_s = [], scale.start_s, scale.end_s
    for time_s, distance_m, text, name, symbol, radius_px in pins:
        if start_s <= time_s <= end_s and math.isfinite(distance_m):
            x, y, color = scale.x(time_s), scale.y(distance_m), colors.resolve(name)
            symbols.append((symbol, x, y, color, radius_px))
            marks.append((text, color, (x, y, radius_px, radius_px), BESIDE))
    for hold in holds:
        if hold.end_s >= start_s and hold.start_s <= end_s:
            bar = _draw_hold(painter, hold, scale, colors)
            box = bar.center().x(), bar.center().y(), bar.width() / 2, bar.height() / 2
            marks.append((hold.text, colors.resolve(hold.color), box, UNDER))
    _draw_tags(painter, marks, scale, colors.surface)
    draw_symbols(painter, symbols)


def _draw_tags(painter: QPainter, marks: list[_Mark], scale: Scale, ground: str) -> None:
    layout = TagLayout(scale.edges, [box for _, _, box, _ in marks])
    tags, leaders = [], defaultdict(list)
    for text, color, box, sides in marks:
        if text and (tag := layout.place(words(text, _TAG_FONT_PX, True).width, box, sides)):
            (x, y, half_width, _), leader = tag
            tags.append((round(x - half_width), round(y) - _TAG_RISE_PX, text, color))
            if leader:
                leaders[color].append(QLineF(*leader))
    for color, lines in leaders.items():
        painter.setPen(QColor(color))
        painter.drawLines(lines)
    ratio = sprite_ratio(painter)
    for left, top, text, color in tags:
        if ratio:
            sprite = _tag_sprite(text, color, ground, ratio)
            draw_sprite(painter, sprite, round(left * ratio), round(top * ratio), ratio)
        else:
            _draw_tag(painter, left, top, text, color, ground)


def _draw_tag(painter: QPainter, left: int, top: int, text: str, color: str, ground: str) -> None:
    label = words(text, _TAG_FONT_PX, True)
    painter.fillRect(left, top, round(label.width) + 2 * PADDING_PX, _TAG_HEIGHT_PX, QColor(ground))
    painter.setFont(font(_TAG_FONT_PX, True))
    painter.setPen(QColor(color))
    text_top = top + _TAG_RISE_PX - round(label.height / 2)
    painter.drawStaticText(left + PADDING_PX, text_top, label.layout)


@lru_cache(maxsize=1024)
def _tag_sprite(text: str, color: str, ground: str, ratio: float) -> QImage:
    width_px = round(words(text, _TAG_FONT_PX, True).width) + 2 * PADDING_PX
    image = QImage(int(width_px * ratio), int(_TAG_HEIGHT_PX * ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(QColor(ground))
    with QPainter(image) as painter:
        _draw_tag(painter, 0, 0, text, color, ground)
    return image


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
