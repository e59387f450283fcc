"""A trainer sets a test, trainees take it, and the trainer looks at the class."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.support.console import wait_until
from unbunch.training.drill import load_drill
from unbunch.training.radio import RadioCall
from unbunch.training.results import load_trainees
from unbunch.training.score import Goal

Answer = QMessageBox.StandardButton


def results():
    return [result for trainee in load_trainees()[0] for result in trainee.results]


@pytest.fixture
def visitor(visit):
    visitor = visit()
    visitor.open_drill(is_test=True, advice="hidden")
    return visitor


def test_in_a_test_the_advice_stays_as_it_was_set_and_time_goes_one_way(visitor, context):
    assert not visitor.home.briefing.advice.isEnabled()
    model = visitor.start_paused()
    worker = model.screen.worker
    model.press("Shift+Right")
    reached_s = worker.target_s
    model.press("Ctrl+Shift+A", "Shift+Left", "Ctrl+R")
    model.screen.replay.slider.setValue(0)
    assert worker.target_s == reached_s >= worker.source.start_s + 300
    assert model.screen.model.advice_mode == "hidden"
    assert [text.startswith("This is a test") for text in context.said[-4:]] == [True] * 4
    page = visitor.play_to_the_end()
    visitor.press("Alt+1")
    assert (visitor.view.page, page.verdict.text()) == (page, "TEST FAILED")
    assert [(each.is_test, each.advice) for each in results()] == [(True, "hidden")]


def test_leaving_a_test_asks_first_and_then_marks_the_whole_morning(visitor):
    visitor.start_paused()
    visitor.press("Ctrl+W", "Ctrl+Return")
    assert (visitor.view.page, len(visitor.questions)) == (visitor.view.session, 2)
    visitor.answer = Answer.Yes
    visitor.press("Ctrl+W")
    page = visitor.view.debrief
    visitor.wait_for(page)
    assert page.debrief.until_s == page.debrief.drill.end_s
    visitor.press("Ctrl+R")
    visitor.model.press("Space")
    assert "FIRST ATTEMPT STANDS" in visitor.play_to_the_end().verdict.text()
    assert len(results()) == 2


def test_closing_the_window_on_a_test_keeps_a_result(visitor):
    visitor.start_paused()
    assert not visitor.view.may_close()
    visitor.view.shutdown()
    assert [(each.is_test, each.is_passed) for each in results()] == [(True, False)]


def test_practice_after_a_test_can_go_back_again(visitor):
    visitor.start_paused()
    visitor.click(visitor.play_to_the_end().leave_button)
    visitor.home.choose(visitor.home.after(visitor.home._course[0]))
    model = visitor.start_paused()
    model.press("Shift+Right", "Shift+Left", "Shift+Left")
    assert model.screen.worker.target_s == model.screen.worker.source.start_s
    assert visitor.view.session.advice.isEnabled()


def test_a_trainer_adds_a_call_and_is_told_that_the_test_takes_no_judgement(visit):
    visitor = visit()
    visitor.open_drill()
    visitor.press("Ctrl+E")
    editor = visitor.view.editor
    visitor.press("Alt+0")
    editor.morning.event_form.words.selectAll()
    QTest.keyClicks(editor.morning.event_form.words, "<b>Flat tyre</b>")
    visitor.press("Ctrl+S")
    editor.form.is_test.click()
    wait_until(lambda: "every card scores 100 and passes" in editor.morning.verdict.text())
    assert editor.morning.verdict.property("tone") == "warning"
    visitor.press("Ctrl+S")
    saved = load_drill(visitor.file)
    assert (saved.is_test, saved.radio_calls[0].text) == (True, "<b>Flat tyre</b>")
    visitor.press("Ctrl+Return", "Ctrl+W")
    assert (visitor.view.page, visitor.questions, results()) == (editor, [], [])


def test_a_radio_call_shows_when_its_time_comes(visit):
    visitor = visit()
    visitor.open_drill(radio_calls=(RadioCall(4, "Flat tyre", 4),))
    model, calls = visitor.start_paused(), visitor.view.session.radio.calls
    assert calls.cells[0][2].text == "No calls yet"
    model.press("Shift+Right")
    assert (calls.cells[0][0].text, calls.cells[0][2].text) == ("08:04", "Flat tyre")


def test_little_to_gain_is_said_before_the_drill_and_after(visit):
    visitor = visit()
    visitor.open_drill(incidents=(), goal=Goal(needs_gain=True))
    wait_until(lambda: "no pass is given" in visitor.home.briefing.notice.text())
    visitor.start_paused()
    assert visitor.play_to_the_end().verdict.text() == "LITTLE TO GAIN"
    assert [each.is_passed for each in results()] == [False]


def test_the_class_shows_who_has_taken_the_test(visitor):
    page = visitor.view.class_page
    visitor.press("Ctrl+L")
    assert page.empty.isVisible()
    visitor.press("Ctrl+W")
    for name in ("Trainee B", "Trainee A"):
        visitor.home.progress.record(name)
    visitor.start_paused()
    visitor.click(visitor.play_to_the_end().leave_button)
    visitor.click(visitor.home.progress.class_button)
    assert [cell.text for cell in page.table.cells[-1]] == ["0 of 2", f"✗ {results()[0].score}", ""]
    assert page.table.verticalHeaderItem(page.table.rowCount() - 1).text() == "Test: Small"
    assert "“Small”" in page.summary.text()
