"""How headways, loads and holds vary along the route, for every plan, and their charts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from unbunch.arrays import Floats
from unbunch.export.svg_charts import round_ticks
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.observed import OBSERVED, OBSERVED_LOOK, fit_remark, is_observed
from unbunch.planning.result_tables import ResultTable, route_table
from unbunch.simulation.experiments.model_fit import observed_profile
from unbunch_gui.charts.small_chart import SmallChart
from unbunch_gui.charts.symbols import draw_symbol
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.plan_styles import LEAST_NAME_PX, StopAxis, plan_color, plan_symbol
from unbunch_gui.theme import Theme, font
from unbunch_gui.widgets.basic import LEFT, Grow, Label, column, row
from unbunch_gui.widgets.text_fitting import draw_text, text_width_px

_AXIS_PX = 38
_TITLE_PX = 26
_NAMES_PX = 12
_ZERO_ROOM_PX = 10
"""Under zero, or pyqtgraph would leave out its label."""
_SYMBOL_ROOM_PX = 30


class Curve(NamedTuple):
    name: str
    look: int
    values: Floats


class ProfileChart(SmallChart):
    """A line for each plan, stop by stop."""

    least_name_px = LEAST_NAME_PX

    def __init__(self, theme: Theme, title: str, has_legend: bool = False) -> None:
        super().__init__(theme, title, (_AXIS_PX, _TITLE_PX, _NAMES_PX))
        self.setMinimumSize(200, 100)
        self._has_legend = has_legend
        self.names: Sequence[str] = ()
        self.curves: Sequence[Curve] = ()

    def show_curves(self, names: Sequence[str], curves: Sequence[Curve]) -> None:
        self.names, self.curves = names, curves
        self.tooltips = [
            "\n".join([name, *(f"{curve.name}: {curve.values[place]:.3g}" for curve in curves)])
            for place, name in enumerate(names)
        ]
        self.redraw()

    def plot(self) -> None:
        top = 1.12 * max((np.nanmax([0, *each.values]) for each in self.curves), default=0) or 1
        low = -top * _ZERO_ROOM_PX / max(self.box.height() - _ZERO_ROOM_PX, 1)
        self.set_axes(len(self.names), low, top, round_ticks(0, top, max(2, self.height() // 40)))
        for place, (_, look, values) in enumerate(self.curves):
            self._plot_curve(place, values, plan_color(look, self.theme.colors), look)

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        """pyqtgraph's labels take HTML and can't shorten a name, so the words are written here."""
        colors, right = self.theme.colors, float(self.width())
        heading = QRectF(0, 0, right, 18)
        draw_text(painter, heading, self.accessibleName(), colors.text, LEFT, font(13, True))
        top = self.height() - 17
        self._stop_axis().write_names(painter, self.names, top, colors.muted, self.least_name_px)
        title_px = text_width_px(self.accessibleName(), font(13, True))
        room_px = (right - title_px - 12) / max(len(self.curves), 1) - 26
        for name, look, _values in reversed(self.curves) if self._has_legend else ():
            width = max(0, min(text_width_px(name, font(12)), room_px))
            draw_text(painter, QRectF(right - width, 0, width, 18), name, colors.text)
            centre = QPointF(right - width - 9, 9)
            draw_symbol(painter, plan_symbol(look), centre, plan_color(look, colors))
            right -= width + 28

    def _stop_axis(self) -> StopAxis:
        return StopAxis(_AXIS_PX, self.width(), len(self.names))

    def _plot_curve(self, place: int, values: Floats, color: str, look: int) -> None:
        if look == OBSERVED_LOOK:
            seen = np.flatnonzero(np.isfinite(values))
            self.add_symbols(seen, values[seen], plan_symbol(look), color, 8)
            return
        self.add_line(values, color, 2 if look == 0 else 1.3)
        every = int(_SYMBOL_ROOM_PX // self._stop_axis().step_px) + 1
        stops = np.arange(place % every, len(values), every)
        self.add_symbols(stops, values[stops], plan_symbol(look), color, 6.4)


class BarChart(ProfileChart):
    """A bar for each plan, at each stop."""

    # A bar means little without its name, so short names for all come first.
    least_name_px = 46

    def _plot_curve(self, place: int, values: Floats, color: str, look: int) -> None:
        step_px, stops = self._stop_axis().step_px, np.flatnonzero(values)
        if not stops.size:
            return
        width = min(0.8 / len(self.curves), 30 / step_px)
        xs, ys = stops + (place + 0.5 - len(self.curves) / 2) * width, values[stops]
        bars = pg.BarGraphItem(x=xs, height=ys, width=width * 0.88, brush=color, pen=pg.mkPen(None))
        self.box.addItem(bars)
        if width * step_px > 6:
            lift = 7 * self.box.viewRect().height() / self.box.height()
            self.add_symbols(xs, ys + lift, plan_symbol(look), color, 6)


class Profiles(PlanPart):
    is_figure = True

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        theme = self.context.theme
        self.charts = {
            "excess_wait": ProfileChart(theme, "Excess wait, min", has_legend=True),
            "headway_cv": ProfileChart(theme, "Headway CV (0 is even)"),
            "load": ProfileChart(theme, "Mean load"),
            "peak_load": ProfileChart(theme, "Load of the fullest bus"),
        }
        self.holds = BarChart(theme, "Mean hold, min")
        wait, variation, *loads = self.charts.values()
        rows = row(wait, variation, spacing=20), row(*loads, self.holds, spacing=20)
        self.fit = Label(role="muted", wraps=True)
        self.setLayout(column(self.fit, *map(Grow, rows), spacing=10))

    def show_results(self, evaluation: Evaluation) -> None:
        scenario = evaluation.study.scenario
        names = [stop.label for stop in scenario.stops]
        self.fit.setVisible(is_observed(scenario))
        if remark := fit_remark(evaluation):  # Until then it stays, or the charts would jump.
            self.fit.setText(remark)
        for profile, chart in self.charts.items():
            seen = Curve(OBSERVED, OBSERVED_LOOK, observed_profile(scenario, profile))
            real = [seen] if np.isfinite(seen.values).any() else []
            chart.show_curves(names, [*_curves(evaluation, profile), *real])
        points = {at for trial in evaluation.in_order for at in trial.contender.plan.control_points}
        places = sorted(map(scenario.stop_index, points))
        holds = [each for each in _curves(evaluation, "hold") if each.look >= 0]
        self.holds.show_curves(
            [names[place] for place in places],
            [each._replace(values=each.values[places]) for each in holds],
        )

    def table_maker(self) -> Callable[[Evaluation], ResultTable]:
        return route_table


def _curves(evaluation: Evaluation, profile: str) -> list[Curve]:
    return [
        Curve(trial.contender.name, trial.contender.look, trial.outcome.profile(profile))
        for trial in evaluation.in_order
    ]
