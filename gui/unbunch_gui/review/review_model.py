"""The source, line and period under review, and their figures."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from unbunch.feeds.recording import RouteNeededError, SourceSpec
from unbunch.history.history_reader import read_history
from unbunch.history.line_history import LineHistory
from unbunch.history.route_history import RouteHistory
from unbunch.progress import Progress
from unbunch.realtime.route_file import rememberable
from unbunch.review import review_text
from unbunch.review.causes import Causes, causes_of
from unbunch.review.line_review import LineReview
from unbunch.review.past_advice import PastAdvice
from unbunch.review.worst_gaps import Incident, worst_incidents
from unbunch.route.network import LineKey
from unbunch.route.period import Days, Period
from unbunch_gui.context import Context


@dataclass(frozen=True, eq=False)
class Findings:
    """What is slow to work out of one line in one period."""

    history: RouteHistory
    review: LineReview
    summary: str
    extent: str
    causes: Causes
    incidents: list[Incident]


class ReviewModel(QObject):
    opened = Signal()
    """Another source has been read."""
    changed = Signal()
    """There are new `findings`."""
    failed = Signal(str)
    route_needed = Signal(object, object)
    """The source that was asked for, and the error that lists its routes."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.context = context
        self.reader, self._analyst = context.job_runner(), context.job_runner()
        self.source: SourceSpec | None = None
        self.history: RouteHistory | None = None
        self.line_key: LineKey | None = None
        self.period = Period()
        self.findings: Findings | None = None
        self.advice: PastAdvice | None = None
        """The audit of this source and period, once it has been asked for."""
        self.compared_days: tuple[Days, Days] | None = None

    def open(self, source: SourceSpec) -> None:
        """The source on show stays until the new one has been read."""
        self.reader.start(partial(_read, source), partial(self._take_up, source), self.failed.emit)

    def choose_line(self, key: LineKey) -> None:
        self.line_key = key
        self._analyse()

    def choose_period(self, period: Period) -> None:
        self.period, self.advice = period, None
        self._analyse()

    def _take_up(self, source: SourceSpec, history: RouteHistory | RouteNeededError) -> None:
        if isinstance(history, RouteNeededError):
            self.route_needed.emit(source, history)
        elif not history.lines:
            self.failed.emit(" ".join(["No line could be drawn.", *history.quality.notes]))
        else:
            self.source, self.history, self.advice, self.compared_days = source, history, None, None
            self.line_key = max(history.lines, key=lambda line: len(line.gaps.rows)).line.key
            self.context.preferences.update(reviewed=rememberable(source))
            self.opened.emit()
            self._analyse()

    def _analyse(self) -> None:
        if self.history and self.line_key:
            line = self.history.line(self.line_key)
            self._analyst.start(partial(_findings, self.history, line, self.period), self._show)

    def _show(self, findings: Findings) -> None:
        self.findings = findings
        self.changed.emit()


class ReviewPage(QWidget):
    """Shows the model's findings, but only while it can be seen."""

    def __init__(self, model: ReviewModel) -> None:
        super().__init__()
        self.model = model
        self._shown: Findings | None = None
        model.changed.connect(self._catch_up)

    def show_findings(self, findings: Findings) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        findings = self.model.findings
        if findings and findings is not self._shown and self.isVisible():
            self._shown = findings
            self.show_findings(findings)


def _read(source: SourceSpec, progress: Progress) -> RouteHistory | RouteNeededError:
    try:
        return read_history(source, progress)
    except RouteNeededError as error:
        return error


def _findings(history: RouteHistory, line: LineHistory, period: Period, _: Progress) -> Findings:
    review = LineReview(line, period)
    texts = review_text.summary(review), review_text.extent(review)
    return Findings(history, review, *texts, causes_of(review), worst_incidents(review))
