"""Every value here is worked by hand, in minutes."""

from itertools import accumulate

import numpy as np
import pytest

from unbunch.metrics import Reference, headways, regularity, stop_headways


def stop(times_min, timetable_min=(), target_min=0, holes_min=()):
    return stop_headways(
        [60 * time for time in times_min],
        [60 * time for time in timetable_min],
        60 * target_min or None,
        [(60 * start, 60 * end) for start, end in holes_min],
    )


def excess_min(*stops):
    return regularity(stops).excess_wait_s / 60


def test_gaps_of_2_and_10_minutes():
    # The mean wait is (4 + 100) / 24 = 4:20, against 3:00 if both were 6.
    figures = regularity([stop([0, 2, 12])])
    assert figures[:-1] == pytest.approx((360, 260, 80, 4 / 6, 0.5, 2))
    assert figures.references == (Reference.EVEN_SERVICE,)


def test_the_reference_is_the_timetable_else_the_target_else_an_even_service():
    # Gaps of 5 and 15 make a wait of 250 / 40 = 6.25. The timetable's 8 and 12 make 208 / 40.
    times = 0, 5, 20
    for own, reference, wait_min in (
        (stop(times, (0, 8, 20), 6), Reference.TIMETABLE, 5.2),
        (stop(times, (), 6), Reference.TARGET, 3),
        (stop(times), Reference.EVEN_SERVICE, 5),
        (stop(times, (600, 610)), Reference.EVEN_SERVICE, 5),
    ):
        assert regularity([own]).references == (reference,)
        assert excess_min(own) == pytest.approx(6.25 - wait_min)


def test_a_cancelled_trip_stays_in_the_reference():
    # Every other trip ran, evenly: a wait of 10 where 5 was promised.
    assert excess_min(stop(range(0, 61, 20), range(0, 61, 10))) == pytest.approx(5)


def test_keeping_an_uneven_timetable_is_neither_excess_nor_bunching():
    times = 0, 2, 20, 22, 40, 42, 60
    figures = regularity([stop([time + 0.5 for time in times], times)])
    assert (figures.excess_wait_s, figures.bunched_share) == pytest.approx((0, 0))


def test_a_gap_is_bunched_under_half_of_its_own_reference():
    # 4 min is bunched where the timetable has 10, and not where it has 5.
    own = stop([0, 6, 10, 15, 25, 41, 45], [0, 5, 10, 15, 25, 35, 45])
    assert regularity([own]).bunched_share == pytest.approx(1 / 6)


@pytest.mark.parametrize("has_timetable", [True, False])
def test_a_planned_change_of_headway_is_not_excess(has_timetable):
    times = list(accumulate([0, *[5] * 8, *[12] * 5]))
    assert excess_min(stop(times, times * has_timetable)) == pytest.approx(0)


def test_bunching_is_not_taken_for_a_change_of_headway():
    # Gaps of 2 and 18: (4 + 324) / 40 = 8.2, against 5.
    assert excess_min(stop(accumulate([0, *[2, 18] * 6]))) == pytest.approx(3.2)


def test_a_line_averages_its_stops_and_does_not_pool_them():
    often, seldom, uneven = stop(range(0, 61, 5)), stop(range(0, 61, 10)), stop([0, 2, 12])
    assert excess_min(often, seldom) == pytest.approx(0)
    assert excess_min(often, uneven, stop([3])) == pytest.approx(4 / 3 / 2)


def test_a_long_gap_is_left_out_only_at_a_hole_in_the_data():
    times, timetable = (0, 10, 70, 80), range(0, 81, 10)
    assert excess_min(stop(times, timetable)) == pytest.approx(3800 / 160 - 5)
    seen = stop(times, timetable, holes_min=[(20, 60)])
    assert [gap.length_s for gap in seen] == [600, 600]
    assert excess_min(seen) == pytest.approx(0)


def test_there_are_no_figures_without_a_headway():
    assert regularity([stop([]), stop([5]), stop([0, 9], holes_min=[(1, 2)])]) is None


def test_headways_follow_the_order_of_leaving_and_pass_over_a_bus_that_did_not_call():
    gaps = headways(np.array([0, 12, np.nan, 10]))
    np.testing.assert_array_equal(gaps, [np.nan, 2, np.nan, 10])
