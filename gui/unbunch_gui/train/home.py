"""The first page: choose a drill, a 2006 peak or a moment from Dispatch, and read its briefing."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.errors import InputError
from unbunch.progress import Progress
from unbunch.tracking.source import SourceKind
from unbunch.training import library
from unbunch.training.drill import Drill, load_drill
from unbunch.training.peaks import PEAK_DAYS, peak_drill
from unbunch.training.results import Trainee, load_trainees
from unbunch_gui.context import Context
from unbunch_gui.jobs import after_painting
from unbunch_gui.train.briefing import Briefing
from unbunch_gui.train.drill_list import DrillList
from unbunch_gui.train.offer import DRILL_FILES, Offer, Origin
from unbunch_gui.train.peak_calendar import PeakCalendar
from unbunch_gui.train.takeover_panel import TakeoverPanel
from unbunch_gui.train.trainee_panel import TraineePanel
from unbunch_gui.widgets.basic import Grow, Tone, button, column, frame, row

_LEFT_PX = 316
_RIGHT_PX = 300


class _Stock(NamedTuple):
    offers: list[Offer]
    trainees: list[Trainee]
    complaints: list[str]


class Home(QWidget):
    started = Signal(object, str)
    """An `Offer`, and how its advice is to be shown."""
    edit_requested = Signal(object)
    class_requested = Signal()
    settled = Signal()
    """A briefing has been drawn."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._loader = context.job_runner()
        self._offers: list[Offer] = []
        self.offer: Offer | None = None
        self._is_takeover_asked = self._has_been_shown = False
        self.drills = DrillList(context.theme)
        self.calendar = PeakCalendar()
        self.takeover = TakeoverPanel(context)
        self.briefing = Briefing(context)
        self.progress = TraineePanel(context)
        self.open_button = button("Open…", self.ask_for_file, tooltip="Key: Ctrl+Shift+O")
        self.new_button = button("New drill…", self.new_drill, tooltip="Key: Ctrl+N")
        self._wire()
        self._add_commands()

    def choose(self, offer: Offer, day: date | None = None) -> None:
        self.takeover.cancel()
        self.offer = offer
        self.drills.show_choice(offer)
        self.calendar.show_choice(day)
        self.briefing.show_offer(offer)
        self._show_standings()

    def choose_day(self, day: date) -> None:
        self.choose(Offer(peak_drill(day), Origin.PEAK), day)

    def after(self, offer: Offer) -> Offer | None:
        """The next part of the course."""
        course = self._course
        return next(iter(course[course.index(offer) + 1 :]), None) if offer in course else None

    @property
    def titles_to_pass(self) -> tuple[list[str], list[str]]:
        """Those of the course, and those of the tests on the list."""
        tests = [offer.drill.title for offer in self._offers if offer.drill.is_test]
        return [offer.drill.title for offer in self._course], tests

    def has_taken_test(self, title: str) -> bool:
        standing = self.progress.trainee.standings.get(title)
        return standing is not None and standing.is_test

    def start(self) -> None:
        if self.offer:
            self.started.emit(self.offer, self.briefing.advice.currentData())

    def edit(self) -> None:
        if self.offer and self.offer.origin in (Origin.FILE, Origin.TAKEOVER):
            self.edit_requested.emit(self.offer)
        elif self.offer:
            # Results go by title, and a copy's must not count towards the course.
            copy = replace(self.offer.drill, title=f"Copy of {self.offer.drill.title}")
            self.edit_requested.emit(Offer(copy, Origin.FILE))

    def new_drill(self) -> None:
        self.edit_requested.emit(Offer(library.blank(), Origin.FILE))

    def ask_for_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open a drill", str(Path.home()), DRILL_FILES)
        if name:
            self.open_file(Path(name))

    def open_file(self, path: Path) -> None:
        if self._offers:
            self._loader.start(lambda _: load_drill(path), lambda drill: self.shelve(path, drill))

    def shelve(self, path: Path, drill: Drill) -> None:
        """List a drill that has been opened or saved, and choose it."""
        offer = Offer(drill, Origin.FILE, path.resolve())
        self._list([offer, *(other for other in self._offers if other.path != offer.path)])
        self.choose(offer)
        try:
            library.remember(path)
        except InputError as error:
            self._context.notify(f"It will not be listed next time. {error}", Tone.WARNING)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._has_been_shown:
            self._has_been_shown = True
            self._loader.start(after_painting(_read_stock), self._take_stock)
        if not event.spontaneous():
            self.drills.setFocus()
            if self.offer and self.offer.origin is Origin.TAKEOVER:
                self._offer_takeover()

    @property
    def _course(self) -> list[Offer]:
        return [offer for offer in self._offers if offer.origin is not Origin.FILE]

    def _forget(self) -> None:
        if self.offer and self.offer.path:
            try:
                library.forget(self.offer.path)
            except InputError as error:
                self._context.show_error(str(error))
            self._list([other for other in self._offers if other is not self.offer])
            self._choose_next_to_pass()

    def _list(self, offers: list[Offer]) -> None:
        self._offers = offers
        self.drills.fill(offers)

    def _take_stock(self, stock: _Stock) -> None:
        self._list(stock.offers)
        self.progress.fill(stock.trainees, [offer.drill.title for offer in self._course])
        if stock.complaints:
            self._context.notify("\n".join(stock.complaints[:3]), Tone.WARNING)
        if not (self.offer or self._is_takeover_asked or self._offer_takeover()):
            self._choose_next_to_pass()

    def _offer_takeover(self) -> bool:
        """Offer Dispatch's moment as a drill, which a user coming from a recording likely wants."""
        worker = self._context.dispatch
        is_recording = worker is not None and worker.source.kind is SourceKind.RECORDING
        if not (is_recording and self.takeover.has_moved_on):
            return False
        self.takeover.take_over()
        self._is_takeover_asked = False
        return True

    def _await_takeover(self) -> None:
        self._is_takeover_asked = True
        self._wait_for("Calibrating the line…")

    def _choose_next_to_pass(self) -> None:
        passed_count = self.progress.trainee.passed_count
        left = (offer for offer in self._course if not passed_count([offer.drill.title]))
        self.choose(next(left, self._course[0]))

    def _show_standings(self) -> None:
        standings = self.progress.trainee.standings
        self.drills.show_standings(standings)
        self.calendar.show_standings(standings)
        self.briefing.show_standing(standings.get(self.offer.drill.title) if self.offer else None)

    def _wait_for(self, title: str, advice: str = "") -> None:
        self.offer = None
        self.drills.show_choice(None)
        self.calendar.show_choice(None)
        self.briefing.say(title, advice)

    def _explain_no_takeover(self, reason: str) -> None:
        if self._is_takeover_asked:
            self._wait_for("There is nothing to take over", reason)
        else:
            self._choose_next_to_pass()

    def lay_out(self) -> None:
        """Call this once the page is in its place: moving a full page is slow."""
        buttons = row(self.open_button, self.new_button)
        left = column(Grow(frame(column(self.drills, buttons, margin=8))), self.takeover)
        right = column(Grow(self.progress), self.calendar)
        left_side, right_side = frame(left, ""), frame(right, "")
        left_side.setFixedWidth(_LEFT_PX)
        right_side.setFixedWidth(_RIGHT_PX)
        self.setLayout(row(left_side, self.briefing, right_side, margin=8))

    def _wire(self) -> None:
        self.drills.offer_selected.connect(self.choose)
        self.drills.chosen.connect(self.start)
        self.calendar.chosen.connect(self.choose_day)
        self.takeover.began.connect(self._await_takeover)
        self.takeover.made.connect(lambda drill: self.choose(Offer(drill, Origin.TAKEOVER)))
        self.takeover.failed.connect(self._explain_no_takeover)
        self.briefing.started.connect(self.start)
        self.briefing.edit_requested.connect(self.edit)
        self.briefing.forget_requested.connect(self._forget)
        self.briefing.drawn.connect(self.settled)
        self.progress.class_requested.connect(self.class_requested)
        self.progress.trainee_changed.connect(self._show_standings)

    def _add_commands(self) -> None:
        add = partial(self._context.actions.add, "Train", scope=self)
        add("&Take the desk", ["Ctrl+Return", "Ctrl+Enter"], self.start)
        add("The paper's &day", "Ctrl+D", partial(self.choose_day, PEAK_DAYS[0]))
        add("Take &over from Dispatch", "Ctrl+T", self.takeover.take_over)
        add("&New drill…", "Ctrl+N", self.new_drill, starts_group=True)
        add("&Edit this drill…", "Ctrl+E", self.edit)
        add("O&pen a drill…", "Ctrl+Shift+O", self.ask_for_file)
        add("Take this drill off the list", "Ctrl+Del", self._forget)
        add("New t&rainee…", "Ctrl+Shift+N", self.progress.ask_for_name, starts_group=True)
        add("The c&lass at a glance", "Ctrl+L", self.class_requested.emit)
        add("Export results as &CSV…", "Ctrl+Shift+E", self.progress.export_csv)
        add("Export the trainee's report…", "Ctrl+P", self.progress.export_report)


def _read_stock(_: Progress) -> _Stock:
    course = [
        Offer(drill, Origin.LESSON if name == library.LESSON else Origin.COURSE)
        for name, drill in library.course().items()
    ]
    files, unread_drills = library.remembered_drills()
    trainees, unread_results = load_trainees()
    own = [Offer(drill, Origin.FILE, path) for path, drill in files]
    return _Stock(course + own, trainees, unread_drills + unread_results)
