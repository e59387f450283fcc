"""What a drill is about, what passes it, and the street as the trainee will find it."""

from functools import partial
from textwrap import shorten

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QStackedLayout

from unbunch.training.debrief import Debrief, idle_debrief
from unbunch.training.drill import Drill
from unbunch.training.morning_diagram import MorningDiagram, morning_diagram
from unbunch.training.results import Standing
from unbunch_gui.context import Context
from unbunch_gui.engine_worker import DEFAULT_SPEED
from unbunch_gui.train.morning_chart import MorningChart
from unbunch_gui.train.offer import Offer, Origin, advice_box
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Grow,
    Label,
    Panel,
    Tone,
    button,
    captioned,
    column,
    frame,
    row,
    scrolling,
)
from unbunch_gui.widgets.inputs import choose
from unbunch_gui.widgets.messages import Banner, EmptyState
from unbunch_gui.widgets.narrowing import WrappingRow

_SHORTEST_TEXT_PX = 72
_LEAST_GOAL_PX = 170
_MARGIN_PX = 18
_LONGEST_NOTE = 400
_YARDSTICK = "100 matches P0, the usual advisor."
_TEST_RULES = "The advice is fixed, there is no going back, and only your first attempt counts."


class Briefing(Panel):
    started = Signal()
    edit_requested = Signal()
    forget_requested = Signal()
    drawn = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._sketcher, self._appraiser = context.job_runner(), context.job_runner()
        self._origin = Label(role="caption")
        self.title = ElidedLabel(role="title")
        self.text = Label(wraps=True)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._text_area = scrolling(column(self.text))
        self.goal = Label(wraps=True)
        self._when, self._record = Label(), Label()
        self._note = Label(role="muted", wraps=True)
        self.notice = Banner()
        self.chart = MorningChart(context)
        self.advice = advice_box()
        self.start_button = button("Start", self.started.emit, "primary", "Key: Ctrl+Enter")
        self.start_button.setMinimumSize(150, 32)
        self.edit_button = button("", self.edit_requested.emit, tooltip="Key: Ctrl+E")
        self.forget_button = button("Take off the list", self.forget_requested.emit, "quiet")
        self.waiting = EmptyState("Loading the drills…")
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.waiting)
        self._pages.addWidget(self._lay_out())
        self._offer: Offer | None = None
        context.preferences.changed.connect(self._show_span)

    def say(self, title: str, advice: str = "") -> None:
        """Show a message in place of a drill that is missing or still loading."""
        self._sketcher.cancel()
        self._appraiser.cancel()
        self.waiting.say(title, advice)
        self._pages.setCurrentIndex(0)

    def show_offer(self, offer: Offer) -> None:
        drill, is_lesson = offer.drill, offer.origin is Origin.LESSON
        self._origin.setText(offer.origin.value)
        self.title.setText(drill.title)
        self.text.setText(drill.briefing or "This drill has no briefing.")
        self.goal.setText(f"{drill.goal.text} {_YARDSTICK}")
        self._offer = offer
        self._show_span()
        self._note.setText(
            shorten(f"The street as you will find it. {drill.scenario.note}", _LONGEST_NOTE)
        )
        choose(self.advice, drill.advice)
        self.advice.setEnabled(not (is_lesson or drill.is_test))
        verb = "Start the test" if drill.is_test else "Take the desk"
        self.start_button.setText("Start the lesson" if is_lesson else verb)
        self._show_notice(drill)
        edits = {Origin.FILE: "Edit…", Origin.TAKEOVER: "Make it a drill…"}
        self.edit_button.setText(edits.get(offer.origin, "Edit a copy…"))
        self.forget_button.setVisible(offer.origin is Origin.FILE)
        self._pages.setCurrentIndex(1)
        self._fit_text()
        self.chart.set_content(())
        self._sketcher.start(lambda _: morning_diagram(drill), lambda made: self._draw(offer, made))

    def show_standing(self, standing: Standing | None) -> None:
        if standing is None:
            self._record.setText("Not tried yet")
        else:
            tries = f"{standing.attempts} attempt{'s' * (standing.attempts != 1)}"
            which = "First" if standing.is_test else "Best"
            self._record.setText(f"{which} {standing.mark} in {tries}")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_text()

    def _show_notice(self, drill: Drill) -> None:
        self.notice.say(_TEST_RULES if drill.is_test else "", heading="Test")
        self._appraiser.cancel()
        if drill.goal.needs_gain:
            self._appraiser.start(partial(idle_debrief, drill), self._warn_of_little_gain)

    def _warn_of_little_gain(self, idle: Debrief) -> None:
        if idle.little_to_gain:
            self.notice.say(idle.little_to_gain, Tone.WARNING, "Little to gain")

    def _fit_text(self) -> None:
        """A long briefing scrolls, and leaves the diagram its room."""
        height_px = self.text.heightForWidth(self.width() - 3 * _MARGIN_PX) + 4
        self._text_area.setFixedHeight(min(max(height_px, _SHORTEST_TEXT_PX), self.height() // 4))

    def _draw(self, offer: Offer, made: MorningDiagram) -> None:
        self.chart.show_opening(offer.drill, made)
        self.drawn.emit()

    def _show_span(self) -> None:
        self._when.setText(self._span(self._offer) if self._offer else "")

    def _span(self, offer: Offer) -> str:
        drill, clock = offer.drill, self._context.preferences.now.clock
        real_min = max(1, round(drill.length_min / DEFAULT_SPEED))
        start, end = (
            clock(at_s, drill.zone, seconds=False) for at_s in (drill.start_s, drill.end_s)
        )
        if offer.origin is Origin.LESSON:
            return "About 5 minutes"
        return f"{start} to {end}: {real_min} min at {DEFAULT_SPEED}×"

    def _lay_out(self) -> QFrame:
        self.goal.setMinimumWidth(_LEAST_GOAL_PX)
        figures = row(
            captioned("TIME", self._when), captioned("YOUR RECORD", self._record), spacing=28
        )
        facts = WrappingRow(Grow(captioned("GOAL", self.goal)), figures, spacing=28)
        buttons = WrappingRow(
            row(self.start_button, Label("  Advice", "muted"), self.advice, None),
            row(None, self.forget_button, self.edit_button),
        )
        heading = column(self._origin, self.title, spacing=2)
        parts = heading, self._text_area, facts, self.notice, Grow(self.chart), self._note, buttons
        return frame(column(*parts, spacing=10, margin=_MARGIN_PX), "")
