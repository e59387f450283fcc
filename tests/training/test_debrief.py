from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.training import attempt_of, do_nothing, give_holds, short_line, small_drill
from unbunch.engine.commands import Accept, Dismiss, DropOffOnly, EaseOff, HoldBus, Undo
from unbunch.route.scenario import Connection
from unbunch.simulation.experiments.measures import measure
from unbunch.simulation.street.conditions import Relief
from unbunch.simulation.street.incidents import IgnoresHolds, Surge
from unbunch.simulation.street.orders import Order, play
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.training.attempt import Attempt, follow_p0, open_drill
from unbunch.training.debrief import debrief
from unbunch.training.passenger_time import passenger_times
from unbunch.training.turning_points import Choice

DRILL = small_drill()
P0 = follow_p0(DRILL, DRILL.end_s)


def ten_riders(at_c=None, **changes):
    """Ten people come to a at minute 2. Trip 2 takes them at 6; 4 get off at b, at 9, then 2.4
    at c, at 12, 1.44 at d and 2.16 at e."""
    line = short_line((0,) * 5, alpha=0, beta=0)
    stops = tuple(replace(s, **(at_c or {})) if s.id == "c" else s for s in line.stops)
    surge = Surge("a", 2, 0, 10)
    return small_drill(
        scenario=replace(line, stops=stops), run_up_min=0, incidents=(surge,), **changes
    )


def times(drill, *orders, start_min=0):
    log = play(drill.scenario, drill.morning, [(), orders])
    return passenger_times(drill.scenario, drill.morning, log, (start_min, 10))


def test_passenger_time_worked_by_hand():
    plain, held = times(ten_riders(), Order(2, "b", 2))
    assert (plain.passengers, plain.waiting) == pytest.approx((10, 40))
    assert plain.riding == pytest.approx(4 * 3 + 2.4 * 6 + 1.44 * 9 + 2.16 * 12)
    assert held.total - plain.total == pytest.approx(6 * 2)


def test_journeys_that_are_over_before_the_drill_do_not_count():
    assert times(ten_riders(), start_min=10)[0].passengers == pytest.approx(6)


def test_a_transfer_weight_counts_the_delay_of_those_who_get_off_there():
    plain, held = times(ten_riders({"transfer_weight": 1}), Order(2, "b", 2))
    assert held.total - plain.total == pytest.approx(6 * 2 + 2.4 * 2)


@pytest.mark.parametrize(("hold_min", "missed"), [(0.5, 0), (2, 1)])
def test_a_hold_that_misses_a_train_pays_for_it(hold_min, missed):
    train = Connection("08:13", 5, "departs", missed_min=20)
    plain, held = times(ten_riders({"connections": (train,)}), Order(2, "b", hold_min))
    assert (plain.missed_count, held.missed_count, held.transfers) == (0, missed, 100 * missed)


@pytest.mark.parametrize(("by_min", "hold_min", "missed"), [(20, 1, 0), (20, 3, 1), (10, 0, 0)])
def test_a_relief_is_missed_only_through_control(by_min, hold_min, missed):
    drill = ten_riders(reliefs=(Relief(2, by_min),))
    assert times(drill, Order(2, "b", hold_min))[1].missed_count == missed


def test_the_simulators_own_measures_agree_when_everybody_counts():
    drill = small_drill(run_up_min=0, length_min=30, scenario=short_line(variance=0.3))
    log = play(drill.scenario, drill.morning, [[Order(5, "b", 2), Order(4, "c", boards=False)]])
    (ours,) = passenger_times(drill.scenario, drill.morning, log, (-100, 1000))
    theirs = measure(drill.scenario, drill.conditions, log, log.trips > 0)
    assert ours.passengers == pytest.approx(theirs["passengers"][0])
    assert ours.each(ours.waiting) == pytest.approx(theirs["wait"][0])
    assert ours.each(ours.total) == pytest.approx(theirs["journey"][0], rel=0.02)


@given(
    st.lists(st.tuples(st.integers(5, 8), st.sampled_from("abcd"), st.floats(0, 30), st.booleans()))
)
def test_every_alternative_carries_the_same_passengers(orders):
    orders = [Order(trip, stop, hold, boards=boards) for trip, stop, hold, boards in orders]
    plain, controlled = times(DRILL, *orders, start_min=20)
    assert controlled.passengers == pytest.approx(plain.passengers)


