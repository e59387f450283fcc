"""Why the line is uneven, and its worst gaps, each of which can be replayed or made a drill."""

from contextlib import closing
from functools import partial

from PySide6.QtWidgets import QGridLayout, QProgressBar, QSplitter

from unbunch.history.excerpt import Excerpt
from unbunch.progress import Progress
from unbunch.review.causes import Cause
from unbunch.review.review_text import INCIDENT_HEADINGS, incident_rows
from unbunch.review.worst_gaps import Incident
from unbunch.route.network import LineKey
from unbunch.training.takeover import Moment
from unbunch_gui.review.past_diagram import PastDiagram
from unbunch_gui.review.review_model import Findings, ReviewModel, ReviewPage
from unbunch_gui.widgets.basic import (
    LEFT,
    RIGHT,
    Grow,
    Label,
    WholeLabel,
    button,
    column,
    frame,
    row,
)
from unbunch_gui.widgets.messages import JobProgress
from unbunch_gui.widgets.table import FIT, STRETCH, Table, TableColumn

# The forecast and a drill's model learn the line from the hours around.
_AROUND_S = 2 * 3600
_COLUMNS = (LEFT, FIT), (LEFT, STRETCH), (LEFT, STRETCH), (RIGHT, FIT), (RIGHT, FIT), (RIGHT, FIT)


class CausesPage(ReviewPage):
    def __init__(self, model: ReviewModel) -> None:
        super().__init__(model)
        context = model.context
        self._drill_maker = context.job_runner()
        self.sentence, self.remedy = WholeLabel(role="strong"), WholeLabel()
        self._caveat = WholeLabel(role="muted")
        self._bars = {cause: _share_row(cause) for cause in Cause}
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        for place, parts in enumerate(self._bars.values()):
            for at, part in enumerate(parts):
                grid.addWidget(part, place, at)
        words = column(self.sentence, self.remedy, self._caveat, None, spacing=4)
        causes = frame(row(Grow(words), Grow(column(grid, None)), spacing=28, margin=12))
        columns = (
            TableColumn(text, *look) for text, look in zip(INCIDENT_HEADINGS, _COLUMNS, strict=True)
        )
        self.table, self.diagram = Table("The worst gaps", list(columns)), PastDiagram(context)
        self.table.itemSelectionChanged.connect(self._show_incident)
        self.table.chosen.connect(self.open_in_dispatch)
        self._title = Label(role="strong")
        self._buttons = (
            button("Open in Dispatch", self.open_in_dispatch, tooltip="Key: Ctrl+D"),
            button("Make a drill", self.make_drill, tooltip="Key: Ctrl+T"),
        )
        head = row(self._title, None, *self._buttons)
        splitter = QSplitter(childrenCollapsible=False)
        gaps = column(head, JobProgress(self._drill_maker), Grow(self.table), margin=10)
        splitter.addWidget(frame(gaps))
        splitter.addWidget(frame(column(self.diagram, margin=10)))
        splitter.setSizes([5300, 4700])
        context.remember_splitter("review-gaps", splitter)
        self.setLayout(column(causes, Grow(splitter)))
        self.setFocusProxy(self.table)
        add = context.actions.add
        add("Review", "Open this gap in &Dispatch", "Ctrl+D", self.open_in_dispatch, self)
        add("Review", "Make a d&rill of this gap", "Ctrl+T", self.make_drill, self)

    def show_findings(self, findings: Findings) -> None:
        causes, percents = findings.causes, findings.causes.percentages()
        self.sentence.setText(causes.sentence)
        self.remedy.setText(causes.remedy)
        self._caveat.setText(causes.caveat)
        for cause, (name, bar, figure) in self._bars.items():
            bar.setValue(percents.get(cause, 0))
            figure.setText(f"{percents.get(cause, 0)}%")
            for part in (name, bar, figure):
                part.setVisible(cause in percents)
        has_any = bool(findings.incidents)
        self._title.setText(
            "The worst gaps, by the wait they caused" if has_any else "No long gaps"
        )
        self.table.show_rows(incident_rows(findings.review, findings.incidents))
        self.table.selectRow(0)
        self._show_incident()

    def open_in_dispatch(self) -> None:
        if chosen := self._chosen():
            self.model.context.excerpt_sent.emit(*chosen)

    def make_drill(self) -> None:
        if chosen := self._chosen():
            self._drill_maker.start(partial(_moment, *chosen), self.model.context.moment_sent.emit)

    def _incident(self) -> Incident | None:
        incidents = self.model.findings.incidents if self.model.findings else ()
        return incidents[at] if 0 <= (at := self.table.currentRow()) < len(incidents) else None

    def _chosen(self) -> tuple[Excerpt, float, LineKey] | None:
        if not (findings := self.model.findings) or not (incident := self._incident()):
            return None
        span_s = incident.opening_s - _AROUND_S, incident.worst_s + _AROUND_S
        return Excerpt.of(findings.history, *span_s), incident.opening_s, findings.review.line.key

    def _show_incident(self) -> None:
        findings, incident = self.model.findings, self._incident()
        for each in self._buttons:
            each.setEnabled(incident is not None)
        if findings and incident:
            span_s = incident.worst_s - incident.gap_s, incident.worst_s
            label = f"{incident.gap_s / 60:.0f} min"
            self.diagram.show_span(findings, incident.worst_stop, *span_s, label)
        else:
            self.diagram.clear()


def _share_row(cause: Cause) -> tuple[Label, QProgressBar, Label]:
    bar, figure = QProgressBar(textVisible=False), Label(role="strong")
    bar.setAccessibleName(cause.title)
    figure.setAlignment(RIGHT)
    return Label(cause.title), bar, figure


def _moment(excerpt: Excerpt, time_s: float, line: LineKey, progress: Progress) -> Moment:
    session, replay = excerpt.open(progress=progress)
    with closing(session):
        progress(1.0, "Following the buses")
        session.advance_to(max(time_s, replay.info.start_s))
        return Moment.of(session.snapshot(), line, session.recording)
