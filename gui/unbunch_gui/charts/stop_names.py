"""Shortens a line's stop names so that they can still be told apart."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontMetrics

_TELLING_LETTERS = 8
_CORNER = re.compile(r"\s*[&@/+]\s*| (at|and|after|before|opp) ", re.IGNORECASE)


class StopNames:
    def __init__(self, names: Iterable[str]) -> None:
        self._beginnings = Counter(map(_beginning, names))

    def fitted(self, name: str, face: QFont, room_px: int) -> str:
        """Of "Chicago & Pulaski" among other Chicago stops, it is the end that must be kept."""
        return _fitted(name, face, room_px, self._beginnings[_beginning(name)] > 1)


def _beginning(name: str) -> str:
    return name[:_TELLING_LETTERS].casefold()


# Measuring text takes longer than drawing it, and the same names come back at every step of a drag.
@lru_cache(maxsize=4096)
def _fitted(name: str, face: QFont, room_px: int, begins_like_others: bool) -> str:
    metrics = QFontMetrics(face)
    if metrics.horizontalAdvance(name) <= room_px:
        return name
    if not begins_like_others:
        return metrics.elidedText(name, Qt.TextElideMode.ElideRight, room_px)
    if corner := _CORNER.search(name):
        return metrics.elidedText(f"…{name[corner.end() :]}", Qt.TextElideMode.ElideRight, room_px)
    return metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room_px)
