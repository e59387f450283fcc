"""Under the diagrams: the selected bus and what can be done with it, or else the legend."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QStackedLayout, QWidget

from unbunch.engine.commands import Exclude
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.charts.strokes import Dash
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.dispatch import bus_styles
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.theme import Theme, font
from unbunch_gui.widgets.basic import ElidedLabel, Label, button, frame, row

_LEGEND: tuple[tuple[str, Dash | Symbol, str], ...] = (
    bus_styles.BUNCHED,
    bus_styles.GAPPED,
    bus_styles.DOUBTFUL,
    ("advice", Symbol.DIAMOND, "control point"),
    ("trace", Dash.DASHED, "forecast"),
    ("advice", Dash.LONG, "with the hold"),
    ("faint", Dash.DOTTED, "without it"),
)
_EXCLUDE_HINT = "An excluded bus counts in no headway, and gets no advice. Key: X"


class BusStrip(DispatchPart):
    def __init__(self, model: DispatchModel, hold_bus: Callable[[], None]) -> None:
        super().__init__(model)
        self._name = Label(role="strong")
        self.facts = ElidedLabel(role="muted")
        self.hold_button = button("Hold or order…", hold_bus, tooltip="Key: H")
        self.exclude_button = button("", self.toggle_excluded, tooltip=_EXCLUDE_HINT)
        details = row(self._name)
        details.addWidget(self.facts, 1)
        details.addLayout(row(self.hold_button, self.exclude_button))
        details.setContentsMargins(10, 0, 0, 0)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(_Legend(model.context.theme))
        self._pages.addWidget(frame(details, ""))
        model.bus_selected.connect(self.refresh)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        found = self.model.find_bus(self.model.selected_run)
        self._pages.setCurrentIndex(int(found is not None))
        if found:
            bus = found[1]
            self._name.setText(f"Bus {bus.label}")
            relief = f" · relief {self.model.clock(bus.relief_s, False)}" if bus.relief_s else ""
            facts = bus_styles.describe_bus(bus, snapshot.time_s, self.model.bunched_share)
            self.facts.setText(facts + relief)
            self.exclude_button.setText("Include again" if bus.is_excluded else "Exclude")
            self.hold_button.setEnabled(bus.forecast is not None)

    def toggle_excluded(self) -> None:
        if found := self.model.require_selected_bus():
            self.model.send(Exclude(found[1].vehicle, not found[1].is_excluded))


class _Legend(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, x, y = self._theme.colors, 10.0, self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(12))
            for color, shape, word in _LEGEND:
                sample_px = 10 if isinstance(shape, Symbol) else 34
                width = painter.fontMetrics().horizontalAdvance(word)
                if x + sample_px + width + 6 > self.width():
                    break
                _draw_sample(painter, shape, QLineF(x, y, x + sample_px, y), colors.resolve(color))
                painter.setPen(QColor(colors.muted))
                box = QRectF(x + sample_px + 6, 0, width + 2, self.height())
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, word)
                x = box.right() + 16


def _draw_sample(painter: QPainter, shape: Dash | Symbol, span: QLineF, color: str) -> None:
    if isinstance(shape, Symbol):
        draw_symbol(painter, shape, QPointF(span.center()), color, 4)
        return
    pen = QPen(QColor(color), 2, c=Qt.PenCapStyle.FlatCap)
    pen.setDashPattern([length / 2 for length in shape.value])
    painter.setPen(pen)
    painter.drawLine(span)
