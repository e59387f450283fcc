from dataclasses import replace

import pytest

from tests.support.scripted import Journey, advice_at, at, bunch, session_on
from unbunch.advising.advice import HoldKind
from unbunch.advising.advice_text import reason
from unbunch_gui.dispatch.cards.urgency import calls_for_attention


def test_a_short_hold_is_seen_to_change_both_gaps():
    advice = advice_at(session_on(bunch()), 24)["B"]
    short = replace(advice, gap_ahead_s=340, gap_behind_s=655, gaps_after_s=(385, 610))
    assert reason(short).endswith("gaps 5:45 ahead and 11:00 behind become 6:30 and 10:15")


@pytest.mark.parametrize(("last_stop", "remarks"), [(4, 1), (10, 0)])
def test_a_bus_just_behind_that_turns_short_is_named(last_stop, remarks):
    session = session_on([*bunch(), Journey("S", 14, last_stop=last_stop)])
    assert reason(advice_at(session, 24)["B"]).count("S, behind it, will not call there") == remarks


def test_a_card_whose_bus_is_too_late_to_wait_asks_for_no_call(user):
    (card,) = user.queue.cards
    advice = card.entry
    late = replace(advice, hold=replace(advice.hold, hold_s=0.0))
    now = replace(user.model.snapshot, time_s=at(26), recommendations=(late,))
    card.show_entry(late, now)
    assert (card.countdown.text(), card.accept_button.property("role")) == ("too late", "")
    assert "no call is needed" in card.reason.text()
    assert calls_for_attention(now) == []
    card.show_entry(advice, now)
    assert card.countdown.text().startswith("last call")
    assert card.accept_button.property("role") == "primary"


def test_a_bus_on_layover_counts_down_to_its_time_to_leave(user):
    (card,) = user.queue.cards
    hold = replace(card.hold, kind=HoldKind.DEPARTURE, arrive_at_s=at(23), depart_at_s=at(29.5))
    card.show_entry(replace(card.entry, hold=hold), user.model.snapshot)
    assert card.countdown.text() == "leave in 5:30"


def test_the_log_gives_a_departure_as_a_time_and_not_a_length(user):
    user.press("A")
    (decision,) = user.model.snapshot.decisions
    hold = replace(decision.hold, kind=HoldKind.DEPARTURE, depart_at_s=at(29.5))
    user.screen.log.entries.show_entries((), [replace(decision, hold=hold)], ())
    assert user.log[0].endswith("\nadvised · issued for 07:29:30")
