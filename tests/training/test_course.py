"""Each bundled drill teaches what it says: these play it well and badly, and read the debrief."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests.support.training import (
    accept_at_once,
    attempt_of,
    do_nothing,
    even_out_by_eye,
    read_the_screen,
)
from unbunch.advising.advice import Action, HoldKind
from unbunch.engine.commands import HoldBus, SetAutomatic
from unbunch.simulation.street.orders import Order, play
from unbunch.training.attempt import Attempt, follow_advice, follow_p0, open_drill
from unbunch.training.debrief import debrief
from unbunch.training.drill import read_drill
from unbunch.training.library import LESSON, blank, course

COURSE = course()
WITH_WRONG_ADVICE = ["radio-call", "unknown-train", "simple-rule"]
WITH_SOUND_ADVICE = [
    name
    for name, drill in COURSE.items()
    if drill.advice == "shown" and name not in WITH_WRONG_ADVICE
]


@cache
def p0(name):
    return follow_p0(COURSE[name], COURSE[name].end_s)


@cache
def keen(name):
    return accept_at_once(COURSE[name])


@cache
def reader(name):
    return read_the_screen(COURSE[name])


def judge(name, attempt):
    return debrief(COURSE[name], attempt, p0(name))


def only(name, *orders):
    return judge(name, Attempt(COURSE[name].end_s, (), orders))


def held_trips(attempt):
    return {order.trip for order in attempt.orders if order.hold_min >= 1}


def test_the_course_starts_with_the_lesson_and_has_a_word_for_everything():
    assert next(iter(COURSE)) == LESSON
    assert len({drill.title for drill in COURSE.values()}) == len(COURSE)
    assert all(drill.briefing and drill.takeaway for drill in COURSE.values())
    assert (blank().incidents, blank().briefing) == ((), "")


@pytest.mark.parametrize("name", [name for name in COURSE if name != "full-buses"])
def test_doing_nothing_misses_the_goal(name):
    assert judge(name, do_nothing(COURSE[name])).score.points < COURSE[name].goal.score - 30


@pytest.mark.parametrize("name", WITH_SOUND_ADVICE)
def test_taking_the_advice_meets_the_goal(name):
    assert judge(name, keen(name)).is_passed


@pytest.mark.parametrize("name", COURSE)
def test_a_dispatcher_who_reads_the_screen_passes_every_part(name):
    assert judge(name, reader(name)).is_passed


@pytest.mark.parametrize("name", WITH_WRONG_ADVICE)
def test_accepting_every_card_fails_however_it_is_done(name):
    drill = COURSE[name]
    automatic = open_drill(drill)
    automatic.execute(SetAutomatic(drill.plan.max_hold_min * 60))
    automatic.advance_to(drill.end_s)
    ways = keen(name), follow_advice(drill, drill.end_s), Attempt.of(drill, automatic.snapshot())
    assert all(attempt.orders for attempt in ways)
    assert not any(judge(name, attempt).is_passed for attempt in ways)


@pytest.mark.parametrize("name", WITH_WRONG_ADVICE)
def test_dismissing_some_other_bus_than_the_right_one_fails(name):
    decisions = reader(name).decisions
    wrong = {each.hold.run_id for each in decisions if each.action is Action.DISMISS}
    others = {each.hold.run_id for each in decisions} - wrong
    assert wrong
    assert others
    for other in others:
        attempt = accept_at_once(COURSE[name], lambda it, bus=other: it.hold.run_id != bus)
        assert not judge(name, attempt).is_passed


@pytest.mark.parametrize("name", ["radio-call", "unknown-train"])
def test_sparing_every_bus_that_calls_fails(name):
    callers = {f"trip-{call.trip}" for call in COURSE[name].radio_calls}
    attempt = accept_at_once(COURSE[name], lambda advice: advice.hold.run_id not in callers)
    assert not judge(name, attempt).is_passed


@pytest.mark.parametrize("name", WITH_WRONG_ADVICE)
def test_the_reason_holds_on_other_mornings_too(name):
    saved = 0
    for drill in (replace(COURSE[name], seed=seed) for seed in range(100, 104)):
        accepting = accept_at_once(drill)
        score = debrief(drill, read_the_screen(drill), accepting).score
        saved += score.p0 - score.yours
    assert saved > 0


def test_the_lesson_is_passed_by_its_one_hold():
    assert only(LESSON, keen(LESSON).orders[0]).is_passed


def test_holding_the_late_bus_does_harm_and_holding_its_neighbours_does_good():
    late = only("late-bus", Order(7, "market", 2))
    assert late.score.yours > late.score.no_control
    assert held_trips(keen("late-bus")) >= {6, 8}


def test_a_bunch_is_spread_by_letting_the_first_bus_go():
    assert held_trips(keen("bunch-of-three")) & {7, 8, 9} == {8, 9}


def test_a_cancelled_trip_can_be_handled_from_the_headway_bars_alone():
    by_eye = even_out_by_eye(COURSE["cancelled-trip"])
    assert judge("cancelled-trip", by_eye).is_passed
    assert 7 in held_trips(by_eye)
    assert held_trips(p0("cancelled-trip")) == {7, 10}


def test_the_bus_to_hold_after_a_surge_is_the_one_behind_the_full_one():
    drill = COURSE["surge"]
    log = play(drill.scenario, drill.morning, [()])
    full = int(log.trips[log.boarded[0, :, drill.scenario.stop_index("market")].argmax()])
    assert held_trips(keen("surge")) & {full, full + 1} == {full + 1}


def test_a_blockage_calls_for_holds_both_while_it_lasts_and_after():
    drill = COURSE["blocked-street"]
    opens_s = drill.start_s + 60 * (drill.incidents[0].start_min + drill.incidents[0].length_min)
    whole = p0("blocked-street")
    total = judge("blocked-street", whole).score.yours
    for is_after in False, True:
        half = tuple(each for each in whole.decisions if (each.time_s > opens_s) == is_after)
        assert judge("blocked-street", attempt_of(drill, half)).score.yours > total + 100


def test_the_ignored_hold_is_an_advised_one_and_the_log_shows_it():
    session = open_drill(COURSE["ignored-holds"])
    for decision in p0("ignored-holds").decisions:
        session.advance_to(decision.time_s)
        hold = decision.hold
        session.execute(HoldBus(hold.line, hold.run_id, hold.stop_id, hold.hold_s))
    served = session.snapshot().served["trip-6@station"]
    assert served.hold.hold_s > 120 > 60 > served.served_s


def test_in_the_outage_there_is_no_advice_and_deciding_before_it_pays():
    drill = COURSE["feed-outage"]
    outage, session = drill.incidents[1], open_drill(drill)
    session.advance_to(drill.start_s + 60 * (outage.start_min + outage.length_min - 1))
    assert session.snapshot().recommendations == ()
    best = judge("feed-outage", keen("feed-outage")).turning_points[0]
    assert best.decision.time_s < drill.start_s + 60 * outage.start_min
    assert best.saved > 400


def test_with_full_buses_the_right_answer_is_not_to_hold():
    drill = COURSE["full-buses"]
    assert judge("full-buses", do_nothing(drill)).is_passed
    tempted = even_out_by_eye(drill)
    assert tempted.orders
    assert not judge("full-buses", tempted).is_passed
    for trip in (5, 6, 7):
        for stop_id in drill.plan.control_points:
            assert not only("full-buses", Order(trip, stop_id, 2)).is_passed


def test_the_terminal_is_worked_by_departures_with_nobody_held_on_board():
    assert {each.hold.kind for each in keen("terminal").decisions} == {HoldKind.DEPARTURE}
    judged = judge("terminal", keen("terminal"))
    # A bus that has boarded sooner than usual waits out the last seconds until its time.
    assert (
        judged.yours.held_min < judged.drill.scenario.even_dwells[0] * judged.yours.hold_count / 2
    )
    assert judged.turning_points[0].saved > 100


def test_a_hold_that_suited_only_p0s_morning_is_not_named():
    first_only = only("terminal", keen("terminal").orders[0])
    assert first_only.turning_points
    assert all(point.saved < 0 for point in first_only.turning_points)


def test_evening_out_blindly_misses_the_connection_and_the_advice_says_why_it_is_short():
    drill, remarks = COURSE["connection"], set()
    assert not judge("connection", even_out_by_eye(drill)).checks[-1].is_met
    accept_at_once(drill, lambda advice: remarks.update(advice.remarks) or True)
    for time in re.findall(r"\d\d:\d\d", drill.briefing):
        assert time in " ".join(remarks)


def test_holds_alone_do_not_pass_the_drop_off_drill():
    drill = COURSE["drop-off"]
    holding = accept_at_once(replace(drill, plan=replace(drill.plan, drop_off=False)))
    assert not judge("drop-off", holding).is_passed
    assert not judge("drop-off", p0("drop-off")).is_passed


@pytest.mark.parametrize("restarts", [True, False])
def test_automatic_mode_passes_only_if_it_is_started_again_after_the_outage(restarts):
    drill = COURSE["automatic"]
    outage, session = drill.incidents[0], open_drill(drill)
    session.execute(SetAutomatic(drill.plan.max_hold_min * 60))
    session.advance_to(drill.start_s + 60 * (outage.start_min + outage.length_min + 1))
    assert session.snapshot().automatic_limit_s is None
    if restarts:
        session.execute(SetAutomatic(drill.plan.max_hold_min * 60))
    session.advance_to(drill.end_s)
    assert judge("automatic", Attempt.of(drill, session.snapshot())).is_passed == restarts


def test_a_seed_still_gives_the_morning_that_it_gave():
    """Drill files that users have saved hold only the seed."""
    morning = COURSE["late-bus"].morning
    drawn = morning.run_times_min.sum(), morning.starts_min.sum(), morning.passengers.counts.sum()
    np.testing.assert_allclose(drawn, (356.908, 531.056, 3176), atol=0.001)


def test_the_manuals_example_plays_and_its_table_lists_the_course():
    docs = Path(__file__).parents[2] / "docs"
    manual, reference = ((docs / name).read_text("utf-8") for name in ("training.md", "drills.md"))
    drill = read_drill(reference.split("```toml")[1].split("```")[0], "the manual")
    assert debrief(drill, do_nothing(drill)).p0.hold_count > 0
    assert all(drill.title in manual for drill in COURSE.values())
