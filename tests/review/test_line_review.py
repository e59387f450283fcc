import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.past import (
    EVEN,
    MONDAY,
    review_of,
    visits,
    write_days,
    write_fixes,
    write_rows,
    write_street_days,
)
from tests.support.service import STARTS, at, positions
from tests.support.tracking import DAY
from unbunch.errors import InputError
from unbunch.review.before_after import before_and_after
from unbunch.review.causes import Cause, causes_of
from unbunch.review.line_review import Indicator
from unbunch.review.review_text import summary
from unbunch.review.worst_gaps import worst_incidents
from unbunch.route.period import Days

PAIRS = tuple(minute + late for minute in range(0, 120, 12) for late in (0, 2))


def uneven(late_min):
    return [minute + late_min * (number % 2) for number, minute in enumerate(EVEN)]


def test_the_figures_are_those_worked_by_hand(tmp_path):
    whole = review_of(write_days(tmp_path, (*PAIRS[:12], 72))).whole
    # Gaps of 2 and 10 minutes: a mean wait of 4:20, against 3:00.
    assert (whole.mean_wait_s, whole.excess_wait_s) == pytest.approx((260, 80))
    assert (whole.bunched_share, whole.gapped_share) == (0.5, 0.5)
    assert whole.headway_cv == pytest.approx(4 / 6)


def test_the_map_shows_where_and_when(tmp_path):
    late = visits(MONDAY, EVEN, 16, drift_min=lambda trip, stop: 6 * (trip == 8 and stop >= 3))
    review = review_of(write_rows(tmp_path / "day.csv", [*visits(MONDAY, EVEN), *late]))
    cells = review.by_hour(Indicator.EXCESS_WAIT, is_every_stop=True)
    rows, columns = np.nonzero(cells.values > 0.1)
    assert (cells.stops[rows].tolist(), set(cells.hours[columns])) == ([3, 4], {17})
    times = review.by_hour(Indicator.RUNNING_TIME, is_every_stop=True)
    assert times.values[3, times.hours == 17] == pytest.approx(5 + 6 / 6)


def test_a_period_takes_the_gaps_that_lie_wholly_within_it(tmp_path):
    write_days(tmp_path, *[EVEN] * 7)
    review = review_of(tmp_path, "07:15", "08:05", "weekends")
    assert review.stops.counts[0] == 2 * 4
    assert [day.weekday() for day in review.by_day.days] == [5, 6]
    assert not review_of(tmp_path, "20:00", "21:00", None).whole.counts


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"e60": None}, Cause.MISSING),
        ({"e60": {"until_m": 2200}}, Cause.MISSING),
        ({"e60": {"late_min": 7}}, Cause.LEAVING),
        ({"w35": {"late_min": 14}, "e60": {"late_min": 7}}, Cause.LATE),
        ({"e20": {"late_min": 7}}, Cause.UNSEEN),
    ],
)
def test_a_gap_is_put_down_to_its_cause(tmp_path, changes, cause):
    causes = causes_of(review_of(write_street_days(tmp_path, changes)))
    assert causes.shares[cause] > 0.9
    assert cause.phrase in causes.sentence


def test_a_bus_that_is_silent_through_its_layover_was_still_there(tmp_path):
    write_street_days(tmp_path, {})
    fixes = [fix for name in STARTS for fix in positions(name, late_min=7 * (name == "e60"))]
    write_fixes(tmp_path / f"{DAY}.csv", fixes)
    assert causes_of(review_of(tmp_path)).shares[Cause.LEAVING] > 0.9


def test_unevenness_that_was_not_there_at_the_terminal_is_growth(tmp_path):
    rows = visits(MONDAY, EVEN, drift_min=lambda trip, stop: stop * (trip % 2))
    assert causes_of(review_of(write_rows(tmp_path / "d.csv", rows))).shares[Cause.GROWTH] == 1


def test_an_even_service_has_nothing_to_explain(tmp_path):
    assert causes_of(review_of(write_days(tmp_path, EVEN))).shares == {}


@settings(max_examples=15)
@given(st.lists(st.integers(1, 25), min_size=8, max_size=20), st.integers(0, 3))
def test_the_shares_add_up(tmp_path_factory, gaps_min, drift_min):
    starts = np.cumsum(gaps_min).tolist()
    rows = visits(MONDAY, starts, drift_min=lambda trip, stop: drift_min * stop * (trip % 3) / 2)
    causes = causes_of(review_of(write_rows(tmp_path_factory.mktemp("day") / "d.csv", rows)))
    assert min(causes.shares.values(), default=0) >= 0
    assert sum(causes.percentages().values()) == (100 if causes.shares else 0)


def test_each_long_gap_is_one_incident_and_the_costliest_is_first(tmp_path):
    changes = {"e20": {"late_min": 6}, "e60": None, "e70": None}
    first, second = worst_incidents(review_of(write_street_days(tmp_path, changes)))
    assert (first.gap_s, second.gap_s) == pytest.approx((1800, 960), abs=30)
    assert (first.began_stop, first.began_s) == (0, pytest.approx(at(50), abs=30))


def compared(folder, *late_min):
    review = review_of(write_days(folder, *map(uneven, late_min)))
    middle = MONDAY.day + len(late_min) // 2
    halves = f"2026-03-01..2026-03-{middle - 1}", f"2026-03-{middle}..2026-03-31"
    return before_and_after(review, *map(Days.parse, halves))


def test_a_pilot_that_worked_is_told_from_noise(tmp_path):
    worked = compared(tmp_path / "worked", 6, 7, 5, 6, 7, 2, 3, 1, 2, 3)
    assert worked.changes[0].verdict == "better"
    assert worked.sentence.startswith("Excess wait fell from 1.9 to 0.3 min")
    assert compared(tmp_path / "noise", 6, 2, 5, 3, 7, 2, 6, 5, 3, 6).changes[0].verdict == (
        "no clear change"
    )


def test_too_few_days_get_no_verdict(tmp_path):
    found = compared(tmp_path, 7, 7, 6, 1, 1, 2)
    assert {change.verdict for change in found.changes} == {"too few days"}
    assert found.sentence.startswith("Too few days to tell: 3 before and 3 after.")


def test_a_day_cannot_be_both_before_and_after(tmp_path):
    review = review_of(write_days(tmp_path, EVEN, EVEN))
    with pytest.raises(InputError, match="2026-03-03 is both"):
        before_and_after(review, Days.parse("weekdays"), Days.parse("tue"))


@pytest.mark.parametrize(
    ("late_starts_min", "opening"), [((), "It"), ((170,), "Of hours with 3 or more gaps, it")]
)
def test_the_summary_says_when_it_passes_over_a_worse_hour(tmp_path, late_starts_min, opening):
    starts_min = (0, 10, 20, 30, 40, 50, 60, 61, 80, 81, 100, 101, 119, *late_starts_min)
    review = review_of(write_rows(tmp_path / "day.csv", visits(MONDAY, starts_min, stops=range(2))))
    assert summary(review).endswith(f"{opening} was worst at A, in the hour from 08:00.")
