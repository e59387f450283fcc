"""A time-space chart's axes and grid: clock times across, named stops up."""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from PySide6.QtGui import QPainter

from unbunch.advising.advice_text import title_case
from unbunch.route.day_clock import DAY_MIN, DAY_S
from unbunch.route.network import RouteStop
from unbunch_gui.charts.draw_batch import DrawBatch, words
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.theme import Colors, font
from unbunch_gui.widgets.text_fitting import StopNames, text_width_px

TIME_AXIS_PX = 24
_MARKER_ROOM_PX = 24
_LABEL_HEIGHT_PX = 15
_TICK_ROOM_PX = 84
_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


class StopLabel(NamedTuple):
    stop: RouteStop
    y: float
    text: str
    is_control_point: bool


class Ticks(NamedTuple):
    """`offset_s` is the zone's, so that ticks fall on round local times."""

    step_s: float
    offset_s: float

    def times_s(self, scale: Scale) -> list[float]:
        first = math.ceil((scale.start_s + self.offset_s) / self.step_s)
        last = math.floor((scale.end_s + self.offset_s) / self.step_s)
        return [count * self.step_s - self.offset_s for count in range(first, last + 1)]


class Grid(NamedTuple):
    """A line for each tick and each named stop."""

    ticks: Ticks
    labels: Sequence[StopLabel]
    colors: Colors

    def draw(self, painter: QPainter, scale: Scale) -> None:
        batch, (left, top, right, bottom) = DrawBatch(self.colors), scale.edges
        for time_s in self.ticks.times_s(scale):
            batch.box(scale.x(time_s), top, 1, bottom - top, "grid")
        for _, y, _, is_control in self.labels:
            batch.box(left, y, right - left, 1, "control_line" if is_control else "grid")
        batch.draw(painter)


def stop_axis_width_px(stops: Sequence[RouteStop], most_px: float) -> float:
    named = [stop for stop in stops if stop.is_time_point] or stops
    widest = max((text_width_px(title_case(s.name), font(12, True)) for s in named), default=0)
    return min(widest + 10, most_px) + _MARKER_ROOM_PX


def lay_out_stops(
    stops: Sequence[RouteStop], control_points: Collection[str], scale: Scale
) -> list[StopLabel]:
    """Name as many stops as fit: control points first, then the ends, time points and the rest."""

    def rank(stop: RouteStop) -> tuple[bool, bool, bool]:
        is_end = stop is stops[0] or stop is stops[-1]
        return stop.id not in control_points, not is_end, not stop.is_time_point

    in_view = [stop for stop in stops if scale.low_m <= stop.distance_m <= scale.high_m]
    has_room_for_all = len(in_view) * _LABEL_HEIGHT_PX * 1.5 < scale.area.height()
    names = StopNames(stop.name for stop in stops)
    name_px = int(scale.area.left()) - _MARKER_ROOM_PX - 6
    taken: list[float] = []
    labels = []
    for stop in sorted(in_view, key=rank):
        y, is_control_point = scale.y(stop.distance_m), stop.id in control_points
        place = bisect_left(taken, y)
        is_minor = all(rank(stop)) and not has_room_for_all
        room_px = _LABEL_HEIGHT_PX * (2 if is_minor else 1)
        if all(abs(y - other) >= room_px for other in taken[max(0, place - 1) : place + 1]):
            taken.insert(place, y)
            text = names.fitted(title_case(stop.name), font(12, is_control_point), name_px)
            labels.append(StopLabel(stop, y, text, is_control_point))
        elif is_control_point:
            labels.append(StopLabel(stop, y, "", True))
    return labels


def add_stop_axis(batch: DrawBatch, labels: Sequence[StopLabel], scale: Scale) -> None:
    left = scale.area.left()
    for _, y, text, is_control in labels:
        color = "text" if is_control else "muted"
        batch.text(words(text, 12, is_control), left - _MARKER_ROOM_PX, y, color, share_left=1)
        if is_control:
            add_marker(batch, y, scale, "advice")
        else:
            batch.symbol(Symbol.RING, left - _MARKER_ROOM_PX / 2, round(y) + 0.5, "faint", 2.5)


def add_marker(batch: DrawBatch, y: float, scale: Scale, color: str) -> None:
    batch.symbol(Symbol.DIAMOND, scale.area.left() - _MARKER_ROOM_PX / 2, round(y) + 0.5, color)


def space_ticks(scale: Scale, offset_s: float, name: Callable[[float], str]) -> Ticks:
    # On a narrow chart ticks close up, as one alone would give no scale.
    name_px = words(name(scale.start_s // 600 * 600)).width
    room_px = min(_TICK_ROOM_PX, max(scale.area.width() / 5, name_px + 16))
    fitting = (step for step in _TICK_STEPS_MIN if step * 60 * scale.px_per_s >= room_px)
    step_s = 60 * next(fitting, math.ceil(_TICK_ROOM_PX / scale.px_per_s / DAY_S) * DAY_MIN)
    return Ticks(step_s, offset_s)


def add_time_axis(
    batch: DrawBatch, ticks: Ticks, scale: Scale, name: Callable[[float], str]
) -> None:
    _, _, right, bottom = scale.edges
    for time_s in ticks.times_s(scale):
        x, text = scale.x(time_s), words(name(time_s))
        if x + text.width / 2 < right + 4:
            batch.text(text, x, bottom + TIME_AXIS_PX / 2, "muted", share_left=0.5)
