from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.errors import InputError
from unbunch.route.period import Days, Period

ZONE = ZoneInfo("America/Chicago")


def inside(period, *moments):
    times_s = [datetime.fromisoformat(each).replace(tzinfo=ZONE).timestamp() for each in moments]
    return period.includes(np.array(times_s), ZONE).tolist()


def test_the_hours_follow_the_clock_across_its_change():
    moments = "2026-03-07 16:30", "2026-03-08 16:30", "2026-03-08 15:59", "2026-03-08 19:01"
    assert inside(Period.parse("16:00", "19:00"), *moments) == [True, True, False, False]


@pytest.mark.parametrize("end", ["02:00", "26:00"])
def test_hours_past_midnight_belong_to_the_day_before(end):
    friday_night = Period.parse("22:00", end, "fri")
    moments = "2026-03-06 23:00", "2026-03-07 01:00", "2026-03-06 01:00", "2026-03-07 23:00"
    assert inside(friday_night, *moments) == [True, True, False, False]


def test_a_whole_day_is_the_service_day():
    monday = Period.parse(None, None, "2026-03-02")
    assert inside(monday, "2026-03-02 02:00", "2026-03-03 02:00") == [False, True]
    assert Period().includes(np.array([np.nan, 0.0]), ZONE).tolist() == [False, True]


@pytest.mark.parametrize(
    ("text", "days_of_march"),
    [
        ("Weekends", [1, 7, 8]),
        ("sat-mon", [1, 2, 7, 8, 9]),
        ("Tuesdays; thurs", [3, 5]),
        ("2026-03-02, 20260304 2026/3/9", [2, 4, 9]),
        ("weekdays, 2026-03-05 to 2026-03-09", [5, 6, 9]),
        ("2026-03-05..2026-03-06", [5, 6]),
        ("sun,2026-03-04", [1, 4, 8]),
        ("all", list(range(1, 10))),
    ],
)
def test_days_are_read_as_people_write_them(text, days_of_march):
    assert [day for day in range(1, 10) if date(2026, 3, day) in Days.parse(text)] == days_of_march


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (("7", None, None), "must be HH:MM"),
        (("07:00", "07:00", None), "some length"),
        ((None, None, "holidays"), "'holidays' names no days"),
        ((None, None, "2026-02-30"), "not a date"),
        ((None, None, "03/02/2026"), "names no days"),
        ((None, None, "2026-03-09..2026-03-02"), "end before they start"),
    ],
)
def test_a_bad_period_is_refused_with_its_cause(parts, cause):
    with pytest.raises(InputError, match=cause):
        Period.parse(*parts)


DATES = st.dates(date(2000, 1, 1), date(2040, 1, 1))


@given(
    st.frozensets(st.integers(0, 6)),
    st.lists(st.tuples(DATES, DATES).map(sorted).map(tuple), max_size=2).map(tuple),
    st.frozensets(DATES, max_size=3),
)
def test_days_read_back_as_they_are_written(weekdays, ranges, dates):
    days = Days(weekdays, ranges, dates)
    assert Days.parse(str(days)) == days
