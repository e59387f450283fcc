import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage, QPainter

from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch_gui.charts import backdrop
from unbunch_gui.charts.strokes import Stroke
from unbunch_gui.charts.time_space import TimeSpaceChart

STOPS = [RouteStop(str(n), f"Street {n}", n * 1000.0, True) for n in range(11)]
START_S = 1_780_000_000.3
RUNS = [
    Stroke(
        Trace(str(n), str(n), START_S + n * 300 + np.array([0, 400, 460, 900.0]), distances_m),
        "text",
        is_finished=True,
    )
    for n, distances_m in enumerate([np.array([0, 4000, 4000, 10_000.0])] * 12)
]


def pixels(chart, ratio=1):
    image = QImage(chart.size() * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        chart.viewport().render(painter, QPoint())
    return np.array(image.constBits(), dtype=int)


def differing(one, other):
    """Antialiasing may round a little differently from another origin."""
    return np.count_nonzero(np.abs(one - other) > 48)


def slide(chart, seconds):
    scale = chart.view_scale()
    chart.show_times(scale.start_s + seconds, scale.end_s + seconds)


@pytest.fixture
def chart(context, show):
    chart = show(TimeSpaceChart(context), 800, 400)
    chart.set_stops(STOPS)
    chart.set_content(RUNS[:8])
    chart.now_s = START_S + 4400
    chart.show_times(START_S, START_S + 5400)
    return chart


CHANGES = {
    "the clock": lambda chart: slide(chart, 37.7),
    "a pan past the picture": lambda chart: slide(chart, 2500),
    "a pan back": lambda chart: slide(chart, -200),
    "a zoom": lambda chart: chart.zoom_time(0.7, START_S),
    "a zoom of distance": lambda chart: chart.box.setYRange(2000, 7000),
    "a bus that finishes": lambda chart: chart.set_content(RUNS[:9]),
    "going back": lambda chart: chart.set_content(RUNS[:5]),
    "a control point": lambda chart: chart.set_stops(STOPS, ["3"]),
    "the theme": lambda chart: chart.context.preferences.update(theme="light"),
    "the size": lambda chart: chart.resize(700, 450),
}


@pytest.mark.parametrize("ratio", [1, 2])
@pytest.mark.parametrize("change", CHANGES)
def test_a_kept_picture_is_the_one_that_would_be_drawn_afresh(chart, change, ratio):
    before = pixels(chart, ratio)
    CHANGES[change](chart)
    kept, scale = pixels(chart, ratio), chart.view_scale().snapped(ratio)
    chart.set_content([stroke._replace(is_finished=False) for stroke in chart.strokes])
    chart.show_times(scale.start_s, scale.end_s)
    assert differing(kept, pixels(chart, ratio)) < 60
    assert len(kept) != len(before) or differing(kept, before) > 300


def test_following_the_clock_draws_each_finished_trajectory_once(chart, monkeypatch):
    pixels(chart)
    drawn = []
    monkeypatch.setattr(backdrop, "draw_strokes", lambda _, strokes, *rest: drawn.extend(strokes))
    for count in (8, 9, 9, 10):
        slide(chart, 6.1)
        chart.set_content(RUNS[:count])
        pixels(chart)
    assert drawn == RUNS[8:10]
