"""A bar for the headway between each bus and the one ahead, against the target."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from unbunch.dispatching.picture import BusPicture, LinePicture
from unbunch.dispatching.wording import duration
from unbunch.tracking.observations import BusStatus
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.looks import describe_bus, look_of
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import plain_tooltip

_TOP_PX = 6
_FOOT_PX = 24
_ROW_RANGE_PX = (10, 40)
_WIDEST_LABEL_PX = 64
_VALUE_PX = 62
_TARGETS_ACROSS = 2.2
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class HeadwayBars(QWidget):
    """In route order, the furthest bus at the top, as on the diagram beside it."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.setAccessibleName("Headways")
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._desk = desk
        self._line: LinePicture | None = None
        desk.highlight_changed.connect(self.update)

    def show_line(self, line: LinePicture) -> None:
        if line is not self._line:
            self._line = line
            words = ((bus.label, look_of(bus).word) for bus in line.buses)
            self.setAccessibleDescription(", ".join(" ".join(pair) for pair in words if pair[1]))
            self.update()

    def rows(self) -> list[tuple[BusPicture, QRectF]]:
        """Where room is short, buses that have yet to start are left out."""
        buses: Sequence[BusPicture] = self._line.buses if self._line else ()
        room_px = self.height() - _TOP_PX - _FOOT_PX
        if len(buses) * _ROW_RANGE_PX[0] * 1.4 > room_px:
            buses = [bus for bus in buses if bus.status is not BusStatus.LAYOVER]
        height = min(_ROW_RANGE_PX[1], room_px / max(1, len(buses)))
        return [
            (bus, QRectF(0, _TOP_PX + place * height, self.width(), height))
            for place, bus in enumerate(buses)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._desk.context.theme.colors.surface))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._line and (rows := self.rows()):
                self._draw(painter, rows, self._line.target_headway_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        bus, picture = self._bus_at(event.position()), self._desk.picture
        self._desk.hover(bus.run_id if bus else None)
        text = f"{bus.label}: {describe_bus(bus, picture.time_s)}" if bus and picture else ""
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        bus = self._bus_at(event.position())
        self._desk.select(bus.run_id if bus else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._desk.hover(None)

    def _bus_at(self, point: QPointF) -> BusPicture | None:
        return next((bus for bus, box in self.rows() if box.contains(point)), None)

    def _draw(
        self, painter: QPainter, rows: list[tuple[BusPicture, QRectF]], target_s: float | None
    ) -> None:
        colors = self._desk.context.theme.colors
        painter.setFont(font(max(9, min(12, int(rows[0][1].height()) - 1))))
        widths = (painter.fontMetrics().horizontalAdvance(bus.label) for bus, _ in rows)
        left = min(_WIDEST_LABEL_PX, max(widths) + 1) + 14
        track = QRectF(
            left, _TOP_PX, self.width() - left - _VALUE_PX, rows[-1][1].bottom() - _TOP_PX
        )
        longest_s = max(bus.headway_s or 1.0 for bus, _ in rows)
        full_s = target_s * _TARGETS_ACROSS if target_s else longest_s
        for bus, box in rows:
            is_lit = bus.run_id == self._desk.highlighted_run
            if is_lit:
                painter.fillRect(box, QColor(colors.selection))
            self._draw_bar(painter, bus, box, track, full_s)
            if is_lit or box.height() >= _ROW_RANGE_PX[0]:
                self._draw_words(painter, bus, box, track)
        if target_s:
            x = round(track.left() + track.width() / _TARGETS_ACROSS)
            for bus, box in rows:
                if bus.headway_s is not None:
                    painter.fillRect(QRectF(x, box.top(), 1, box.height()), QColor(colors.muted))
            painter.setFont(font(12))
            painter.setPen(QColor(colors.muted))
            foot = QRectF(x - 70, track.bottom(), 140, _FOOT_PX)
            painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, f"target {duration(target_s)}")

    def _draw_bar(
        self, painter: QPainter, bus: BusPicture, box: QRectF, track: QRectF, full_s: float
    ) -> None:
        if bus.headway_s is None:
            return
        colors, look = self._desk.context.theme.colors, look_of(bus)
        height = max(2, round(min(14, box.height() * 0.55)))
        bar = QRectF(track.left(), round(box.center().y() - height / 2), track.width(), height)
        painter.fillRect(bar, QColor(colors.grid))
        bar.setWidth(max(2, round(track.width() * min(1, bus.headway_s / full_s))))
        painter.fillRect(bar, QColor(colors.resolve(look.color if look.word else "faint")))
        if look.symbol is not Symbol.DOT:
            centre = QPointF(track.right() + 9, box.center().y())
            draw_symbol(painter, look.symbol, centre, colors.resolve(look.color), 3.5)

    def _draw_words(self, painter: QPainter, bus: BusPicture, box: QRectF, track: QRectF) -> None:
        colors, look = self._desk.context.theme.colors, look_of(bus)
        box = box.adjusted(6, -6, -6, 6)
        metrics = QFontMetrics(painter.font())
        painter.setPen(QColor(colors.text))
        label = metrics.elidedText(bus.label, Qt.TextElideMode.ElideLeft, _WIDEST_LABEL_PX)
        painter.drawText(box, _LEFT, label)
        painter.setPen(QColor(colors.resolve(look.color if look.word else "muted")))
        if bus.headway_s is None:
            is_first = self._line is not None and bus is self._line.buses[0]
            box.setLeft(track.left())
            painter.drawText(box, _LEFT, look.word or ("in front" if is_first else "gap unknown"))
        else:
            painter.drawText(box, _RIGHT, duration(bus.headway_s))
