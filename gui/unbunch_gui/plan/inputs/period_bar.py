"""For a real line: the hours and days to plan for, its ridership, and how well the model fits."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from unbunch.calibration.demand_level import (
    MOST_BOARDINGS_A_DAY,
    boardings_a_day,
    with_boardings_a_day,
)
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.observed import fit_of, fit_remark, is_observed
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.study_from_line import refitted, scenario_of_period
from unbunch.progress import Progress
from unbunch.route.period import Period
from unbunch.route.scenario import Scenario
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, Tone, plain_tooltip, row
from unbunch_gui.widgets.inputs import NumberBox
from unbunch_gui.widgets.messages import JobProgress
from unbunch_gui.widgets.period_picker import PeriodPicker

if TYPE_CHECKING:
    from unbunch.history.route_history import RouteHistory

_PICKER_PX = 410
_BOARDINGS_PX = 104


class PeriodBar(PlanPart):
    """Each change refits the scenario in the background, and can be undone."""

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.runner = self.context.job_runner()
        self._history: RouteHistory | None = None
        self._periods: dict[str, Period] = {}
        self.picker, self._fixed_period = PeriodPicker(), ElidedLabel(role="muted")
        self.picker.setFixedWidth(_PICKER_PX)
        self.boardings = NumberBox("Boardings a day", 0, MOST_BOARDINGS_A_DAY, 1000)
        self.boardings.setGroupSeparatorShown(True)
        self.boardings.setFixedWidth(_BOARDINGS_PX)
        self.boardings.setToolTip(
            "The route's ridership, both ways. Running times are refitted, so trips take as long "
            "as they really did (Ctrl+B)"
        )
        self.fit = ElidedLabel(role="strong")
        ridership = Label("Boardings a day", "muted"), self.boardings
        parts = self.picker, self._fixed_period, *ridership, JobProgress(self.runner)
        self.setLayout(row(*parts, Grow(self.fit), spacing=10))
        self.picker.changed.connect(self._choose_period)
        self.picker.refused.connect(lambda text: self.context.notify(text, Tone.WARNING))
        self.boardings.valueChanged.connect(self._choose_boardings)
        self.runner.busy_changed.connect(self._show_work)
        model.study_changed.connect(self._show_if_real)
        model.begun.connect(lambda: self.offer(None, Period()))

    def offer(self, history: "RouteHistory | None", period: Period) -> None:
        """Let the study in hand, which is for `period`, be refitted for another part of a past."""
        self.runner.cancel()
        self._history, self._periods = history, {period.describe(): period}
        self.picker.show_period(period)
        self._show_if_real()
        self.show_study(self.model.study)

    def focus_period(self) -> None:
        if self._history is None:
            self.context.notify("Open a recording of the route to choose its hours and days.")
        else:
            self.picker.start.setFocus()

    def focus_boardings(self) -> None:
        if self.isHidden():
            self.context.notify("This route's demand is given. Change it under What if.")
        else:
            self.boardings.setFocus()
            self.boardings.selectAll()

    def show_study(self, study: PlanStudy) -> None:
        described = study.scenario.recorded.period if study.scenario.recorded else ""
        self.picker.setVisible(self._history is not None)
        self._fixed_period.setVisible(self._history is None and bool(described))
        self._fixed_period.setText(f"Fitted for {described}")
        if not self.runner.is_busy:
            self.boardings.show_value(float(f"{boardings_a_day(study.scenario):.3g}"))
            if self._periods.get(described, self.picker.period) != self.picker.period:
                self.picker.show_period(self._periods[described])
        if self.model.evaluation is None:
            self.fit.setText("")

    def show_results(self, evaluation: Evaluation) -> None:
        fit, remark = fit_of(evaluation), fit_remark(evaluation)
        is_poor = fit is not None and not fit.is_close
        verdict = "▲ A poor fit to the real line" if is_poor else "Fits the real line"
        self.fit.setText(verdict if fit else "")
        self.fit.set_tone(Tone.WARNING if is_poor else Tone.PLAIN)
        self.fit.setToolTip(plain_tooltip(remark))

    def _show_if_real(self) -> None:
        scenario = self.model.study.scenario
        is_real = self.model.study.line or scenario.demand_is_estimated or is_observed(scenario)
        self.setVisible(bool(is_real))

    def _choose_period(self, period: Period) -> None:
        study = self.model.history.now
        if self._history and study.line:
            self._periods[period.describe()] = period
            work = partial(scenario_of_period, self._history, study.line, period, study.scenario)
            self._refit(work, "change the period")

    def _choose_boardings(self, boardings: float) -> None:
        work = partial(with_boardings_a_day, self.model.history.now.scenario, boardings)
        self._refit(work, "change the boardings a day")

    def _refit(self, work: Callable[[Progress], Scenario], description: str) -> None:
        def take(scenario: Scenario) -> None:
            self.model.change(lambda study: refitted(study, scenario), description)

        self.runner.start(work, take, lambda cause: self.context.notify(cause, Tone.WARNING))

    def _show_work(self, is_busy: bool) -> None:
        """Once a refit is over, the boxes show the study again, in case it failed."""
        self.fit.setVisible(not is_busy)
        self.show_study(self.model.study)
