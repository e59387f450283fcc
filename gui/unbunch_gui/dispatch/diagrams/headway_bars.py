"""A bar for the headway between each bus and the one ahead, against the target."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRect, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QRegion
from PySide6.QtWidgets import QToolTip, QWidget

from unbunch.advising.advice_text import duration
from unbunch.engine.snapshot import LineSnapshot
from unbunch_gui.charts.draw_batch import DrawBatch, words
from unbunch_gui.dispatch import service_text
from unbunch_gui.dispatch.diagrams.headway_rows import HeadwayRow, headway_rows
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import plain_tooltip

_TOP_PX = 6
_FOOT_PX = 24
_ROW_RANGE_PX = (10, 40)
_LONGEST_LABEL = 8
_VALUE_PX = 62
_TARGETS_ACROSS = 2.2
_DASH_PX = 3
_TICK_PX = 22


class HeadwayBar(NamedTuple):
    row: HeadwayRow
    y: float
    """Where its middle is drawn."""
    height: float


class _Track(NamedTuple):
    left: float
    width: float
    full_s: float

    def length_px(self, headway_s: float) -> float:
        return self.width * min(1, headway_s / self.full_s)


class HeadwayBars(QWidget):
    """In route order, the furthest bus at the top, as on the diagram beside it."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self.setAccessibleName("Headways")
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._model = model
        self._line: LineSnapshot | None = None
        self._rows: list[HeadwayRow] = []
        self._preferences = model.context.preferences.now
        self._lit_key = model.highlighted_run
        model.highlight_changed.connect(self._follow_highlight)

    def show_line(self, line: LineSnapshot, now_s: float) -> None:
        model = self._model
        if line is not self._line or self._preferences is not model.context.preferences.now:
            self._line, self._preferences = line, model.context.preferences.now
            self._rows = headway_rows(line, now_s, model.bunched_share, model.minute)
            states = (
                (row.label, "gap unknown" if row.is_unknown else row.style.word)
                for row in self._rows
            )
            told = [" ".join(pair) for pair in states if pair[1]]
            self.setAccessibleDescription(", ".join([*told, service_text.target_text(line)]))
            self.update()

    @property
    def keys(self) -> list[str]:
        """The ids of the runs and trips, from the top down."""
        return [row.key for row in self._rows if row.key]

    def bars(self) -> list[HeadwayBar]:
        """Where room is short, idle buses are left out."""
        rows, room_px = self._rows, self.height() - _TOP_PX - _FOOT_PX
        if len(rows) * _ROW_RANGE_PX[0] * 1.4 > room_px:
            rows = [row for row in rows if not row.is_idle]
        height = min(_ROW_RANGE_PX[1], room_px / max(1, len(rows)))
        return [
            HeadwayBar(row, _TOP_PX + (at + 0.5) * height, height) for at, row in enumerate(rows)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        batch = DrawBatch(self._model.context.theme.colors)
        batch.box(0, 0, self.width(), self.height(), "surface")
        if self._line:
            if bars := self.bars():
                self._draw(batch, bars, self._line.target_headway_s, event.region())
            target = words(service_text.target_text(self._line))
            batch.text(target, self.width() / 2, self._foot_y(), "muted", share_left=0.5)
        with QPainter(self) as painter:
            batch.draw(painter)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        row = self._row_at(event.position())
        self._model.hover(row.key if row else None)
        text = self._describe(row) if row else ""
        if self._is_on_foot(event.position()):
            text = "Click to set the target headway."
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._line and self._is_on_foot(event.position()):
            self._model.show_line(self._line.line.key)
            self._model.panel_requested.emit("Target")
        else:
            row = self._row_at(event.position())
            self._model.select(row.key if row else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._model.hover(None)

    def _follow_highlight(self) -> None:
        keys = self._lit_key, self._model.highlighted_run
        self._lit_key = keys[1]
        for bar in self.bars():
            if bar.row.key in keys:
                self.update(self._reach_of(bar))

    def _reach_of(self, bar: HeadwayBar) -> QRect:
        """In a crowded list, a row's words are taller than the row."""
        half_px = round(max(bar.height, _TICK_PX) / 2) + 1
        return QRect(0, round(bar.y) - half_px, self.width(), 2 * half_px)

    def _describe(self, row: HeadwayRow) -> str:
        text = self._model.describe(row.key)
        if row.is_last_gap and self._line and (gap := self._line.last_gap):
            text = f"{service_text.describe_last_gap(gap, self._model.minute)}\n{text}"
        return text.strip()

    def _foot_y(self) -> float:
        bars = self.bars()
        return (bars[-1].y + bars[-1].height / 2 if bars else _TOP_PX) + _FOOT_PX / 2

    def _is_on_foot(self, point: QPointF) -> bool:
        return abs(point.y() - self._foot_y()) < _FOOT_PX / 2

    def _row_at(self, point: QPointF) -> HeadwayRow | None:
        return next((row for row, y, tall in self.bars() if abs(point.y() - y) <= tall / 2), None)

    def _draw(
        self, batch: DrawBatch, bars: list[HeadwayBar], target_s: float | None, region: QRegion
    ) -> None:
        height, size_px = bars[0].height, max(9, min(12, int(bars[0].height) - 1))
        labels = [words(short_label(bar.row.label), size_px) for bar in bars]
        left = max(label.width for label in labels) + 14
        longest_s = max(bar.row.headway_s or 1.0 for bar in bars)
        track = _Track(
            left,
            self.width() - left - _VALUE_PX,
            target_s * _TARGETS_ACROSS if target_s else longest_s,
        )
        key = self._model.highlighted_run
        lit = next((bar for bar in bars if key and bar.row.key == key), None)
        if lit:
            batch.box(0, lit.y - height / 2, self.width(), height, "selection")
        drawn = list(zip(bars, labels, strict=True))
        if region != QRegion(self.rect()):
            drawn = [each for each in drawn if region.intersects(self._reach_of(each[0]))]
        for bar, label in drawn:
            _draw_bar(batch, bar, track)
            if bar is lit or height >= _ROW_RANGE_PX[0]:
                is_quiet = bar.row.style.is_absent or bar.row.key is None
                batch.text(label, 6, bar.y, "muted" if is_quiet else "text")
                _draw_value(batch, bar, track, size_px)
        tick_px = min(height, _TICK_PX)
        for (row, y, _), _ in drawn:
            # Where some trips turn short, the target changes along the line.
            if row.headway_s is not None and row.target_s:
                x = track.left + track.length_px(row.target_s)
                batch.box(x, y - tick_px / 2, 1, tick_px, "muted")


def _draw_bar(batch: DrawBatch, bar: HeadwayBar, track: _Track) -> None:
    row, height = bar.row, max(2, min(14, bar.height * 0.55))
    style, top = row.style, bar.y - height / 2
    if row.is_unknown:
        for x in range(0, int(track.width) - _DASH_PX, 2 * _DASH_PX):
            batch.box(track.left + x, top, _DASH_PX, 1, "faint")
            batch.box(track.left + x, top + height - 1, _DASH_PX, 1, "faint")
    elif row.headway_s is not None:
        batch.box(track.left, top, track.width, height, "grid")
    if row.headway_s is not None:
        width, color = max(2, track.length_px(row.headway_s)), style.color
        batch.box(track.left, top, width, height, color if style.word else "faint")
        if style.word:
            batch.symbol(style.symbol, track.left + track.width + 7, bar.y, color, 3.5)
    elif style.is_absent:
        batch.symbol(style.symbol, track.left + 4, bar.y, style.color, min(4, bar.height / 2.5))


def _draw_value(batch: DrawBatch, bar: HeadwayBar, track: _Track, size_px: int) -> None:
    row, style = bar.row, bar.row.style
    color = style.color if style.word else "muted"
    if row.headway_s is None and not row.is_unknown:
        left = track.left + 14 * style.is_absent
        word = style.word or ("in front" if row.is_first else "no leader")
        batch.text(words(word, size_px), left, bar.y, color)
        return
    sign = "≥" if row.is_unknown else "~" * row.is_last_gap
    value = "unknown" if row.headway_s is None else sign + duration(row.headway_s)
    right = track.left + track.width + _VALUE_PX - 4
    batch.text(words(value, size_px), right, bar.y, color, share_left=1)


def short_label(label: str) -> str:
    """Long ids differ at their ends. A route's number after one is kept."""
    number, bracket, route = label.partition(" (")
    if len(number) > _LONGEST_LABEL:
        number = f"…{number[1 - _LONGEST_LABEL :]}"
    return number + bracket + route[:_LONGEST_LABEL]
