"""The time-space diagram: time across, named stops up, one line for each bus."""

import math
from collections.abc import Collection, Sequence
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QRegion, QResizeEvent
from PySide6.QtWidgets import QToolTip

from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch_gui.charts import axes
from unbunch_gui.charts.backdrop import Backdrop
from unbunch_gui.charts.draw_batch import DrawBatch
from unbunch_gui.charts.foreground import Foreground
from unbunch_gui.charts.marks import HoldMark, Pin
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.sprites import is_raster
from unbunch_gui.charts.strokes import (
    Band,
    Stroke,
    draw_band,
    trace_near,
)
from unbunch_gui.charts.zoomable_chart import ZoomableChart
from unbunch_gui.context import Context
from unbunch_gui.preferences import Preferences
from unbunch_gui.theme import translucent
from unbunch_gui.widgets.basic import plain_tooltip

_EDGE_PX = 6
_STOP_REACH_PX = 7
_BAND_OPACITY = 0.28


class TimeSpaceChart(ZoomableChart):
    """Painted in one go and not as an item for each curve, which is several times faster."""

    run_hovered = Signal(object)
    """A run's id, or None."""
    run_clicked = Signal(object)
    stop_clicked = Signal(str)
    """A stop's name was clicked, where `stop_hint` invites that."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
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
        self._backdrop = Backdrop()
        self._foreground: Foreground | None = None
        self._foreground_strokes: Sequence[Stroke] = ()
        self._set_up()

    def set_stops(self, stops: Sequence[RouteStop], control_points: Collection[str] = ()) -> None:
        is_new_axis = stops != self.stops
        if is_new_axis or control_points != self.control_points:
            self.stops, self.control_points = stops, control_points
            self._lay_out()
        if is_new_axis and stops:
            self.set_line_ends(stops[0].distance_m, stops[-1].distance_m)

    def set_content(
        self, strokes: Sequence[Stroke], holds: Sequence[HoldMark] = (), pins: Sequence[Pin] = ()
    ) -> None:
        self.strokes, self.holds, self.pins = strokes, holds, pins
        self._foreground = None
        self._update_content()

    def show_band(self, band: Band | None) -> None:
        if band != self.band:
            self.band = band
            self._update_content()

    def highlight(self, run_ids: Collection[str]) -> None:
        if run_ids != self._highlighted:
            self._highlighted = run_ids
            if self._foreground:
                self._foreground.highlight(self._lit_strokes())
            self._update_content()

    def fit(self) -> None:
        times = [stroke.trace.times_s for stroke in self.strokes if len(stroke.trace.times_s)]
        if times:
            self.show_times(min(each[0] for each in times), max(each[-1] for each in times))
        self.show_whole_line()

    def describe(self, trace: Trace, time_s: float, distance_m: float) -> str:
        """The tooltip of a trajectory."""
        stop = min(self.stops, key=lambda stop: abs(stop.distance_m - distance_m), default=None)
        return f"{trace.label} at {self._time_name(time_s)}" + (
            f", near {stop.name}" if stop else ""
        )

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if event.region().intersects(self._stop_axis()):
                self._draw_stop_axis(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_content(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if not event.buttons():
            self._hover(event.position())

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(QPointF(-1, -1))

    def _set_up(self) -> None:
        self.setAccessibleName("Time-space diagram")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setMinimumSize(240, 120)
        self.times_changed.connect(self._update_content)
        self.distances_changed.connect(self._forget_labels)
        self.clicked.connect(self._click)
        self.context.preferences.changed.connect(self._forget_labels)
        self._lay_out()

    def _lay_out(self) -> None:
        left = round(
            axes.stop_axis_width_px(
                [*self.stops, *self.neighbours_stops], max(90, self.width() * 0.19)
            )
        )
        width, height = self.width() - left - _EDGE_PX, self.height() - axes.TIME_AXIS_PX - _EDGE_PX
        self.area = QRectF(left, _EDGE_PX, max(1, width), max(1, height))
        self._forget_labels()

    def _forget_labels(self) -> None:
        self._labels = self._foreground = None
        self.update()

    def _stop_axis(self) -> QRect:
        """Down to the times' names, the first of which may reach in under it."""
        return QRect(0, 0, int(self.area.left()) - 2, int(self.area.bottom()) + 5)

    def _update_content(self) -> None:
        self.update(QRegion(self.rect()) - QRegion(self._stop_axis()))

    def _stop_labels(self) -> list[axes.StopLabel]:
        if self._labels is None:
            self._labels = axes.lay_out_stops(self.stops, self.control_points, self.view_scale())
        return self._labels

    def _ticks(self, scale: Scale) -> axes.Ticks:
        offset = datetime.fromtimestamp(scale.start_s, self.zone).utcoffset() if self.zone else None
        return axes.space_ticks(scale, offset.total_seconds() if offset else 0, self._time_name)

    def _draw_content(self, painter: QPainter) -> None:
        colors, scale = self.context.theme.colors, self.view_scale()
        has_past = any(each.is_finished or each.is_growing for each in self.strokes)
        if keeps_past := has_past and is_raster(painter):
            scale = scale.snapped(painter.deviceTransform().m11())
        grid = axes.Grid(self._ticks(scale), self._stop_labels(), colors)
        self._draw_time_axis(painter, scale, grid.ticks)
        painter.setClipRect(scale.area.toAlignedRect(), Qt.ClipOperation.IntersectClip)
        rest = self._draw_ground(painter, scale, grid, keeps_past)
        if self.band:
            draw_band(painter, self.band, scale, translucent(colors.trace, _BAND_OPACITY))
        kept = self._foreground if keeps_past and rest is self._foreground_strokes else None
        if kept is None or not kept.can_slide_to(scale):
            kept = Foreground(rest, self.holds, self.pins, scale, colors)
            kept.highlight(self._lit_strokes())
            self._foreground, self._foreground_strokes = kept, rest
        kept.draw(painter, scale)

    def _lit_strokes(self) -> list[Stroke]:
        return [each for each in self.strokes if each.trace.run_id in self._highlighted]

    def _draw_ground(
        self, painter: QPainter, scale: Scale, grid: axes.Grid, keeps_past: bool
    ) -> Sequence[Stroke]:
        """The grid, with a tint from now on. Returns the strokes that the backdrop has left."""
        rest = self.strokes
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
            if keeps_past and part is past:
                rest = self._backdrop.draw(painter, scale, scale.time_s(future.left()), grid, rest)
            else:
                painter.fillRect(part, QColor(color))
                grid.draw(painter, scale)
            painter.restore()
        if now_x >= area.left():
            painter.fillRect(future.left(), area.top(), 1, area.height(), QColor(grid.colors.faint))
        return rest

    def _draw_stop_axis(self, painter: QPainter) -> None:
        batch, scale = DrawBatch(self.context.theme.colors), self.view_scale()
        painter.fillRect(self._stop_axis(), QColor(self.context.theme.colors.surface))
        axes.add_stop_axis(batch, self._stop_labels(), scale)
        if self._hovered_stop and self.stop_hint:
            axes.add_marker(batch, scale.y(self._hovered_stop.distance_m), scale, "text")
        batch.draw(painter)

    def _draw_time_axis(self, painter: QPainter, scale: Scale, ticks: axes.Ticks) -> None:
        batch, names = DrawBatch(self.context.theme.colors), self._stop_axis()
        left, top, right, bottom = scale.edges
        # A pixel more than the margins, so that a screen's fractional scale leaves no seam.
        batch.box(names.right(), 0, left - names.right() + 1, self.height(), "surface")
        batch.box(right - 1, 0, self.width(), self.height(), "surface")
        batch.box(left, 0, self.width(), top + 1, "surface")
        batch.box(left, bottom - 1, self.width(), self.height(), "surface")
        batch.box(0, names.height(), left, self.height(), "surface")
        axes.add_time_axis(batch, ticks, scale, self._time_name)
        batch.draw(painter)

    def _time_name(self, time_s: float) -> str:
        return _time_name(time_s, self.zone, self.context.preferences.now.twelve_hour)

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

    def _click(self, point: QPointF) -> None:
        if (stop := self._stop_at(point)) is None:
            trace = self._trace_at(point)
            self.run_clicked.emit(trace and trace.run_id)
        elif self.stop_hint:
            self.stop_clicked.emit(stop.id)

    def _hover(self, point: QPointF) -> None:
        scale, stop, trace = self.view_scale(), self._stop_at(point), self._trace_at(point)
        if stop is not self._hovered_stop:
            self._hovered_stop = stop
            self.update()
        is_clickable = trace or (stop and self.stop_hint)
        shape = Qt.CursorShape.PointingHandCursor if is_clickable else Qt.CursorShape.ArrowCursor
        self.setCursor(shape)
        self.run_hovered.emit(trace and trace.run_id)
        text = f"{stop.name}\n{self.stop_hint}".strip() if stop else ""
        if trace:
            text = self.describe(trace, scale.time_s(point.x()), scale.distance_m(point.y()))
        QToolTip.showText(self.mapToGlobal(point.toPoint()), plain_tooltip(text), self)


@lru_cache(maxsize=256)
def _time_name(time_s: float, zone: ZoneInfo | None, is_twelve_hour: bool) -> str:
    if zone is None:
        return f"{time_s / 60:.0f} min"
    return Preferences(twelve_hour=is_twelve_hour).clock(time_s, zone, seconds=False)
