"""A drill's events as bars under its diagram, on the same time axis."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QWidget

from unbunch_gui.charts.time_space import TimeSpaceChart
from unbunch_gui.theme import font, translucent
from unbunch_gui.widgets.basic import CENTRE, LEFT, RIGHT
from unbunch_gui.widgets.text_fitting import draw_text, text_width_px

_LANE_PX = 26
_LANE_COUNT = 4
_SHORTEST_BAR_PX = 5


class Bar(NamedTuple):
    start_s: float
    end_s: float
    text: str


class Timeline(QWidget):
    """Drag a bar to move it. Up and Down choose one, Left and Right move it, Delete removes it."""

    chosen = Signal(int)
    dragged = Signal(float)
    """The chosen bar was dropped with its start at this time."""
    stepped = Signal(int)
    removed = Signal()

    def __init__(self, chart: TimeSpaceChart) -> None:
        super().__init__()
        self.setAccessibleName("Timeline of incidents")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedHeight(_LANE_COUNT * _LANE_PX + 8)
        self.setMouseTracking(True)
        self._chart = chart
        self._bars: Sequence[Bar] = ()
        self._span_s = 0.0, 0.0
        self._chosen: int | None = None
        self._pressed_x: float | None = None
        self._shift_px = 0.0
        chart.times_changed.connect(self._follow_chart)

    def show_bars(
        self, bars: Sequence[Bar], chosen: int | None, span_s: tuple[float, float]
    ) -> None:
        """`span_s` is the trainee's time at the desk."""
        self._bars, self._chosen, self._span_s = bars, chosen, span_s
        self.setAccessibleDescription("" if chosen is None else bars[chosen].text)
        self.update()

    def boxes(self) -> list[QRectF]:
        """Each bar's rectangle, label included, in the lane where it overlaps the others least."""
        scale = self._chart.view_scale()
        ends, boxes = [float("-inf")] * _LANE_COUNT, {}
        for place, bar in sorted(enumerate(self._bars), key=lambda each: each[1].start_s):
            width = max(self._length_px(bar), text_width_px(bar.text, font(12, True)) + 20)
            left = min(max(scale.x(bar.start_s), scale.area.left()), self.width() - 24)
            free = (lane for lane, end in enumerate(ends) if end + 4 <= left)
            lane = next(free, ends.index(min(ends)))
            boxes[place] = QRectF(left, 5 + lane * _LANE_PX, width, _LANE_PX - 3)
            ends[lane] = left + width
        return [boxes[place] for place in range(len(self._bars))]

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, scale = self._chart.context.theme.colors, self._chart.view_scale()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            track = QRectF(scale.area.left(), 0, scale.area.width(), self.height())
            start_x, end_x = map(scale.x, self._span_s)
            painter.fillRect(track, translucent(colors.window, 0.4))
            painter.fillRect(
                QRectF(start_x, 0, end_x - start_x, self.height()) & track, QColor(colors.window)
            )
            painter.setPen(QColor(colors.text if self.hasFocus() else colors.muted))
            name = QRectF(0, 0, track.left() - 12, self.height())
            painter.drawText(name, RIGHT, "Incidents")
            if not self._bars:
                text = "Nothing goes wrong yet. Add an incident below, then drag it along."
                painter.drawText(track, CENTRE, text)
            for place, box in enumerate(self.boxes()):
                self._draw_bar(painter, place, box)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (place := self._bar_at(event)) is not None:
            self._pressed_x = event.position().x()
            self.chosen.emit(place)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_x is not None:
            self._shift_px = event.position().x() - self._pressed_x
            self.update()
        is_on_bar = self._pressed_x is not None or self._bar_at(event) is not None
        self.setCursor(Qt.CursorShape.SizeHorCursor if is_on_bar else Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        shift_px, self._shift_px, self._pressed_x = self._shift_px, 0.0, None
        if self._chosen is not None and abs(shift_px) >= QApplication.startDragDistance():
            left_px = self.boxes()[self._chosen].left() + shift_px
            self.dragged.emit(self._chart.view_scale().time_s(left_px))
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self._bars:
            step = 1 if key == Qt.Key.Key_Down else -1
            self.chosen.emit(0 if self._chosen is None else (self._chosen + step) % len(self._bars))
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.stepped.emit(1 if key == Qt.Key.Key_Right else -1)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.removed.emit()
        else:
            event.ignore()

    def _follow_chart(self) -> None:
        self.update()

    def _length_px(self, bar: Bar) -> float:
        return max(_SHORTEST_BAR_PX, (bar.end_s - bar.start_s) * self._chart.view_scale().px_per_s)

    def _bar_at(self, event: QMouseEvent) -> int | None:
        hits = [place for place, box in enumerate(self.boxes()) if box.contains(event.position())]
        return hits[-1] if hits else None

    def _draw_bar(self, painter: QPainter, place: int, box: QRectF) -> None:
        colors, bar = self._chart.context.theme.colors, self._bars[place]
        is_chosen = place == self._chosen
        box = box.translated(self._shift_px * is_chosen, 0)
        painter.setPen(QPen(QColor(colors.text if is_chosen else colors.outline), 1.5))
        painter.setBrush(QColor(colors.selection if is_chosen else colors.raised))
        painter.drawRoundedRect(box, 4, 4)
        length = QRectF(box.left() + 1, box.bottom() - 4, self._length_px(bar) - 2, 3)
        painter.fillRect(length, QColor(colors.warning))
        draw_text(painter, box.adjusted(10, 0, 0, -2), bar.text, colors.text, LEFT, font(12, True))
