import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support.console import wait_until
from tests.support.past import EVEN, write_days, write_fixes, write_street_days
from tests.support.service import EAST, at, day_of_positions
from unbunch.feeds.recording import SourceSpec
from unbunch_gui.context import Context
from unbunch_gui.review.advice_page import AdvicePage
from unbunch_gui.review.causes_page import CausesPage
from unbunch_gui.review.compare_page import ComparePage
from unbunch_gui.review.data_page import DataPage
from unbunch_gui.review.map_page import MapPage
from unbunch_gui.review.source_dialogs import ReviewRoutesDialog
from unbunch_gui.window import MainWindow


@pytest.fixture
def window(qtbot):
    window = MainWindow(Context(keeps_preferences=False))
    window.resize(1366, 768)
    window.show()
    yield window
    window.shutdown()
    window.deleteLater()


def opened(window, folder):
    view = window.show_view("review")
    view.open(SourceSpec(str(folder), timezone="America/Chicago"))
    wait_until(lambda: view.model.findings)
    return view


def changed(view, action):
    before = view.model.findings
    action()
    wait_until(lambda: view.model.findings is not before)


@pytest.fixture
def street(window, tmp_path):
    view = opened(window, write_street_days(tmp_path / "days", {}, {"e60": None}))
    changed(view, lambda: view.model.choose_line(EAST))
    return view


def test_a_click_on_a_cell_shows_its_buses_on_its_worst_day(street):
    page = street.page(MapPage)
    cell = page.heat_map.visualItemRect(page.heat_map.item(0, 1))
    QTest.mouseClick(page.heat_map.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())
    (mark,) = page.diagram.holds
    assert (mark.start_s, mark.end_s) == (at(60) + 86400, at(120) + 86400)
    assert [stroke.color for stroke in page.diagram.strokes].count("gapped") == 1


def test_each_page_takes_the_keyboard_and_esc_cancels_a_reading(window, street, tmp_path):
    window.activateWindow()
    wait_until(window.isActiveWindow)
    assert window.focusWidget() is street.page(MapPage).heat_map
    QTest.keyClick(window, Qt.Key.Key_2, Qt.KeyboardModifier.AltModifier)
    assert window.focusWidget() is street.page(CausesPage).table
    street.open(SourceSpec(str(write_days(tmp_path / "other", EVEN))))
    QTest.keyClick(window, Qt.Key.Key_Escape)
    assert not street.model.reader.is_busy
    assert street.model.history.name == "days"


def test_typing_days_changes_every_figure(street):
    assert "2 days" in street.model.findings.extent
    day = street.model.findings.review.by_day.days[0]
    street.period.days.setEditText(str(day))
    changed(street, lambda: QTest.keyClick(street.period.days, Qt.Key.Key_Return))
    assert "0% of buses came bunched" in street.summary.text()
    assert street.page(CausesPage).table.rowCount() == 0


def test_an_incident_opens_in_dispatch_before_it_begins(window, street):
    street.page(CausesPage).open_in_dispatch()
    wait_until(lambda: window.context.dispatch)
    assert window.dispatch.isVisible()
    assert window.context.dispatch.snapshot.time_s == pytest.approx(at(45) + 86400, abs=30)
    assert window.context.preferences.now.bookmark is None


def test_an_incident_becomes_a_drill(window, street):
    street.page(CausesPage).make_drill()
    wait_until(lambda: "train" in window.views)
    drills = []
    window.views["train"].home.takeover.made.connect(drills.append)
    wait_until(lambda: drills)
    assert f"{drills[0].start:%H:%M}" in ("08:44", "08:45")
    assert drills[0].on_street


def test_the_audit_fills_its_table_and_goes_into_the_report(street, tmp_path):
    page = street.page(AdvicePage)
    QTest.keyClick(page.day_count, Qt.Key.Key_Return)
    wait_until(lambda: street.model.advice)
    assert page.table.rowCount()
    street.files.export_page(str(tmp_path / "report.html"))
    wait_until((tmp_path / "report.html").exists)
    assert page.sentence.text() in (tmp_path / "report.html").read_text("utf-8")


def test_before_and_after_starts_with_halves_and_explains_bad_days(window, tmp_path):
    page = opened(window, write_days(tmp_path, *[EVEN] * 4)).page(ComparePage)
    assert page.before.text() == "2026-03-02 to 2026-03-03"
    assert page.sentence.text().startswith("Too few days")
    page.after.setText("the pilot")
    page.after.editingFinished.emit()
    assert "'the' names no days" in page.sentence.text()


def test_it_follows_dispatch_until_another_source_is_chosen(window, tmp_path):
    def reviewed_after_dispatching(name):
        folder = write_days(tmp_path / name, EVEN)
        window.dispatch.open_source(SourceSpec(str(folder), timezone="America/Chicago"))
        wait_until(lambda: not window.context.is_opening)
        model = window.show_view("review").model
        wait_until(lambda: model.history and not model.reader.is_busy)
        return model.history.name

    assert [reviewed_after_dispatching(name) for name in ("one", "two")] == ["one", "two"]
    view = opened(window, write_days(tmp_path / "chosen", EVEN))
    wait_until(lambda: view.model.history.name == "chosen")
    assert reviewed_after_dispatching("three") == "chosen"


def test_no_trip_is_drawn_as_missed_while_nothing_was_recorded(window, tmp_path):
    folder = write_street_days(tmp_path, {})
    (day,) = folder.glob("*.csv")
    write_fixes(day, [fix for fix in day_of_positions() if at(40) <= fix.time_s <= at(80)])
    view = opened(window, folder)
    assert len(view.model.findings.review.history.gaps.missed_s)
    assert {stroke.color for stroke in view.page(MapPage).diagram.strokes} & {"gapped"} == set()


def test_a_file_that_cannot_be_read_is_named(window, tmp_path):
    (write_days(tmp_path, EVEN, EVEN) / "2026-03-04.csv").write_text("a,b,c\n1,2,3\n")
    view = opened(window, tmp_path)
    assert "1 of the files could not be read" in view.banner.text()
    assert "2026-03-04.csv" in view.page(DataPage).notes.toPlainText()


def test_a_failure_leaves_the_source_on_show(street, tmp_path):
    street.open(SourceSpec(str(tmp_path / "absent")))
    wait_until(street.banner.text)
    assert "absent" in street.banner.text()
    assert street.model.history.name == "days"


def test_it_asks_which_of_several_routes(window, tmp_path):
    other = {"route_id": "10", "vehicle": "other"}
    write_fixes(tmp_path / "day.csv", day_of_positions(e100=other))
    view = window.show_view("review")
    view.open(SourceSpec(str(tmp_path)))
    wait_until(lambda: view.findChild(ReviewRoutesDialog))
    dialog = view.findChild(ReviewRoutesDialog)
    dialog.routes.toggle(dialog.routes.item(0))
    dialog.review_button.click()
    wait_until(lambda: view.model.findings)
    assert view.model.line_key.route_id == "9"
