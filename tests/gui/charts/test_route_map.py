"""The one map, on lines whose places are known."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.support.corridor import recording
from tests.support.pixels import pixel_count
from unbunch.route.lines import lines_of
from unbunch.route.network import Line, LineKey, RouteStop
from unbunch_gui.charts.route_map import MapPin, RouteMap, stop_pins
from unbunch_gui.charts.symbols import Symbol


def line_through(*places):
    stops = [
        RouteStop(str(n), f"Stop {n}", 1000.0 * n, latitude=latitude, longitude=longitude)
        for n, (latitude, longitude) in enumerate(places)
    ]
    return Line(LineKey("9", "0"), "Outbound", tuple(stops))


@pytest.fixture
def draw(context, show):
    def draw(line, width, height):
        route_map = show(RouteMap(context, "Map"), width, height)
        dots = [MapPin(line, 1000 * n, "", "muted", Symbol.DOT, 2, key=n) for n in range(3)]
        route_map.show_lines([line], dots + stop_pins(line, {"1"}))
        assert pixel_count(route_map.grab().toImage(), context.theme.colors.advice) > 20
        return route_map

    return draw


@pytest.mark.parametrize(
    "places", [[(0, 179.99), (0, 180), (0, -179.99)], [(None, None)] * 3], ids=["placed", "not"]
)
def test_an_eastward_line_runs_right_or_in_a_tall_panel_up(draw, places):
    wide, tall = (draw(line_through(*places), *size).points for size in ((600, 300), (300, 600)))
    assert [wide[n].toPoint().toTuple() for n in range(3)] == [(42, 150), (300, 150), (558, 150)]
    assert [tall[n].toPoint().toTuple() for n in range(3)] == [(150, 558), (150, 300), (150, 42)]


def test_a_click_names_the_pin_within_reach_or_none(draw):
    route_map, heard = draw(line_through((0, 0), (0, 0.01), (0, 0.02)), 600, 300), []
    route_map.clicked.connect(heard.append)
    for x in (48, 170, 300):
        QTest.mouseClick(route_map, Qt.MouseButton.LeftButton, pos=QPoint(x, 150))
    assert heard == [0, None, 1]


def test_a_stop_on_a_corridors_shorter_branch_is_drawn_where_it_is(context, show):
    line, route_map = lines_of(recording().routes[0])[0], show(RouteMap(context, "Map"), 600, 400)
    pins = [pin._replace(key=pin.text) for pin in stop_pins(line, {"b2000/1000", "a2000"})]
    route_map.show_lines([line], pins)
    route_map.grab()
    branch, junction = (route_map.points[f"Stop {id}"] for id in ("b2000/1000", "a2000"))
    assert branch.x() == pytest.approx(junction.x(), abs=1)
    assert 0 < branch.y() < junction.y() - 50
