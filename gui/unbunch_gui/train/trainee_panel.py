"""Who is training, how they are getting on, and the exports."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar

from unbunch.errors import InputError
from unbunch.training.results import LONGEST_NAME, Result, Trainee, enrol
from unbunch.training.results_report import export_csv, export_report
from unbunch.training.score import HIGHEST_SCORE
from unbunch_gui.charts.small_chart import SmallChart
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.context import Context
from unbunch_gui.theme import Theme
from unbunch_gui.train.drill_list import score_text
from unbunch_gui.widgets.basic import CENTRE, Grow, Label, Panel, button, column, row
from unbunch_gui.widgets.dialogs import ask_where_to_save
from unbunch_gui.widgets.inputs import choice_box, text_box
from unbunch_gui.widgets.table import Cell, Table

GUEST = "Guest"
_MOST_DOTS = 24
_MOST_LISTED = 100


class TraineePanel(Panel):
    trainee_changed = Signal()
    class_requested = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._trainees = [Trainee(GUEST)]
        self._course: Sequence[str] = ()
        self.names = choice_box("Trainee", self._show)
        self.new_name = text_box("New trainee's name", "Name, then Enter")
        self.new_name.setMaxLength(LONGEST_NAME)
        self.new_name.editingFinished.connect(self._add_trainee)
        self.new_name.hide()
        self.add_button = button(
            "New…", self.ask_for_name, tooltip="A new trainee. Key: Ctrl+Shift+N"
        )
        self.summary = Label(role="muted")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Parts of the course passed")
        self.chart = _ScoreChart(context.theme)
        self.chart.setFixedHeight(112)
        self._invitation = Label("\nYour scores will show here.\nStart with the lesson.", "muted")
        self._invitation.setAlignment(CENTRE)
        self.history = Table("Attempts, the latest first", ("Drill", ""))
        self.history.horizontalHeader().hide()
        self.csv_button = button("CSV…", self.export_csv, tooltip="Every trainee's results")
        self.report_button = button("Report…", self.export_report, tooltip="A page to print")
        self.class_button = button(
            "Class", self.class_requested.emit, tooltip="Everyone at a glance. Key: Ctrl+L"
        )
        who = row(Label("Trainee", "heading"), Grow(self.names), self.new_name, self.add_button)
        exports = row(self.class_button, None, self.csv_button, self.report_button)
        progress = self.summary, self._bar, self.chart, self._invitation
        self.setLayout(column(who, *progress, Grow(self.history), exports, margin=12))

    @property
    def trainee(self) -> Trainee:
        return self._trainees[max(0, self.names.currentIndex())]

    @property
    def trainees(self) -> list[Trainee]:
        """Everyone who has been added or has a result."""
        return [trainee for trainee in self._trainees if trainee != Trainee(GUEST)]

    def fill(self, trainees: Sequence[Trainee], course_titles: Sequence[str]) -> None:
        """The first trainee is the one at the desk."""
        self._trainees, self._course = list(trainees) or [Trainee(GUEST)], course_titles
        self.names.clear()
        self.names.addItems([trainee.name for trainee in self._trainees])
        self._show()

    def record(self, name: str, *results: Result) -> None:
        """Keep results under a name, and put that trainee at the desk.

        One small file is written at once, so that closing the window can't lose a result.
        """
        try:
            trainee = enrol(name, *results)
        except InputError as error:
            self._context.show_error(f"{'The result was not kept. ' * bool(results)}{error}")
            return
        others = [other for other in self.trainees if other.name != trainee.name]
        self.fill([trainee, *others], self._course)

    def ask_for_name(self) -> None:
        self.names.hide()
        self.new_name.show()
        self.new_name.setFocus()

    def export_csv(self) -> None:
        trainees = self._trainees
        self._export("Training results.csv", "CSV (*.csv)", lambda path: export_csv(trainees, path))

    def export_report(self) -> None:
        trainee, course = self.trainee, self._course
        name, kinds = f"Training record {trainee.name}.html", "Web page (*.html)"
        self._export(name, kinds, lambda path: export_report(trainee, course, path))

    def _export(self, name: str, kinds: str, write: Callable[[Path], None]) -> None:
        if path := ask_where_to_save(self, "Export results", name, kinds):
            try:
                write(path)
                self._context.notify(f"Saved {path}")
            except InputError as error:
                self._context.show_error(str(error))

    def _add_trainee(self) -> None:
        name = self.new_name.text().strip()
        self.new_name.clear()
        self.new_name.hide()
        self.names.show()
        if name:
            self.record(name)

    def _show(self) -> None:
        passed = self.trainee.passed_count(self._course)
        self.summary.setText(f"{passed} of the course's {len(self._course)} parts passed")
        self._bar.setRange(0, max(1, len(self._course)))
        self._bar.setValue(passed)
        self.chart.show_results(results := self.trainee.results)
        self.chart.setVisible(bool(results))
        self._invitation.setVisible(not results)
        self.history.show_rows(
            (Cell(each.drill, tooltip=_describe(each)), score_text(each.score, each.is_passed))
            for each in reversed(results[-_MOST_LISTED:])
        )
        self.trainee_changed.emit()


class _ScoreChart(SmallChart):
    """The latest scores in turn: a dot where the goal was met, and a ring where not."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Scores of the latest attempts", (30, 2, 2))
        self._results: Sequence[Result] = ()

    def show_results(self, results: Sequence[Result]) -> None:
        self._results = results[-_MOST_DOTS:]
        self.tooltips = list(map(_describe, self._results))
        self.setAccessibleDescription(", ".join(str(result.score) for result in self._results))
        self.redraw()

    def plot(self) -> None:
        colors, scores = self.theme.colors, [result.score for result in self._results]
        self.set_axes(max(6, len(scores)), -15, HIGHEST_SCORE + 15, range(0, HIGHEST_SCORE + 1, 50))
        self.box.addItem(pg.InfiniteLine(100, angle=0, pen=colors.outline))
        self.add_line(scores, colors.faint, 1.5)
        self.add_symbols(range(len(scores)), scores, Symbol.DOT, colors.surface, 8)
        for place, result in enumerate(self._results):
            style = (Symbol.DOT, colors.advice) if result.is_passed else (Symbol.RING, colors.trace)
            self.add_symbols([place], [result.score], *style, 8)


def _describe(result: Result) -> str:
    when = f"{result.finished:%Y-%m-%d %H:%M}, advice {result.advice}"
    when += ", as a test" * result.is_test
    return f"{result.drill}: {result.score}\n{when}"
