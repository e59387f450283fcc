from dataclasses import replace

import pytest

from tests.support.console import bunches, wait_until
from tests.support.scripted import Journey, at, bunch, session_on
from unbunch.advising.advice import Revision
from unbunch.engine.commands import Exclude
from unbunch_gui.dispatch.cards import card as card_module
from unbunch_gui.dispatch.cards.urgency import calls_for_attention
from unbunch_gui.dispatch.screen import AdviceMode, DispatchScreen
from unbunch_gui.engine_worker import EngineWorker


def vehicles(user):
    return [card.hold.vehicle for card in user.queue.cards]


@pytest.fixture
def wrong_order(sit_down):
    """B is told to wait, and then a bus turns out to be just behind it."""
    session = session_on([*bunch(), Journey("X", 7)])
    session.advance_to(at(10))
    session.execute(Exclude("X"))
    user = sit_down(session)
    user.press("A")
    user.model.send(Exclude("X", is_excluded=False))
    user.settle()
    return user


def test_urgent_cards_come_first_and_the_rest_by_worth(sit_down):
    user = sit_down(bunches(r10=3.5, r20=2.5, r30=3), 25.5)
    assert vehicles(user) == ["20B", "30B", "10B"]
    advice = {each.hold.vehicle: each for each in user.model.snapshot.recommendations}
    worth = {"10B": 300, "20B": 50, "30B": 100}
    changed = tuple(replace(advice[bus], worth_s=worth_s) for bus, worth_s in worth.items())
    snapshot = replace(user.model.snapshot, recommendations=changed)
    user.queue.show_snapshot(snapshot)
    assert vehicles(user) == ["10B", "30B", "20B"]
    user.queue.show_snapshot(replace(snapshot, time_s=advice["20B"].hold.arrive_at_s - 50))
    assert vehicles(user) == ["20B", "10B", "30B"]


def test_ten_cards_fit_a_large_screen_and_one_that_is_clicked_opens_in_place(sit_down):
    lines = {f"r{route}{way}": 2 for route in range(5) for way in range(2)}
    user = sit_down(bunches(**lines))
    user.screen.resize(1920, 1040)
    wait_until(lambda: len(user.queue.cards) == 10)
    user.settle()
    assert all(c.visibleRegion().boundingRect().height() == c.height() for c in user.queue.cards)
    card = user.queue.cards[4]
    user.hover(card)
    place = card.pos()
    user.click(card)
    user.settle()
    assert card.accept_button.isVisible()
    assert card.pos() == place


def test_the_diagram_follows_the_cursor_unless_the_user_has_turned_away(sit_down):
    user = sit_down(bunches(r10=3.5, r20=1.5, r30=2.5), 25.5)
    assert user.model.line_key.route_id == "2"
    user.press("D")
    assert user.model.line_key.route_id == "3"
    user.press("1")
    user.go_to(27.7)
    assert (user.queue.cursor_card.hold.vehicle, user.model.line_key.route_id) == ("10B", "3")
    user.press("1")
    assert user.model.line_key.route_id == "1"
    user.press("N")
    assert user.model.line_key.route_id != "1"


def test_the_diagram_goes_on_to_the_next_card_when_a_clicked_one_lapses(sit_down):
    user = sit_down(bunches(r10=3.5, r20=1.5), 25.5)
    user.press("Up")
    assert user.model.selected_run == user.queue.cards[0].hold.run_id
    user.go_to(27)
    assert user.model.line_key.route_id == "1"


@pytest.mark.parametrize("key", "AD")
def test_a_card_cannot_be_decided_in_its_first_second(sit_down, context, monkeypatch, key):
    wall_s = [0.0]
    monkeypatch.setattr(card_module, "READING_S", 1.0)
    monkeypatch.setattr(card_module, "monotonic", lambda: wall_s[0])
    user = sit_down()
    wall_s[0] = 0.9
    user.press(key)
    user.click(user.queue.cards[0].accept_button)
    assert user.decisions == []
    assert "Nothing was decided" in context.said[0]
    wall_s[0] = 1.1
    user.press(key)
    assert len(user.decisions) == 1


