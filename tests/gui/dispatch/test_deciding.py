import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from tests.support.console import bunches, session_of, wait_until
from tests.support.scripted import Journey, at, bunch, session_on
from unbunch.advising import advice_text
from unbunch.advising.advice import HoldKind
from unbunch.engine.dispatch import EngineListener
from unbunch.errors import InputError
from unbunch_gui.dispatch.cards import stray_typing
from unbunch_gui.dispatch.screen import AdviceMode


def three_bunches():
    """On route 1 the advice is worth most, and lapses first."""
    return bunches(r10=2, r20=3, r30=3.4)


def test_advice_is_a_sentence_with_a_reason_and_a_countdown(user):
    (advice,), (card,) = user.model.snapshot.recommendations, user.queue.cards
    assert card.sentence.text() == advice_text.instruction(
        advice.hold, user.model.snapshot.timezone
    )
    assert card.reason.text() == advice_text.reason(advice)
    assert card.countdown.text() == f"in {advice_text.duration(advice.hold.arrive_at_s - at(24))}"
    assert [mark.is_hollow for mark in user.diagram.holds] == [True]


@pytest.mark.parametrize("by", ["mouse", "key"])
def test_accepting_reaches_the_street_the_radio_the_diagram_and_the_log(user, by):
    card = user.queue.cards[0]
    hold_s, leave_s = card.hold.hold_s, card.hold.depart_at_s
    user.click(card.accept_button) if by == "mouse" else user.press("A")
    assert session_of(user.screen.worker).engine.source.leaves_s == {("B", "5"): leave_s}
    assert user.screen.advice.radio_text.text().startswith("Control to B: wait at Street 5 and")
    assert [(mark.end_s - mark.start_s, mark.is_hollow) for mark in user.diagram.holds] == [
        (hold_s, False)
    ]
    length = advice_text.duration(hold_s)
    lengths = f"advised {length} · issued {length} to {user.model.clock(card.hold.depart_at_s)}"
    assert user.log == [f"07:24:00  Accepted: B at Street 5\n{lengths}"]
    user.press("C")
    assert QApplication.clipboard().text() == user.screen.advice.radio_text.text()


def test_the_log_shows_what_was_served(sit_down):
    user = sit_down(session_on(bunch(B={"waits_s": ((5, 300),)})))
    user.press("A")
    user.go_to(34)
    (served,) = user.model.snapshot.served.values()
    assert user.log[0].endswith(f"served {advice_text.duration(served.served_s)}")
    assert not user.queue.cards


@pytest.mark.parametrize(("typed", "minute"), [("7:30", 30), ("072915", 29.25), ("-1:30", None)])
def test_overriding_by_keyboard_alone(user, typed, minute):
    leave_s = at(minute) if minute else user.queue.cards[0].hold.depart_at_s - 90
    user.press("O")
    user.type(typed)
    user.press("Tab")
    user.type("a dark day")
    user.press("Return")
    (decision,) = user.model.snapshot.decisions
    assert (decision.action, decision.hold.depart_at_s, decision.reason) == (
        "override",
        leave_s,
        "a dark day",
    )
    assert user.screen.advice.editor.isHidden()
    assert user.screen.hasFocus()


@pytest.mark.parametrize("typed", ["1:75", "soon", "0", "2:30", "7:20"])
def test_an_impossible_time_is_refused_in_the_editor(user, typed):
    user.click(user.queue.cards[0].override_button)
    user.type(typed)
    user.press("Return")
    assert user.screen.advice.editor.complaint.isVisible()
    user.press("Esc")
    assert user.screen.advice.editor.isHidden()
    assert user.decisions == []


def test_a_usual_reason_completes_itself(user):
    user.press("O", "Tab")
    user.type("bu")
    user.press("Return")
    assert [each.reason.lower() for each in user.model.snapshot.decisions] == ["bus is full"]


def test_dismissing_with_a_reason_and_undoing(user):
    user.press("O", "Tab")
    user.type("Bus is full")
    user.click(user.screen.advice.editor.dismiss_button)
    assert user.log[0].endswith("Bus is full")
    assert "dismissed" in [pin.text for pin in user.diagram.pins]
    user.click(user.queue.cards[0].undo_button)
    assert user.queue.cards[0].is_open
    assert user.screen.advice.radio_text.text() == ""


def test_undoing_a_hold_gives_words_for_the_driver(user, context):
    user.press("A", "Ctrl+Z")
    assert session_of(user.screen.worker).engine.source.holds_s == {("B", "5"): 0}
    assert "no hold at Street 5" in user.screen.advice.radio_text.text()
    user.press("U")
    assert context.said == ["There is nothing to undo."]


def test_keys_work_down_one_queue_for_all_routes(sit_down):
    user = sit_down(three_bunches(), 25)
    user.press("Down", "D", "A", "A", "A")
    assert user.decisions == [("dismiss", "20B"), ("accept", "10B"), ("accept", "30B")]


def test_cards_hold_still_under_the_pointer(sit_down):
    user = sit_down(three_bunches(), 25)
    first, second, third = user.queue.cards
    user.hover(second.accept_button)
    place = second.pos()
    user.click(second.accept_button)
    user.go_to(27.8)
    assert user.queue.cards == [first, second, third]
    assert first.entry is None
    assert second.pos() == place
    user.hover(user.screen.status)
    wait_until(lambda: user.queue.cards == [third, second])


def test_a_key_meant_for_advice_that_just_lapsed_decides_nothing(sit_down, context, monkeypatch):
    monkeypatch.setattr("unbunch_gui.dispatch.cards.advice_queue._REACTION_S", 60)
    user = sit_down(three_bunches(), 25)
    user.go_to(27.8)
    user.press("A")
    assert user.decisions == []
    assert "just expired" in context.said[0]


