"""The key to the diagram's marks or the ladder's, in two rows."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from unbunch_gui.charts.strokes import Dash
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.dispatch.bus_styles import (
    BUNCHED,
    DOUBTFUL,
    GAPPED,
    OUTCOME_STYLES,
    PARKED,
    TRIP_STYLES,
)
from unbunch_gui.theme import Theme, font

Entry = tuple[str, Dash | Symbol, str]

_ROWS: tuple[list[Entry], ...] = (
    [
        *((each.color, each.symbol, each.word) for each in (BUNCHED, GAPPED, DOUBTFUL, PARKED)),
        *((each.color, each.symbol, f"{each.word} trip") for each in TRIP_STYLES.values()),
    ],
    [
        ("advice", Symbol.DIAMOND, "control point"),
        ("trace", Dash.DASHED, "forecast"),
        ("advice", Dash.LONG, "with the hold"),
        ("faint", Dash.DOTTED, "without it"),
        ("muted", Dash.DASH_DOT, "timetabled, with no bus"),
        *((each.color, each.symbol, each.word) for each in OUTCOME_STYLES.values()),
    ],
)
_LADDER_ROWS: tuple[list[Entry], ...] = (
    [
        ("text", Symbol.DOT, "bus, running left to right"),
        *((each.color, each.symbol, each.word) for each in (BUNCHED, GAPPED)),
        (DOUBTFUL.color, DOUBTFUL.symbol, "stale or in doubt"),
        ("muted", Symbol.SQUARE, "laying over"),
        (PARKED.color, PARKED.symbol, PARKED.word),
    ],
    [
        ("advice", Symbol.DIAMOND, "control point"),
        ("advice", Symbol.BOX, "hold advised"),
        ("advice", Symbol.SQUARE, "order issued"),
    ],
)


class Legend(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._rows = _ROWS

    def explain_ladder(self, is_ladder: bool) -> None:
        self._rows = _LADDER_ROWS if is_ladder else _ROWS
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        height = self.height() / len(self._rows)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(12))
            for place, entries in enumerate(self._rows):
                self._draw_row(painter, entries, place * height, height)

    def _draw_row(self, painter: QPainter, entries: list[Entry], top: float, height: float) -> None:
        colors, x, y = self._theme.colors, 10.0, top + height / 2
        for color, shape, word in entries:
            sample_px = 10 if isinstance(shape, Symbol) else 34
            width = painter.fontMetrics().horizontalAdvance(word)
            if x + sample_px + width + 6 > self.width():
                break
            _draw_sample(painter, shape, QLineF(x, y, x + sample_px, y), colors.resolve(color))
            painter.setPen(QColor(colors.muted))
            box = QRectF(x + sample_px + 6, top, width + 2, height)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, word)
            x = box.right() + 16


def _draw_sample(painter: QPainter, shape: Dash | Symbol, span: QLineF, color: str) -> None:
    if isinstance(shape, Symbol):
        draw_symbol(painter, shape, QPointF(span.center()), color, 4)
        return
    width_px = 1 if shape is Dash.DASH_DOT else 2
    pen = QPen(QColor(color), width_px, c=Qt.PenCapStyle.FlatCap)
    pen.setDashPattern([length / width_px for length in shape.value])
    painter.setPen(pen)
    painter.drawLine(span)
