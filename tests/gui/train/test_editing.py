import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.support.console import wait_until
from tests.support.training import recorded_session
from unbunch.simulation.street.incidents import BlockedStreet, Bunch, LateBus, Surge
from unbunch.training.drill import load_drill
from unbunch.training.results import load_trainees
from unbunch_gui.engine_worker import EngineWorker

Answer = QMessageBox.StandardButton


@pytest.fixture
def dispatch(context):
    """Dispatch, part of the way through a recording."""
    session = recorded_session()
    context.dispatch = worker = EngineWorker(session, session.info.start_s + 3000)
    wait_until(lambda: worker.snapshot)
    yield worker
    worker.close()


@pytest.fixture
def visitor(visit):
    """In the editor, with a drill from a file."""
    visitor = visit()
    visitor.open_drill(length_min=20)
    visitor.press("Ctrl+E")
    return visitor


def drag(timeline, place, seconds, chart):
    start = timeline.boxes()[place].center().toPoint()
    end = start + QPoint(round(seconds * chart.view_scale().px_per_s), 0)
    QTest.mousePress(timeline, Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(timeline, end)
    QTest.mouseRelease(timeline, Qt.MouseButton.LeftButton, pos=end)


def fill(box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)


def test_a_trainer_builds_a_drill_from_a_recording_and_hands_it_on(dispatch, visit, tmp_path):
    visitor = visit()
    assert len(visitor.home.offer.drill.on_street) == len(dispatch.snapshot.lines[0].buses)
    visitor.click(visitor.home.briefing.edit_button)
    editor, morning = visitor.view.editor, visitor.view.editor.morning
    fill(editor.form.title, "Last Tuesday")
    visitor.click(morning.add_buttons[BlockedStreet])
    added = editor.drill.incidents[0]
    drag(morning.timeline, 0, 600, morning.chart)
    fill(morning.event_form.inputs["length_min"], "14\r")
    wait_until(lambda: "Doing nothing scores" in morning.verdict.text())
    visitor.file = tmp_path / "tuesday.toml"
    visitor.press("Ctrl+S", "Ctrl+W")
    saved = load_drill(visitor.file)
    assert saved.incidents == (BlockedStreet(added.stop_id, added.start_min + 10, 14),)
    assert (saved.title, saved.start_s) == ("Last Tuesday", dispatch.snapshot.time_s)
    assert (visitor.questions, visitor.home.offer.drill) == ([], saved)
    assert len(visitor.start_paused().model.snapshot.lines[0].buses) >= len(saved.on_street)


def test_a_moment_that_was_taken_over_is_not_lost_unasked(dispatch, visit):
    visitor = visit()
    visitor.press("Ctrl+E", "Ctrl+W")
    assert (visitor.questions, visitor.view.page) == (["Unsaved drill"], visitor.view.editor)


def test_with_nothing_in_dispatch_taking_over_says_what_to_do(visit):
    visitor = visit()
    visitor.click(visitor.home.takeover.button)
    assert "Open a recording" in visitor.home.briefing.waiting.advice.text()
    assert visitor.home.briefing.waiting.isVisible()


def test_the_timeline_is_worked_by_keys_and_changes_are_undone(visitor):
    editor = visitor.view.editor
    visitor.press("Alt+4", "Right", "Right", "Up", "Right")
    assert editor.drill.incidents == (LateBus(5, 3.5), Surge("b", 5, 2, 60))
    visitor.press("Del")
    assert editor.drill.incidents == (Surge("b", 5, 2, 60),)
    visitor.press(*["Ctrl+Z"] * 9)
    assert not editor.is_unsaved
    visitor.press("Ctrl+Y")
    assert editor.drill.incidents == (LateBus(4, 3.5), Surge("b", 3, 2, 60))


def test_a_click_on_a_stop_makes_it_a_control_point(visitor):
    chart = visitor.view.editor.morning.chart
    wait_until(lambda: chart.stops)
    point = QPoint(20, round(chart.view_scale().y(chart.stops[2].distance_m)))
    QTest.mouseClick(chart, Qt.MouseButton.LeftButton, pos=point)
    assert visitor.view.editor.drill.plan.control_points == ("b", "c")


def test_a_change_that_would_break_the_drill_is_refused(visitor):
    editor = visitor.view.editor
    visitor.click(editor.morning.add_buttons[Bunch])
    box = editor.morning.event_form.inputs["count"]
    fill(box, "20\r")
    assert "bunch: trip must be" in editor.complaint.text()
    assert (box.value(), editor.drill.incidents[1].count) == (3, 3)


@pytest.mark.parametrize(
    ("answer", "closes", "title"),
    [(Answer.Cancel, False, "Small"), (Answer.Discard, True, "Small"), (Answer.Save, True, "New")],
)
def test_closing_the_window_asks_about_unsaved_work(visitor, answer, closes, title):
    assert visitor.view.may_close()
    fill(visitor.view.editor.form.title, "New")
    visitor.answer = answer
    assert visitor.view.may_close() == closes
    assert (visitor.questions, load_drill(visitor.file).title) == (["Unsaved drill"], title)


def test_a_number_that_is_still_being_typed_is_saved_too(visitor):
    fill(visitor.view.editor.form.score, "85")
    visitor.press("Ctrl+S")
    assert load_drill(visitor.file).goal.score == 85


def test_a_failed_save_keeps_the_work(visitor):
    editor = visitor.view.editor
    editor.form.briefing.setPlainText("x" * 2001)
    visitor.answer = Answer.Save
    visitor.press("Ctrl+W")
    assert "briefing is longer than the limit" in editor.complaint.text()
    editor.form.briefing.setPlainText("Short")
    visitor.file /= "not a folder.toml"
    visitor.press("Ctrl+Shift+S")
    assert "can't be written" in editor.complaint.text()
    assert (visitor.view.page, editor.is_unsaved) == (editor, True)


def test_a_trial_comes_back_to_the_editor_and_keeps_no_result(visitor):
    editor = visitor.view.editor
    visitor.press("Alt+3", "Ctrl+Return")
    visitor.model.press("Space")
    visitor.click(visitor.play_to_the_end().leave_button)
    assert (visitor.view.page, len(editor.drill.incidents)) == (editor, 2)
    assert load_trainees() == ([], [])


def test_the_editor_does_not_widen_a_small_window(visit):
    visitor = visit()
    visitor.click(visitor.home.new_button)
    visitor.wait_for(visitor.view.editor)
    assert visitor.view.width() == 1366