def test_doing_as_p0_did_scores_100():
    judged = debrief(DRILL, P0, P0)
    assert judged.p0.hold_count > 0
    assert (judged.score.points, judged.is_passed) == (100, True)


def test_doing_nothing_is_no_control_and_is_shown_its_chances():
    judged = debrief(DRILL, do_nothing(DRILL), P0)
    assert judged.yours.time == judged.no_control.time
    assert {point.choice for point in judged.turning_points} == {Choice.LET_PASS}
    assert "You did nothing where P0 held" in judged.turning_points[0].what(str)


def test_each_decision_is_worth_what_the_morning_loses_without_it():
    holds = [(0, 3, "d", 10), (2, 4, "c", 240), (5, 5, "b", 120), (6, 5, "d", 60)]
    attempt = give_holds(DRILL, *holds)
    judged, worth = debrief(DRILL, attempt, P0), {}
    for decision in attempt.decisions:
        others = (each for each in attempt.decisions if each is not decision)
        without = debrief(DRILL, attempt_of(DRILL, others), P0)
        worth[decision.hold.id] = without.score.yours - judged.score.yours
    most = sorted(worth, key=lambda key: -abs(worth[key]))[:3]
    assert [point.decision.hold.id for point in judged.turning_points] == most
    assert [point.saved for point in judged.turning_points] == pytest.approx(
        [worth[k] for k in most]
    )


def test_a_dismissal_is_weighed_against_taking_the_advice_and_an_undo_leaves_nothing():
    session = open_drill(DRILL)
    assert session.advance_to_advice(600)
    hold = session.snapshot().recommendations[0].hold
    session.execute(Accept(hold.id))
    taken = debrief(
        DRILL,
        Attempt.of(DRILL, session.snapshot()),
        replace(do_nothing(DRILL), until_s=session.engine.time_s),
    )
    session.execute(Undo(hold.id))
    assert (
        debrief(DRILL, Attempt.of(DRILL, session.snapshot()), taken.p0_attempt).turning_points == ()
    )
    session.execute(Dismiss(hold.id))
    (point,) = debrief(
        DRILL, Attempt.of(DRILL, session.snapshot()), taken.p0_attempt
    ).turning_points
    assert point.choice is Choice.DISMISSED
    assert point.saved == pytest.approx(-taken.turning_points[0].saved)


def test_drop_off_and_easing_are_decisions_too():
    session = open_drill(DRILL)
    session.advance_to(DRILL.start_s + 300)
    session.execute(DropOffOnly(LINE_KEY, "trip-4", "c", "e"))
    session.execute(EaseOff(LINE_KEY, "trip-5", "b", 60))
    session.advance_to(DRILL.end_s)
    points = debrief(DRILL, Attempt.of(DRILL, session.snapshot()), P0).turning_points
    words = " ".join(point.what(str) for point in points if abs(point.saved) > 1)
    assert "drop-off only from Stop c to Stop e" in words
    assert "off by 1:00 from Stop b to Stop c" in words


def test_an_ignored_hold_says_so():
    drill = replace(DRILL, incidents=(*DRILL.incidents, IgnoresHolds(5)))
    judged = debrief(drill, give_holds(drill, (5, 5, "b", 120)))
    assert judged.turning_points[0].effect == "The driver took no notice"
    assert judged.yours.time == judged.no_control.time


def test_ending_early_is_compared_over_the_same_minutes_and_does_not_pass():
    judged = debrief(DRILL, Attempt(DRILL.start_s, (), ()), P0)
    assert (judged.p0.hold_count, judged.score.points, judged.is_passed) == (0, 100, False)


def test_going_back_gives_the_same_morning_another_decision():
    session = open_drill(DRILL)
    session.advance_to(DRILL.start_s + 300)
    session.execute(HoldBus(LINE_KEY, "trip-5", "b", 240))
    session.advance_to(DRILL.end_s)
    first = debrief(DRILL, Attempt.of(DRILL, session.snapshot()), P0)
    session.advance_to(first.turning_points[0].retry_s)
    assert session.snapshot().decisions == ()
    session.execute(HoldBus(LINE_KEY, "trip-5", "b", 60))
    session.advance_to(DRILL.end_s)
    second = debrief(DRILL, Attempt.of(DRILL, session.snapshot()), P0)
    assert second.no_control.time == first.no_control.time
    assert (
        second.score == debrief(DRILL, give_holds(DRILL, (5, 5, "b", 60)), P0).score != first.score
    )
