import csv
import sqlite3
from contextlib import closing

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from tests.support.console import wait_until
from tests.support.live import _no_keys_left_over, agency  # noqa: F401
from unbunch.engine.commands import Accept
from unbunch.files import user_folder
from unbunch.training.lesson import Stage
from unbunch.training.peaks import PEAK_DAYS
from unbunch.training.results import load_trainees
from unbunch_gui.engine_worker import EngineWorker


def results():
    return [
        (t.name, r.drill, r.is_passed, r.is_retry) for t in load_trainees()[0] for r in t.results
    ]


def journalled():
    (path,) = user_folder("data").rglob("*.sqlite")
    with closing(sqlite3.connect(path)) as journal:
        return journal.execute("SELECT count(*) FROM decisions").fetchone()[0]


def wait_for_advice(model):
    worker = model.screen.worker
    while not worker.snapshot.recommendations:
        worker.seek(worker.target_s + 30)
        model.settle()
    return worker.snapshot.recommendations[0].hold


def test_a_newcomer_is_led_through_the_lesson_to_the_first_drill(visit):
    visitor = visit()
    visitor.press("Ctrl+Return")
    model, strip = visitor.model, visitor.view.session.lesson_strip
    worker = model.screen.worker
    assert (model.screen.status.kind.text(), worker.is_playing) == ("TRAINING", False)
    bus = worker.snapshot.lines[0].buses[1]
    model.click(
        model.diagram,
        model.diagram.view_scale().point(bus.seen_s, bus.distance_m).toTuple(),
    )
    assert strip.lesson.stage is Stage.GAPS
    assert strip.spotlight.target is model.screen.parts["headways"]
    while strip.lesson.stage is Stage.GAPS:
        model.press("]")
    worker.set_speed(120)
    model.press("Space")
    wait_until(lambda: not worker.is_playing)
    assert strip.task.text() == "Click Accept, or press A."
    wait_until(lambda: model.press("A") or strip.lesson.stage is Stage.RESPONSE)
    model.press("Space")
    wait_until(lambda: not worker.is_playing)
    assert strip.lesson.stage is Stage.ALONE
    page = visitor.play_to_the_end()
    assert page.verdict.text() == "GOAL MET"
    visitor.click(page.next_button)
    assert visitor.home.briefing.title.text() == "A late bus"
    assert visitor.home.progress.summary.text().startswith("1 of")
    assert results() == [("Guest", "Your first hold", True, False)]


def test_a_missed_hold_is_shown_and_can_be_tried_again(visit):
    visitor = visit()
    visitor.open_drill()
    model = visitor.start_paused()
    page = visitor.play_to_the_end()
    assert page.verdict.text() == "NOT YET"
    assert [len(panel.chart.holds) > 0 for panel in page.panels] == [False, False, True]
    assert "You did nothing where P0 held" in page.cards[0].what.text()
    hold = page.debrief.turning_points[0].decision.hold
    visitor.press("1")
    for panel in page.panels:
        scale = panel.chart.view_scale()
        assert round(hold.arrive_at_s - scale.start_s) == 600
    visitor.click(page.cards[0].retry_button)
    model.settle()
    assert model.screen.worker.snapshot.time_s < hold.arrive_at_s
    assert not model.screen.worker.is_playing
    wait_until(lambda: model.press("A") or model.decisions)
    better = visitor.play_to_the_end()
    assert better.panels[1].chart.holds
    assert better.debrief.score.yours < better.debrief.score.no_control
    assert [retry for *_, retry in results()] == [False, True]


def test_advice_can_be_hidden_and_shown_and_the_result_says_so(visit):
    visitor = visit()
    visitor.open_drill(advice="hidden")
    model = visitor.start_paused()
    wait_for_advice(model)
    assert model.sentences == []
    model.press("Ctrl+Shift+A")
    assert len(model.sentences) >= 1
    model.press("Ctrl+Shift+A", "Ctrl+Shift+A")
    assert model.sentences == []
    visitor.play_to_the_end()
    assert load_trainees()[0][0].results[0].advice == "shown"