def test_letters_typed_at_a_list_decide_nothing(user):
    user.press("]", "H", "Shift+Tab", "A", "D", "Esc")
    assert user.decisions == []


@pytest.mark.parametrize(
    ("key", "kind"), [("H", HoldKind.AT_STOP), ("E", HoldKind.EASE_OFF), ("G", HoldKind.DROP_OFF)]
)
def test_any_bus_can_be_given_an_order(user, key, kind):
    user.model.select("C")
    user.press(key, "Return")
    (decision,) = user.model.snapshot.decisions
    assert (decision.hold.vehicle, decision.hold.stop_id, decision.hold.kind) == ("C", "1", kind)
    assert "not advised" in user.log[0]


def test_a_relief_time_is_set_and_shown(user):
    user.model.select("C")
    user.press("R")
    user.type("08:15")
    user.press("Return")
    assert user.screen.buses.facts.text().endswith("relief 08:15")
    assert user.screen.advice.editor.isHidden()


def test_a_bus_is_excluded_and_put_back(user, context):
    user.press("X")
    assert "Select a bus first" in context.said[0]
    user.model.select("B")
    user.press("X")
    assert "excluded" in user.screen.buses.facts.text()
    assert "B" not in [card.hold.vehicle for card in user.queue.cards]
    user.click(user.screen.buses.exclude_button)
    assert "B" in [card.hold.vehicle for card in user.queue.cards]


def test_a_decision_that_cannot_be_recorded_is_shown_and_not_made(user, context):
    class FullDisk(EngineListener):
        def on_entry(self, entry):
            raise InputError("The disk is full.")

    session_of(user.screen.worker).engine.listener = FullDisk()
    user.press("A")
    assert context.said == ["The disk is full."]
    assert user.queue.cards[0].is_open


def test_automatic_mode_counts_down_and_issues_short_holds(user, context):
    context.preferences.update(automatic_limit_s=300)
    assert user.model.snapshot.automatic_limit_s is None
    user.press("F8")
    assert user.queue.cards[0].countdown.text().startswith("auto ")
    user.go_to(26.3)
    assert "Automatic: B at Street 5" in user.log[0]
    user.click(user.screen.advice.automatic_button)
    assert user.model.snapshot.automatic_limit_s is None


def test_hidden_advice_shows_nowhere(sit_down):
    user = sit_down(is_training=True)
    user.screen.set_advice_mode(AdviceMode.HIDDEN)
    user.press("A", "F8", "S")
    assert user.screen.status.kind.text() == "TRAINING"
    assert (user.queue.cards, user.diagram.holds, user.decisions) == ([], [], [])
    assert "advice" not in {stroke.color for stroke in user.diagram.strokes}
    assert (user.model.snapshot.time_s, user.model.snapshot.automatic_limit_s) == (at(24), None)
    user.model.select("B")
    user.press("H", "Return")
    assert "advised" not in user.log[0]


def test_advice_that_was_passed_over_is_revealed_afterwards(sit_down, context):
    user = sit_down(is_training=True)
    user.screen.set_advice_mode(AdviceMode.AFTER_DECIDING)
    user.go_to(26)
    assert context.said == []
    user.go_to(28)
    assert context.said[0].startswith("The advice was: Hold B at Street 5")


def test_new_advice_sounds_once_if_asked_to(sit_down, context, monkeypatch):
    sounds = []
    monkeypatch.setattr("unbunch_gui.dispatch.cards.chime.Chime.sound", lambda _: sounds.append(1))
    user = sit_down(minute=15)
    user.go_to(24)
    assert not sounds
    context.preferences.update(sound=True)
    for minute in (15, 24, 25):
        user.go_to(minute)
    assert len(sounds) == 1


def test_a_feeds_text_is_never_markup(sit_down):
    journeys = [Journey(f"<b>{bus.vehicle}</b>", bus.start_min) for bus in bunch()]
    user = sit_down(session_on(journeys))
    user.press("Down", "A")
    labels = [each for each in user.screen.findChildren(QLabel) if "<b>" in each.text()]
    assert len(labels) > 2
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    assert not [label for label in labels if "<b>" in label.toolTip()]


@pytest.mark.parametrize("key", "HEGR")
def test_a_reason_typed_for_an_editor_that_did_not_open_decides_nothing(user, key):
    user.press(key)
    user.type("1:30\tTraffic ahead")
    assert user.decisions == []
    assert user.screen.board.is_following
    assert not user.screen.worker.is_playing
    user.press("Return", "A")
    assert [vehicle for _, vehicle in user.decisions] == ["B"]


def test_overriding_with_no_advice_says_so_and_a_reason_undoes_nothing(user, context):
    user.press("A", "O")
    assert "no advice to override" in context.said[-1]
    user.type("Bus is full")
    assert len(user.decisions) == 1


def test_keys_count_again_after_a_pause_in_stray_typing(user, monkeypatch):
    monkeypatch.setattr(stray_typing, "PAUSE_S", 0)
    user.press("H", "A")
    assert len(user.decisions) == 1


def test_with_a_12_hour_clock_a_relief_time_needs_am_or_pm(user, context):
    context.preferences.update(twelve_hour=True)
    user.model.select("C")
    user.press("R")
    user.type("3:30\r")
    assert user.screen.advice.editor.complaint.text() == "Add am or pm."
    user.type(" PM\r")
    assert [*next(iter(user.model.setups.values())).reliefs.values()] == ["15:30"]
    user.press("R")
    assert user.screen.advice.editor.relief.text() == "3:30 pm"
