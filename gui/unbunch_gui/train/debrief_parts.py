"""The pieces of a debrief: one morning's diagram, the score, and a decision that mattered."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from unbunch.training.debrief import ControlOutcome, Debrief
from unbunch.training.passenger_time import PassengerTime
from unbunch.training.real_outcome import RealOutcome
from unbunch.training.score import FORMULA, FORMULA_TERMS
from unbunch.training.turning_points import TurningPoint
from unbunch_gui.charts.marks import Pin
from unbunch_gui.context import Context
from unbunch_gui.theme import font
from unbunch_gui.train.morning_chart import MorningChart
from unbunch_gui.widgets.basic import (
    RIGHT,
    ElidedLabel,
    Grow,
    Label,
    Panel,
    Tone,
    button,
    captioned,
    column,
    restyle,
    row,
)

_WAIT_BY_GAPS = (
    "The mean wait in minutes, from the gaps between buses during the drill. The real day had its "
    "own traffic and its own dispatcher, so a difference is not all yours. A bus that the "
    "recording lacks counts as a gap."
)


class OutcomePanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._name = Label(role="heading")
        self._holds = ElidedLabel(role="muted")
        self._holds.setAlignment(RIGHT)
        self.wait, self.ride, self.total = (Label(role="strong") for _ in range(3))
        self.chart = MorningChart(context)
        heading = row(self._name, Grow(self._holds))
        figures = row(
            captioned("WAIT, MIN", self.wait),
            None,
            captioned("RIDE, MIN", self.ride),
            None,
            captioned("PASSENGER-MINUTES", self.total),
        )
        top = column(heading, figures, spacing=6)
        top.setContentsMargins(6, 4, 6, 0)
        self.setLayout(column(top, Grow(self.chart), spacing=4, margin=6))

    def show_outcome(
        self, debrief: Debrief, outcome: ControlOutcome, pins: Sequence[Pin] = ()
    ) -> None:
        time, base = outcome.time, debrief.no_control.time
        has_change = outcome is not debrief.no_control
        self._name.setText(outcome.name)
        self._holds.setText(_holds_text(outcome) if has_change else "")
        self.wait.setText(_figure(time.each(time.waiting), base.each(base.waiting), 2))
        self.ride.setText(_figure(time.each(time.riding), base.each(base.riding), 2))
        self.total.setText(_figure(time.total, base.total, 0))
        self.total.setToolTip(_make_up(time))
        self.chart.setAccessibleName(f"Time-space diagram: {outcome.name}")
        self.chart.show_morning(debrief.drill, outcome.sketch, pins)
        self.chart.show_span(debrief.drill, debrief.until_s)


class RealPanel(Panel):
    """What the recording's buses did after a take-over."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.note = ElidedLabel(role="muted")
        self.note.setAlignment(RIGHT)
        self.waits = Label(role="strong")
        self.waits.setToolTip(_WAIT_BY_GAPS)
        self.chart = MorningChart(context)
        self.chart.setAccessibleName("Time-space diagram: what really happened")
        heading = row(Label("What really happened", "heading"), Grow(self.note))
        top = column(heading, captioned("WAIT BY THE GAPS ALONE, MIN", self.waits), spacing=6)
        top.setContentsMargins(6, 4, 6, 0)
        self.setLayout(column(top, Grow(self.chart), spacing=4, margin=6))

    def show_real(self, debrief: Debrief, real: RealOutcome) -> None:
        waits = "Real {:.2f} · no control {:.2f} · you {:.2f}"
        self.waits.setText(waits.format(*real.waits_min) if real.waits_min else "Too few buses")
        ends = self._context.preferences.now.clock(real.until_s, debrief.drill.zone, seconds=False)
        self.note.setText(f"Data ends {ends}" if real.until_s < debrief.until_s - 1 else "")
        self.chart.show_morning(debrief.drill, real.sketch)
        self.chart.show_span(debrief.drill, debrief.until_s)


class ScorePanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.points = Label()
        self.points.setFont(font(44, is_strong=True))
        self.points.setAccessibleName("Score")
        self.checks = Label(wraps=True)
        self.worked = Label(wraps=True)
        top = row(self.points, Grow(self.checks), spacing=18)
        terms = Label(FORMULA_TERMS, "muted", wraps=True)
        terms.setFont(font(12))
        parts = Label("SCORE", "caption"), top, self.worked, terms, None
        self.setLayout(column(*parts, spacing=4, margin=12))

    def show_debrief(self, debrief: Debrief) -> None:
        self.points.setText(str(debrief.score.points))
        self.points.set_tone(Tone.ADVICE if debrief.is_passed else Tone.PLAIN)
        lines = (f"{'✓' if check.is_met else '✗'}  {check.text}" for check in debrief.checks)
        self.checks.setText("\n".join(lines))
        self.worked.setText(f"= {FORMULA}\n= {debrief.score.worked}")


class DecisionCard(Panel):
    picked = Signal()
    retried = Signal()

    def __init__(self, number: int) -> None:
        super().__init__("card")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.what = ElidedLabel()
        self.effect = Label(role="strong")
        self.why = Label(role="muted", wraps=True)
        self.why.setFont(font(12))
        self.show_button = button("Show", self.picked.emit, "quiet", f"Key: {number}")
        hint = f"Take the desk again just before it. Key: Alt+{number}"
        self.retry_button = button("Retry from here", self.retried.emit, tooltip=hint)
        words = column(row(self.effect, Grow(self.what)), self.why, spacing=1)
        badge = Label(str(number), "badge")
        layout = row(badge, Grow(words), self.show_button, self.retry_button)
        layout.setAlignment(badge, Qt.AlignmentFlag.AlignVCenter)
        layout.setContentsMargins(8, 4, 8, 4)
        self.setLayout(layout)

    def show_point(self, point: TurningPoint, clock: Callable[..., str]) -> None:
        what, when = point.what(clock), clock(point.decision.hold.arrive_at_s, seconds=False)
        self.effect.setText(point.effect)
        self.effect.set_tone(Tone.ADVICE if point.saved >= 1 else Tone.WARNING)
        self.what.setText(f"{when}  {what}")
        self.why.setText(point.why)
        self.setAccessibleName(f"{what} {point.effect}. {point.why}")

    def set_selected(self, is_selected: bool) -> None:
        restyle(self, "state", "selected" if is_selected else "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.picked.emit()


def _figure(value: float, base: float, decimals: int) -> str:
    """Format a value with its change from `base`, the value with no control."""
    change = round(round(value, decimals) - round(base, decimals), decimals)
    sign = "+" if change > 0 else "−"
    return f"{value:,.{decimals}f}" + (f" ({sign}{abs(change):,.{decimals}f})" if change else "")


def _holds_text(outcome: ControlOutcome) -> str:
    count, missed = outcome.hold_count, outcome.time.missed_count
    holds = f"{count} hold{'s' * (count != 1)}" if count else "No holds"
    holds += f", {outcome.held_min:.1f} min" if outcome.held_min else ""
    return holds + (f"; {missed} connection or relief missed" if missed else "")


def _make_up(time: PassengerTime) -> str:
    parts = f"{time.waiting:,.0f} waiting and {time.riding:,.0f} riding"
    transfers = f", and {time.transfers:,.0f} for transfers" if time.transfers else ""
    return f"{time.passengers:,.0f} passengers: {parts}{transfers}"
