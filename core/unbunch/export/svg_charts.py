"""Charts as SVG for HTML pages: lines with bands, bars, and time-space diagrams."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.export.html_page import Html, element

Values = Sequence[float] | Floats
Ticks = Sequence[tuple[float, str]]

COLORS = ("#0072b2", "#c77f00", "#008a64", "#b5538a", "#7a7000", "#c44400")
"""After Okabe and Ito. Each goes with a dash of its own, for print and colour-blind eyes."""
GREY = "#55657a"

_DASHES = ("none", "7 3", "2 3", "9 3 2 3", "4 4", "12 4")
_INK, _GRID = "#1c2430", "#e3e7ec"
_LETTER_PX = 6.6
_LINE_PX = 18
_LONGEST_NAME = 24
_LONGEST_STOP_NAME = 60
_SHORT_NAME_PX = 60
_SLANT_DEGREES = 45
_MOST_DOTS = 30


class Series(NamedTuple):
    """Values, with an optional interval around each. A NaN leaves a gap."""

    name: str
    values: Values
    lows: Values | None = None
    highs: Values | None = None
    look: int | None = None
    """Picks the colour and the dash; -1 is grey, for a baseline. By default, its place."""


def series_of(name: str, estimates: Iterable[tuple[float, float]], look: int) -> Series:
    """A series from pairs of a mean and its margin. An exact value gets no interval."""
    means, margins = np.array(list(estimates), dtype=float).T
    margins[margins == 0] = np.nan
    return Series(name, means, means - margins, means + margins, look)


def line_chart(
    xs: Values | Sequence[str],
    series: Sequence[Series],
    x_title: str,
    y_title: str,
    *,
    size_px: tuple[int, int] = (720, 300),
) -> Html:
    """Lines over numbers, or over names such as stops. Intervals are bands."""
    names = [x for x in xs if isinstance(x, str)]
    places = np.arange(len(names), dtype=float) if names else np.asarray(xs, dtype=float)
    x_range = (-0.5, len(names) - 0.5) if names else _padded(_extent([places]))
    frame = _value_frame(series, x_range, size_px, names)
    x_ticks = _name_ticks(names, frame) if names else _number_ticks(*x_range)
    lines = (_line(frame, places, each, look) for each, look in _looks(series))
    axes = frame.axes(x_ticks, _number_ticks(*frame.y_range), x_title, y_title)
    return frame.svg(y_title, *axes, *lines, *_legend(series, size_px[0], has_dashes=True))


def bar_chart(
    names: Sequence[str],
    series: Sequence[Series],
    x_title: str,
    y_title: str,
    *,
    size_px: tuple[int, int] = (720, 300),
) -> Html:
    """A group of bars for each name, in the legend's order. Intervals are whiskers."""
    frame = _value_frame(series, (-0.5, max(len(names), 1) - 0.5), size_px, names)
    width = min(0.8 / max(len(series), 1), 48 / (frame.x(1) - frame.x(0)))
    bars = (
        _bars(frame, each, look, (place - (len(series) - 1) / 2) * width, width)
        for place, (each, look) in enumerate(_looks(series))
    )
    y_ticks = _number_ticks(*frame.y_range)
    axes = frame.axes(_name_ticks(names, frame), y_ticks, x_title, y_title)
    return frame.svg(y_title, *axes, *bars, *_legend(series, size_px[0], has_dashes=False))


def time_space_chart(
    paths: Sequence[tuple[Values, Values]],
    stops: Ticks,
    title: str,
    *,
    marked: Collection[float] = (),
    span_min: tuple[float, float] | None = None,
    look: int = -1,
    size_px: tuple[int, int] = (720, 280),
    holds: Sequence[tuple[float, float, float]] = (),
    clock_min: float | None = None,
) -> Html:
    """Paths are (minutes, distances) and stops (distance, name). `marked` distances stand out.

    Holds are (from, until, distance). With `clock_min`, the time at minute 0, it shows the clock.
    """
    span_min = span_min or _extent(times for times, _ in paths)
    left = 26 + _LETTER_PX * max((len(_whole(name)) for _, name in stops), default=0)
    frame = _Frame(size_px, left, 28, span_min, _padded(_extent([[at for at, _ in stops]])))
    named = [(at, ("◆ " if at in marked else "") + _whole(name)) for at, name in stops]
    y_ticks = _spaced(sorted(named, key=lambda tick: tick[0] not in marked), frame)
    lines = "".join(frame.path(*_within(path, span_min)) for path in paths)
    rules = "".join(frame.path(span_min, (at, at)) for at in marked)
    bars = "".join(frame.path(*_within((times, (at, at)), span_min)) for *times, at in holds)
    x_ticks = _number_ticks(*span_min) if clock_min is None else _clock_ticks(span_min, clock_min)
    return frame.svg(
        title,
        *frame.axes(x_ticks, y_ticks, "Minutes" if clock_min is None else "", title),
        element("path", d=rules, stroke=GREY, stroke_dasharray="3 3", stroke_width=0.7),
        element("path", d=lines, fill="none", stroke=_color(look), stroke_width=1.2),
        *[element("path", d=bars, stroke=_INK, stroke_width=5, class_="holds")] * bool(bars),
    )


