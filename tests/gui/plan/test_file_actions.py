import csv
from xml.etree import ElementTree

import pytest
from PySide6.QtGui import QColor, QImage

from tests.support.console import wait_until
from tests.support.planning import small_study
from unbunch.planning.plan_study import STUDY_FORMAT
from unbunch.route.scenario import load_scenario


def export(planner, key):
    planner.press(key)
    wait_until(lambda: not planner.view.file_actions.exporter.is_busy)


def open_file(planner):
    planner.press("Ctrl+Shift+O")
    wait_until(lambda: not planner.view.file_actions.opener.is_busy)


def test_a_study_is_saved_and_reopened(planner, choose_file, tmp_path):
    planner.drag(3, 4)
    planner.press("Ctrl+P")
    study = planner.study
    choose_file(tmp_path / "mine")
    planner.press("Ctrl+S")
    assert planner.view.may_close()
    planner.model.begin(small_study())
    choose_file(tmp_path / "mine.toml")
    open_file(planner)
    assert (planner.study, planner.model.path.name) == (study, "mine.toml")


@pytest.mark.parametrize(("button", "closes"), [("Cancel", False), ("Discard", True)])
def test_unsaved_work_is_asked_about(planner, answer, button, closes):
    asked = answer(button)
    assert planner.view.may_close()
    planner.click(2)
    assert planner.view.may_close() is closes
    assert len(asked) == 1


def test_the_window_stays_open_if_saving_is_given_up_or_fails(
    planner, answer, choose_file, tmp_path, context
):
    planner.click(2)
    answer("Save")
    choose_file("")
    assert not planner.view.may_close()
    (tmp_path / "file").touch()
    choose_file(tmp_path / "file" / "study.toml")
    assert not planner.view.may_close()
    assert "can't be written" in context.said[-1]
    choose_file(tmp_path / "study.toml")
    assert planner.view.may_close()
    assert STUDY_FORMAT.load(tmp_path / "study.toml") == planner.study


def test_opening_loses_nothing_to_a_broken_file_or_without_asking(
    planner, answer, choose_file, tmp_path, context
):
    planner.click(2)
    asked, path = answer("Cancel"), choose_file(tmp_path / "other.toml")
    path.write_text("name = ")
    open_file(planner)
    assert "other.toml" in context.said[-1]
    STUDY_FORMAT.save(small_study(4), path)
    open_file(planner)
    assert (planner.points, len(asked)) == ([2, 3], 1)


def test_saving_never_writes_a_study_over_the_scenario_that_it_came_from(
    planner, choose_file, tmp_path
):
    path = choose_file(tmp_path / "route.toml")
    export(planner, "Ctrl+Shift+X")
    open_file(planner)
    choose_file(tmp_path / "study.toml")
    planner.press("Ctrl+S")
    assert load_scenario(path) == STUDY_FORMAT.load(tmp_path / "study.toml").scenario


def test_an_ending_that_is_added_never_replaces_a_file_unasked(
    planner, choose_file, answer, tmp_path
):
    (tmp_path / "mine.toml").write_text("precious")
    choose_file(tmp_path / "mine")
    answer("No")
    planner.press("Ctrl+S")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_tables_and_reports_have_final_figures_however_early_they_are_asked_for(
    planner, choose_file, tmp_path
):
    planner.model.begin(small_study(4, mornings=30))
    path = choose_file(tmp_path / "table.csv")
    export(planner, "Ctrl+Shift+E")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert {row["mornings"] for row in rows} == {"30"}
    path = choose_file(tmp_path / "report.html")
    export(planner, "Ctrl+R")
    assert "same 30 simulated days" in path.read_text("utf-8")


def test_figures_are_exported_as_pixels_and_as_clipped_vectors(
    planner, choose_file, tmp_path, context
):
    planner.wait()
    path = choose_file(tmp_path / "figure.png")
    export(planner, "Ctrl+E")
    image = QImage(str(path))
    row = image.height() * 3 // 4
    inks = {image.pixel(x, row) for x in range(image.width())}
    assert image.width() > 2 * planner.strip.width()
    assert image.pixelColor(0, 0) == QColor(context.theme.colors.surface)
    assert len(inks) > 10
    path = choose_file(tmp_path / "figure.svg")
    export(planner, "Ctrl+E")
    drawing = ElementTree.parse(path)
    assert {"Stop 3", "This plan"} <= {text.text for text in drawing.findall(".//{*}text")}
    corners = [clip.get("d").split()[0] for clip in drawing.findall(".//{*}clipPath/{*}path")]
    assert max(float(corner[1:].split(",")[0]) for corner in corners) > planner.strip.width() / 2
