"""Finds room for the words beside a chart's marks, so that it is plain whose they are.

A tag goes level with its mark where it can. One that has to go higher or lower is joined to its
mark by a line. No tag covers a mark or another tag.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

Sides = tuple[tuple[int, int], ...]
"""Where a tag may go, as steps right and down from its mark, in order of preference."""

BESIDE: Sides = ((-1, 0), (1, 0), (-1, -1), (1, 1), (-1, 1), (1, -1), (-1, -2), (1, 2), (1, -2))
UNDER: Sides = ((1, 0), (1, 1), (1, -1), (1, 2))

_HALF_HEIGHT_PX = 6
_STEP_PX = 2 * _HALF_HEIGHT_PX
_ROW_PX = 2 * _STEP_PX
_PADDING_PX = 2
_GAP_PX = 2
_LEADER_PX = 9


class Box(NamedTuple):
    """A rectangle about its centre, in pixels."""

    x: float
    y: float
    half_width: float
    half_height: float

    def overlaps(self, other: "Box") -> bool:
        return (
            abs(self.y - other.y) < self.half_height + other.half_height - 0.01
            and abs(self.x - other.x) < self.half_width + other.half_width
        )


class Tag(NamedTuple):
    box: Box
    leader: tuple[float, float, float, float] | None
    """The line from the mark to a tag that is not level with it."""


class TagLayout:
    def __init__(self, edges: tuple[float, float, float, float], marks: Iterable[Box]) -> None:
        self._edges = edges
        self._rows: dict[int, list[Box]] = defaultdict(list)
        """The marks and tags that reach into each band of the chart."""
        for mark in marks:
            self._take(mark)

    def place(self, width_px: float, mark: Box, sides: Sides) -> Tag | None:
        """The first of the sides that is free; None if none is."""
        half_width, (left, top, right, bottom) = width_px / 2 + _PADDING_PX, self._edges
        level_y = min(max(mark.y, top + _HALF_HEIGHT_PX), bottom - _HALF_HEIGHT_PX)
        if abs(level_y - mark.y) > _HALF_HEIGHT_PX:
            return None
        for across, down in sides:
            near_x = mark.x + across * (mark.half_width + (_LEADER_PX if down else _GAP_PX))
            y = level_y + down * _STEP_PX
            box = Box(near_x + across * half_width, y, half_width, _HALF_HEIGHT_PX)
            is_inside = left + half_width <= box.x <= right - half_width
            is_inside &= top + _HALF_HEIGHT_PX <= y <= bottom - _HALF_HEIGHT_PX
            if is_inside and self._is_free(box):
                self._take(box)
                start_x = mark.x + across * mark.half_width / 2
                return Tag(box, (start_x, mark.y, near_x, y) if down else None)
        return None

    def _take(self, box: Box) -> None:
        for row in _rows_of(box):
            self._rows[row].append(box)

    def _is_free(self, box: Box) -> bool:
        return not any(any(map(box.overlaps, reversed(self._rows[row]))) for row in _rows_of(box))


def _rows_of(box: Box) -> range:
    top, bottom = box.y - box.half_height, box.y + box.half_height
    return range(int(top // _ROW_PX), int(bottom // _ROW_PX) + 1)
