import csv
from dataclasses import replace
from datetime import datetime

import pytest

from tests.support.training import small_drill
from unbunch.errors import InputError
from unbunch.files import user_folder
from unbunch.training import library
from unbunch.training.class_standing import class_standings
from unbunch.training.drill import DRILL_FORMAT
from unbunch.training.results import Result, Standing, enrol, load_trainees
from unbunch.training.results_report import export_csv, export_report

RESULT = Result(
    datetime(2026, 3, 2, 9, 30), "A late bus", 40, False, "shown", False, 3, 4.1, 11.5, 16, 15.2
)


def test_results_add_up_for_each_trainee_and_last():
    enrol("Trainee A", RESULT)
    enrol("Trainee B", replace(RESULT, drill="Another"))
    enrol(" trainee  a", replace(RESULT, score=95, is_passed=True), replace(RESULT, score=60))
    trainees, complaints = load_trainees()
    by_name = {trainee.name: trainee for trainee in trainees}
    assert (sorted(by_name), complaints) == (["Trainee A", "Trainee B"], [])
    assert by_name["Trainee A"].standings == {"A late bus": Standing(3, 40, 95, 60, True)}
    assert by_name["Trainee A"].passed_count(["A late bus", "Another"]) == 1


def test_only_the_first_attempt_at_a_test_counts(tmp_path):
    passed = replace(RESULT, score=95, is_passed=True)
    trainee = enrol("A", passed, replace(RESULT, is_test=True), replace(passed, is_test=True))
    standing = trainee.standings[RESULT.drill]
    assert (standing.mark, standing.is_passed, standing.attempts) == (40, False, 2)
    assert trainee.passed_count([RESULT.drill]) == 0
    export_report(trainee, [], tmp_path / "r.html")
    assert "test failed at the first attempt" in (tmp_path / "r.html").read_text("utf-8")


def test_a_class_is_counted_in_the_course_and_in_any_test_that_was_taken():
    trainees = [
        enrol("A", RESULT, replace(RESULT, drill="Own practice")),
        enrol("B", replace(RESULT, is_passed=True), replace(RESULT, drill="Exam", is_test=True)),
        enrol("C"),
    ]
    rows = class_standings(trainees, [RESULT.drill, "Next"])
    assert [(row.title, row.passed_count, row.stuck_count) for row in rows] == [
        (RESULT.drill, 1, 1),
        ("Next", 0, 0),
        ("Exam", 0, 1),
    ]


@pytest.mark.parametrize("name", ["../../out", "CON", "a/b\\c:d", "<b>x</b>", "訓練生"])
def test_any_name_stays_a_name(name):
    enrol(name, RESULT)
    assert [trainee.name for trainee in load_trainees()[0]] == [name]
    (file,) = user_folder("data").parent.rglob("*.toml")
    assert file.parent.name == "trainees"


@pytest.mark.parametrize("name", ["  ", "x" * 61])
def test_a_name_must_be_of_a_sensible_length(name):
    with pytest.raises(InputError, match="1 to 60 characters"):
        enrol(name)


@pytest.mark.parametrize("damage", [("format_version = 1", "format_version = 2"), ("score", "[")])
def test_a_file_that_cannot_be_read_is_named_and_never_overwritten(damage):
    enrol("Trainee A", RESULT)
    (file,) = user_folder("data").rglob("*.toml")
    file.write_text(damaged := file.read_text().replace(*damage))
    enrol("Trainee B")
    with pytest.raises(InputError, match=file.name):
        enrol("Trainee A", RESULT)
    trainees, (complaint,) = load_trainees()
    assert ([each.name for each in trainees], file.read_text()) == (["Trainee B"], damaged)
    assert file.name in complaint


def test_the_csv_has_a_row_for_each_attempt_and_no_formulas(tmp_path):
    trainees = [enrol("=SUM(A1)", RESULT, replace(RESULT, drill="@cmd")), enrol("B", RESULT)]
    export_csv(trainees, tmp_path / "results.csv")
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["trainee"], row["drill"]) for row in rows] == [
        ("'=SUM(A1)", "A late bus"),
        ("'=SUM(A1)", "'@cmd"),
        ("B", "A late bus"),
    ]
    assert (rows[0]["score"], rows[0]["goal_met"], rows[0]["wait_min"]) == ("40", "no", "4.10")


@pytest.mark.parametrize("count", [0, 1, 40])
def test_the_report_shows_progress_and_keeps_text_as_text(tmp_path, count):
    passed = replace(RESULT, drill="<script>x</script>", is_passed=True)
    export_report(
        enrol("<img src=x>", *[passed] * count), [passed.drill, "Next"], tmp_path / "r.html"
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<script" not in page
    assert "<img" not in page
    assert f"Has passed {min(count, 1)} of" in page
    assert "not tried" in page
    assert ("<svg" in page) == bool(count)


def test_drill_files_are_remembered_until_they_go(tmp_path):
    paths = [tmp_path / f"{name}.toml" for name in ("old", "new", "gone", "broken", "unwanted")]
    for path in paths:
        DRILL_FORMAT.save(small_drill(title=path.stem), path)
        library.remember(path)
    paths[2].unlink()
    paths[3].write_text("title = 3")
    library.forget(paths[4])
    files, (complaint,) = library.remembered_drills()
    assert [file.drill.title for file in files] == ["new", "old"]
    assert "broken.toml" in complaint
    assert paths[4].exists()