def test_ending_early_keeps_no_result_and_the_drill_can_go_on(visit):
    visitor = visit()
    visitor.open_drill()
    model = visitor.start_paused()
    model.press("Shift+Right")
    left_at_s = model.screen.worker.target_s
    visitor.press("Ctrl+Return")
    visitor.wait_for(visitor.view.debrief)
    assert (visitor.view.debrief.verdict.text(), results()) == ("ENDED EARLY", [])
    visitor.click(visitor.view.debrief.resume_button)
    assert visitor.model.screen.worker.snapshot.time_s == left_at_s
    visitor.press("Ctrl+W")
    assert visitor.view.page is visitor.home


def test_automatic_mode_works_in_a_drill(visit):
    visitor = visit()
    visitor.open_drill()
    model = visitor.start_paused()
    visitor.view.context.preferences.update(automatic_limit_s=300)
    model.press("F8")
    assert "Automatic mode held" in visitor.play_to_the_end().cards[0].what.text()


def test_nothing_reaches_the_webhook_or_the_journal_of_a_live_shift(visit, context, agency):  # noqa: F811
    live = agency.open()
    advice = agency.advice(live)
    context.dispatch = EngineWorker(live.session)
    wait_until(lambda: context.lines)
    visitor = visit()
    visitor.press("Ctrl+T")
    wait_until(lambda: visitor.home.offer and visitor.home.offer.drill.on_street)
    model = visitor.start_paused()
    wait_for_advice(model)
    wait_until(lambda: model.press("A") or model.decisions)
    live.deliver()
    assert (agency.hook.requests, live.session.snapshot().decisions, journalled()) == ([], (), 0)
    context.dispatch.send(Accept(advice.hold.id), lambda _: live.deliver())
    wait_until(lambda: agency.hook.requests)
    assert journalled() == 1
    context.dispatch.close()


def test_a_peak_is_called_a_reconstruction_on_every_page(visit):
    visitor = visit()
    assert len(visitor.home.calendar.days) == 21
    visitor.click(visitor.home.calendar.days[PEAK_DAYS[5]])
    assert visitor.home.briefing.title.text() == "Thursday 7 September 2006 (reconstruction)"
    model = visitor.start_paused()
    assert "reconstruction" in model.screen.status.name.text()
    visitor.press("Ctrl+Return")
    visitor.wait_for(visitor.view.debrief)
    assert any(
        "(reconstruction)" in label.text() for label in visitor.view.debrief.findChildren(QLabel)
    )


def test_results_go_to_the_trainee_at_the_desk_and_are_exported(visit, tmp_path):
    visitor = visit()
    visitor.press("Ctrl+Shift+N")
    visitor.type("<b>=Trainee</b>")
    visitor.press("Return")
    visitor.open_drill(title="<i>Mine</i>", briefing="<h1>Big</h1>", takeaway="<a href=x>y</a>")
    visitor.start_paused()
    visitor.click(visitor.play_to_the_end().leave_button)
    marked_up = [label for label in visitor.view.findChildren(QLabel) if "<" in label.text()]
    assert len(marked_up) >= 4
    assert {label.textFormat() for label in marked_up} == {Qt.TextFormat.PlainText}
    visitor.file = tmp_path / "results.csv"
    visitor.click(visitor.home.progress.csv_button)
    (row,) = csv.DictReader(visitor.file.read_text("utf-8-sig").splitlines())
    assert (row["trainee"], row["drill"]) == ("<b>=Trainee</b>", "<i>Mine</i>")
    visitor.file = tmp_path / "report.html"
    visitor.press("Ctrl+P")
    assert "&lt;i&gt;Mine" in visitor.file.read_text("utf-8")
    again = visit().home
    assert again.progress.trainee.name == "<b>=Trainee</b>"
    assert again.drills.findItems("<i>Mine</i>", Qt.MatchFlag.MatchExactly)


def test_the_list_is_worked_by_keys(visit):
    visitor = visit()
    visitor.press("Down", "Down")
    assert visitor.home.briefing.title.text() == "A bunch of three"
    QTest.keyClick(visitor.home.drills, Qt.Key.Key_Return)
    assert visitor.model.screen.status.name.text() == "A bunch of three"


def test_a_broken_file_gets_one_message_and_changes_nothing(visit, context, tmp_path):
    visitor = visit()
    visitor.file = tmp_path / "broken.toml"
    visitor.file.write_text('title = "Only this"')
    visitor.press("Ctrl+Shift+O")
    wait_until(lambda: context.said)
    assert context.said == [f"{visitor.file}: start: is missing"]
    assert visitor.home.briefing.title.text() == "Your first hold"
