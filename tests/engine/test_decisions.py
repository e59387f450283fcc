import math

import pytest

from tests.support.scripted import KEY, ZONE, advice_at, at, bunch, shift_on
from unbunch.advising import advice_text
from unbunch.advising.advice import Action
from unbunch.engine.automatic_mode import VETO_S
from unbunch.engine.listener import EngineListener
from unbunch.errors import InputError
from unbunch.tracking.observations import BusStatus

HOLD_ID = "B@5"


def advised_shift(journeys=None, **plan):
    shift = shift_on(journeys or bunch(), **plan)
    assert advice_at(shift, 23)["B"].hold.id == HOLD_ID
    return shift


def forecast_end_s(shift, vehicle):
    return next(b for b in shift.snapshot().lines[0].buses if b.label == vehicle).forecast.times_s[
        -1
    ]


def test_an_accepted_hold_reaches_the_street_and_leaves_the_queue():
    shift = advised_shift(max_hold_min=2)
    decision = shift.accept(HOLD_ID)
    assert (decision.action, decision.advised_s) == (Action.ACCEPT, 120)
    assert shift.source.holds_s == {("B", "5"): 120}
    assert "B" not in advice_at(shift, 25)


def test_the_forecast_counts_an_issued_hold():
    shift = advised_shift()
    shift.override(HOLD_ID, 60, "lift in use")
    before_s = forecast_end_s(shift, "B")
    shift.override(HOLD_ID, 180)
    assert forecast_end_s(shift, "B") >= before_s + 120
    assert shift.decisions[0].reason == "lift in use"


@pytest.mark.parametrize("hold_s", [0, -5, math.nan, 1e6])
def test_an_impossible_override_is_refused(hold_s):
    shift = advised_shift()
    with pytest.raises(InputError, match="must be from 1 to 3600"):
        shift.override(HOLD_ID, hold_s)
    assert shift.decisions == ()


def test_dismissed_advice_stays_away_until_that_is_undone():
    shift = advised_shift()
    shift.dismiss(HOLD_ID)
    assert "B" not in advice_at(shift, 24)
    shift.undo(HOLD_ID)
    assert "B" in advice_at(shift, 24)
    assert [decision.action for decision in shift.decisions] == [Action.DISMISS, Action.UNDO]


def test_nothing_can_be_decided_once_the_bus_has_left():
    shift = advised_shift()
    shift.accept(HOLD_ID)
    shift.advance_to(at(28))
    with pytest.raises(InputError, match="that bus has left"):
        shift.undo(HOLD_ID)
    with pytest.raises(InputError, match="expired"):
        shift.accept(HOLD_ID)


@pytest.mark.parametrize("waited_s", [0, 100])
def test_the_served_hold_is_read_from_the_street(waited_s):
    shift = advised_shift(bunch(B={"waits_s": ((5, waited_s),)}))
    shift.override(HOLD_ID, 120)
    shift.advance_to(at(35))
    assert shift.snapshot().served[HOLD_ID].served_s == pytest.approx(waited_s, abs=20)


def test_a_bus_can_be_held_without_advice_but_not_at_a_stop_behind_it():
    shift = advised_shift()
    assert shift.hold_bus(KEY, "C", "2", 45).advised_s is None
    with pytest.raises(InputError, match="A has no call left at Street 2"):
        shift.hold_bus(KEY, "A", "2", 45)


def test_a_decision_that_cannot_be_recorded_does_not_take_effect():
    class FullDisk(EngineListener):
        def on_decision(self, decision):
            raise InputError("The disk is full.")

    shift = advised_shift()
    shift.listeners.append(FullDisk())
    with pytest.raises(InputError, match="full"):
        shift.accept(HOLD_ID)
    assert (shift.decisions, shift.source.holds_s) == ((), {})
    assert "B" in advice_at(shift, 23)


def test_going_back_keeps_earlier_decisions_and_forgets_later_ones():
    shift = advised_shift()
    shift.override(HOLD_ID, 90)
    shift.advance_to(at(60))
    assert "B" not in advice_at(shift, 24)
    assert shift.source.holds_s == {("B", "5"): 90}
    shift.advance_to(at(22.5))
    assert (shift.decisions, shift.source.holds_s) == ((), {})
    assert "B" in advice_at(shift, 23)


def test_the_radio_text_gives_the_length_and_the_time():
    decision = advised_shift().override(HOLD_ID, 90)
    leave = advice_text.clock(decision.hold.depart_at_s, ZONE)
    assert leave.startswith("07:28:")
    assert (
        advice_text.instruction(decision.hold, ZONE)
        == f"Hold B at Street 5 for 1:30, leave {leave}"
    )
    assert "1 minute 30 seconds after boarding" in advice_text.radio_text(decision, ZONE)


@pytest.mark.parametrize(("limit_s", "is_issued"), [(None, False), (60, False), (120, True)])
def test_automatic_mode_issues_only_short_holds(limit_s, is_issued):
    shift = advised_shift(max_hold_min=2)
    shift.set_automatic(limit_s)
    shift.advance_to(at(23) + VETO_S - 1)
    assert shift.decisions == ()
    shift.advance_to(at(27))
    assert [decision.is_automatic for decision in shift.decisions] == [True] * is_issued


def test_a_veto_stops_an_automatic_hold():
    shift = advised_shift(max_hold_min=2)
    shift.set_automatic(120)
    assert advice_at(shift, 23)["B"].automatic_at_s > at(23)
    shift.dismiss(HOLD_ID)
    shift.advance_to(at(27))
    assert [decision.action for decision in shift.decisions] == [Action.DISMISS]


def test_stale_data_stops_automatic_mode():
    shift = advised_shift(bunch(**{bus: {"in_doubt": (24, BusStatus.STALE)} for bus in "ZABC"}))
    shift.set_automatic(300)
    shift.advance_to(at(27))
    snapshot = shift.snapshot()
    assert (snapshot.automatic_limit_s, snapshot.decisions) == (None, ())
    assert "stale" in snapshot.alerts[0]
    with pytest.raises(InputError, match="stale"):
        shift.set_automatic(300)
