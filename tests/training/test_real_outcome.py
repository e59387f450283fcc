from dataclasses import replace

import pytest

from tests.support.training import do_nothing, small_drill
from unbunch.errors import InputError
from unbunch.training.debrief import debrief
from unbunch.training.real_trips import RealTrip


def outcome(*left_min, length_min=30):
    trips = tuple(RealTrip(str(minute), {"b": minute}) for minute in left_min)
    drill = small_drill(length_min=length_min, real_trips=trips)
    return drill, debrief(drill, do_nothing(drill)).real


def test_the_real_wait_is_that_of_the_gaps_within_the_drill():
    _, real = outcome(-9, 2, 4, 14, 26, 50)
    was, no_control, yours = real.waits_min
    assert was == pytest.approx((2**2 + 10**2 + 12**2) / (2 * 24))
    assert no_control == yours == pytest.approx(3, abs=1)


def test_a_bus_that_was_missed_at_one_stop_leaves_no_gap_there():
    trips = [RealTrip("1", {"a": at, "b": at + 3, "c": at + 6}) for at in (1, 7, 13, 19)]
    trips[1] = RealTrip("2", {"a": 7, "c": 13})
    drill = small_drill(length_min=30, real_trips=tuple(trips))
    assert debrief(drill, do_nothing(drill)).real.waits_min[0] == pytest.approx(3, abs=0.02)


def test_where_the_data_stops_so_does_the_comparison():
    drill, real = outcome(1, 9, 20, length_min=60)
    assert real.until_s == drill.start_s + 20 * 60


def test_too_few_buses_give_a_diagram_and_no_figure():
    _, real = outcome(3, 28)
    assert (len(real.sketch.traces), real.waits_min) == (2, None)


def test_a_made_up_drill_has_no_real_outcome():
    assert outcome()[1] is None


def test_a_real_trip_at_an_unknown_stop_is_refused():
    with pytest.raises(InputError, match="no stop 'z'"):
        replace(small_drill(), real_trips=(RealTrip("1", {"z": 2}),))
