"""Finds room for the words beside a chart's marks, so that it is plain whose they are.

A tag goes level with its mark where it can. One that has to go higher or lower is joined to its
mark by a line. No tag covers a mark or another tag.
"""

from collections import defaultdict
from collections.abc import Iterable

# Plain tuples, since named ones take several times longer to make and a frame needs hundreds.
Box = tuple[float, float, float, float]
"""A rectangle in pixels: its centre, and half of its width and its height."""
Tag = tuple[Box, tuple[float, float, float, float] | None]
"""With the line that leads to it from its mark, if the two are not level."""
Sides = tuple[tuple[int, int], ...]
"""Where a tag may go, as steps right and down from its mark, in order of preference."""

BESIDE: Sides = ((-1, 0), (1, 0), (-1, -1), (1, 1), (-1, 1), (1, -1), (-1, -2), (1, 2), (1, -2))
UNDER: Sides = ((1, 0), (1, 1), (1, -1), (1, 2))

_HALF_HEIGHT_PX = 6
_STEP_PX = 2 * _HALF_HEIGHT_PX
_ROW_PX = 4 * _STEP_PX
PADDING_PX = 2
_GAP_PX = 2
_LEADER_PX = 9
_Edges = tuple[float, float, float, float]
"""Left, top, right and bottom."""


class TagLayout:
    def __init__(self, edges: _Edges, marks: Iterable[Box]) -> None:
        self._edges = edges
        self._rows: dict[int, list[_Edges]] = defaultdict(list)
        """What a tag may meet, by the band of the chart that its middle is in."""
        for mark in marks:
            self._take(*mark)

    def place(self, width_px: float, mark: Box, sides: Sides) -> Tag | None:
        """The first of the sides that is free; None if none is."""
        half_width, (left, top, right, bottom) = width_px / 2 + PADDING_PX, self._edges
        mark_x, mark_y, mark_half_width, _ = mark
        top, bottom = top + _HALF_HEIGHT_PX, bottom - _HALF_HEIGHT_PX
        if not top - _HALF_HEIGHT_PX <= mark_y <= bottom + _HALF_HEIGHT_PX:
            return None
        level_y = min(max(mark_y, top), bottom)
        for across, down in sides:
            near_x = mark_x + across * (mark_half_width + (_LEADER_PX if down else _GAP_PX))
            x, y = near_x + across * half_width, level_y + down * _STEP_PX
            is_inside = left + half_width <= x <= right - half_width and top <= y <= bottom
            if is_inside and self._is_free(x - half_width, x + half_width, y):
                self._take(x, y, half_width, _HALF_HEIGHT_PX)
                leader = mark_x + across * mark_half_width / 2, mark_y, near_x, y
                return (x, y, half_width, _HALF_HEIGHT_PX), leader if down else None
        return None

    def _take(self, x: float, y: float, half_width: float, half_height: float) -> None:
        """All tags are of one height, so a box is kept as the middles that it rules out."""
        reach_px = half_height + _HALF_HEIGHT_PX - 0.01
        taken = x - half_width, y - reach_px, x + half_width, y + reach_px
        for row in range(int((y - reach_px) // _ROW_PX), int((y + reach_px) // _ROW_PX) + 1):
            self._rows[row].append(taken)

    def _is_free(self, start_x: float, end_x: float, y: float) -> bool:
        for left, top, right, bottom in self._rows[int(y // _ROW_PX)]:
            if top < y < bottom and left < end_x and start_x < right:
                return False
        return True
