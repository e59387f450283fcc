from datetime import time

import pytest

from tests.support.scripted import KEY, advice_at, at, bunch, session_on
from unbunch.engine.commands import Accept, Dismiss, Exclude, ToggleControlPoint
from unbunch.tracking.observations import BusStatus


def outcomes_at(session, minute):
    session.advance_to(at(minute))
    return [(each.hold.vehicle, each.kind, each.why) for each in session.snapshot().outcomes]


def chance_of(session, vehicle, minute):
    session.advance_to(at(minute))
    (line,) = session.snapshot().lines
    return next(bus.next_chance for bus in line.buses if bus.vehicle == vehicle)


def test_advice_that_nobody_decides_lapses_and_stays_so_after_going_back():
    session = session_on(bunch())
    assert outcomes_at(session, 26) == []
    assert outcomes_at(session, 28) == [("B", "lapsed", "the bus left before a decision")]
    session.advance_to(at(45))
    assert outcomes_at(session, 42) == [("B", "lapsed", "the bus left before a decision")]
    assert outcomes_at(session, 26) == []
    assert len(outcomes_at(session, 28)) == 1


def test_advice_from_before_a_replay_was_opened_has_not_lapsed():
    session = session_on(bunch())
    session.cue(time(7, 28), None)
    assert session.snapshot().outcomes == ()


@pytest.mark.parametrize(
    ("command", "why"),
    [
        (Exclude("B"), "the bus was excluded"),
        (ToggleControlPoint(KEY, "5"), "the control point was removed"),
    ],
)
def test_withdrawn_advice_says_why(command, why):
    session = session_on(bunch())
    advice_at(session, 24)
    session.execute(command)
    assert outcomes_at(session, 24) == [("B", "withdrawn", why)]


@pytest.mark.parametrize(
    ("vehicle", "why"), [("B", "the data is in doubt"), ("C", "a gap next to it is unknown")]
)
def test_advice_that_rests_on_a_lost_bus_is_withdrawn(vehicle, why):
    session = session_on(bunch(**{vehicle: {"in_doubt": (25, BusStatus.STALE)}}))
    assert outcomes_at(session, 26) == [("B", "withdrawn", why)]


@pytest.mark.parametrize(("share_waited", "kinds"), [(0, ["not obeyed"]), (1, [])])
def test_an_order_is_not_obeyed_if_its_bus_leaves_early(share_waited, kinds):
    hold = advice_at(session_on(bunch()), 24)["B"].hold
    session = session_on(bunch(B={"waits_s": ((5, share_waited * hold.hold_s),)}))
    advice_at(session, 24)
    session.execute(Accept(hold.id))
    assert [kind for _, kind, _ in outcomes_at(session, 33)] == kinds


def test_dismissed_advice_does_not_lapse_and_the_next_chance_says_so():
    session = session_on(bunch(), ("5", "8"))
    session.execute(Dismiss(advice_at(session, 24)["B"].hold.id))
    chance = chance_of(session, "B", 25)
    assert (chance.stop_name, chance.why_not_now) == (
        "Street 8",
        "its hold at Street 5 was dismissed",
    )
    assert chance.time_s == pytest.approx(at(42), abs=90)
    assert outcomes_at(session, 30) == []


def test_the_next_chance_tells_an_unknown_gap_from_a_hold_that_is_not_worth_it():
    lost = session_on(bunch(C={"in_doubt": (22, BusStatus.STALE)}))
    assert chance_of(lost, "B", 25).why_not_now == "a gap next to it at Street 5 is unknown"
    capped = session_on(bunch(), max_hold_min=0)
    assert chance_of(capped, "B", 25).why_not_now.startswith("no hold at Street 5 is likely")
