"""The Train view: from the choice of a drill, through the desk, to its debrief."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property, partial

from PySide6.QtWidgets import QStackedLayout, QWidget

from unbunch.engine.snapshot import Snapshot
from unbunch.progress import Progress, no_progress
from unbunch.training.attempt import Attempt
from unbunch.training.debrief import Debrief, debrief
from unbunch.training.drill import Drill
from unbunch.training.results import Result
from unbunch.training.takeover import Moment
from unbunch_gui.context import Context
from unbunch_gui.train.class_page import ClassPage
from unbunch_gui.train.debrief_page import DebriefPage
from unbunch_gui.train.editor.drill_editor import DrillEditor
from unbunch_gui.train.home import Home
from unbunch_gui.train.offer import Offer, Origin
from unbunch_gui.train.session_page import SessionPage
from unbunch_gui.view import View
from unbunch_gui.widgets.messages import EmptyState, JobProgress


class TrainView(View):
    """Pages other than the first are made when they are first needed."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._pages = QStackedLayout(self)
        self._judge = context.job_runner()
        self._offer: Offer | None = None
        self._judged: Attempt | None = None
        self._p0: Attempt | None = None
        progress = JobProgress(self._judge)
        self._cancel_button = progress.cancel_button
        self._cancel_button.clicked.connect(lambda: self._show(self.session))
        self._judging = EmptyState(
            "Replaying your morning…", "With no control, and with P0.", progress
        )
        self.steps_left += [self._make_home, self._place_home]

    @property
    def page(self) -> QWidget | None:
        return self._pages.currentWidget()

    @cached_property
    def session(self) -> SessionPage:
        page = SessionPage(self.context)
        page.finished.connect(self._judge_attempt)
        page.left.connect(self._leave)
        return page

    @cached_property
    def debrief(self) -> DebriefPage:
        page = DebriefPage(self.context)
        page.retried.connect(self._retry)
        page.restarted.connect(self._restart)
        page.went_on.connect(self._go_on)
        page.left.connect(self._leave)
        return page

    @cached_property
    def editor(self) -> DrillEditor:
        page = DrillEditor(self.context)
        page.tried.connect(lambda offer: self.start(offer, offer.drill.advice))
        page.saved.connect(self.home.shelve)
        page.left.connect(partial(self._show, self.home))
        return page

    @cached_property
    def class_page(self) -> ClassPage:
        page = ClassPage(self.context)
        page.export_requested.connect(self.home.progress.export_csv)
        page.left.connect(partial(self._show, self.home))
        return page

    def start(self, offer: Offer, advice: str) -> None:
        if offer is not self._offer:
            self._p0 = None
        self._offer, self._judged = offer, None
        self._cancel_button.setVisible(not offer.must_be_marked)
        self._show(self.session)
        self.session.begin(offer, advice)

    def take_over(self, moment: Moment | None = None) -> None:
        """Offer a moment, by default Dispatch's, unless that would cut something short."""
        if isinstance(self.page, ClassPage):
            self._show(self.home)
        if self.page is self.home:
            self.home.takeover.take_over(moment)
        else:
            self.context.notify("Close the drill that is open first, then take over.")

    def edit(self, offer: Offer) -> None:
        self._show(self.editor)
        self.editor.begin(offer)

    def may_close(self) -> bool:
        if self._is_test_open and not self.session.may_hand_in():
            return False
        return not self._has_made("editor") or self.editor.may_close()

    def shutdown(self) -> None:
        if self._is_test_open:
            self._mark_now()
        if self._has_made("session"):
            self.session.shutdown()

    @property
    def _is_test_open(self) -> bool:
        return self._offer is not None and self._offer.must_be_marked and self._judged is None

    def _mark_now(self) -> None:
        """Closing the window must not be a way to see a test and have no result."""
        assert self._offer
        self._judge.cancel()
        worker = self.session.dispatch_screen.worker
        if worker and worker.snapshot:
            self._keep(*_judged(self._offer.drill, worker.snapshot, self._p0))

    def _make_home(self) -> None:
        self.home = Home(self.context)
        self.home.started.connect(self.start)
        self.home.edit_requested.connect(self.edit)
        self.home.class_requested.connect(self._show_class)
        self.home.settled.connect(self.mark_ready)

    def _place_home(self) -> None:
        self._show(self.home)
        self.home.lay_out()
        self._pages.addWidget(self._judging)

    def _show_class(self) -> None:
        self.class_page.show_class(self.home.progress.trainees, *self.home.titles_to_pass)
        self._show(self.class_page)

    def _has_made(self, page: str) -> bool:
        return page in vars(self)

    def _show(self, page: QWidget) -> None:
        if self._pages.indexOf(page) < 0:
            self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)

    def _judge_attempt(self, snapshot: Snapshot) -> None:
        assert self._offer
        judge = partial(_judged, self._offer.drill, snapshot, self._p0)
        self._show(self._judging)
        self._judge.start(judge, lambda both: self._show_debrief(*both), self._fail_to_judge)

    def _fail_to_judge(self, message: str) -> None:
        self._show(self.session)
        self.context.show_error(message)

    def _show_debrief(self, attempt: Attempt, judged: Debrief) -> None:
        assert self._offer
        is_resit = self._offer.must_be_marked and self.home.has_taken_test(judged.drill.title)
        self._keep(attempt, judged)
        self._show(self.debrief)
        self.debrief.show_debrief(judged, self.home.after(self._offer) is not None, is_resit)

    def _keep(self, attempt: Attempt, judged: Debrief) -> None:
        assert self._offer
        is_whole = attempt.until_s >= judged.drill.end_s
        if is_whole and attempt != self._judged and self._offer.origin is not Origin.EDITOR:
            advice, is_retry = self.session.most_advice, self._judged is not None
            result = Result.of(judged, datetime.now(), advice, is_retry)
            self.home.progress.record(self.home.progress.trainee.name, result)
        self._judged, self._p0 = attempt, judged.p0_attempt

    def _retry(self, time_s: float) -> None:
        self._show(self.session)
        self.session.go_back(time_s)

    def _restart(self) -> None:
        assert self._offer
        self.start(self._offer, self.session.advice.currentData())

    def _go_on(self) -> None:
        if self._offer and (following := self.home.after(self._offer)):
            self.home.choose(following)
        self._leave()

    def _leave(self) -> None:
        is_trial = self._offer is not None and self._offer.origin is Origin.EDITOR
        self._show(self.editor if is_trial else self.home)
        self.session.shutdown()


def _judged(
    drill: Drill, snapshot: Snapshot, p0: Attempt | None, progress: Progress = no_progress
) -> tuple[Attempt, Debrief]:
    """A test is judged on its whole morning, whenever it was handed in."""
    attempt = Attempt.of(drill, snapshot)
    if drill.is_test:
        attempt = replace(attempt, until_s=drill.end_s)
    return attempt, debrief(drill, attempt, p0, progress)
