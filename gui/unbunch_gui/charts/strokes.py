"""Draws trajectories quickly.

Qt takes some ten times longer over an antialiased line two pixels wide than over a hairline. So
a wide line is drawn as a few hairlines side by side, and all lines of one look as one path.
"""

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from unbunch.route.trace import Trace
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.sprites import is_raster
from unbunch_gui.theme import Colors

# Trajectories only rise, so a step down and to the right is across every one of them.
_HAIRLINE_STEP_PX = 0.6
_HOVER_REACH_PX = 7
_STRAIGHT_M_S = 0.01
_BREAK = np.array([np.nan])
_PATH_ELEMENT = np.dtype([("is_joined", ">i4"), ("x", ">f8"), ("y", ">f8")])
"""As a QDataStream holds it: a move is 0, and a line is 1."""


# Without the tuple base, Python 3.11.2 (Debian 12's) loses a value that is an empty tuple.
class Dash(tuple[int, ...], Enum):
    """Dashes and gaps, in pixels."""

    SOLID = ()
    DASHED = (6, 4)
    LONG = (15, 4)
    DOTTED = (2, 4)
    DASH_DOT = (9, 3, 2, 3)


class Stroke(NamedTuple):
    """A trace and its look. `color` names a field of the theme's colours, or is "#rrggbb"."""

    trace: Trace
    color: str = "trace"
    dash: Dash = Dash.SOLID
    width_px: int = 2
    is_finished: bool = False
    """It lies in the past and will come again as the same object, so it may be kept drawn."""
    is_growing: bool = False
    """It lies in the past and will come again with more points."""


class Band(NamedTuple):
    """The earliest and the latest time at which a bus may be at each of some places."""

    earliest_s: Sequence[float]
    latest_s: Sequence[float]
    distances_m: Sequence[float]


def draw_band(painter: QPainter, band: Band, scale: Scale, color: QColor) -> None:
    times_s = *band.earliest_s, *reversed(band.latest_s)
    distances_m = *band.distances_m, *reversed(band.distances_m)
    path = QPainterPath()
    path.addPolygon(QPolygonF(list(map(scale.point, times_s, distances_m))))
    painter.fillPath(path, color)


def draw_strokes(
    painter: QPainter, strokes: Iterable[Stroke], scale: Scale, colors: Colors
) -> None:
    for (color, dash, width_px), path in paths_by_look(strokes, scale).items():
        draw_path(painter, path, colors.resolve(color), dash, width_px)


def paths_by_look(
    strokes: Iterable[Stroke], scale: Scale
) -> dict[tuple[str, Dash, int], QPainterPath]:
    """The strokes in view, in pixels, joined by colour, dash and width."""
    groups = defaultdict(list)
    start_s, end_s = scale.start_s, scale.end_s
    for trace, color, dash, width_px, _, _ in strokes:
        if _spans(trace, start_s, end_s):
            groups[color, dash, width_px].append(trace)
    return dict(zip(groups, _joined_paths(list(groups.values()), scale), strict=True))


def draw_path(painter: QPainter, path: QPainterPath, color: str, dash: Dash, width_px: int) -> None:
    if not is_raster(painter):
        pen = QPen(QColor(color), width_px * 0.75)
        pen.setDashPattern([length / pen.widthF() for length in dash.value])
        painter.strokePath(path, pen)
        return
    ratio = painter.deviceTransform().m11()
    pen = QPen(QColor(color), 0)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)  # So that a line drawn in parts shows no joints.
    pen.setDashPattern([length * ratio for length in dash.value])
    count, step = max(1, round(width_px * ratio)), _HAIRLINE_STEP_PX / ratio
    painter.save()
    painter.translate(-step * (count - 1) / 2, -step * (count - 1) / 2)
    for _ in range(count):
        painter.strokePath(path, pen)
        painter.translate(step, step)
    painter.restore()


def trace_near(strokes: Iterable[Stroke], scale: Scale, point: QPointF) -> Trace | None:
    """The nearest trace within reach of the pointer."""
    x, y = point.x(), point.y()
    times_s = scale.time_s(x - _HOVER_REACH_PX), scale.time_s(x + _HOVER_REACH_PX)
    near = [stroke.trace for stroke in strokes if _spans(stroke.trace, *times_s)]
    gaps = [(_gap_px(trace, scale, scale.time_s(x), scale.distance_m(y)), trace) for trace in near]
    gap_px, trace = min(gaps, key=lambda gap: gap[0], default=(np.inf, None))
    return trace if gap_px <= _HOVER_REACH_PX else None


def _gap_px(trace: Trace, scale: Scale, time_s: float, distance_m: float) -> float:
    points = (trace.times_s - time_s) * scale.px_per_s
    points = points + 1j * (trace.distances_m - distance_m) * scale.px_per_m
    starts, steps = points[:-1], np.diff(points)
    along = np.clip(-(starts * steps.conj()).real / (np.abs(steps) ** 2 + 1e-12), 0, 1)
    return float(np.fmin.reduce(np.abs(starts + along * steps), initial=np.inf))


def _spans(trace: Trace, start_s: float, end_s: float) -> bool:
    times_s = trace.times_s
    return len(times_s) > 1 and times_s.item(-1) >= start_s and times_s.item(0) <= end_s


def _joined_paths(groups: list[list[Trace]], scale: Scale) -> Iterator[QPainterPath]:
    """A path for each group. They are worked out together, as each call of NumPy takes time."""
    if not (traces := [trace for group in groups for trace in group]):
        return
    times_s = np.concatenate([part for trace in traces for part in (trace.times_s, _BREAK)])
    distances_m = np.concatenate([part for trace in traces for part in (trace.distances_m, _BREAK)])
    steps_s, steps_m = times_s[1:] - times_s[:-1], distances_m[1:] - distances_m[:-1]
    bends = np.abs(steps_s[:-1] * steps_m[1:] - steps_m[:-1] * steps_s[1:])
    # A point between two others at one speed adds nothing; one that repeats a time may be a corner.
    is_idle = np.zeros(len(times_s), dtype=bool)
    is_idle[1:-1] = (bends < _STRAIGHT_M_S) & (steps_s[:-1] * steps_s[1:] > 0)
    is_point = np.isfinite(distances_m)
    (kept,) = (is_point & ~is_idle).nonzero()
    elements = np.empty(len(kept), _PATH_ELEMENT)
    elements["is_joined"] = is_point[kept - 1]
    elements["x"] = (times_s[kept] - scale.start_s) * scale.px_per_s + scale.edges[0]
    elements["y"] = scale.edges[3] - (distances_m[kept] - scale.low_m) * scale.px_per_m
    sizes = (sum(len(trace.times_s) + 1 for trace in group) for group in groups)
    for start, end in pairwise(kept.searchsorted([0, *accumulate(sizes)]).tolist()):
        yield _read_path(elements[start:end].tobytes(), end - start)


def _read_path(elements: bytes, count: int) -> QPainterPath:
    """A stream is the only way to hand Qt many points in one call."""
    path, last_start, fill_rule = QPainterPath(), 0, 0
    head, foot = struct.pack(">i", count), struct.pack(">ii", last_start, fill_rule)
    data = QByteArray(head + elements + foot)
    QDataStream(data) >> path
    return path
