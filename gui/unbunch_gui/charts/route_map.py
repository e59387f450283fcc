"""The map: lines' shapes with pins on them, fitted to the widget and drawn without tiles."""

import math
from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from unbunch.advising.advice_text import title_case
from unbunch.arrays import Floats
from unbunch.route.geometry import METRES_PER_DEGREE
from unbunch.route.network import Line, RouteStop, Shape
from unbunch_gui.charts.marks import Marks, Pin
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import Dash, draw_path
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.context import Context
from unbunch_gui.preferences import METRES_A_MILE
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import LEFT, plain_tooltip
from unbunch_gui.widgets.text_fitting import draw_text

_MARGIN_PX = 42
_REACH_PX = 14
_RULER_PX = 60


class MapPin(NamedTuple):
    line: Line
    distance_m: float
    text: str
    color: str
    symbol: Symbol
    radius_px: float = 4.5
    key: Hashable = None
    """What the map's signals call it; None if the pointer is to ignore it."""
    tooltip: str = ""
    latitude: float | None = None
    """Without coordinates, the pin is put on its line."""
    longitude: float | None = None


class RouteMap(QWidget):
    """Where labels would collide, the earlier pin's is the one shown."""

    hovered = Signal(object)
    """The key of the pin under the pointer, or None."""
    clicked = Signal(object)

    def __init__(self, context: Context, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self._context = context
        self._lines: Sequence[Line] = ()
        self._pins: Sequence[MapPin] = ()
        self._highlighted: Hashable = None
        self.points: dict[Hashable, QPointF] = {}
        """Where each pin that has a key was last drawn."""

    def show_lines(self, lines: Sequence[Line], pins: Sequence[MapPin]) -> None:
        """A line with no coordinates is drawn, straight and alone, only if it is the first."""
        self._lines = [line for line in lines if _shape(line)] if _shape(lines[0]) else lines[:1]
        self._pins = [pin for pin in pins if any(pin.line is line for line in self._lines)]
        self.update()

    def highlight(self, key: Hashable) -> None:
        self._highlighted = key
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._lines:
            return
        colors, shapes = self._context.theme.colors, list(map(_drawn_shape, self._lines))
        shapes += [shape for line in self._lines for shape in line.member_shapes]
        projection = _Projection(shapes[0], is_tall=self.height() > self.width())
        paths = [projection.metres(shape.latitudes, shape.longitudes) for shape in shapes]
        scale = self._fit(*np.hstack(paths))
        placed = [(pin, projection.place(pin)) for pin in self._pins]
        self.points = {pin.key: scale.point(*at) for pin, at in placed if pin.key is not None}
        marks = [Pin(x, y, p.text, p.color, p.symbol, p.radius_px) for p, (x, y) in placed]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for xs, ys in paths:
                path = scale.transform().map(pg.arrayToQPath(xs, ys))
                draw_path(painter, path, colors.faint, Dash.SOLID, 3)
            Marks((), marks, scale, colors).draw(painter)
            if point := self.points.get(self._highlighted):
                draw_symbol(painter, Symbol.RING, point, colors.text, 7)
            self._draw_ruler(painter, scale, "east" if projection.is_east_up else "north")

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.hovered.emit(key := self._key_at(event.position()))
        text = next((pin.tooltip for pin in self._pins if key is not None and pin.key == key), "")
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit(self._key_at(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def _key_at(self, point: QPointF) -> Hashable:
        gaps_px = {key: (at - point).manhattanLength() for key, at in self.points.items()}
        near = [key for key, gap_px in gaps_px.items() if gap_px <= _REACH_PX]
        return min(near, key=gaps_px.__getitem__, default=None)

    def _fit(self, xs: Floats, ys: Floats) -> Scale:
        width, height = (max(1, px - 2 * _MARGIN_PX) for px in (self.width(), self.height()))
        m_per_px = max(float(np.ptp(xs)) / width, float(np.ptp(ys)) / height, 0.1)
        x, y = (xs.min() + xs.max()) / 2, (ys.min() + ys.max()) / 2
        across, up = self.width() * m_per_px / 2, self.height() * m_per_px / 2
        return Scale(QRectF(self.rect()), x - across, x + across, y - up, y + up)

    def _draw_ruler(self, painter: QPainter, scale: Scale, up: str) -> None:
        preferences, color = self._context.preferences.now, self._context.theme.colors.muted
        unit_m = METRES_A_MILE if preferences.miles else 1000
        lengths_m = [count * unit_m for count in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)]
        length_m = min(lengths_m, key=lambda length_m: abs(length_m * scale.px_per_m - _RULER_PX))
        painter.fillRect(QRectF(2, self.height() - 4, length_m * scale.px_per_m, 2), QColor(color))
        note = f"{up} is up" if _shape(self._lines[0]) else "no coordinates, so drawn straight"
        box = QRectF(2, self.height() - 20, self.width(), 14)
        draw_text(painter, box, f"{preferences.distance(length_m)} · {note}", color, LEFT, font(11))


def stop_pins(line: Line, control_points: Collection[str]) -> list[MapPin]:
    """Named pins for a line's control points, and then for its ends."""
    held = [stop for stop in line.stops if stop.id in control_points]
    ends = [stop for stop in (line.stops[0], line.stops[-1]) if stop not in held]
    kinds = (held, "advice", Symbol.DIAMOND), (ends, "muted", Symbol.SQUARE)
    return [
        at_stop(MapPin(line, stop.distance_m, title_case(stop.name), color, symbol), stop)
        for stops, color, symbol in kinds
        for stop in stops
    ]


def at_stop(pin: MapPin, stop: RouteStop) -> MapPin:
    """On a corridor a distance does not say which branch is meant, so coordinates are used."""
    if not pin.line.member_shapes:
        return pin
    return pin._replace(latitude=stop.latitude, longitude=stop.longitude)


class _Projection:
    """Metres right and up from the start of a shape."""

    def __init__(self, shape: Shape, is_tall: bool) -> None:
        self._latitude, self._longitude = shape.latitudes[0], shape.longitudes[0]
        self.is_east_up = False
        east_m, north_m = self.metres(shape.latitudes, shape.longitudes)
        # A route from west to east would be a speck in a tall panel, so it is turned.
        self.is_east_up = is_tall and bool(np.ptp(east_m) > 2 * np.ptp(north_m))

    def metres(self, latitudes: Floats, longitudes: Floats) -> Floats:
        east = (longitudes - self._longitude + 180) % 360 - 180
        east_m = east * math.cos(math.radians(self._latitude)) * METRES_PER_DEGREE
        north_m = (latitudes - self._latitude) * METRES_PER_DEGREE
        return np.array((-north_m, east_m) if self.is_east_up else (east_m, north_m))

    def place(self, pin: MapPin) -> Floats:
        if pin.latitude is not None and pin.longitude is not None and _shape(pin.line):
            return self.metres(np.array(pin.latitude), np.array(pin.longitude))
        shape, at_m = _drawn_shape(pin.line), np.array(pin.distance_m)
        axes = shape.latitudes, shape.longitudes
        return self.metres(*(np.interp(at_m, shape.distances_m, axis) for axis in axes))


@lru_cache(maxsize=8)
def _shape(line: Line) -> Shape | None:
    """The line's own shape, or else straight lines between its stops."""
    placed = [(s.latitude, s.longitude, s.distance_m) for s in line.stops if s.latitude is not None]
    return line.shape or (Shape(*np.array(placed, dtype=float).T) if len(placed) > 1 else None)


def _drawn_shape(line: Line) -> Shape:
    """A line with no coordinates is laid along the equator."""
    ends_m = np.array([line.stops[0].distance_m, line.stops[-1].distance_m])
    return _shape(line) or Shape(np.zeros(2), ends_m / METRES_PER_DEGREE, ends_m)
