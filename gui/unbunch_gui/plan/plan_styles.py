"""What the Plan view's drawings share: each plan's colour and symbol, and an axis of stops."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap

from unbunch.planning.changes import judge, mark
from unbunch.planning.observed import OBSERVED_LOOK
from unbunch.simulation.experiments.estimates import Estimate
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.theme import Colors, font
from unbunch_gui.widgets.basic import Tone
from unbunch_gui.widgets.table import Cell
from unbunch_gui.widgets.text_fitting import StopNames, draw_text, text_width_px

TONES = {"better": Tone.ADVICE, "worse": Tone.WARNING}
_SYMBOLS = (Symbol.DOT, Symbol.SQUARE, Symbol.UP, Symbol.DOWN, Symbol.DIAMOND, Symbol.CROSS)
LEAST_NAME_PX = 96
"""A long name is cut no shorter than this to make room for more names."""
_NAME_GAP_PX = 10


def plan_color(look: int, colors: Colors) -> str:
    if look == OBSERVED_LOOK:
        return colors.text
    return colors.trace if look < 0 else colors.series[look % len(colors.series)]


def plan_symbol(look: int) -> Symbol:
    if look == OBSERVED_LOOK:
        return Symbol.DIAMOND
    return Symbol.RING if look < 0 else _SYMBOLS[look % len(_SYMBOLS)]


@cache
def plan_icon(look: int, colors: Colors) -> QIcon:
    pixmap = QPixmap(42, 42)
    pixmap.setDevicePixelRatio(3)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_symbol(painter, plan_symbol(look), QPointF(7, 7), plan_color(look, colors))
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


def change_cell(figure: str, name: str, difference: Estimate) -> Cell:
    """A cell that shows a difference in a measure, marked as better, worse or unclear."""
    return Cell(figure, mark(name, difference), TONES.get(judge(difference), Tone.PLAIN))


@dataclass(frozen=True)
class StopAxis:
    """Stops from left to right, each in the middle of an equal share of the width."""

    left: float
    right: float
    count: int

    @property
    def step_px(self) -> float:
        return max(self.right - self.left, 1) / max(self.count, 1)

    def x(self, place: float) -> float:
        return self.left + (place + 0.5) * self.step_px

    def position(self, x: float) -> float:
        return (x - self.left) / self.step_px - 0.5

    def place(self, x: float) -> int:
        return min(max(round(self.position(x)), 0), self.count - 1)

    def write_names(
        self,
        painter: QPainter,
        names: Sequence[str],
        top: float,
        color: str,
        least_px: float = LEAST_NAME_PX,
    ) -> None:
        """Name both ends, and as many evenly spaced stops between them as there is room for."""
        widths = [text_width_px(name, font(12)) + 2 for name in names]
        every = math.ceil((min(max(widths, default=0), least_px) + _NAME_GAP_PX) / self.step_px)
        taken: list[QRectF] = []
        fitted = StopNames(names).fitted
        for place in (0, len(names) - 1, *range(every, len(names), every)) if names else ():
            width = min(widths[place], every * self.step_px - _NAME_GAP_PX)
            left = min(max(self.x(place) - width / 2, 0), self.right - width)
            box = QRectF(left, top, width, 17)
            if not any(box.adjusted(-4, 0, 4, 0).intersects(other) for other in taken):
                taken.append(box)
                draw_text(painter, box, fitted(names[place], font(12), int(width)), color)
                if every > 1:
                    painter.fillRect(QRectF(self.x(place) - 0.5, top - 4, 1, 4), QColor(color))
