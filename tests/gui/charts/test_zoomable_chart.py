import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtTest import QTest

from unbunch_gui.charts.zoomable_chart import Interval, ZoomableChart

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def chart(show):
    chart = show(ZoomableChart(), 600, 400)
    chart.area = QRectF(100, 0, 500, 400)
    chart.set_line_ends(0, 10_000)
    chart.show_times(0, 5000)
    return chart


def drag(chart, across, down, button=LEFT):
    QTest.mousePress(chart, button, pos=QPoint(300, 200))
    QTest.mouseMove(chart, end := QPoint(300 + across, 200 + down))
    QTest.mouseRelease(chart, button, pos=end)


def test_a_drag_keeps_the_same_place_under_the_pointer_and_is_no_click(chart):
    clicks = []
    chart.clicked.connect(clicks.append)
    chart.zoom_distance(0.25, 5000)
    drag(chart, 50, -40)
    assert chart.view_scale().point(2000, 5000).toTuple() == pytest.approx((350, 160))
    assert not clicks
    drag(chart, 1, 1)
    assert len(clicks) == 1


def test_a_drag_with_the_right_button_zooms_about_where_it_began(chart):
    whole_m = chart.distances_m.length
    drag(chart, 35, -70, Qt.MouseButton.RightButton)
    assert chart.times_s.length == pytest.approx(5000 / 2, rel=0.05)
    assert chart.distances_m.length == pytest.approx(whole_m / 4, rel=0.05)
    assert chart.view_scale().point(2000, 5000).toTuple() == pytest.approx((300, 200))


def test_the_view_never_leaves_the_line_and_a_double_click_shows_all_of_it(chart):
    whole_m = chart.distances_m
    drag(chart, 0, 150)
    chart.zoom_distance(3, 100)
    assert chart.distances_m == pytest.approx(whole_m)
    chart.zoom_distance(0.5, 9000)
    drag(chart, 0, 190)
    assert chart.distances_m == pytest.approx((5000, whole_m.high))
    QTest.mouseDClick(chart, LEFT, pos=QPoint(300, 200))
    assert chart.distances_m == whole_m


@pytest.mark.parametrize(("end_s", "span_s"), [(0.1, 120), (7.3, 120), (1e7, 36 * 3600)])
def test_linked_charts_agree_on_a_span_that_is_out_of_bounds(chart, show, end_s, span_s):
    other = show(ZoomableChart())
    other.link_to(chart)
    other.show_times(0.1, end_s)
    assert chart.times_s == other.times_s
    assert chart.times_s.length == pytest.approx(span_s)


@given(st.floats(0.01, 100), st.floats(0, 1))
def test_a_zoom_keeps_its_centre_in_place(factor, share):
    zoomed = Interval(200, 1200).zoomed(factor, 200 + 1000 * share, 100, 5000)
    assert zoomed.low + share * zoomed.length == pytest.approx(200 + 1000 * share)
    assert zoomed.length == pytest.approx(min(max(1000 * factor, 100), 5000))
