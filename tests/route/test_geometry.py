import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.tracking import coordinates
from unbunch.route.geometry import Projector, make_shape, metres_between, place_in_order, point_at


def shape(*corners):
    return make_shape(*np.transpose([coordinates(*corner) for corner in corners]))


def placed(along, *points, hints_m=None):
    return place_in_order(along, *np.transpose([coordinates(*at) for at in points]), hints_m)[0]


def test_a_shape_is_measured_along_the_ground():
    bend = shape((0, 0), (300, 0), (300, 0), (300, 400))
    assert bend.distances_m == pytest.approx([0, 300, 300, 700])
    assert metres_between(point_at(bend, 0), point_at(bend, 700)) == pytest.approx(500, abs=0.1)


def test_a_point_has_one_candidate_for_each_pass():
    spur = Projector(shape((0, 0), (500, 0), (1000, 0), (1000, 20), (0, 20)))
    found = spur.candidates(*coordinates(500, 5), within_m=50)
    assert np.array(found) == pytest.approx(np.array([(500, 5, 90), (1520, 15, 270)]), abs=0.1)
    assert spur.candidates(*coordinates(500, 400), within_m=50) == []


def test_a_shape_of_one_point_has_one_place():
    assert placed(shape((0, 0)), (10, 0), (50, 0)).tolist() == [0, 0]


def test_a_stop_nearer_the_far_side_of_a_spur_stays_on_its_own():
    spur = shape((0, 0), (1000, 0), (1000, 6), (0, 6))
    stops = (500, 4), (800, 0), (700, 2), (100, 6)
    assert placed(spur, *stops) == pytest.approx([500, 800, 1306, 1906], abs=0.1)


def test_a_loop_starts_and_ends_at_one_stop():
    square = shape((0, 0), (500, 0), (500, 500), (0, 500), (0, 0))
    assert placed(square, (0, 0), (500, 250), (0, 0)) == pytest.approx([0, 750, 2000], abs=0.1)


def test_a_hint_settles_which_pass_a_stop_is_on():
    spur = shape((0, 0), (1000, 0), (0, 0))
    assert placed(spur, (300, 0), hints_m=[1650]) == pytest.approx([1700])


POINTS = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 2000)), min_size=1, max_size=8)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(POINTS, POINTS)
def test_placed_stops_never_go_back_or_leave_the_shape(corners, stops):
    along = shape(*corners)
    steps_m = np.diff([0, *placed(along, *stops), along.distances_m[-1]])
    assert steps_m.min() >= -1e-6
