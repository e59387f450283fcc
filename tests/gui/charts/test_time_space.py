import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QWheelEvent
from PySide6.QtWidgets import QApplication

from unbunch.advising.advice_text import title_case
from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch_gui.charts.axes import lay_out_stops
from unbunch_gui.charts.scale import Scale
from unbunch_gui.charts.strokes import Stroke, paths_by_look, trace_near
from unbunch_gui.charts.time_space import TimeSpaceChart

STOPS = [RouteStop(str(n), f"Street {n}", n * 100.0, n % 10 == 0) for n in range(101)]
SCALE = Scale(QRectF(100, 0, 1000, 300), 0, 3000, 0, 10_000)


def trace(*points):
    return Trace("run", "bus", *np.array(points, dtype=float).reshape(-1, 2).T)


@pytest.fixture
def chart(context, show):
    def chart(*traces, width=900):
        chart = show(TimeSpaceChart(context), width, 500)
        chart.set_stops(STOPS)
        chart.set_content([Stroke(each, "#ff00ff", width_px=4) for each in traces])
        chart.fit()
        return chart

    return chart


def color_at(chart, time_s, distance_m):
    scale = chart.view_scale()
    return chart.grab().toImage().pixelColor(int(scale.x(time_s)), int(scale.y(distance_m)))


def test_a_trajectory_is_drawn_but_not_across_a_gap(chart, context):
    shown = chart(trace((0, 0), (1000, 3000), (1000, math.nan), (2000, 7000), (3000, 10_000)))
    assert color_at(shown, 510, 1530).green() < 10
    assert color_at(shown, 510, 1530).red() > 200
    assert color_at(shown, 1360, 4440) == QColor(context.theme.colors.surface)
    context.preferences.update(theme="light")
    assert color_at(shown, 1360, 4440) == QColor("white")


def test_linked_charts_of_different_sizes_show_the_same_ranges(chart):
    one, other = chart(trace((0, 0), (3000, 9000))), chart(width=500)
    other.link_to(one)
    for modifier in (Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier):
        at, turn = QPointF(400, 200), QPoint(0, 240)
        wheel = QWheelEvent(
            at,
            at,
            QPoint(),
            turn,
            Qt.MouseButton.NoButton,
            modifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(one, wheel)
    (start_s, end_s), (low_m, high_m) = one.times_s, one.distances_m
    assert end_s - start_s < 2500
    assert high_m - low_m < 9000
    assert (other.times_s, other.distances_m) == (one.times_s, one.distances_m)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=2, max_size=25))
def test_leaving_out_points_never_changes_the_line(steps):
    points = np.cumsum(steps, axis=0) * (30, 100)
    (path,) = paths_by_look([Stroke(trace(*points))], SCALE).values()
    pixels = [(SCALE.x(time_s), SCALE.y(distance_m)) for time_s, distance_m in points]
    assert path.length() == pytest.approx(sum(math.dist(*pair) for pair in pairwise(pixels)))


def test_the_pointer_finds_a_flat_piece_and_not_a_gap():
    strokes = [Stroke(trace((0, 5000), (1000, 5000), (1000, math.nan), (2000, 5000), (2100, 5000)))]
    assert trace_near(strokes, SCALE, SCALE.point(500, 5100)) is strokes[0].trace
    assert trace_near(strokes, SCALE, SCALE.point(500, 6000)) is None
    assert trace_near(strokes, SCALE, SCALE.point(1500, 5000)) is None


@given(st.sets(st.sampled_from([stop.id for stop in STOPS]), max_size=8))
def test_stop_names_never_collide_and_control_points_always_show(control_points):
    labels = lay_out_stops(STOPS, control_points, SCALE)
    assert {label.stop.id for label in labels if label.is_control_point} == control_points
    heights = sorted(label.y for label in labels if label.text)
    assert min(b - a for a, b in pairwise(heights)) >= 15


def test_a_name_that_is_too_long_keeps_the_part_that_tells_it_apart():
    names = "Massachusetts Ave @ Elm", "Massachusetts Ave @ Oak", "Harvard Square Upper Busway"
    stops = [RouteStop(name, name, place * 4000.0) for place, name in enumerate(names)]
    texts = {label.stop.id: label.text for label in lay_out_stops(stops, (), SCALE)}
    assert [texts[name][:4] for name in names] == ["…Elm", "…Oak", "Harv"]


def test_names_in_capitals_are_calmed():
    assert title_case("MLK BLVD & QUEEN'S STATION (NB)") == "MLK BLVD & Queen's Station (NB)"
    assert title_case("Main St & UCLA") == "Main St & UCLA"
    assert (title_case("HHGAT"), title_case("DEPOT BAY A12B")) == ("HHGAT", "Depot Bay A12B")
