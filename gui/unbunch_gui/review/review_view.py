"""The Review view: a source, a line and a period, over pages of what was found."""

from functools import partial
from typing import TypeVar, cast

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QStackedWidget

from unbunch.feeds.recording import SourceSpec
from unbunch.review.review_text import coverage
from unbunch_gui.context import Context
from unbunch_gui.review.advice_page import AdvicePage
from unbunch_gui.review.causes_page import CausesPage
from unbunch_gui.review.compare_page import ComparePage
from unbunch_gui.review.data_page import DataPage
from unbunch_gui.review.map_page import MapPage
from unbunch_gui.review.review_files import ReviewFiles
from unbunch_gui.review.review_model import ReviewModel, ReviewPage
from unbunch_gui.view import View
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Grow,
    Label,
    Tone,
    WholeLabel,
    button,
    column,
    frame,
    row,
)
from unbunch_gui.widgets.inputs import choice_box, offer_choices
from unbunch_gui.widgets.messages import Banner, EmptyState, JobProgress
from unbunch_gui.widgets.narrowing import SnugTabs
from unbunch_gui.widgets.period_picker import PeriodPicker

Page = TypeVar("Page", bound=ReviewPage)

_TITLES: dict[type[ReviewPage], str] = {
    MapPage: "Where and when",
    CausesPage: "Why, and the worst gaps",
    AdvicePage: "What Unbunch would have advised",
    ComparePage: "Before and after",
    DataPage: "The data",
}
_INVITATION = (
    "See what really happened on a route",
    "Open a recording, a folder with a month of them, or the shifts worked on a live feed.",
)


class ReviewView(View):
    """It follows Dispatch until the user opens another source here."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = model = ReviewModel(context)
        self.files = ReviewFiles(model, self)
        self._has_begun = False
        self._followed: list[SourceSpec] = []
        """The sources that came from Dispatch or from the last run, the latest last."""
        self._pages: dict[type[ReviewPage], ReviewPage] = {}
        self.progress, self.banner = JobProgress(model.reader), Banner(is_closable=True)
        self._choices = (
            button("Open a folder…", self.files.pick_folder, "primary"),
            button("Open a file…", self.files.pick_file),
            button("Past shifts…", self.files.pick_shifts),
        )
        self.empty = EmptyState(*_INVITATION, *self._choices)
        self._name, self._extent = ElidedLabel(role="heading"), Label(role="muted")
        self.summary = WholeLabel(role="heading")
        self.lines, self.period = choice_box("Line", self._choose_line), PeriodPicker()
        self.tabs = SnugTabs()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._lay_out())
        self.setLayout(column(self.progress, self.banner, Grow(self._stack), margin=10))
        self._wire()

    def open(self, source: SourceSpec) -> None:
        self._has_begun = True
        self.model.open(source)

    def page(self, kind: type[Page]) -> Page:
        """Show a page, which is made when it is first needed."""
        if kind not in self._pages:
            self._pages[kind] = kind(self.model)
            holder = self.tabs.widget(list(_TITLES).index(kind))
            if holder and (layout := holder.layout()):
                layout.addWidget(self._pages[kind])
            self._pages[kind].show()
        self.tabs.setCurrentIndex(list(_TITLES).index(kind))
        return cast(Page, self._pages[kind])

    def plan_for_period(self) -> None:
        if self.model.history:
            model = self.model
            self.context.history_sent.emit(model.history, model.line_key, model.period)

    def showEvent(self, event: QShowEvent) -> None:
        model, source = self.model, self.context.source
        if not self._has_begun:
            source = source or self.context.preferences.now.reviewed
        if source and [source] != self._followed[-1:] and not model.reader.is_busy:
            is_following = model.source is None or model.source in self._followed
            self._followed.append(source)
            if is_following:
                self.open(source)
        elif not self._has_begun:
            self.mark_ready()

    def _lay_out(self) -> QFrame:
        for number, (kind, title) in enumerate(_TITLES.items(), start=1):
            holder = column()
            holder.setContentsMargins(0, 8, 0, 0)
            self.tabs.addTab(frame(holder, ""), title)
            self.context.actions.add(
                "View", title, f"Alt+{number}", partial(self._enter, kind), self
            )
        self.tabs.tabBar().setAccessibleName("Findings")
        self.tabs.setCornerWidget(self._extent)
        plan = button("Plan for this period", self.plan_for_period, "primary", "Key: Ctrl+P")
        source = self.files.open_button, Grow(self._name, 2)
        choice = Grow(self.lines, 3), Grow(self.period, 3)
        top = row(*source, *choice, self.files.export_button, plan, spacing=10)
        return frame(column(top, self.summary, Grow(self.tabs), spacing=10), "")

    def _wire(self) -> None:
        model, add = self.model, self.context.actions.add
        model.opened.connect(self._show_source)
        model.changed.connect(self._show_findings)
        model.failed.connect(self._fail)
        model.reader.busy_changed.connect(self._show_busy)
        self.period.changed.connect(model.choose_period)
        self.period.refused.connect(lambda cause: self.context.notify(cause, Tone.WARNING))
        self.tabs.currentChanged.connect(lambda place: self.page(list(_TITLES)[place]))
        add("Review", "Next &line", "Ctrl+L", self._next_line, self)
        add("Review", "Choose the &hours and days", "Ctrl+H", self.period.start.setFocus, self)
        add("Review", "&Cancel the reading", "Esc", model.reader.cancel, self)
        add("Review", "&Plan for this period", "Ctrl+P", self.plan_for_period, self)

    def _enter(self, kind: type[ReviewPage]) -> None:
        self.page(kind).setFocus()

    def _choose_line(self) -> None:
        if history := self.model.history:
            self.model.choose_line(history.lines[self.lines.currentIndex()].line.key)

    def _next_line(self) -> None:
        self.lines.setCurrentIndex((self.lines.currentIndex() + 1) % max(1, self.lines.count()))
        self._choose_line()

    def _show_busy(self, is_busy: bool) -> None:
        self._has_begun = True
        reading = "Reading the recordings…", "The next time, this will take a moment."
        self.empty.say(*(reading if is_busy else _INVITATION))
        for choice in self._choices:
            choice.setVisible(not is_busy)

    def _show_source(self) -> None:
        history = self.model.history
        assert history
        self._name.setText(history.name)
        keys = [line.line.key for line in history.lines]
        names = dict(enumerate(line.name for line in history.lines))
        offer_choices(self.lines, names, keys.index(self.model.line_key or keys[0]))
        unread = history.unread
        text = f"{len(unread)} of the files could not be read, and the rest are used. "
        self.banner.say(f"{text}The page “The data” names them." * bool(unread), Tone.WARNING)

    def _show_findings(self) -> None:
        findings = self.model.findings
        assert findings
        extent = "" if findings.review.whole.counts else coverage(findings.history)
        self.summary.setText(f"{findings.summary} {extent}".strip())
        self._extent.setText(findings.extent)
        if self._stack.currentWidget() is self.empty:
            self._stack.setCurrentIndex(1)
            self._enter(list(_TITLES)[self.tabs.currentIndex()])
        self.mark_ready()

    def _fail(self, message: str) -> None:
        self.banner.say(message, Tone.ERROR, "That could not be reviewed")
