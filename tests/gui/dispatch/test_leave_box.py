from datetime import datetime

import pytest

from tests.support.scripted import ZONE
from unbunch_gui.dispatch.cards.leave_box import typed_time_s


def moment_s(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZONE).timestamp()


@pytest.mark.parametrize(
    ("offered", "typed", "meant"),
    [
        ("01 18:41:30", "18:43", "01 18:43:00"),
        ("01 18:41:30", "184315", "01 18:43:15"),
        ("01 18:41:30", "6:43:15 PM", "01 18:43:15"),
        ("01 18:41:30", "643", "01 18:43:00"),
        ("01 18:41:30", "+1:30", "01 18:43:00"),
        ("01 18:41:30", "-45", "01 18:40:45"),
        ("01 23:59:00", "0:01", "02 00:01:00"),
        ("01 23:59:00", "12:01 am", "02 00:01:00"),
        ("01 11:59:00", "12:01", "01 12:01:00"),
    ],
)
def test_a_time_to_leave_is_read_as_the_nearest(offered, typed, meant):
    assert typed_time_s(typed, moment_s(f"2026-06-{offered}"), ZONE) == moment_s(f"2026-06-{meant}")


@pytest.mark.parametrize("typed", ["", "2", "45", "2:30", "6:43 am", "18:75", "25:00", "+", "soon"])
def test_a_length_or_a_time_far_off_is_not_taken_for_one(typed):
    assert typed_time_s(typed, moment_s("2026-06-01 18:41:30"), ZONE) is None


def test_the_hour_that_comes_twice_keeps_to_the_one_offered():
    second_s = moment_s("2026-11-01 01:30:00") + 3600
    assert typed_time_s("1:32", second_s, ZONE) == second_s + 120
