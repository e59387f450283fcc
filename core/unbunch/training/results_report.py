"""Trainees' results as a spreadsheet, and as a page to print."""

from collections.abc import Sequence
from pathlib import Path

from unbunch.export.html_page import Html, element, page, table
from unbunch.export.spreadsheet import write_csv
from unbunch.export.svg_charts import Series, figure, line_chart
from unbunch.files import write_file
from unbunch.training.results import Result, Standing, Trainee
from unbunch.training.score import FORMULA, FORMULA_TERMS

_COLUMNS = {
    "finished": "Finished",
    "drill": "Drill",
    "score": "Score",
    "goal_met": "Goal met",
    "advice": "Advice",
    "retry": "Retry",
    "holds": "Holds",
    "wait_min": "Wait",
    "ride_min": "Ride",
    "no_control_journey_min": "Both, no control",
    "p0_journey_min": "Both, P0",
    "test": "Test",
}


def export_csv(trainees: Sequence[Trainee], path: Path) -> None:
    rows = [(trainee.name, *_row(result)) for trainee in trainees for result in trainee.results]
    write_csv(path, ("trainee", *_COLUMNS), rows)


def export_report(trainee: Trainee, course_titles: Sequence[str], path: Path) -> None:
    """One trainee's progress through the course and every attempt, as a self-contained page."""
    standings = trainee.standings
    titles = dict.fromkeys([*course_titles, *standings])
    passed = f"{trainee.passed_count(course_titles)} of the course's {len(course_titles)} parts"
    report = page(
        f"Training record: {trainee.name}",
        element("p", f"Has passed {passed}. Attempts in all: {len(trainee.results)}."),
        element("h2", "Progress"),
        _chart(trainee.results),
        table(
            ("Drill", "Attempts", "First", "Best", "Latest", "Goal"),
            [(title, *_standing_row(standings.get(title))) for title in titles],
        ),
        element("h2", "Attempts"),
        table(list(_COLUMNS.values()), map(_row, trainee.results)),
        element(
            "p", "Wait and ride are minutes a passenger, on simulated mornings.", class_="note"
        ),
        element("p", f"Score = {FORMULA}. {FORMULA_TERMS}", class_="note"),
    )
    write_file(path, report)


def _row(result: Result) -> tuple[object, ...]:
    return (
        f"{result.finished:%Y-%m-%d %H:%M}",
        result.drill,
        result.score,
        "yes" if result.is_passed else "no",
        result.advice,
        "yes" if result.is_retry else "no",
        result.hold_count,
        f"{result.wait_min:.2f}",
        f"{result.ride_min:.2f}",
        f"{result.no_control_journey_min:.2f}",
        f"{result.p0_journey_min:.2f}",
        "yes" if result.is_test else "no",
    )


def _standing_row(standing: Standing | None) -> tuple[object, ...]:
    if standing is None:
        return 0, None, None, None, "not tried"
    *figures, is_passed, is_test = standing
    if is_test:
        return *figures, f"test {'passed' if is_passed else 'failed'} at the first attempt"
    return *figures, "met" if is_passed else "not yet"


def _chart(results: Sequence[Result]) -> Html:
    if not results:
        return Html()
    numbers = [str(number) for number in range(1, len(results) + 1)]
    scores = Series("Score", [result.score for result in results])
    chart = line_chart(numbers, [scores], "Attempt", "Score", size_px=(720, 220))
    return figure(
        chart, "The score of each attempt in turn. 100 matches P0, or no control if better."
    )
