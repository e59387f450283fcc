"""Who is training, how they are getting on, and the exports."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QLineEdit, QProgressBar, QToolTip, QWidget

from unbunch.errors import InputError
from unbunch.training.results import LONGEST_NAME, Result, Trainee, enrol
from unbunch.training.results_report import export_csv, export_report
from unbunch.training.score import HIGHEST_SCORE
from unbunch_gui.charts.symbols import Symbol, draw_symbol
from unbunch_gui.context import Context
from unbunch_gui.theme import Theme, font
from unbunch_gui.train.train_widgets import ScoreList, ask_where_to_save, score_text
from unbunch_gui.widgets.basic import Label, button, column, plain_tooltip, row
from unbunch_gui.widgets.inputs import choice_box

GUEST = "Guest"
_MOST_DOTS = 24
_MOST_LISTED = 100


class TraineePanel(QFrame):
    trainee_changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._context = context
        self._trainees = [Trainee(GUEST)]
        self._course: Sequence[str] = ()
        self.names = choice_box("Trainee", self._show)
        self.new_name = QLineEdit(placeholderText="Name, then Enter", maxLength=LONGEST_NAME)
        self.new_name.setAccessibleName("New trainee's name")
        self.new_name.editingFinished.connect(self._add_trainee)
        self.new_name.hide()
        self.add_button = button(
            "New…", self.ask_for_name, tooltip="A new trainee. Key: Ctrl+Shift+N"
        )
        self.summary = Label(role="muted")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Parts of the course passed")
        self.chart = _ScoreChart(context.theme)
        self.history = ScoreList("Attempts, the latest first")
        self.csv_button = button("CSV…", self.export_csv, tooltip="Every trainee's results")
        self.report_button = button("Report…", self.export_report, tooltip="A page to print")
        who = row(Label("Trainee", "heading"), self.names, self.new_name, self.add_button)
        who.setStretch(1, 1)
        exports = row(Label("Export", "muted"), None, self.csv_button, self.report_button)
        layout = column(who, self.summary, self._bar, self.chart, self.history, exports, margin=12)
        layout.setStretch(4, 1)
        self.setLayout(layout)

    @property
    def trainee(self) -> Trainee:
        return self._trainees[max(0, self.names.currentIndex())]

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
        others = [
            other
            for other in self._trainees
            if other.name != trainee.name and other != Trainee(GUEST)
        ]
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
        self.chart.show_results(self.trainee.results)
        self._list_attempts()
        self.trainee_changed.emit()

    def _list_attempts(self) -> None:
        self.history.clear()
        for result in reversed(self.trainee.results[-_MOST_LISTED:]):
            item = self.history.add(result.drill, score_text(result.score, result.is_passed))
            item.setToolTip(0, _describe(result))


class _ScoreChart(QWidget):
    """The latest scores in turn: a dot where the goal was met, and a ring where not."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.setAccessibleName("Scores of the latest attempts")
        self.setFixedHeight(112)
        self._theme = theme
        self._results: Sequence[Result] = ()

    def show_results(self, results: Sequence[Result]) -> None:
        self._results = results[-_MOST_DOTS:]
        self.setAccessibleDescription(", ".join(str(result.score) for result in self._results))
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._results:
            gaps = [abs(point.x() - event.x()) for point in self._points()]
            result = self._results[gaps.index(min(gaps))]
            QToolTip.showText(event.globalPos(), _describe(result), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = self._theme.colors
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colors.muted))
            if not self._results:
                text = "Your scores will show here.\nStart with the lesson."
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
                return
            self._draw_grid(painter)
            painter.setPen(QPen(QColor(colors.faint), 1.5))
            painter.drawPolyline(self._points())
            for point, result in zip(self._points(), self._results, strict=True):
                look = (
                    (Symbol.DOT, colors.advice) if result.is_passed else (Symbol.RING, colors.trace)
                )
                draw_symbol(painter, Symbol.DOT, point, colors.surface, 4)
                draw_symbol(painter, look[0], point, look[1], 4)

    def _draw_grid(self, painter: QPainter) -> None:
        colors = self._theme.colors
        painter.setFont(font(11))
        for score in range(0, HIGHEST_SCORE + 1, 50):
            y = round(self._y(score))
            color = colors.outline if score == 100 else colors.grid
            painter.fillRect(QRectF(28, y, self.width(), 1), QColor(color))
            painter.drawText(QRectF(0, y - 7, 22, 14), Qt.AlignmentFlag.AlignRight, str(score))

    def _y(self, score: float) -> float:
        return 8 + (self.height() - 16) * (1 - score / HIGHEST_SCORE)

    def _points(self) -> list[QPointF]:
        step = (self.width() - 28) / max(6, len(self._results))
        return [
            QPointF(28 + step * (place + 0.5), self._y(result.score))
            for place, result in enumerate(self._results)
        ]


def _describe(result: Result) -> str:
    when = f"{result.finished:%Y-%m-%d %H:%M}, advice {result.advice}"
    return plain_tooltip(f"{result.drill}: {result.score}\n{when}")