def figure(chart: Html, caption: str) -> Html:
    return element("figure", chart, element("figcaption", caption))


def round_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, within a range."""
    least_step = max(high - low, 1e-9) / most
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= least_step)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [round(count * step, 12) for count in range(first, last + 1)]


@dataclass(frozen=True)
class _Frame:
    size_px: tuple[int, int]
    left: float
    top: float
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    slant_px: int = 0
    """The room under the axis for names that are too long to be written level."""

    def x(self, value: float) -> float:
        low, high = self.x_range
        return self.left + (value - low) / (high - low) * (self.size_px[0] - 16 - self.left)

    def y(self, value: float) -> float:
        (low, high), bottom = self.y_range, self.size_px[1] - 42 - self.slant_px
        return bottom - (value - low) / (high - low) * (bottom - self.top)

    def path(self, xs: Iterable[float], ys: Iterable[float]) -> str:
        steps, verb = [], "M"
        for x, y in zip(xs, ys, strict=True):
            if is_known := math.isfinite(x + y):
                steps.append(f"{verb}{self.x(x):.1f} {self.y(y):.1f}")
            verb = "L" if is_known else "M"
        return "".join(steps)

    def axes(self, x_ticks: Ticks, y_ticks: Ticks, x_title: str, y_title: str) -> Iterator[Html]:
        grid = "".join(self.path(self.x_range, (at, at)) for at, _ in y_ticks)
        yield element("path", d=grid, stroke=_GRID)
        for at, name in y_ticks:
            yield _text(name, self.left - 6, self.y(at) + 4, "end")
        for at, name in x_ticks:
            x, y = self.x(at), self.size_px[1] - 25 - self.slant_px
            if self.slant_px:
                turn = f"rotate(-{_SLANT_DEGREES} {x:.1f} {y})"
                yield element("g", _text(name, x, y, "end"), transform=turn)
            else:
                yield _text(name, x, y, "middle")
        yield _text(x_title, self.x(sum(self.x_range) / 2), self.size_px[1] - 6, "middle")
        yield element("text", y_title, x=0, y=14, fill=_INK, font_weight="bold")

    def svg(self, title: str, *parts: Html) -> Html:
        width, height = self.size_px
        return element(
            "svg",
            element("rect", width=width, height=height, fill="#fff"),
            *parts,
            xmlns="http://www.w3.org/2000/svg",
            width=width,
            height=height,
            viewBox=f"0 0 {width} {height}",
            role="img",
            aria_label=title,
            font_family="sans-serif",
            font_size=12,
        )


def _value_frame(
    series: Sequence[Series],
    x_range: tuple[float, float],
    size: tuple[int, int],
    names: Sequence[str],
) -> _Frame:
    parts = [part for each in series for part in each[1:4] if part is not None]
    low, high = _extent([*parts, [0.0]])
    padded_low, padded_high = _padded((low, high))
    legend_rows = max((row + 1 for _, row in _legend_places(series, size[0])), default=0)
    y_range = (0.0 if low == 0 else padded_low, padded_high)
    longest_px = _LETTER_PX * max((len(_whole(name)) for name in names), default=0)
    left, slant_px, slant = 48.0, 0, math.radians(_SLANT_DEGREES)
    if longest_px > max(_SHORT_NAME_PX, (size[0] - 64) / max(len(names), 1)):
        left, slant_px = (
            max(left, longest_px * math.cos(slant)),
            round(longest_px * math.sin(slant)),
        )
    top = 28 + legend_rows * _LINE_PX
    return _Frame((size[0], size[1] + slant_px), left, top, x_range, y_range, slant_px)


def _line(frame: _Frame, xs: Floats, series: Series, look: int) -> Html:
    color, parts = _color(look), []
    if series.lows is not None and series.highs is not None:
        around = np.array([[*xs, *xs[::-1]], [*series.lows, *series.highs[::-1]]])
        band = frame.path(*around[:, np.isfinite(around[1])])
        parts.append(element("path", d=band, fill=color, fill_opacity=0.16))
    parts.append(_stroke(frame.path(xs, series.values), look))
    for x, y in zip(xs, series.values, strict=True):
        if len(xs) <= _MOST_DOTS and math.isfinite(y):
            centre = {"cx": f"{frame.x(x):.1f}", "cy": f"{frame.y(y):.1f}"}
            parts.append(element("circle", r=2.5, fill=color, **centre))
    return element("g", *parts)


def _bars(frame: _Frame, series: Series, look: int, offset: float, width: float) -> Html:
    xs = np.arange(len(series.values)) + offset
    sides = np.array([-0.46, -0.46, 0.46, 0.46]) * width
    outline = "".join(
        frame.path(x + sides, (0, y, y, 0)) for x, y in zip(xs, series.values, strict=True)
    )
    whiskers = ""
    if series.lows is not None and series.highs is not None:
        spans = zip(xs, series.lows, series.highs, strict=True)
        whiskers = "".join(frame.path((x, x), span) for x, *span in spans)
    bars = element("path", d=outline, fill=_color(look))
    return element("g", bars, element("path", d=whiskers, stroke=_INK))


def _legend(series: Sequence[Series], width_px: int, has_dashes: bool) -> Iterator[Html]:
    for (each, look), (x, row) in zip(
        _looks(series), _legend_places(series, width_px), strict=False
    ):
        y = 30 + row * _LINE_PX
        sample = f"M{x:.0f} {y}h22"
        block = element("path", d=sample, stroke=_color(look), stroke_width=9)
        yield _stroke(sample, look) if has_dashes else block
        yield _text(_short(each.name), x + 27, y + 4, "start")


def _legend_places(series: Sequence[Series], width_px: int) -> Iterator[tuple[float, int]]:
    x, row = 0.0, 0
    for each in series if any(each.name for each in series) else ():
        room_px = 44 + _LETTER_PX * len(_short(each.name))
        if x and x + room_px > width_px:
            x, row = 0.0, row + 1
        yield x, row
        x += room_px


def _stroke(path: str, look: int) -> Html:
    dash = "none" if look < 0 else _DASHES[look % len(_DASHES)]
    style = {"stroke_width": 1.2 if look < 0 else 2, "stroke_dasharray": dash}
    return element("path", d=path, fill="none", stroke=_color(look), **style)


def _text(words: str, x: float, y: float, anchor: str) -> Html:
    return element("text", words, x=f"{x:.1f}", y=f"{y:.1f}", text_anchor=anchor, fill=GREY)


def _looks(series: Sequence[Series]) -> list[tuple[Series, int]]:
    return [(each, place if each.look is None else each.look) for place, each in enumerate(series)]


def _color(look: int) -> str:
    return GREY if look < 0 else COLORS[look % len(COLORS)]


def _extent(parts: Iterable[Values]) -> tuple[float, float]:
    known = [float(value) for part in parts for value in part if math.isfinite(value)]
    low, high = min(known, default=0.0), max(known, default=0.0)
    return low, high if high > low else low + 1


def _padded(extent: tuple[float, float]) -> tuple[float, float]:
    room = (extent[1] - extent[0]) * 0.04
    return extent[0] - room, extent[1] + room


def _number_ticks(low: float, high: float) -> Ticks:
    return [(value, f"{value:,.10g}") for value in round_ticks(low, high, most=7)]


def _clock_ticks(span_min: tuple[float, float], clock_min: float) -> Ticks:
    start, end = (clock_min + each for each in span_min)
    step = 30 * math.ceil((end - start) / 360)
    times = range(step * math.ceil(start / step), math.floor(end) + 1, step)
    return [(time - clock_min, f"{time // 60 % 24:02}:{time % 60:02}") for time in times]


def _name_ticks(names: Sequence[str], frame: _Frame) -> Ticks:
    """Evenly spaced names, as many as fit, less any that would run off the right edge."""
    step_px = frame.x(1) - frame.x(0)
    if frame.slant_px:
        return list(enumerate(map(_whole, names)))[:: math.ceil(_LINE_PX / step_px)]
    room_px = _LETTER_PX * max((len(_whole(name)) for name in names), default=0) + 4
    every = math.ceil(room_px / step_px)
    first = math.ceil(max(0, room_px / 2 - 48 - step_px / 2) / step_px)
    last = len(names) - math.ceil(max(0, room_px / 2 - 16 - step_px / 2) / step_px)
    return [(place, _whole(names[place])) for place in range(first, last, every)]


def _spaced(ticks: Ticks, frame: _Frame) -> Ticks:
    """Where names would collide, the earlier wins."""
    kept: list[tuple[float, str]] = []
    for at, name in ticks:
        if all(abs(frame.y(at) - frame.y(other)) >= 13 for other, _ in kept):
            kept.append((at, name))
    return kept


def _within(path: tuple[Values, Values], span: tuple[float, float]) -> tuple[Floats, Floats]:
    """The part of a path that lies in a span of time."""
    times, distances = (np.asarray(part, dtype=float) for part in path)
    if not len(times) or times[-1] < span[0] or times[0] > span[1]:
        return times[:0], distances[:0]
    cut = np.clip(times, *span)
    return cut, np.where(cut == times, distances, np.interp(cut, times, distances))


def _short(name: str, longest: int = _LONGEST_NAME) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


def _whole(name: str) -> str:
    """A stop's name, unless it is too long to be a real one."""
    return _short(name, _LONGEST_STOP_NAME)
