import math

import pytest

from tests.support.scripted import KEY, ZONE, advice_at, at, bunch, session_on
from unbunch.advising import advice_text
from unbunch.advising.advice import Action
from unbunch.engine.automatic_mode import VETO_S
from unbunch.engine.commands import Accept, Dismiss, HoldBus, Override, SetAutomatic, Undo
from unbunch.engine.dispatch import EngineListener
from unbunch.errors import InputError
from unbunch.tracking.observations import BusStatus

HOLD_ID = "B@5"


def advised_session(journeys=None, **plan):
    session = session_on(journeys or bunch(), **plan)
    assert advice_at(session, 23)["B"].hold.id == HOLD_ID
    return session


def forecast_end_s(session, vehicle):
    return next(
        b for b in session.snapshot().lines[0].buses if b.label == vehicle
    ).forecast.times_s[-1]


def test_an_accepted_hold_reaches_the_street_and_leaves_the_queue():
    session = advised_session(max_hold_min=2)
    decision = session.execute(Accept(HOLD_ID))
    assert (decision.action, decision.advised_s) == (Action.ACCEPT, decision.hold.hold_s)
    assert session.engine.source.holds_s == {("B", "5"): 120}
    assert session.engine.source.leaves_s == {("B", "5"): decision.hold.depart_at_s}
    assert "B" not in advice_at(session, 25)


def test_the_forecast_counts_an_issued_hold():
    session = advised_session()
    session.execute(Override(HOLD_ID, 60, "lift in use"))
    before_s = forecast_end_s(session, "B")
    session.execute(Override(HOLD_ID, 180))
    assert forecast_end_s(session, "B") >= before_s + 120
    assert session.snapshot().decisions[0].reason == "lift in use"


@pytest.mark.parametrize("hold_s", [0, -5, math.nan, 1e6])
def test_an_impossible_override_is_refused(hold_s):
    session = advised_session()
    with pytest.raises(InputError, match="must be from 1 to 3600"):
        session.execute(Override(HOLD_ID, hold_s))
    assert session.snapshot().decisions == ()


def test_dismissed_advice_stays_away_until_that_is_undone():
    session = advised_session()
    session.execute(Dismiss(HOLD_ID))
    assert "B" not in advice_at(session, 24)
    session.execute(Undo(HOLD_ID))
    assert "B" in advice_at(session, 24)
    assert [decision.action for decision in session.snapshot().decisions] == [
        Action.DISMISS,
        Action.UNDO,
    ]


def test_nothing_can_be_decided_once_the_bus_has_left():
    session = advised_session()
    session.execute(Accept(HOLD_ID))
    session.advance_to(at(28))
    with pytest.raises(InputError, match="that bus has left"):
        session.execute(Undo(HOLD_ID))
    with pytest.raises(InputError, match="expired"):
        session.execute(Accept(HOLD_ID))


@pytest.mark.parametrize("waited_s", [0, 100])
def test_the_served_hold_is_read_from_the_street(waited_s):
    session = advised_session(bunch(B={"waits_s": ((5, waited_s),)}))
    session.execute(Override(HOLD_ID, 120))
    session.advance_to(at(35))
    assert session.snapshot().served[HOLD_ID].served_s == pytest.approx(waited_s, abs=20)


def test_a_bus_can_be_held_without_advice_but_not_at_a_stop_behind_it():
    session = advised_session()
    assert session.execute(HoldBus(KEY, "C", "2", 45)).advised_s is None
    with pytest.raises(InputError, match="A has no call left at Street 2"):
        session.execute(HoldBus(KEY, "A", "2", 45))


def test_a_decision_that_cannot_be_recorded_does_not_take_effect():
    class FullDisk(EngineListener):
        def on_entry(self, entry):
            raise InputError("The disk is full.")

    session = advised_session()
    session.engine.listener = FullDisk()
    with pytest.raises(InputError, match="full"):
        session.execute(Accept(HOLD_ID))
    assert (session.snapshot().decisions, session.engine.source.holds_s) == ((), {})
    assert "B" in advice_at(session, 23)


def test_going_back_keeps_earlier_decisions_and_forgets_later_ones():
    session = advised_session()
    hold = session.execute(Override(HOLD_ID, 90)).hold
    session.advance_to(at(60))
    assert "B" not in advice_at(session, 24)
    assert session.engine.source.leaves_s == {("B", "5"): hold.depart_at_s}
    session.advance_to(at(22.5))
    assert (session.snapshot().decisions, session.engine.source.holds_s) == ((), {})
    assert "B" in advice_at(session, 23)


def test_an_order_is_a_time_to_leave_that_the_cap_limits():
    decision = advised_session().execute(Override(HOLD_ID, depart_at_s=at(28.5)))
    assert advice_text.instruction(decision.hold, ZONE) == "Hold B at Street 5 until 07:28:30"
    assert advice_text.radio_text(decision, ZONE) == (
        "Control to B: wait at Street 5 and leave at 07:28:30, "
        "or after 5 minutes if that is sooner."
    )


@pytest.mark.parametrize(("limit_s", "is_issued"), [(None, False), (60, False), (120, True)])
def test_automatic_mode_issues_only_short_holds(limit_s, is_issued):
    session = advised_session(max_hold_min=2)
    session.execute(SetAutomatic(limit_s))
    session.advance_to(at(23) + VETO_S - 1)
    assert session.snapshot().decisions == ()
    session.advance_to(at(27))
    assert [decision.is_automatic for decision in session.snapshot().decisions] == [
        True
    ] * is_issued


def test_a_veto_stops_an_automatic_hold():
    session = advised_session(max_hold_min=2)
    session.execute(SetAutomatic(120))
    assert advice_at(session, 23)["B"].automatic_at_s > at(23)
    session.execute(Dismiss(HOLD_ID))
    session.advance_to(at(27))
    assert [decision.action for decision in session.snapshot().decisions] == [Action.DISMISS]


def test_stale_data_stops_automatic_mode():
    session = advised_session(bunch(**{bus: {"in_doubt": (24, BusStatus.STALE)} for bus in "ZABC"}))
    session.execute(SetAutomatic(300))
    session.advance_to(at(27))
    snapshot = session.snapshot()
    assert (snapshot.automatic_limit_s, snapshot.decisions) == (None, ())
    assert "stale" in snapshot.alerts[0]
    with pytest.raises(InputError, match="stale"):
        session.execute(SetAutomatic(300))
