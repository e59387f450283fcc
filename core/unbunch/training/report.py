"""Trainees' results as a spreadsheet, and as a page to print."""

from collections.abc import Sequence
from pathlib import Path

from unbunch.files import write_file
from unbunch.reports.page import Html, element, page, table
from unbunch.reports.spreadsheet import write_csv
from unbunch.training.results import Result, Standing, Trainee
from unbunch.training.score import FORMULA, FORMULA_TERMS, HIGHEST_SCORE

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
}
_CHART_PX = 720, 170
_CHART_EDGE_PX = 30
_INK = "#00705f"


def export_csv(trainees: Sequence[Trainee], path: Path) -> None:
    """One row for each attempt."""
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
    )


def _standing_row(standing: Standing | None) -> tuple[object, ...]:
    if standing is None:
        return 0, None, None, None, "not tried"
    *figures, is_passed = standing
    return *figures, "met" if is_passed else "not yet"


def _chart(results: Sequence[Result]) -> Html:
    width, height = _CHART_PX
    step = (width - 2 * _CHART_EDGE_PX) / max(1, len(results))

    def y(score: float) -> float:
        return round(10 + (height - 20) * (1 - score / HIGHEST_SCORE), 1)

    parts = []
    for score in range(0, HIGHEST_SCORE + 1, 50):
        parts.append(element("path", d=f"M{_CHART_EDGE_PX} {y(score)}H{width}", stroke="#d5dae1"))
        parts.append(element("text", score, x=0, y=y(score) + 4, font_size=11))
    points = [(_CHART_EDGE_PX + step * (n + 0.5), y(r.score)) for n, r in enumerate(results)]
    joined = " ".join(f"{x:.1f},{y_px}" for x, y_px in points)
    parts.append(element("polyline", points=joined, fill="none", stroke=_INK))
    for (x, y_px), result in zip(points, results, strict=True):
        fill = _INK if result.is_passed else "#fff"
        parts.append(element("circle", cx=f"{x:.1f}", cy=y_px, r=4, fill=fill, stroke=_INK))
    chart = element("svg", *parts, viewBox=f"0 0 {width} {height}", role="img", aria_label="Scores")
    caption = "The score of each attempt in turn. A filled dot met its goal."
    return element("figure", chart, element("figcaption", caption))
