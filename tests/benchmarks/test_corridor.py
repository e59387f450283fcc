import pytest

from benchmarks.corridor import delay_min


def test_riders_who_take_either_route_gain_from_a_corridor():
    """One morning's change is as large as its noise, so three are taken together."""
    corridor, alone = (
        sum(delay_min(seed, 1.0, control) for seed in range(3)) for control in ("corridor", "alone")
    )
    assert corridor < 0.98 * alone


def test_on_the_street_left_alone_they_wait_over_half_a_combined_headway():
    assert delay_min(0, 1.0, "none") == pytest.approx(4, abs=1)
