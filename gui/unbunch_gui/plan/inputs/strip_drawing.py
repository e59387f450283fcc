"""Paints the route: handles on a line of stops, with demand and variance beneath."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unbunch.arrays import Floats
from unbunch.route.scenario import Scenario
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.plan.plan_styles import StopAxis
from unbunch_gui.theme import Colors, font, translucent
from unbunch_gui.widgets.basic import LEFT
from unbunch_gui.widgets.text_fitting import StopNames, draw_text, text_width_px

LINE_Y = 44
HANDLE_PX = 10

_GUTTER_PX = 104
_TAG_PX = 23
_TAG_MOST_PX = 250
_CROSS_PX = 18
_BARS_TOP = 78


@dataclass
class StripState:
    """All that the strip shows. A place is a stop's index along the line."""

    scenario: Scenario
    places: frozenset[int] = frozenset()
    holds_min: Mapping[int, float] = field(default_factory=dict)
    is_in_use: bool = True
    """False under a policy that takes no notice of control points."""
    pointed: int | None = None
    """The stop under the pointer or the keyboard's cursor."""
    has_cursor: bool = False
    dragged: tuple[int | None, QPointF] | None = None
    """Where a handle would land (None: it is being pulled off), and the pointer."""


class StripDrawing:
    """The strip's geometry at one size. Stops are evenly spaced, so that each can be reached."""

    def __init__(self, state: StripState, width: int, height: int) -> None:
        self._state, self._height = state, height
        self.axis = StopAxis(_GUTTER_PX, width - 2, len(state.scenario.stops))
        self._names = StopNames(stop.label for stop in state.scenario.stops)
        self.tags = dict(self._tags())

    def cross_of(self, place: int) -> QRectF:
        """The part of a handle's tag that removes it; empty where the tag is too small."""
        tag = self.tags.get(place, (QRectF(), ""))[0]
        has_room = tag.width() > 4 * _CROSS_PX
        return tag.adjusted(tag.width() - _CROSS_PX - 2, 0, 0, 0) if has_room else QRectF()

    def paint(self, painter: QPainter, colors: Colors) -> None:
        scenario = self._state.scenario
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_columns(painter, colors)
        draw_text(
            painter, QRectF(0, LINE_Y - 10, _GUTTER_PX, 20), "Control points", colors.text, LEFT
        )
        names = [stop.label for stop in scenario.stops]
        self.axis.write_names(painter, names, LINE_Y + 13, colors.muted)
        row_px = (self._height - _BARS_TOP) / 2
        demand = "Est. demand" if scenario.demand_is_estimated else "Demand"
        rows = (
            (demand, "a min", scenario.arrival_rates, 0.0, colors.trace),
            ("Run variance", "min²", scenario.run_time_variances, -0.5, colors.faint),
        )
        for row, (title, unit, values, shift, color) in enumerate(rows):
            area = QRectF(0, _BARS_TOP + row * row_px, self.axis.right, row_px - 3)
            self._paint_bars(painter, area, values, shift, color)
            middle = area.center().y()
            draw_text(painter, QRectF(0, middle - 14, 200, 15), title, colors.text, LEFT)
            scale = f"up to {values.max():.2g} {unit}"
            draw_text(painter, QRectF(0, middle, 200, 14), scale, colors.muted, LEFT, font(11))
        self._paint_line(painter, colors)
        self._paint_handles(painter, colors)

    def _tags(self) -> Iterator[tuple[int, tuple[QRectF, str]]]:
        """Each tag has the room from half-way to one neighbour to half-way to the other."""
        places = sorted(self._state.places)
        xs = [self.axis.x(place) for place in places]
        between = [(one + other) / 2 for one, other in pairwise(xs)]
        edges = [_GUTTER_PX - 60, *between, self.axis.right]
        for place, x, left, right in zip(places, xs, edges, edges[1:], strict=False):
            text, width = self._tag_text(place, min(right - left - 3, _TAG_MOST_PX))
            if text:
                start = min(max(x - width / 2, left + 1.5), right - 1.5 - width)
                yield place, (QRectF(start, 1.5, width, _TAG_PX), text)

    def _tag_text(self, place: int, room_px: float) -> tuple[str, float]:
        face, name = font(12, True), self._state.scenario.stops[place].label
        hold_min = self._state.holds_min.get(place) if self._state.is_in_use else None
        hold = "" if hold_min is None else f"{hold_min:.1f} min"
        ending = hold and f" · {hold}"
        name_px = room_px - text_width_px(ending, face) - _CROSS_PX - 14
        if name_px >= min(48, text_width_px(name, face) + 1):
            text = self._names.fitted(name, face, int(name_px)) + ending
            return text, max(text_width_px(text, face) + _CROSS_PX + 14, 4 * _CROSS_PX + 1)
        for text in (hold, hold.removesuffix(" min")):
            if (width := text_width_px(text, face) + 10) <= room_px:
                return text, width
        return "", 0

    def _paint_columns(self, painter: QPainter, colors: Colors) -> None:
        width = min(max(self.axis.step_px * 0.5, min(self.axis.step_px, 8)), 34)
        height = self._height - _BARS_TOP
        shades = dict.fromkeys(self._state.places, translucent(colors.advice, 0.13))
        if self._state.pointed is not None:
            shades.setdefault(self._state.pointed, translucent(colors.text, 0.08))
        for place, shade in shades.items():
            column = QRectF(self.axis.x(place) - width / 2, _BARS_TOP, width, height)
            painter.fillRect(column, shade)

    def _paint_bars(
        self, painter: QPainter, area: QRectF, values: Floats, shift: float, color: str
    ) -> None:
        """A bar stands at its stop, or with a shift on the link that leads to it."""
        step_px, shade = self.axis.step_px, QColor(color)
        width = step_px - min(6, step_px * 0.25) if shift else min(step_px * 0.6, 18)
        heights = values / (values.max() or 1) * (area.height() - 2)
        for place, height in enumerate(heights.clip(1).tolist()):
            if place + shift >= 0:
                left = self.axis.x(place + shift) - width / 2
                painter.fillRect(QRectF(left, area.bottom() - height, width, height), shade)

    def _paint_line(self, painter: QPainter, colors: Colors) -> None:
        stops = self._state.scenario.stops
        painter.setPen(QPen(QColor(colors.outline), 3))
        painter.drawLine(QLineF(self.axis.x(0), LINE_Y, self.axis.x(len(stops) - 1), LINE_Y))
        radius = min(4.0, self.axis.step_px * 0.28)
        for place, stop in enumerate(stops):
            centre = QPointF(self.axis.x(place), LINE_Y)
            draw_symbol(painter, Symbol.DOT, centre, colors.surface, radius + 1.5)
            symbol = Symbol.RING if stop.can_hold else Symbol.CROSS
            is_last = place == len(stops) - 1
            draw_symbol(painter, Symbol.SQUARE if is_last else symbol, centre, colors.muted, radius)
            if stop.transfer_weight or stop.connections:
                draw_symbol(painter, Symbol.DOWN, centre - QPointF(0, 15), colors.text, 3)

    def _paint_handles(self, painter: QPainter, colors: Colors) -> None:
        state = self._state
        radius = _handle_radius(sorted(state.places), self.axis.step_px)
        painter.setOpacity(1 if state.is_in_use else 0.35)
        for place, (tag, text) in self.tags.items():
            self._paint_tag(painter, place, tag, text, colors)
        for place in state.places:
            _paint_handle(painter, QPointF(self.axis.x(place), LINE_Y), radius, colors)
        if state.dragged:
            landing, pointer = state.dragged
            painter.setOpacity(0.5)
            centre = pointer if landing is None else QPointF(pointer.x(), LINE_Y)
            _paint_handle(painter, centre, HANDLE_PX, colors)
            painter.setOpacity(1)
        elif state.pointed is not None:
            painter.setPen(QPen(QColor(colors.text if state.has_cursor else colors.muted), 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            ring = radius + 3 if state.pointed in state.places else 8
            painter.drawEllipse(QPointF(self.axis.x(state.pointed), LINE_Y), ring, ring)

    def _paint_tag(
        self, painter: QPainter, place: int, tag: QRectF, text: str, colors: Colors
    ) -> None:
        x, cross = self.axis.x(place), self.cross_of(place)
        painter.setPen(QPen(QColor(colors.advice), 1))
        painter.drawLine(QLineF(x, tag.bottom(), x, LINE_Y))
        painter.setBrush(QColor(colors.raised))
        painter.drawRoundedRect(tag, 6, 6)
        shows_cross = place == self._state.pointed and not cross.isEmpty()
        words = tag.adjusted(5, 0, -_CROSS_PX, 0) if shows_cross else tag
        draw_text(painter, words, text, colors.text, face=font(12, True))
        if shows_cross:
            draw_symbol(painter, Symbol.CROSS, cross.center(), colors.muted, 3.5)


def _handle_radius(places: Sequence[int], step_px: float) -> float:
    """Handles shrink when so many stand side by side that they would hide each other."""
    gaps = [(other - one) * step_px for one, other in pairwise(places)]
    usual_gap = sorted(gaps)[len(gaps) // 2] if len(gaps) > 2 else math.inf
    return min(HANDLE_PX, max(usual_gap / 2, 2))


def _paint_handle(painter: QPainter, centre: QPointF, radius: float, colors: Colors) -> None:
    draw_symbol(painter, Symbol.DOT, centre, colors.surface, radius + 1)
    draw_symbol(painter, Symbol.DOT, centre, colors.advice, radius)
    draw_symbol(painter, Symbol.DIAMOND, centre, colors.on_color, radius * 0.4)
