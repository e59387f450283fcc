"""The time-space diagram: time across, named stops up, one line for each bus."""

import math
from collections.abc import Collection, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QToolTip

from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch_gui.charts import axes
from unbunch_gui.charts.backdrop import Backdrop
from unbunch_gui.charts.draw_batch import DrawBatch
from unbunch_gui.charts.marks import HoldMark, Pin, draw_marks
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import (
    Band,
    Dash,
    Stroke,
    draw_band,
    draw_strokes,
    trace_near,
)
from unbunch_gui.charts.symbols import is_raster
from unbunch_gui.context import Context
from unbunch_gui.theme import translucent
from unbunch_gui.widgets.basic import plain_tooltip

_SPAN_RANGE_S = (120, 36 * 3600)
_EDGE_PX = 6
_END_ROOM_SHARE = 0.035
_STOP_REACH_PX = 7
_BAND_OPACITY = 0.28


class TimeSpaceChart(pg.GraphicsView):
    """Drag to pan; the wheel zooms time, or distance with Ctrl; a double click resets distance.

    pyqtgraph's view box keeps the ranges. The content is painted in one go and not as an item
    for each curve, which is several times faster.
    """

    run_hovered = Signal(object)
    """A run's id, or None."""
    run_clicked = Signal(object)
    stop_clicked = Signal(str)
    """A stop's name was clicked, where `stop_hint` invites that."""
    times_changed = Signal(float, float)
    panned = Signal()
    """The user has moved along the time axis."""

    def __init__(self, context: Context) -> None:
        super().__init__(background=None)
        self.context = context
        self.box = pg.ViewBox(enableMenu=False, defaultPadding=0)
        self.zone: ZoneInfo | None = None
        """With none, times are shown as minutes from zero."""
        self.now_s: float | None = None
        self.stop_hint = ""
        self.stops: Sequence[RouteStop] = ()
        self.neighbours_stops: Sequence[RouteStop] = ()
        """Those of the charts above and below, so that the time axes start at one place."""
        self.control_points: Collection[str] = ()
        self.strokes: Sequence[Stroke] = ()
        self.holds: Sequence[HoldMark] = ()
        self.pins: Sequence[Pin] = ()
        self.band: Band | None = None
        self._highlighted: Collection[str] = ()
        self._labels: list[axes.StopLabel] | None = None
        self._hovered_stop: RouteStop | None = None
        self._pressed_at: QPointF | None = None
        self._backdrop = Backdrop()
        self._set_up()

    def set_stops(self, stops: Sequence[RouteStop], control_points: Collection[str] = ()) -> None:
        is_new_axis = stops != self.stops
        if is_new_axis or control_points != self.control_points:
            self.stops, self.control_points = stops, control_points
            self._lay_out()
        if is_new_axis:
            self.show_whole_line()

    def set_content(
        self, strokes: Sequence[Stroke], holds: Sequence[HoldMark] = (), pins: Sequence[Pin] = ()
    ) -> None:
        self.strokes, self.holds, self.pins = strokes, holds, pins
        self._repaint_soon()

    def show_band(self, band: Band | None) -> None:
        self.band = band
        self._repaint_soon()

    def highlight(self, run_ids: Collection[str]) -> None:
        if run_ids != self._highlighted:
            self._highlighted = run_ids
            self._repaint_soon()

    def show_times(self, start_s: float, end_s: float) -> None:
        self.box.setXRange(start_s, end_s, padding=0)

    def show_whole_line(self) -> None:
        if self.stops:
            low_m, high_m = self.stops[0].distance_m, self.stops[-1].distance_m
            room_m = max(high_m - low_m, 1) * _END_ROOM_SHARE
            self.box.setLimits(yMin=low_m - room_m, yMax=high_m + room_m, minYRange=room_m)
            self.box.setYRange(low_m - room_m, high_m + room_m, padding=0)

    def fit(self) -> None:
        times = [stroke.trace.times_s for stroke in self.strokes if len(stroke.trace.times_s)]
        if times:
            self.show_times(min(each[0] for each in times), max(each[-1] for each in times))
        self.show_whole_line()

    def view_scale(self) -> Scale:
        (start_s, end_s), (low_m, high_m) = self.box.viewRange()
        return Scale(self.box.geometry(), start_s, end_s, low_m, high_m)

    def describe(self, trace: Trace, time_s: float, distance_m: float) -> str:
        """The tooltip of a trajectory."""
        stop = min(self.stops, key=lambda stop: abs(stop.distance_m - distance_m), default=None)
        return f"{trace.label} at {self._time_name(time_s)}" + (
            f", near {stop.name}" if stop else ""
        )

    def drawBackground(self, painter: QPainter, _: QRectF) -> None:
        colors, scale = self.context.theme.colors, self.view_scale()
        finished = [each for each in self.strokes if each.is_finished and is_raster(painter)]
        if finished:
            scale = scale.snapped(painter.deviceTransform().m11())
        grid = axes.Grid(self._ticks(scale), self._stop_labels(), colors)
        painter.save()
        self._draw_axes(painter, scale, grid.ticks)
        painter.setClipRect(scale.area.toAlignedRect(), Qt.ClipOperation.IntersectClip)
        self._draw_ground(painter, scale, grid, finished)
        if self.band:
            draw_band(painter, self.band, scale, translucent(colors.trace, _BAND_OPACITY))
        lit = [
            stroke._replace(width_px=stroke.width_px + 2, color=_lit(stroke.color))
            for stroke in self.strokes
            if stroke.trace.run_id in self._highlighted and stroke.dash is not Dash.DOTTED
        ]
        rest = [each for each in self.strokes if not (finished and each.is_finished)]
        draw_strokes(painter, [*rest, *lit], scale, colors)
        draw_marks(painter, self.holds, self.pins, scale, colors)
        painter.restore()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None:
            self._lay_out()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor, scale = 0.9985 ** event.angleDelta().y(), self.view_scale()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.box.scaleBy(y=factor, center=(0, scale.distance_m(event.position().y())))
        else:
            self.zoom_time(factor, scale.time_s(event.position().x()))

    def zoom_time(self, factor: float, about_s: float) -> None:
        start_s, end_s = self.box.viewRange()[0]
        span_s = min(max((end_s - start_s) * factor, _SPAN_RANGE_S[0]), _SPAN_RANGE_S[1])
        start_s = about_s - (about_s - start_s) * span_s / (end_s - start_s)
        self.show_times(start_s, start_s + span_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        pressed_at, self._pressed_at, point = self._pressed_at, None, event.position()
        if pressed_at is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if (point - pressed_at).manhattanLength() < QApplication.startDragDistance():
            if (stop := self._stop_at(point)) is None:
                trace = self._trace_at(point)
                self.run_clicked.emit(trace and trace.run_id)
            elif self.stop_hint:
                self.stop_clicked.emit(stop.id)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.box.geometry().contains(event.position()):
            self.show_whole_line()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if not event.buttons():
            self._hover(event.position())

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._hover(QPointF(-1, -1))

    def _set_up(self) -> None:
        self.setAccessibleName("Time-space diagram")
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAntialiasing(True)
        self.setMinimumSize(240, 120)
        self.addItem(self.box)
        self.box.disableAutoRange()
        self.box.setLimits(minXRange=_SPAN_RANGE_S[0], maxXRange=_SPAN_RANGE_S[1])
        self.box.sigXRangeChanged.connect(self._tell_of_times)
        self.box.sigYRangeChanged.connect(self._forget_labels)
        self.box.sigRangeChangedManually.connect(self._tell_of_pan)
        self.context.preferences.changed.connect(self._repaint_soon)
        self._lay_out()

    def _lay_out(self) -> None:
        left = round(
            axes.stop_axis_width_px(
                [*self.stops, *self.neighbours_stops], max(90, self.width() * 0.19)
            )
        )
        width, height = self.width() - left - _EDGE_PX, self.height() - axes.TIME_AXIS_PX - _EDGE_PX
        self.box.setGeometry(QRectF(left, _EDGE_PX, max(1, width), max(1, height)))
        self._forget_labels()

    def _forget_labels(self) -> None:
        self._labels = None
        self._repaint_soon()

    def _repaint_soon(self) -> None:
        self.viewport().update()

    def _tell_of_times(self) -> None:
        self._repaint_soon()
        self.times_changed.emit(*self.box.viewRange()[0])

    def _tell_of_pan(self) -> None:
        self.panned.emit()

    def _stop_labels(self) -> list[axes.StopLabel]:
        if self._labels is None:
            self._labels = axes.lay_out_stops(self.stops, self.control_points, self.view_scale())
        return self._labels

    def _ticks(self, scale: Scale) -> axes.Ticks:
        offset = datetime.fromtimestamp(scale.start_s, self.zone).utcoffset() if self.zone else None
        return axes.space_ticks(scale, offset.total_seconds() if offset else 0, self._time_name)

    def _draw_ground(
        self, painter: QPainter, scale: Scale, grid: axes.Grid, finished: Sequence[Stroke]
    ) -> None:
        """The grid, with the finished trajectories up to now and a tint from then on."""
        area = scale.area.toAlignedRect()
        now_x = math.inf if self.now_s is None else scale.x(self.now_s)
        past_px = round(min(max(now_x - area.left(), 0), area.width()))
        past, future = (
            area.adjusted(0, 0, past_px - area.width(), 0),
            area.adjusted(past_px, 0, 0, 0),
        )
        for part, color in (past, grid.colors.surface), (future, grid.colors.future):
            if part.isEmpty():
                continue
            painter.save()
            painter.setClipRect(part, Qt.ClipOperation.IntersectClip)
            if finished and part is past:
                self._backdrop.draw(painter, scale, grid, finished)
            else:
                painter.fillRect(part, QColor(color))
                grid.draw(painter, scale)
            painter.restore()
        if now_x >= area.left():
            painter.fillRect(future.left(), area.top(), 1, area.height(), QColor(grid.colors.faint))

    def _draw_axes(self, painter: QPainter, scale: Scale, ticks: axes.Ticks) -> None:
        batch = DrawBatch(self.context.theme.colors)
        left, top, right, bottom = scale.edges
        # A pixel more than the margins, so that a screen's fractional scale leaves no seam.
        batch.box(0, 0, left + 1, self.height(), "surface")
        batch.box(right - 1, 0, self.width(), self.height(), "surface")
        batch.box(0, 0, self.width(), top + 1, "surface")
        batch.box(0, bottom - 1, self.width(), self.height(), "surface")
        axes.add_time_axis(batch, ticks, scale, self._time_name)
        axes.add_stop_axis(batch, self._stop_labels(), scale)
        if self._hovered_stop and self.stop_hint:
            axes.add_marker(batch, scale.y(self._hovered_stop.distance_m), scale, "text")
        batch.draw(painter)

    def _time_name(self, time_s: float) -> str:
        if self.zone is None:
            return f"{time_s / 60:.0f} min"
        return self.context.preferences.now.clock(time_s, self.zone, seconds=False)

    def _stop_at(self, point: QPointF) -> RouteStop | None:
        """The stop within reach of the pointer, preferring one whose name is shown."""
        scale = self.view_scale()
        if not 0 <= point.x() < scale.area.left():
            return None
        for stops in ([label.stop for label in self._stop_labels()], self.stops):
            gaps = [(abs(scale.y(stop.distance_m) - point.y()), stop) for stop in stops]
            gap_px, stop = min(gaps, key=lambda gap: gap[0], default=(0, None))
            if stop and gap_px <= _STOP_REACH_PX:
                return stop
        return None

    def _trace_at(self, point: QPointF) -> Trace | None:
        scale = self.view_scale()
        return trace_near(self.strokes, scale, point) if scale.area.contains(point) else None

    def _hover(self, point: QPointF) -> None:
        scale, stop, trace = self.view_scale(), self._stop_at(point), self._trace_at(point)
        if stop is not self._hovered_stop:
            self._hovered_stop = stop
            self._repaint_soon()
        is_clickable = trace or (stop and self.stop_hint)
        shape = Qt.CursorShape.PointingHandCursor if is_clickable else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(shape)
        self.run_hovered.emit(trace and trace.run_id)
        text = f"{stop.name}\n{self.stop_hint}".strip() if stop else ""
        if trace:
            text = self.describe(trace, scale.time_s(point.x()), scale.distance_m(point.y()))
        QToolTip.showText(self.mapToGlobal(point.toPoint()), plain_tooltip(text), self)


def link_charts(*charts: TimeSpaceChart, distances: bool = True) -> None:
    """Make charts pan and zoom together, whatever their sizes."""

    def follow(leader: pg.ViewBox, *_: object) -> None:
        times_s, distances_m = leader.viewRange()
        for chart in charts:
            if chart.box is not leader and not following:
                following.append(chart)
                chart.box.setRange(xRange=times_s, yRange=distances_m if distances else None)
                following.clear()

    following: list[TimeSpaceChart] = []
    for chart in charts:
        chart.box.sigRangeChanged.connect(follow)


def _lit(color: str) -> str:
    return "text" if color == "trace" else color
