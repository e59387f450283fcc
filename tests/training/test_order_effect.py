import pytest

from tests.support.training import do_nothing, give_holds, small_drill
from unbunch.training.debrief import debrief
from unbunch.training.order_effect import OrderEffect
from unbunch.training.turning_points import Choice


def test_a_hold_behind_a_late_bus_evens_its_gaps_and_the_parts_add_up():
    drill = small_drill()
    judged = debrief(drill, give_holds(drill, (6, 5, "b", 120)))
    point = next(each for each in judged.turning_points if each.choice is Choice.GAVE)
    effect = point.order_effect
    (ahead, behind), (was_ahead, was_behind) = effect.gaps_with, effect.gaps_without
    assert was_ahead < ahead < behind < was_behind
    assert effect.waiting < 0
    assert -(effect.waiting + effect.riding + effect.transfers) == pytest.approx(point.saved)
    assert "waiting fell by" in point.why


def test_a_hold_that_was_not_given_is_told_as_what_would_be():
    drill = small_drill()
    assert "waiting would fall by" in debrief(drill, do_nothing(drill)).turning_points[0].why


def test_the_words_name_the_gaps_who_paid_and_a_missed_connection():
    effect = OrderEffect((2, 13), (5.5, 9.5), 31, 120, -1420.4, 95, 450, 1)
    assert effect.text(was_given=True) == (
        "Its gaps from there on were 5.5 and 9.5 min, not 2.0 and 13.0. With 31 aboard and 120 "
        "still to board, waiting fell by 1,420, riding rose by 95 and a connection or relief was "
        "missed."
    )


def test_a_bus_with_no_neighbour_has_no_gaps_named():
    assert OrderEffect((0, 9), (0, 8), 3, 0, 0, 6, 0, 0).text(True).startswith("With 3 aboard")
