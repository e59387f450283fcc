import pytest

from tests.support.scripted import ZONE, Journey, advice_at, at, bunch, session_on
from unbunch.advising import advice_text
from unbunch.engine.commands import Accept, ChangePlan, Exclude, SetAutomatic, SetDemand, Undo
from unbunch.errors import InputError

KEY = "9", "0"


def buses(*starts_min, **changes):
    return [
        Journey(n, s, **changes.get(n, {})) for n, s in zip("ZABCDEF", starts_min, strict=False)
    ]


def test_the_time_is_round_and_stands_while_the_gap_behind_drifts():
    session = session_on(buses(-10, 0, 2, 14, 24, 34, C={"waits_s": ((2, 100),)}))
    shown = [advice_at(session, minute / 2)["B"] for minute in range(47, 54)]
    (leave_s,) = {advice.hold.depart_at_s for advice in shown}
    assert leave_s % 30 == 0
    assert shown[-1].gap_behind_s > shown[0].gap_behind_s + 60


def test_a_slight_unevenness_is_left_alone_unless_more_harm_is_allowed():
    def advice(harm_share):
        session = session_on(buses(-10, 0, 8.6, 20, 30, 40), harm_share=harm_share)
        session.execute(ChangePlan(KEY, {"parameters": {"on_board_weight": 0}}))
        return advice_at(session, 31)

    assert "B" not in advice(0.01)
    assert "B" in advice(0.4)


def test_no_more_orders_are_put_forward_than_the_calls_an_hour():
    def count(calls, is_automatic=False):
        session = session_on(bunch(), ("2", "4", "6"), calls_an_hour=calls)
        if is_automatic:
            session.execute(SetAutomatic(300))
        ids = {each.hold.id for now in session.follow() for each in now.recommendations}
        return len(ids)

    assert count(2) == 2 < count(30)
    assert count(2, is_automatic=True) > 2


def test_the_reason_is_in_gaps_and_claims_a_saving_only_where_demand_is_given():
    session = session_on(bunch())
    reason = advice_text.reason(advice_at(session, 23)["B"])
    assert reason == "waits about 5:00; gaps 2 ahead and 19 behind become 7 and 14 min"
    stop_ids = [stop.id for stop in session.snapshot().lines[0].scenario.stops[:-1]]
    session.execute(SetDemand(KEY, dict.fromkeys(stop_ids, 1.0)))
    saving = advice_text.reason(advice_at(session, 23.5)["B"]).split("; ")[2].split()
    assert saving[2:] == ["passenger-minutes", "on", "average"]
    assert len(saving[1].rstrip("0")) == 1


def test_the_time_that_was_on_the_screen_is_the_one_issued():
    session = session_on(bunch())
    hold = advice_at(session, 23)["B"].hold
    with pytest.raises(InputError, match="change in the time to leave"):
        session.execute(Accept(hold.id, depart_at_s=hold.depart_at_s + 3600))
    decision = session.execute(Accept(hold.id, depart_at_s=hold.depart_at_s - 30))
    assert decision.hold.depart_at_s == hold.depart_at_s - 30


def test_an_order_is_revised_once_it_has_become_wrong():
    """With C put back, the order would have B leave together with it."""
    session = session_on(buses(-10, -4, 4, 9, 28, 38))
    session.advance_to(at(20))
    session.execute(Exclude("C"))
    hold = session.execute(Accept(advice_at(session, 28)["B"].hold.id)).hold
    session.advance_to(at(28.3))
    assert not session.snapshot().revisions
    session.execute(Exclude("C", is_excluded=False))
    (revision,) = session.snapshot().revisions
    assert (revision.hold, revision.leave_s) == (hold, None)
    assert advice_text.revision_text(revision, ZONE).startswith("Release B at Street 5")
    session.execute(Undo(hold.id))
    assert not session.snapshot().revisions
