"""The dispatch screen with a drill on it."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from unbunch.training.attempt import open_drill
from unbunch.training.lesson import Lesson
from unbunch_gui.context import Context
from unbunch_gui.dispatch.screen import AdviceMode, DispatchScreen
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.train.lesson_strip import LessonStrip
from unbunch_gui.train.offer import ADVICE_CHOICES, Offer, Origin, advice_box
from unbunch_gui.train.radio_strip import RadioStrip
from unbunch_gui.widgets.basic import Label, Tone, button, column, frame, row
from unbunch_gui.widgets.inputs import choose
from unbunch_gui.widgets.messages import Banner

_PAUSED = "Read the street first. Space starts the clock, and so does deciding on a card."
_NO_WAY_BACK = "This is a test: you can pause, but not go back."
_HAND_IN = (
    "Hand in the test now? The rest of the morning will run with no more decisions, and the "
    "result will be kept."
)


class SessionPage(QWidget):
    finished = Signal(object)
    """With the last `Snapshot`."""
    left = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.dispatch_screen = DispatchScreen(context, is_training=True)
        self.lesson_strip = LessonStrip(self.dispatch_screen, context.theme)
        self.radio = RadioStrip(context)
        self.briefing = Banner(is_closable=True)
        self.most_advice = "hidden"
        """The most help that has been on show in this attempt."""
        self._context = context
        self._offer: Offer | None = None
        self.advice = advice_box(self._choose_advice)
        self.goal_button = button("Briefing", self._toggle_briefing, "quiet", "Key: Ctrl+B")
        self.leave_button = button("Leave", self._leave, "quiet", "Key: Ctrl+W")
        self.finish_button = button("", self._end_here, tooltip="End here. Key: Ctrl+Enter")
        self._test_badge = Label("TEST", "badge")
        self._test_badge.set_tone(Tone.WARNING)
        self._advice_choice = frame(row(Label("Advice", "muted"), self.advice), "")
        buttons = self.goal_button, self._advice_choice, self.finish_button, self.leave_button
        self.dispatch_screen.add_header_widget(frame(row(self._test_badge, *buttons), ""))
        self.dispatch_screen.add_top_widget(self.lesson_strip)
        self.dispatch_screen.add_top_widget(self.briefing)
        self.dispatch_screen.add_top_widget(self.radio)
        self.dispatch_screen.updated.connect(self.radio.show_snapshot)
        self.dispatch_screen.ended.connect(self.finish)
        self.setLayout(column(self.dispatch_screen))
        self._add_commands(context)

    @property
    def is_test(self) -> bool:
        return self._offer is not None and self._offer.drill.is_test

    def begin(self, offer: Offer, advice: str) -> None:
        """Start a drill. A test has the advice that its trainer chose."""
        is_lesson = offer.origin is Origin.LESSON
        self._offer, self.most_advice = offer, "hidden"
        self.briefing.hide()
        self.radio.begin(offer.drill)
        self._advice_choice.setVisible(not is_lesson)
        self._show_rules()
        # A real street has advice open from the first second, which would lapse unread.
        is_real = bool(offer.drill.on_street)
        worker = EngineWorker(open_drill(offer.drill))
        self.dispatch_screen.open(worker, is_playing=not (is_lesson or is_real))
        self.dispatch_screen.welcome.wait_with(_PAUSED * is_real, "Paused")
        self.lesson_strip.teach(Lesson() if is_lesson else None)
        choose(self.advice, offer.drill.advice if self.is_test else advice)
        self._choose_advice()

    def go_back(self, time_s: float) -> None:
        """Take up the drill again at an earlier time, paused."""
        if worker := self.dispatch_screen.worker:
            worker.set_playing(False)
            worker.seek(time_s)

    def finish(self) -> None:
        if worker := self.dispatch_screen.worker:
            worker.set_playing(False)
            worker.request_snapshot(self.finished.emit)

    def shutdown(self) -> None:
        self.lesson_strip.teach(None)
        self.dispatch_screen.shutdown()

    def may_hand_in(self) -> bool:
        """Ask before a test is cut short, as there is no way back to it."""
        worker = self.dispatch_screen.worker
        if not self.is_test or worker is None or worker.target_s == worker.source.end_s:
            return True
        was_playing, buttons = worker.is_playing, QMessageBox.StandardButton
        worker.set_playing(False)
        choices = buttons.Yes | buttons.Cancel
        answer = QMessageBox.question(self, "Hand in the test", _HAND_IN, choices, buttons.Cancel)
        worker.set_playing(was_playing and answer != buttons.Yes)
        return answer == buttons.Yes

    def _show_rules(self) -> None:
        self._test_badge.setVisible(self.is_test)
        self.advice.setEnabled(not self.is_test)
        self.leave_button.setVisible(self._may_leave)
        self.finish_button.setText("Hand in" if self.is_test else "Debrief")
        self.dispatch_screen.replay.why_not_back = _NO_WAY_BACK if self.is_test else ""

    @property
    def _may_leave(self) -> bool:
        return self._offer is None or not self._offer.must_be_marked

    def _end_here(self) -> None:
        if self._may_leave or self.may_hand_in():
            self.finish()

    def _leave(self) -> None:
        if self._may_leave:
            self.left.emit()
        else:
            self._end_here()

    def _choose_advice(self) -> None:
        mode = self.advice.currentData()
        self.most_advice = min(self.most_advice, mode, key=list(ADVICE_CHOICES).index)
        self.dispatch_screen.set_advice_mode(AdviceMode(mode))
        self.dispatch_screen.setFocus()

    def _next_advice_mode(self) -> None:
        if self.is_test:
            self._context.notify("This is a test: the trainer has fixed whether advice shows.")
        elif self.advice.isVisible():
            self.advice.setCurrentIndex((self.advice.currentIndex() + 1) % self.advice.count())
            self._choose_advice()

    def _toggle_briefing(self) -> None:
        if self.briefing.isVisible() or self._offer is None:
            self.briefing.hide()
            return
        drill = self._offer.drill
        self.briefing.say(f"{' '.join(drill.briefing.split())} Goal: {drill.goal.text}".strip())

    def _restart(self) -> None:
        if self.is_test:
            self._context.notify(_NO_WAY_BACK)
        elif worker := self.dispatch_screen.worker:
            self.go_back(worker.source.start_s)

    def _add_commands(self, context: Context) -> None:
        add = partial(context.actions.add, "Train", scope=self)
        add("End here and &debrief", ["Ctrl+Return", "Ctrl+Enter"], self._end_here)
        add("Show or hide the &briefing", "Ctrl+B", self._toggle_briefing)
        add("&Advice: shown, after I decide, hidden", "Ctrl+Shift+A", self._next_advice_mode)
        add("Back to the &start", "Ctrl+R", self._restart)
        add("&Leave without a score", "Ctrl+W", self._leave)
        skip = self.lesson_strip
        context.actions.add("Train", "S&kip this step", "Ctrl+Right", skip.skip, skip.skip_button)
