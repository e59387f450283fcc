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
from unbunch_gui.charts.symbols import PlacedSymbol, Symbol, draw_symbols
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


class Marks:
    """The marks in view, laid out. Where room is short, the earlier pins keep their words."""

    def __init__(
        self, holds: Iterable[HoldMark], pins: Iterable[Pin], scale: Scale, colors: Colors
    ) -> None:
        self._ground = colors.surface
        self._symbols: list[PlacedSymbol] = []
        self._bars: list[tuple[QRectF, str, bool]] = []
        self._tags: list[tuple[float, int, str, str]] = []
        self._leaders: dict[str, list[QLineF]] = defaultdict(list)
        marks = self._place_pins(pins, scale, colors) + self._place_holds(holds, scale, colors)
        self._place_tags(marks, scale)

    def draw(self, painter: QPainter) -> None:
        for bar, color, is_hollow in self._bars:
            painter.setPen(QPen(QColor(color), 1.5))
            painter.setBrush(QColor(self._ground if is_hollow else color))
            painter.drawRoundedRect(bar, 2, 2)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for color, lines in self._leaders.items():
            painter.setPen(QColor(color))
            painter.drawLines(lines)
        ratio = sprite_ratio(painter)
        for left, top, text, color in self._tags:
            if ratio:
                sprite = _tag_sprite(text, color, self._ground, ratio)
                draw_sprite(painter, sprite, round(left * ratio), round(top * ratio), ratio)
            else:
                _draw_tag(painter, round(left), top, text, color, self._ground)
        draw_symbols(painter, self._symbols)

    def _place_pins(self, pins: Iterable[Pin], scale: Scale, colors: Colors) -> list[_Mark]:
        marks = []
        for time_s, distance_m, text, name, symbol, radius_px in pins:
            if scale.start_s <= time_s <= scale.end_s and math.isfinite(distance_m):
                x, y, color = scale.x(time_s), scale.y(distance_m), colors.resolve(name)
                self._symbols.append((symbol, x, y, color, radius_px))
                marks.append((text, color, (x, y, radius_px, radius_px), BESIDE))
        return marks

    def _place_holds(self, holds: Iterable[HoldMark], scale: Scale, colors: Colors) -> list[_Mark]:
        marks, half_height = [], _HOLD_HEIGHT_PX / 2
        for start_s, end_s, distance_m, text, name, is_hollow in holds:
            if end_s >= scale.start_s and start_s <= scale.end_s:
                left, y, color = scale.x(start_s), scale.y(distance_m), colors.resolve(name)
                width_px = max(4.0, (end_s - start_s) * scale.px_per_s)
                bar = QRectF(left, y - half_height, width_px, _HOLD_HEIGHT_PX)
                self._bars.append((bar, color, is_hollow))
                box = left + width_px / 2, y, width_px / 2, half_height
                marks.append((text, color, box, UNDER))
        return marks

    def _place_tags(self, marks: list[_Mark], scale: Scale) -> None:
        layout = TagLayout(scale.edges, [box for _, _, box, _ in marks])
        for text, color, box, sides in marks:
            if text and (tag := layout.place(words(text, _TAG_FONT_PX, True).width, box, sides)):
                (x, y, half_width, _), leader = tag
                self._tags.append((x - half_width, round(y) - _TAG_RISE_PX, text, color))
                if leader:
                    self._leaders[color].append(QLineF(*leader))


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
