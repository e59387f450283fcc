"""Measures, shortens and draws single lines of text, for widgets that paint themselves.

Measuring takes longer than drawing, and the same words come back at every step of a drag, so
measurements are cached.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter

from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import CENTRE

_PREFIX_LETTERS = 8
_CORNER = re.compile(r"\s*[&@/+]\s*| (at|and|after|before|opp) ", re.IGNORECASE)


@lru_cache(maxsize=4096)
def text_width_px(text: str, face: QFont) -> int:
    return QFontMetrics(face).horizontalAdvance(text)


@lru_cache(maxsize=4096)
def elided(
    text: str, face: QFont, room_px: int, mode: Qt.TextElideMode = Qt.TextElideMode.ElideRight
) -> str:
    return QFontMetrics(face).elidedText(text, mode, room_px)


def draw_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    color: str,
    align: Qt.AlignmentFlag = CENTRE,
    face: QFont | None = None,
) -> None:
    """Draw one line, cut short to fit its box."""
    face = face or font(12)
    painter.setFont(face)
    painter.setPen(QColor(color))
    painter.drawText(box, align, elided(text, face, math.ceil(box.width()) + 1))


class StopNames:
    """Shortens a line's stop names so that they can still be told apart."""

    def __init__(self, names: Iterable[str]) -> None:
        self._prefixes = Counter(name[:_PREFIX_LETTERS].casefold() for name in names)

    def fitted(self, name: str, face: QFont, room_px: int) -> str:
        """Among other Chicago stops, "Chicago & Pulaski" keeps its end."""
        if text_width_px(name, face) <= room_px:
            return name
        if self._prefixes[name[:_PREFIX_LETTERS].casefold()] <= 1:
            return elided(name, face, room_px)
        if corner := _CORNER.search(name):
            return elided(f"…{name[corner.end() :]}", face, room_px)
        return elided(name, face, room_px, Qt.TextElideMode.ElideMiddle)
