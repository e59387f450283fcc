"""The route's shape and its buses, drawn without tiles."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip

from unbunch.advising.advice_text import title_case
from unbunch.arrays import Floats
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.route.geometry import METRES_PER_DEGREE
from unbunch.route.network import Line, Shape
from unbunch_gui.charts.marks import Pin, draw_marks
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import Dash, draw_path
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.dispatch.bus_styles import style_of
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.preferences import METRES_A_MILE
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import plain_tooltip

_MARGIN_PX = 42
_REACH_PX = 14
_NO_MAP = "This source gives no coordinates for its stops, so there is no map."


@dataclass(frozen=True)
class _Projection:
    """Metres right and up from a place on the route."""

    latitude: float
    longitude: float
    is_east_up: bool = False

    def metres(self, latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        east = (longitudes - self.longitude + 180) % 360 - 180
        east_m = east * math.cos(math.radians(self.latitude)) * METRES_PER_DEGREE
        north_m = (latitudes - self.latitude) * METRES_PER_DEGREE
        return (-north_m, east_m) if self.is_east_up else (east_m, north_m)


class RouteMap(DispatchPart):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.setAccessibleName("Map of the route")
        self.setMouseTracking(True)
        self.bus_points: dict[str, QPointF] = {}
        """Where each run was last drawn."""
        model.highlight_changed.connect(self.update)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        shapes = [(line, shape) for line in self.model.route_lines if (shape := _shape(line.line))]
        self.bus_points = {}
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if shapes:
                self._draw(painter, shapes)
            else:
                painter.setPen(QColor(self.model.context.theme.colors.muted))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, _NO_MAP
                )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.model.hover(run_id := self._run_at(event.position()))
        found = self.model.find_bus(run_id)
        text = f"{found[1].label}, {found[0].line.name}" if found else ""
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.model.select(self._run_at(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.model.hover(None)

    def _run_at(self, point: QPointF) -> str | None:
        gaps = [((at - point).manhattanLength(), run) for run, at in self.bus_points.items()]
        return min(gaps)[1] if gaps and min(gaps)[0] <= _REACH_PX else None

    def _draw(self, painter: QPainter, shapes: list[tuple[LineSnapshot, Shape]]) -> None:
        colors, projection = self.model.context.theme.colors, self._projection(shapes[0][1])
        paths = [projection.metres(shape.latitudes, shape.longitudes) for _, shape in shapes]
        scale = self._fit(*(np.concatenate(axis) for axis in zip(*paths, strict=True)))
        buses, stops = [], []
        for (line, shape), (xs, ys) in zip(shapes, paths, strict=True):
            path = scale.transform().map(pg.arrayToQPath(xs, ys))
            draw_path(painter, path, colors.faint, Dash.SOLID, 3)
            stops += _stop_pins(line, shape, projection) if line is self.model.line else []
            for bus in line.buses:
                look, place = (
                    style_of(bus, self.model.bunched_share),
                    _place_of(bus, shape, projection),
                )
                buses.append(Pin(*place, bus.label, look.color, look.symbol))
                self.bus_points[bus.run_id] = scale.point(*place)
        draw_marks(painter, (), buses + stops, scale, colors)
        if lit := self.bus_points.get(self.model.highlighted_run or ""):
            draw_symbol(painter, Symbol.RING, lit, colors.text, 7)
        self._draw_ruler(painter, scale, "east" if projection.is_east_up else "north")

    def _projection(self, shape: Shape) -> _Projection:
        """A route from west to east would be a speck in a tall panel, so it is turned."""
        upright = _Projection(shape.latitudes[0], shape.longitudes[0])
        east_m, north_m = upright.metres(shape.latitudes, shape.longitudes)
        is_wide = np.ptp(east_m) > 2 * np.ptp(north_m)
        return replace(upright, is_east_up=bool(is_wide) and self.height() > self.width())

    def _fit(self, xs: Floats, ys: Floats) -> Scale:
        width, height = (
            max(1, self.width() - 2 * _MARGIN_PX),
            max(1, self.height() - 2 * _MARGIN_PX),
        )
        m_per_px = max(float(np.ptp(xs)) / width, float(np.ptp(ys)) / height, 0.1)
        x, y = (xs.min() + xs.max()) / 2, (ys.min() + ys.max()) / 2
        across, up = self.width() * m_per_px / 2, self.height() * m_per_px / 2
        return Scale(QRectF(self.rect()), x - across, x + across, y - up, y + up)

    def _draw_ruler(self, painter: QPainter, scale: Scale, up: str) -> None:
        preferences, color = (
            self.model.context.preferences.now,
            self.model.context.theme.colors.muted,
        )
        unit_m = METRES_A_MILE if preferences.miles else 1000
        lengths_m = [count * unit_m for count in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)]
        length_m = min(lengths_m, key=lambda length_m: abs(length_m * scale.px_per_m - 60))
        painter.fillRect(QRectF(2, self.height() - 4, length_m * scale.px_per_m, 2), QColor(color))
        painter.setFont(font(11))
        painter.setPen(QColor(color))
        painter.drawText(2, self.height() - 9, f"{preferences.distance(length_m)} · {up} is up")


@lru_cache(maxsize=8)
def _shape(line: Line) -> Shape | None:
    """The line's own shape, or else straight lines between its stops."""
    placed = [(s.latitude, s.longitude, s.distance_m) for s in line.stops if s.latitude is not None]
    return line.shape or (Shape(*np.array(placed, dtype=float).T) if len(placed) > 1 else None)


def _along(shape: Shape, distance_m: float, projection: _Projection) -> tuple[float, float]:
    latitude = np.interp([distance_m], shape.distances_m, shape.latitudes)
    longitude = np.interp([distance_m], shape.distances_m, shape.longitudes)
    xs, ys = projection.metres(latitude, longitude)
    return float(xs[0]), float(ys[0])


def _place_of(bus: BusSnapshot, shape: Shape, projection: _Projection) -> tuple[float, float]:
    if bus.latitude is None or bus.longitude is None:
        return _along(shape, bus.distance_m, projection)
    xs, ys = projection.metres(np.array([bus.latitude]), np.array([bus.longitude]))
    return float(xs[0]), float(ys[0])


def _stop_pins(line: LineSnapshot, shape: Shape, projection: _Projection) -> list[Pin]:
    stops = line.line.stops
    return [
        Pin(
            *_along(shape, stop.distance_m, projection),
            title_case(stop.name),
            "advice",
            Symbol.DIAMOND,
        )
        for stop in stops
        if stop.id in line.plan.control_points
    ] + [
        Pin(
            *_along(shape, stop.distance_m, projection),
            title_case(stop.name),
            "muted",
            Symbol.SQUARE,
        )
        for stop in (stops[0], stops[-1])
        if stop.id not in line.plan.control_points
    ]
