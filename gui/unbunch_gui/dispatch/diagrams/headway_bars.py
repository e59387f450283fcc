"""A bar for the headway between each bus and the one ahead, against the target."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from unbunch.advising.advice_text import duration
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot
from unbunch.tracking.observations import BusStatus
from unbunch_gui.charts.draw_batch import DrawBatch, words
from unbunch_gui.dispatch.bus_styles import BusStyle, describe_bus, style_of
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import plain_tooltip

_TOP_PX = 6
_FOOT_PX = 24
_ROW_RANGE_PX = (10, 40)
_LONGEST_LABEL = 8
_VALUE_PX = 62
_TARGETS_ACROSS = 2.2


class Row(NamedTuple):
    bus: BusSnapshot
    style: BusStyle
    y: float
    """Where the middle of the bar is drawn."""
    height: float


class _Track(NamedTuple):
    left: float
    width: float
    full_s: float


class HeadwayBars(QWidget):
    """In route order, the furthest bus at the top, as on the diagram beside it."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self.setAccessibleName("Headways")
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._model = model
        self._line: LineSnapshot | None = None
        self._share = model.bunched_share
        model.highlight_changed.connect(self.update)

    def show_line(self, line: LineSnapshot) -> None:
        if line is not self._line or self._share != self._model.bunched_share:
            self._line, self._share = line, self._model.bunched_share
            words = ((bus.label, style_of(bus, self._share).word) for bus in line.buses)
            self.setAccessibleDescription(", ".join(" ".join(pair) for pair in words if pair[1]))
            self.update()

    def rows(self) -> list[Row]:
        """Where room is short, buses that have yet to start are left out."""
        buses: Sequence[BusSnapshot] = self._line.buses if self._line else ()
        room_px = self.height() - _TOP_PX - _FOOT_PX
        if len(buses) * _ROW_RANGE_PX[0] * 1.4 > room_px:
            buses = [bus for bus in buses if bus.status is not BusStatus.LAYOVER]
        height = min(_ROW_RANGE_PX[1], room_px / max(1, len(buses)))
        return [
            Row(bus, style_of(bus, self._share), _TOP_PX + (place + 0.5) * height, height)
            for place, bus in enumerate(buses)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        batch = DrawBatch(self._model.context.theme.colors)
        batch.box(0, 0, self.width(), self.height(), "surface")
        if self._line and (rows := self.rows()):
            self._draw(batch, rows, self._line.target_headway_s)
        with QPainter(self) as painter:
            batch.draw(painter)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        bus, snapshot = self._bus_at(event.position()), self._model.snapshot
        self._model.hover(bus.run_id if bus else None)
        text = ""
        if bus and snapshot:
            text = f"{bus.label}: {describe_bus(bus, snapshot.time_s, self._share)}"
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        bus = self._bus_at(event.position())
        self._model.select(bus.run_id if bus else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._model.hover(None)

    def _bus_at(self, point: QPointF) -> BusSnapshot | None:
        return next(
            (bus for bus, _, y, height in self.rows() if abs(point.y() - y) <= height / 2), None
        )

    def _draw(self, batch: DrawBatch, rows: list[Row], target_s: float | None) -> None:
        height, size_px = rows[0].height, max(9, min(12, int(rows[0].height) - 1))
        labels = [words(_short(row.bus.label), size_px) for row in rows]
        left = max(label.width for label in labels) + 14
        longest_s = max(row.bus.headway_s or 1.0 for row in rows)
        track = _Track(
            left,
            self.width() - left - _VALUE_PX,
            target_s * _TARGETS_ACROSS if target_s else longest_s,
        )
        lit = next((row for row in rows if row.bus.run_id == self._model.highlighted_run), None)
        if lit:
            batch.box(0, lit.y - height / 2, self.width(), height, "selection")
        for row, label in zip(rows, labels, strict=True):
            _draw_bar(batch, row, track)
            if row is lit or height >= _ROW_RANGE_PX[0]:
                batch.text(label, 6, row.y, "text")
                _draw_value(batch, row, track, size_px, row is rows[0])
        if target_s:
            x = track.left + track.width / _TARGETS_ACROSS
            for row in rows:
                if row.bus.headway_s is not None:
                    batch.box(x, row.y - height / 2, 1, height + 1, "muted")
            foot_y = rows[-1].y + (height + _FOOT_PX) / 2
            batch.text(words(f"target {duration(target_s)}"), x, foot_y, "muted", share_left=0.5)


def _draw_bar(batch: DrawBatch, row: Row, track: _Track) -> None:
    if row.bus.headway_s is None:
        return
    style, height = row.style, max(2, min(14, row.height * 0.55))
    width = max(2, track.width * min(1, row.bus.headway_s / track.full_s))
    batch.box(track.left, row.y - height / 2, track.width, height, "grid")
    batch.box(track.left, row.y - height / 2, width, height, style.color if style.word else "faint")
    if style.word:
        batch.symbol(style.symbol, track.left + track.width + 9, row.y, style.color, 3.5)


def _draw_value(batch: DrawBatch, row: Row, track: _Track, size_px: int, is_first: bool) -> None:
    style = row.style
    color = style.color if style.word else "muted"
    if row.bus.headway_s is None:
        state = style.word or ("in front" if is_first else "gap unknown")
        batch.text(words(state, size_px), track.left, row.y, color)
    else:
        right = track.left + track.width + _VALUE_PX - 6
        batch.text(words(duration(row.bus.headway_s), size_px), right, row.y, color, share_left=1)


def _short(label: str) -> str:
    """Long ids differ at their ends."""
    return label if len(label) <= _LONGEST_LABEL else f"…{label[1 - _LONGEST_LABEL :]}"
