import pytest

from benchmarks.corridor import delay_min


def test_riders_who_take_either_route_gain_from_a_corridor():
    assert delay_min(0, 1.0, "corridor") < 0.98 * delay_min(0, 1.0, "alone")


def test_on_the_street_left_alone_they_wait_over_half_a_combined_headway():
    assert delay_min(0, 1.0, "none") == pytest.approx(4, abs=1)
