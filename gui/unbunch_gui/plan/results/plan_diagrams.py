"""One morning under each plan, on linked time-space diagrams."""

from zoneinfo import ZoneInfo

import numpy as np
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from unbunch.arrays import Floats
from unbunch.planning import plan_text
from unbunch.planning.evaluation import Evaluation, PlanTrial
from unbunch.planning.plan_study import Contender, PlanStudy
from unbunch.route.day_clock import DAY_S
from unbunch.route.network import RouteStop
from unbunch.route.trace import Trace
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.real_conditions import RUN_UP_TRIPS
from unbunch.simulation.street.trajectories import trajectories
from unbunch.simulation.synthetic_route import stop_distances_m
from unbunch_gui.charts.marks import HoldMark
from unbunch_gui.charts.strokes import Stroke
from unbunch_gui.charts.time_space import TimeSpaceChart
from unbunch_gui.context import Context
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import plan_color, plan_icon
from unbunch_gui.widgets.basic import ElidedLabel, Grow, column, row
from unbunch_gui.widgets.inputs import NumberBox

_WARM_UP_HEADWAYS = 6
_SHOWN_HEADWAYS = 8
_LEAST_DIAGRAMS = 2


class Diagram(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.chart = TimeSpaceChart(context)
        self.chart.zone = ZoneInfo("UTC")
        self.chart.setMinimumSize(150, 80)
        self._symbol = QLabel()
        self.title, self._plan = ElidedLabel(role="strong"), ElidedLabel(role="muted")
        self.log: CallLog | None = None
        self._color = ""
        heading = row(self._symbol, self.title, Grow(self._plan), spacing=8)
        self.setLayout(column(heading, self.chart, spacing=0))

    def show_plan(self, study: PlanStudy, contender: Contender, trial: PlanTrial | None) -> None:
        name, plan, look = contender.name, contender.plan, contender.look
        colors = self.chart.context.theme.colors
        self._symbol.setPixmap(plan_icon(look, colors).pixmap(14, 14))
        self.title.setText(name)
        self._plan.setText(f"simulated: {plan_text.plan_in_brief(plan, study.scenario)}")
        self.chart.setAccessibleName(f"Time-space diagram: {name}")
        log, color = trial.shown if trial else None, plan_color(look, colors)
        if log is not self.log or color != self._color:
            self.log, self._color = log, color
            points = plan.control_points if plan_text.uses_control_points(plan.policy) else ()
            self.chart.set_stops(_stops(study), points)
            self.chart.set_content(*(_content(study, log, color) if log else ((), ())))


class Diagrams(PlanPart):
    is_figure = True

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self.diagrams: list[Diagram] = []
        self.morning = NumberBox("Day on show", 1, model.study.mornings)
        self.morning.setPrefix("Day ")
        self.morning.setToolTip("Every plan meets the same passengers and traffic")
        self.morning.valueChanged.connect(lambda number: model.show_morning(round(number) - 1))
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(12)
        self._count = 0
        self._usual_span_s = 0.0, 0.0
        self._make_diagrams(_LEAST_DIAGRAMS)
        self._add_commands()

    def show_results(self, evaluation: Evaluation) -> None:
        study = evaluation.study
        self._arrange(len(study.contenders))
        for diagram, contender in zip(self.diagrams, study.contenders, strict=False):
            diagram.show_plan(study, contender, evaluation.trials.get(contender.name))
        if (span_s := _usual_span_s(study)) != self._usual_span_s:
            self._usual_span_s = span_s
            self.diagrams[0].chart.show_times(*span_s)

    def show_study(self, study: PlanStudy) -> None:
        self.morning.blockSignals(True)
        self.morning.setMaximum(study.mornings)
        self.morning.show_value(self.model.morning + 1)

    def _make_diagrams(self, count: int) -> None:
        while len(self.diagrams) < count:
            diagram = Diagram(self.context)
            diagram.setParent(self)
            diagram.chart.run_hovered.connect(self._highlight)
            if self.diagrams:
                diagram.chart.link_to(self.diagrams[0].chart)
            self.diagrams.append(diagram)

    def _arrange(self, count: int) -> None:
        if count == self._count:
            return
        self._make_diagrams(count)
        self._count, across = count, 2 if count in (2, 4) else 3
        for place, diagram in enumerate(self.diagrams):
            self._grid.removeWidget(diagram)
            if place < count:
                self._grid.addWidget(diagram, *divmod(place, across))
            diagram.setVisible(place < count)
        for place in range(3):
            self._grid.setColumnStretch(place, place < across)
            self._grid.setRowStretch(place, place * across < count)

    def _highlight(self, run_id: str | None) -> None:
        for diagram in self.diagrams:
            diagram.chart.highlight({run_id} if run_id else set())

    def _add_commands(self) -> None:
        commands = (
            ("Next day", "Ctrl+]", self.morning.stepUp),
            ("Previous day", "Ctrl+[", self.morning.stepDown),
            ("Zoom in", ["Ctrl++", "Ctrl+="], lambda: self._move(0, 0.7)),
            ("Zoom out", "Ctrl+-", lambda: self._move(0, 1 / 0.7)),
            ("Earlier", "Alt+Left", lambda: self._move(-0.2, 1)),
            ("Later", "Alt+Right", lambda: self._move(0.2, 1)),
            ("Whole period", "Ctrl+0", self.diagrams[1].chart.fit),
        )
        for text, keys, slot in commands:
            self.context.actions.add("View", text, keys, slot, self)

    def _move(self, share: float, factor: float) -> None:
        chart = self.diagrams[0].chart
        scale = chart.view_scale()
        shift_s = share * (scale.end_s - scale.start_s)
        chart.show_times(scale.start_s + shift_s, scale.end_s + shift_s)
        chart.zoom_time(factor, (scale.start_s + scale.end_s) / 2 + shift_s)


def _clock_s(study: PlanStudy) -> float:
    """The Unix time of minute 0, some days after the epoch: Windows rejects earlier times."""
    return 10 * DAY_S + study.conditions.clock_min * 60


def _usual_span_s(study: PlanStudy) -> tuple[float, float]:
    """Long enough to follow several buses from end to end, once the street has filled."""
    street = study.street
    warm_up = RUN_UP_TRIPS if street.recorded else _WARM_UP_HEADWAYS
    start_s = _clock_s(study) + warm_up * street.dispatch_headway * 60
    return start_s, start_s + (street.even_arrivals[-1] + _SHOWN_HEADWAYS * street.headway) * 60


def _stops(study: PlanStudy) -> list[RouteStop]:
    places = zip(study.street.stops, stop_distances_m(study.street).tolist(), strict=True)
    return [RouteStop(stop.id, stop.label, distance_m, True) for stop, distance_m in places]


def _content(study: PlanStudy, log: CallLog, color: str) -> tuple[list[Stroke], list[HoldMark]]:
    zero_s, distances_m = _clock_s(study), stop_distances_m(study.street)
    strokes = [
        Stroke(Trace(str(trip), f"Trip {trip}", zero_s + times_min * 60, along_m), color)
        for trip, times_min, along_m in trajectories(study.street, log)
    ]
    stood = _marks(log.ready[0], log.held[0], zero_s, distances_m)
    eased = _marks(log.departures[0], log.eased[0], zero_s, distances_m)
    return strokes, [*stood, *(mark._replace(is_hollow=True) for mark in eased)]


def _marks(
    starts_min: Floats, lengths_min: Floats, zero_s: float, distances_m: Floats
) -> list[HoldMark]:
    """A mark for each length above zero; the arrays are indexed [bus, stop]."""
    calls = np.nonzero(lengths_min)
    starts_s = zero_s + starts_min[calls] * 60
    return list(map(HoldMark, starts_s, starts_s + lengths_min[calls] * 60, distances_m[calls[1]]))
