"""Keeps a chart's grid and past trajectories drawn while its time axis follows the clock.

The picture is wider than the past on show, and slides under the chart by whole pixels. It has two
layers. The lower has the grid and the finished trajectories, and one that finishes is added to it.
The upper is a copy of that, with the trajectories that still grow as far as they had then got.
Anything else, such as a zoom or going back, has both drawn afresh.
"""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPixmap

from unbunch.route.trace import Trace
from unbunch_gui.charts.axes import Grid
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import Stroke, draw_strokes

_SPARE_PX = 256
_Finished = dict[tuple[int, object], Stroke]
"""By the id of the trace, and the look. Traces hold arrays, and are told apart by identity."""


class Backdrop:
    def __init__(self) -> None:
        self._lower, self._upper = QPixmap(), QPixmap()
        self._scale: Scale | None = None
        self._look: object = None
        self._finished: _Finished = {}
        self._heads: list[_Head] = []
        self._strokes: Sequence[Stroke] = ()
        self._rest: list[Stroke] = []

    def draw(
        self, painter: QPainter, scale: Scale, until_s: float, grid: Grid, strokes: Sequence[Stroke]
    ) -> list[Stroke]:
        """Draw as far as `until_s`, and return what is left of the strokes for the caller to draw.

        That is the same list for as long as nothing but the clock has moved. `scale` has to be
        snapped to the painter's pixels.
        """
        ratio = painter.deviceTransform().m11()
        look = scale.zoom, ratio, grid
        is_usable = look == self._look and self._covers(scale.start_s, until_s)
        if not (is_usable and strokes is self._strokes):
            finished: _Finished = {(id(s.trace), s[1:]): s for s in strokes if s.is_finished}
            if is_afresh := not is_usable or self._shows_others(finished):
                self._look = look
                self._clear(scale, until_s, grid, ratio)
            self._take_up(strokes, finished, grid, is_afresh)
        assert self._scale
        corner = QPointF(self._scale.offset_px(scale, ratio), 0)
        painter.drawPixmap(corner, self._upper if self._heads else self._lower)
        return self._rest

    def _covers(self, start_s: float, until_s: float) -> bool:
        kept = self._scale
        return kept is not None and kept.start_s <= start_s and until_s <= kept.end_s

    def _shows_others(self, finished: _Finished) -> bool:
        """Whether the picture has a trajectory that is gone."""
        assert self._scale
        gone = (self._finished[key].trace.times_s for key in self._finished.keys() - finished)
        return any(len(times_s) and times_s[-1] >= self._scale.start_s for times_s in gone)

    def _take_up(
        self, strokes: Sequence[Stroke], finished: _Finished, grid: Grid, is_afresh: bool
    ) -> None:
        if new := [stroke for key, stroke in finished.items() if key not in self._finished]:
            self._draw_on(self._lower, new, grid)
            self._finished |= finished
        growing = [each for each in strokes if each.is_growing]
        if is_afresh or new or (tails := self._tails(growing)) is None:
            tails = self._redraw_upper(growing, grid)
        self._strokes = strokes
        self._rest = tails + [each for each in strokes if not (each.is_finished or each.is_growing)]

    def _clear(self, scale: Scale, until_s: float, grid: Grid, ratio: float) -> None:
        area = QRectF(scale.area)
        area.setRight(math.ceil(scale.x(until_s) / _SPARE_PX + 1) * _SPARE_PX)
        end_s = scale.time_s(area.right())
        self._scale = Scale(area, scale.start_s, end_s, scale.low_m, scale.high_m)
        size = math.ceil(area.right() * ratio), math.ceil(area.bottom() * ratio)
        if size != self._lower.size().toTuple():
            self._lower = QPixmap(*size)
        self._lower.setDevicePixelRatio(ratio)
        self._lower.fill(grid.colors.surface)
        self._finished = {}
        with QPainter(self._lower) as painter:
            grid.draw(painter, self._scale)

    def _tails(self, growing: Sequence[Stroke]) -> list[Stroke] | None:
        """What the upper layer lacks. None if it shows something that is no longer so."""
        if len(growing) < len(self._heads):
            return None
        tails = list(growing)
        for place, head in enumerate(self._heads):
            if (tail := head.tail_of(growing[place])) is None:
                return None
            tails[place] = tail
        return tails

    def _redraw_upper(self, growing: Sequence[Stroke], grid: Grid) -> list[Stroke]:
        """Returns the tails."""
        self._heads = [_Head(each) for each in growing]
        if self._heads:
            if self._upper.size() != self._lower.size():
                self._upper = QPixmap(self._lower.size())
            self._upper.setDevicePixelRatio(self._lower.devicePixelRatio())
            with QPainter(self._upper) as painter:
                painter.drawPixmap(0, 0, self._lower)
            self._draw_on(self._upper, [head.stroke for head in self._heads], grid)
        return [head.tail for head in self._heads]

    def _draw_on(self, layer: QPixmap, strokes: Sequence[Stroke], grid: Grid) -> None:
        assert self._scale
        with QPainter(layer) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_strokes(painter, strokes, self._scale, grid.colors)


class _Head:
    """All but the last point of a growing stroke. Its tail goes on from where the head ends."""

    def __init__(self, whole: Stroke) -> None:
        self.stroke = _part(whole, slice(-1))
        trace = self.stroke.trace
        # Bytes are far quicker to compare than arrays, and a NaN among them equals itself.
        self._times, self._distances = trace.times_s.tobytes(), trace.distances_m.tobytes()
        self._rest = slice(max(0, len(trace.times_s) - 1), None)
        self._whole, self.tail = whole.trace, _part(whole, self._rest)

    def tail_of(self, whole: Stroke) -> Stroke | None:
        """None if the stroke no longer begins with this head."""
        if whole[1:] != self.stroke[1:]:
            return None
        if (trace := whole.trace) is not self._whole:
            times, distances = trace.times_s.tobytes(), trace.distances_m.tobytes()
            if not (times.startswith(self._times) and distances.startswith(self._distances)):
                return None
            self._whole, self.tail = trace, _part(whole, self._rest)
        return self.tail


def _part(stroke: Stroke, points: slice) -> Stroke:
    trace = stroke.trace
    part = Trace(trace.run_id, trace.label, trace.times_s[points], trace.distances_m[points])
    return Stroke(part, *stroke[1:])
