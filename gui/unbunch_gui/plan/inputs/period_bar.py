"""For a real line: the hours and days to plan for, its ridership, and how well the model fits."""

from typing import TYPE_CHECKING, NamedTuple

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


class _Refit(NamedTuple):
    """What is to change; None for what stays."""

    period: Period | None = None
    boardings: float | None = None


class PeriodBar(PlanPart):
    """Each change refits the scenario in the background, and can be undone."""

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.runner = self.context.job_runner()
        self._history: RouteHistory | None = None
        self._periods: dict[str, Period] = {}
        self._latest = _Refit()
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
        if fit and fit.has_few_headways:
            verdict += ", on few trips"
        self.fit.setText(verdict if fit else "")
        self.fit.set_tone(Tone.WARNING if is_poor else Tone.PLAIN)
        self.fit.setToolTip(plain_tooltip(remark))

    def _show_if_real(self) -> None:
        scenario = self.model.study.scenario
        is_real = self.model.study.line or scenario.demand_is_estimated or is_observed(scenario)
        self.setVisible(bool(is_real))

    def _choose_period(self, period: Period) -> None:
        self._periods[period.describe()] = period
        self._refit(self._unfinished()._replace(period=period), "change the period")

    def _choose_boardings(self, boardings: float) -> None:
        self._refit(self._unfinished()._replace(boardings=boardings), "change the boardings a day")

    def _unfinished(self) -> _Refit:
        """A new refit cancels the one under way, so it must take over what that was to change."""
        return self._latest if self.runner.is_busy else _Refit()

    def _refit(self, refit: _Refit, description: str) -> None:
        study, history, self._latest = self.model.history.now, self._history, refit

        def work(progress: Progress) -> Scenario:
            scenario = study.scenario
            if refit.period and history and study.line:
                earlier = scenario if refit.boardings is None else None
                scenario = scenario_of_period(history, study.line, refit.period, earlier, progress)
            if refit.boardings is not None:
                scenario = with_boardings_a_day(scenario, refit.boardings, progress)
            return scenario

        def take(scenario: Scenario) -> None:
            self.model.change(lambda now: refitted(now, scenario), description)

        self.runner.start(work, take, lambda cause: self.context.notify(cause, Tone.WARNING))

    def _show_work(self, is_busy: bool) -> None:
        """Once a refit is over, the boxes show the study again, in case it failed."""
        self.fit.setVisible(not is_busy)
        self.show_study(self.model.study)
