import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage, QPainter

from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch_gui.charts import backdrop, foreground
from unbunch_gui.charts.marks import HoldMark, Pin
from unbunch_gui.charts.strokes import Dash, Stroke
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
        chart.render(painter, QPoint())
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
    "a zoom of distance": lambda chart: chart.show_distances(2000, 7000),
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


def under_way(count, *, last_m=None, first_m=0, color="text"):
    """Three buses that have each been heard `count` times. One has a gap in its line."""
    for n in range(3):
        distances_m = np.cumsum([first_m, *[400.0, 0, 700] * 5])[:count]
        distances_m[3] = np.nan if n else distances_m[3]
        distances_m[-1] = last_m or distances_m[-1]
        times_s = START_S + 2900 + n * 200 + 60.0 * np.arange(count)
        yield Stroke(Trace(f"bus {n}", "", times_s, distances_m), color, is_growing=True)


GROWTH = {
    "more points": [*under_way(14)],
    "a corrected last point": [*under_way(9, last_m=8000)],
    "a corrected past": [*under_way(10, first_m=900)],
    "going back": [*under_way(6)],
    "another colour": [*under_way(9, color="advice")],
    "a bus that has gone": [*under_way(9)][1:],
    "none left": [],
    "a new bus": [*under_way(9), RUNS[11]._replace(is_finished=False, is_growing=True)],
    "a bus that finishes": [*under_way(9), RUNS[9]],
}


@pytest.mark.parametrize("ratio", [1, 2])
@pytest.mark.parametrize("change", GROWTH)
def test_trajectories_that_grow_are_kept_as_they_would_be_drawn_afresh(chart, change, ratio):
    chart.set_content([*RUNS[:3], *under_way(9)])
    before = pixels(chart, ratio)
    chart.set_content([*RUNS[:3], *GROWTH[change]])
    kept, scale = pixels(chart, ratio), chart.view_scale().snapped(ratio)
    chart.set_content([Stroke(*stroke[:4]) for stroke in chart.strokes])
    chart.show_times(scale.start_s, scale.end_s)
    assert differing(kept, pixels(chart, ratio)) < 60
    assert differing(kept, before) > 300


def test_a_trajectory_that_grows_has_only_its_end_drawn_again(chart, monkeypatch):
    chart.set_content([*under_way(9)])
    pixels(chart)
    drawn = []
    monkeypatch.setattr(backdrop, "draw_strokes", lambda _, strokes, *rest: drawn.extend(strokes))
    monkeypatch.setattr(foreground, "paths_by_look", lambda strokes, _: drawn.extend(strokes) or {})
    chart.set_content([*under_way(10)])
    pixels(chart)
    assert [len(stroke.trace.times_s) for stroke in drawn] == [3, 3, 3]


@pytest.mark.parametrize("ratio", [1, 1.5, 2])
@pytest.mark.parametrize("seconds", [8.1, 23, 900])
def test_forecasts_and_marks_slide_with_the_clock(chart, seconds, ratio):
    at_s = START_S + 4300
    pins = [Pin(at_s, 5000, "1432", "bunched"), Pin(START_S + 5800, 3000, "coming into view")]
    strokes = [*RUNS[:3], Stroke(RUNS[11].trace, "advice", Dash.DASHED)]
    chart.set_content(strokes, [HoldMark(at_s, at_s + 200, 8000, "3:20")], pins)
    before = pixels(chart, ratio)
    slide(chart, seconds)
    slid = pixels(chart, ratio)
    chart.set_content(list(strokes), chart.holds, pins)
    assert differing(slid, pixels(chart, ratio)) < 60
    assert differing(slid, before) > 300


def test_following_the_clock_draws_each_finished_trajectory_once(chart, monkeypatch):
    pixels(chart)
    drawn = []
    monkeypatch.setattr(backdrop, "draw_strokes", lambda _, strokes, *rest: drawn.extend(strokes))
    for count in (8, 9, 9, 10):
        slide(chart, 6.1)
        chart.set_content(RUNS[:count])
        pixels(chart)
    assert drawn == RUNS[8:10]
