"""Converts between a chart's data and its pixels."""

from dataclasses import dataclass, replace
from functools import cached_property

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QTransform


@dataclass(frozen=True)
class Scale:
    """The times and distances on show, and the part of the widget that they fill."""

    area: QRectF
    start_s: float
    end_s: float
    low_m: float
    high_m: float

    @property
    def span_s(self) -> float:
        return self.end_s - self.start_s

    @cached_property
    def px_per_s(self) -> float:
        return self.area.width() / self.span_s

    @cached_property
    def px_per_m(self) -> float:
        return self.area.height() / (self.high_m - self.low_m)

    @cached_property
    def edges(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom."""
        return self.area.left(), self.area.top(), self.area.right(), self.area.bottom()

    @cached_property
    def zoom(self) -> tuple[object, ...]:
        """All but the place on the time axis: equal for two scales that can share a picture."""
        return self.edges, round(self.span_s, 3), self.low_m, self.high_m

    def x(self, time_s: float) -> float:
        return self.edges[0] + (time_s - self.start_s) * self.px_per_s

    def y(self, distance_m: float) -> float:
        return self.edges[3] - (distance_m - self.low_m) * self.px_per_m

    def point(self, time_s: float, distance_m: float) -> QPointF:
        return QPointF(self.x(time_s), self.y(distance_m))

    def time_s(self, x: float) -> float:
        return self.start_s + (x - self.area.left()) / self.px_per_s

    def distance_m(self, y: float) -> float:
        return self.low_m + (self.area.bottom() - y) / self.px_per_m

    def snapped(self, pixel_ratio: float) -> "Scale":
        """Moved by under a pixel, so that two such scales of one span are whole pixels apart."""
        span_s = round(self.span_s, 3)
        pixel_s = span_s / self.area.width() / pixel_ratio
        start_s = round(self.start_s / pixel_s) * pixel_s
        return replace(self, start_s=start_s, end_s=start_s + span_s)

    def offset_px(self, other: "Scale", pixel_ratio: float = 1) -> float:
        """How far right to move this scale's picture, by whole pixels, to show it at the other."""
        return round((self.start_s - other.start_s) * self.px_per_s * pixel_ratio) / pixel_ratio

    def transform(self) -> QTransform:
        return QTransform(self.px_per_s, 0, 0, -self.px_per_m, self.x(0), self.y(0))
