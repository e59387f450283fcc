"""Which times and distances a chart shows, and how the mouse changes them.

pyqtgraph's view box would do this, but its scene takes a millisecond of every frame.
"""

import math
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from unbunch_gui.charts.scale import Scale

_SPAN_RANGE_S = (120, 36 * 3600)
_END_ROOM_SHARE = 0.035
_ZOOM_A_WHEEL_UNIT = 0.9985
_ZOOM_A_DRAGGED_PX = 0.98


class Interval(NamedTuple):
    low: float
    high: float

    @property
    def length(self) -> float:
        return self.high - self.low

    def moved(self, by: float) -> "Interval":
        return Interval(self.low + by, self.high + by)

    def zoomed(self, factor: float, about: float, least: float, most: float) -> "Interval":
        """Longer by `factor`, as far as the bounds on its length allow."""
        length = min(max(self.length * factor, least), most)
        if math.isclose(length, self.length):
            return self
        low = about - length * ((about - self.low) / self.length if self.length else 0.5)
        return Interval(low, low + length)

    def inside(self, limits: "Interval") -> "Interval":
        """Moved as little as may be."""
        return self.moved(max(limits.low - self.low, min(0, limits.high - self.high)))


class ZoomableChart(QWidget):
    """Drag to pan; the wheel zooms time, or distance with Ctrl; a double click resets distance.

    A drag with the right button zooms both.
    """

    times_changed = Signal(float, float)
    distances_changed = Signal(float, float)
    panned = Signal()
    """The user has dragged the chart."""
    clicked = Signal(QPointF)

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.area = QRectF(0, 0, 1, 1)
        """The part of the widget that lies within the axes."""
        self.times_s = Interval(0, _SPAN_RANGE_S[0])
        self.distances_m = self._line_m = Interval(0, 1)
        self._pressed_at = QPointF()
        self._held_at: QPointF | None = None
        self._is_dragging = False

    def view_scale(self) -> Scale:
        return Scale(self.area, *self.times_s, *self.distances_m)

    def set_line_ends(self, first_m: float, last_m: float) -> None:
        room_m = max(last_m - first_m, 1) * _END_ROOM_SHARE
        self._line_m = Interval(first_m - room_m, last_m + room_m)
        self.show_whole_line()

    def show_whole_line(self) -> None:
        self.show_distances(*self._line_m)

    def show_times(self, start_s: float, end_s: float) -> None:
        asked_s = Interval(float(start_s), float(end_s))
        if (times_s := asked_s.zoomed(1, sum(asked_s) / 2, *_SPAN_RANGE_S)) != self.times_s:
            self.times_s = times_s
            self.times_changed.emit(*times_s)

    def show_distances(self, low_m: float, high_m: float) -> None:
        if (distances_m := Interval(low_m, high_m)) != self.distances_m:
            self.distances_m = distances_m
            self.distances_changed.emit(*distances_m)

    def zoom_time(self, factor: float, about_s: float) -> None:
        self.show_times(*self.times_s.zoomed(factor, about_s, *_SPAN_RANGE_S))

    def zoom_distance(self, factor: float, about_m: float) -> None:
        most_m = self._line_m.length
        zoomed_m = self.distances_m.zoomed(factor, about_m, most_m * _END_ROOM_SHARE, most_m)
        self.show_distances(*zoomed_m.inside(self._line_m))

    def link_to(self, other: "ZoomableChart") -> None:
        """Show what the other shows, and from now on pan and zoom together."""
        self.show_times(*other.times_s)
        self.show_distances(*other.distances_m)
        for leader, follower in (self, other), (other, self):
            leader.times_changed.connect(follower.show_times)
            leader.distances_changed.connect(follower.show_distances)

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor, scale = _ZOOM_A_WHEEL_UNIT ** event.angleDelta().y(), self.view_scale()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_distance(factor, scale.distance_m(event.position().y()))
        else:
            self.zoom_time(factor, scale.time_s(event.position().x()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = self._held_at = event.position()
        self._is_dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_at is None or not event.buttons():
            return
        step = event.position() - self._held_at
        if self._is_dragging or step.manhattanLength() >= QApplication.startDragDistance():
            self._held_at, self._is_dragging = event.position(), True
            if event.buttons() & Qt.MouseButton.RightButton:
                self._zoom_by(step)
            else:
                self._pan_by(step)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held_at, self._held_at = self._held_at, None
        is_click = held_at is not None and not self._is_dragging
        if is_click and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.area.contains(event.position()):
            self.show_whole_line()

    def _pan_by(self, step: QPointF) -> None:
        scale = self.view_scale()
        self.panned.emit()
        self.show_times(*self.times_s.moved(-step.x() / scale.px_per_s))
        moved_m = self.distances_m.moved(step.y() / scale.px_per_m)
        self.show_distances(*moved_m.inside(self._line_m))

    def _zoom_by(self, step: QPointF) -> None:
        """In, to the right and upwards."""
        scale, about = self.view_scale(), self._pressed_at
        self.zoom_time(_ZOOM_A_DRAGGED_PX ** step.x(), scale.time_s(about.x()))
        self.zoom_distance(_ZOOM_A_DRAGGED_PX ** -step.y(), scale.distance_m(about.y()))
