"""The trainee's morning beside no control and P0, the score, and the decisions that mattered."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unbunch.training.debrief import TURNING_POINT_COUNT, Debrief
from unbunch_gui.charts.marks import Pin
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.context import Context
from unbunch_gui.train.debrief_parts import DecisionCard, OutcomePanel, RealPanel, ScorePanel
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Grow,
    Label,
    Tone,
    button,
    column,
    frame,
    restyle,
    row,
)
from unbunch_gui.widgets.messages import Banner

_SCORE_PX = 440
_AROUND_S = (600, 1500)


class DebriefPage(QWidget):
    retried = Signal(float)
    """From a time."""
    restarted = Signal()
    went_on = Signal()
    left = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.debrief: Debrief | None = None
        self._picked: int | None = None
        self.verdict = Label(role="badge")
        self._title = ElidedLabel(role="heading")
        self._note = ElidedLabel(role="muted")
        self.takeaway = Banner()
        self.panels = [OutcomePanel(context) for _ in range(3)]
        self.real = RealPanel(context)
        self.score = ScorePanel()
        self.cards = [DecisionCard(number) for number in range(1, TURNING_POINT_COUNT + 1)]
        self._no_decisions = Label(role="muted", wraps=True)
        self.again_button = button("Try again", self.restarted.emit, tooltip="Key: Ctrl+R")
        self.resume_button = button("Carry on", self._resume, "primary", "Key: Ctrl+Enter")
        self.next_button = button("Next drill", self.went_on.emit, tooltip="Key: Ctrl+Enter")
        self.leave_button = button("Close", self.left.emit, tooltip="Key: Ctrl+W")
        for panel in self.panels:
            panel.chart.link_to(self.real.chart)
        for place, card in enumerate(self.cards):
            card.picked.connect(partial(self.pick, place))
            card.retried.connect(partial(self._retry, place))
        self._lay_out()
        self._add_commands()

    def show_debrief(self, debrief: Debrief, has_next: bool, is_resit: bool = False) -> None:
        self.debrief, drill = debrief, debrief.drill
        is_early = debrief.until_s < drill.end_s
        self.verdict.setText(_verdict(debrief, is_resit))
        self.verdict.set_tone(Tone.ADVICE if debrief.is_passed else Tone.WARNING)
        self._title.setText(drill.title)
        self._note.setText(
            f"The same {debrief.yours.time.passengers:,.0f} passengers and the same traffic, three "
            f"ways. Shaded: after you left the desk. {drill.scenario.note}"
        )
        if debrief.little_to_gain:
            self.takeaway.say(debrief.little_to_gain, Tone.WARNING, "Little to gain")
        else:
            self.takeaway.say(" ".join(drill.takeaway.split()), heading="To take away")
        self.score.show_debrief(debrief)
        self.next_button.setVisible(has_next and not is_early)
        self.resume_button.setVisible(is_early)
        restyle(self.next_button, "role", "primary" if debrief.is_passed else "")
        is_done = debrief.is_passed or is_early or drill.is_test or debrief.little_to_gain
        restyle(self.again_button, "role", "" if is_done else "primary")
        self._show_mornings(debrief)
        self._show_decisions(debrief)
        self.pick(None)

    def pick(self, place: int | None) -> None:
        """Bring a decision into view on all three diagrams; a second pick deselects it."""
        if self.debrief is None or place not in (None, *range(len(self.debrief.turning_points))):
            return
        self._picked = None if place == self._picked else place
        for own, card in enumerate(self.cards):
            card.set_selected(own == self._picked)
        hold = (
            None
            if self._picked is None
            else self.debrief.turning_points[self._picked].decision.hold
        )
        for panel in self.panels:
            panel.chart.highlight({hold.run_id} if hold else set())
        chart = self.panels[1].chart
        if hold:
            chart.show_times(hold.arrive_at_s - _AROUND_S[0], hold.arrive_at_s + _AROUND_S[1])
        else:
            chart.show_span(self.debrief.drill, self.debrief.until_s)

    def _retry(self, place: int) -> None:
        if self.debrief and self.debrief.drill.is_test:
            self._context.notify("A test can only be taken again from its start.")
        elif self.debrief and place < len(self.debrief.turning_points):
            self.retried.emit(self.debrief.turning_points[place].retry_s)

    def _resume(self) -> None:
        if self.debrief:
            self.retried.emit(self.debrief.until_s)

    def _go_on(self) -> None:
        choices = self.resume_button, self.next_button, self.leave_button
        next(choice for choice in choices if choice.isVisible()).click()

    def _show_mornings(self, debrief: Debrief) -> None:
        holds = (point.decision.hold for point in debrief.turning_points)
        pins = [
            Pin(hold.depart_at_s - hold.hold_s, hold.distance_m, str(number), "text", Symbol.RING)
            for number, hold in enumerate(holds, start=1)
        ]
        self.panels[0].show_outcome(debrief, debrief.no_control)
        self.panels[1].show_outcome(debrief, debrief.yours, pins)
        self.panels[2].show_outcome(debrief, debrief.p0)
        self.real.setVisible(debrief.real is not None)
        if debrief.real:
            self.real.show_real(debrief, debrief.real)

    def _show_decisions(self, debrief: Debrief) -> None:
        points, clock = debrief.turning_points, self._context.preferences.now.clock
        for place, card in enumerate(self.cards):
            card.setVisible(place < len(points))
            card.retry_button.setVisible(not debrief.drill.is_test)
        for card, point in zip(self.cards, points, strict=False):
            card.show_point(point, partial(clock, zone=debrief.drill.zone))
        why = "none of P0's would have helped by itself" if debrief.p0.hold_count else "nor did P0"
        self._no_decisions.setText(f"You gave no holds, and {why}.")
        self._no_decisions.setVisible(not points)

    def _lay_out(self) -> None:
        buttons = row(self.again_button, self.resume_button, self.next_button, self.leave_button)
        header = row(self.verdict, self._title, Grow(self._note), buttons, spacing=12)
        caption = Label(
            "THE DECISIONS THAT MATTERED MOST, BY REPLAYING THE MORNING WITHOUT EACH", "caption"
        )
        decisions = frame(
            column(caption, *self.cards, self._no_decisions, None, spacing=6, margin=12)
        )
        self.score.setFixedWidth(_SCORE_PX)
        mornings = Grow(row(Grow(self.real), *map(Grow, self.panels)))
        self.setLayout(
            column(header, mornings, row(self.score, decisions), self.takeaway, margin=8)
        )

    def _add_commands(self) -> None:
        add = partial(self._context.actions.add, "Train", scope=self)
        for place in range(TURNING_POINT_COUNT):
            add(f"Show decision {place + 1}", str(place + 1), partial(self.pick, place))
        add("Show the whole morning", "0", partial(self.pick, None))
        for place in range(TURNING_POINT_COUNT):
            text, retry = f"Retry from decision {place + 1}", partial(self._retry, place)
            add(text, f"Alt+{place + 1}", retry, starts_group=place == 0)
        add("Try &again", "Ctrl+R", self.restarted.emit, starts_group=True)
        add("Carry on, or go to the &next drill", ["Ctrl+Return", "Ctrl+Enter"], self._go_on)
        add("&Close the debrief", "Ctrl+W", self.left.emit)


def _verdict(debrief: Debrief, is_resit: bool) -> str:
    if debrief.until_s < debrief.drill.end_s:
        return "ENDED EARLY"
    if debrief.little_to_gain:
        return "LITTLE TO GAIN"
    if debrief.drill.is_test and not is_resit:
        return "TEST PASSED" if debrief.is_passed else "TEST FAILED"
    verdict = "GOAL MET" if debrief.is_passed else "NOT YET"
    return f"{verdict} · THE FIRST ATTEMPT STANDS" if is_resit else verdict
