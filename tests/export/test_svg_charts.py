import math
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.export.svg_charts import Series, bar_chart, line_chart, round_ticks, time_space_chart


def words(svg):
    return [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def points(svg, **wanted):
    paths = ElementTree.fromstring(svg).findall(".//{*}path")
    path = next(p for p in paths if all(p.get(key) == value for key, value in wanted.items()))
    found = re.findall(r"([ML])(\S+) ([\d.-]+)", path.get("d"))
    return [(verb, float(x), float(y)) for verb, x, y in found]


def test_ticks_are_round():
    assert round_ticks(0, 0.93) == [0, 0.2, 0.4, 0.6, 0.8]
    assert round_ticks(-12, 31) == [-10, 0, 10, 20, 30]


def test_a_line_is_to_scale_and_breaks_at_a_missing_value():
    svg = line_chart([0, 1, 2, 3], [Series("a", [0, 1, math.nan, 4])], "x", "y")
    (_, _, zero), (_, _, one), (verb, _, four) = points(svg, fill="none")
    assert zero - four == pytest.approx(4 * (zero - one), abs=0.3)
    assert verb == "M"


def test_bars_rise_from_zero():
    svg = bar_chart(["p", "q"], [Series("a", [1, 3], [0.5, 2], [1.5, 4])], "x", "y")
    ys = [y for _, _, y in points(svg, fill="#0072b2")]
    assert ys[4] - ys[5] == pytest.approx(3 * (ys[0] - ys[1]), abs=0.3)


def test_names_stay_text():
    name = "<b>&</b>"
    assert words(bar_chart([name], [Series(name, [1])], name, name)).count(name) == 4


def test_a_crowded_diagram_names_its_marked_stops_and_keeps_to_its_span():
    stops = [(float(at), f"Stop {at}") for at in range(100)]
    svg = time_space_chart([([0, 100], [0, 99])], stops, "t", marked={41.0}, span_min=(20, 60))
    assert "◆ Stop 41" in words(svg)
    assert len(words(svg)) < 30
    assert all(0 <= x <= 720 for _, x, _ in points(svg, fill="none"))


@given(st.lists(st.floats(-1e6, 1e6) | st.just(math.nan), max_size=8))
def test_any_values_give_a_sound_drawing(values):
    series = [Series("a", values, values, values)]
    names = [str(place) for place in range(len(values))]
    for svg in (line_chart(names, series, "x", "y"), bar_chart(names, series, "x", "y")):
        assert "y" in words(svg)
        assert "nan" not in svg