def test_accepting_issues_the_time_on_the_card_though_the_advice_has_moved_on(user):
    (card,) = user.queue.cards
    shown = replace(card.entry, hold=card.hold.leaving_at(card.hold.depart_at_s - 60))
    card.show_entry(shown, user.model.snapshot)
    user.press("A")
    assert user.model.snapshot.decisions[0].hold.depart_at_s == shown.hold.depart_at_s


def test_a_valuable_card_calls_once_before_it_lapses_in_automatic_mode(user, context):
    user.press("F8")
    (card,) = user.queue.cards
    assert (card.property("tone"), context.said) == ("", [])
    user.go_to(26)
    user.go_to(26.3)
    assert card.countdown.text().startswith("last call")
    assert card.property("tone") == user.screen.advice.heading.property("tone") == "warning"
    (said,) = context.said
    assert said.startswith("About to lapse unless you decide: Hold B")


def test_a_card_of_little_worth_lapses_quietly(user):
    (card,) = user.queue.cards
    card.show_entry(replace(card.entry, worth_s=10), replace(user.model.snapshot, time_s=at(26)))
    assert (card.property("tone"), card.countdown.text()[:2]) == ("", "in")


def test_an_order_that_has_become_wrong_is_put_right_with_one_key(wrong_order, context):
    user, card = wrong_order, wrong_order.queue.cards[0]
    revision = card.entry
    assert isinstance(revision, Revision)
    assert (card.property("tone"), context.said) == ("warning", [f"{card.sentence.text()}."])
    assert user.screen.advice.radio_text.text() == ""
    user.press("L")
    assert user.model.snapshot.revisions == ()
    assert user.decisions[-1] == ("undo" if revision.leave_s is None else "override", "B")
    assert user.screen.advice.radio_text.text().startswith("Control to B")


def test_a_revision_with_a_new_time_issues_that_time(wrong_order):
    user, card = wrong_order, wrong_order.queue.cards[0]
    card.show_entry(replace(card.entry, leave_s=at(28)), user.model.snapshot)
    assert card.accept_button.text() == "Change"
    user.click(card.accept_button)
    assert user.model.snapshot.decisions[-1].hold.depart_at_s == at(28)


def test_a_wrong_order_can_be_kept_and_is_hidden_with_the_advice(wrong_order):
    user, card = wrong_order, wrong_order.queue.cards[0]
    user.screen.set_advice_mode(AdviceMode.HIDDEN)
    assert not card.is_open
    user.screen.set_advice_mode(AdviceMode.SHOWN)
    user.click(card.dismiss_button)
    user.go_to(24.5)
    assert not card.is_open
    assert user.decisions == [("accept", "B")]


def test_opening_on_a_last_call_puts_no_message_over_the_diagram(context, show):
    screen = DispatchScreen(context)
    screen.open(EngineWorker(session_on(bunch()), at(26)), is_playing=False)
    wait_until(lambda: screen.model.snapshot)
    assert calls_for_attention(screen.model.snapshot)
    show(screen)
    assert context.said == []


def test_a_card_that_is_used_again_keeps_nothing_of_its_last_hold(sit_down):
    user = sit_down(bunches(r10=3.5, r20=2.5, r30=3), 25.5)
    snapshot, cards = user.model.snapshot, set(user.queue.cards)

    def looks():
        return [(c.sentence.text(), c.countdown.width(), c.isVisible()) for c in user.queue.cards]

    before = looks()
    for card in cards:
        card.countdown.setText("a much longer countdown")
    user.queue.show_snapshot(replace(snapshot, recommendations=()))
    user.queue.show_snapshot(snapshot)
    assert set(user.queue.cards) == cards
    assert looks() == before
