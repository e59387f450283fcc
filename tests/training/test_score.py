import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.training.score import Goal, Score

totals = st.floats(1000, 100_000)


@pytest.mark.parametrize(
    ("yours", "no_control", "p0", "points"),
    [
        (10_000, 10_000, 9000, 0),
        (9500, 10_000, 9000, 50),
        (9000, 10_000, 9000, 100),
        (8800, 10_000, 9000, 120),
        (10_000, 10_000, 10_000, 100),
        (10_040, 10_000, 10_000, 60),
        (10_000, 10_000, 10_500, 100),
        (10_500, 10_000, 10_500, 0),
        (10_000, 10_000, 9990, 90),
        (0, 0, 0, 100),
    ],
)
def test_points(yours, no_control, p0, points):
    assert Score(yours, no_control, p0).points == points


@given(totals, totals, totals, totals)
def test_less_passenger_time_never_scores_less(one, other, no_control, p0):
    less, more = sorted((one, other))
    assert 150 >= Score(less, no_control, p0).points >= Score(more, no_control, p0).points >= 0


def test_the_formula_is_shown_with_its_figures():
    assert Score(9500, 10_000, 9000).worked == "100 + 100 × (9,000 − 9,500) ÷ 1,000"


def test_each_part_of_a_goal_is_checked():
    goal = Goal(70, most_holds=1, keep_connections=True)
    assert goal.text == "Score 70 or more; give at most 1 hold; miss no connection or relief."
    assert [check.is_met for check in goal.checks(70, 1, 0)] == [True] * 3
    assert [check.is_met for check in goal.checks(69, 2, 1)] == [False] * 3
