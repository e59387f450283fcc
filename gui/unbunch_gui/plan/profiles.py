"""How headways, loads and holds vary along the route, for every plan."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QToolTip, QWidget

from unbunch.arrays import Floats
from unbunch.planning.evaluation import Evaluation, Trial
from unbunch.planning.tables import Table, route_table
from unbunch.reports.charts import round_ticks
from unbunch_gui.plan.bench import Bench, Part
from unbunch_gui.plan.looks import StopAxis, draw_plan_symbol, plan_color, write
from unbunch_gui.theme import Theme, font
from unbunch_gui.widgets.basic import column, plain_tooltip, row

_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
_AXIS_PX = 38
_TITLE_PX = 26
_NAMES_PX = 22
_SYMBOL_ROOM_PX = 30


class ProfileChart(QWidget):
    """A line for each plan, stop by stop."""

    def __init__(self, theme: Theme, name: str, title: str, has_legend: bool = False) -> None:
        super().__init__()
        self._theme, self._name, self._title, self._has_legend = theme, name, title, has_legend
        self.names: Sequence[str] = ()
        self.series: Sequence[tuple[Trial, Floats]] = ()
        self.setAccessibleName(title)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 100)

    def show_results(self, evaluation: Evaluation) -> None:
        self.names = [stop.label for stop in evaluation.study.scenario.stops]
        self.series = [(trial, trial.outcome.profile(self._name)) for trial in evaluation.in_order]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = self._theme.colors
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            heading = QRectF(0, 0, self.width(), 18)
            write(painter, heading, self._title, colors.text, _LEFT, font(13, True))
            if self._has_legend:
                self._paint_legend(painter)
            top = self._top()
            for value in round_ticks(0, top, most=max(2, self.height() // 40)):
                y = round(self._y(value, top))
                painter.fillRect(QRectF(_AXIS_PX, y, self.width(), 1), QColor(colors.grid))
                box = QRectF(0, y - 8, _AXIS_PX - 6, 16)
                write(painter, box, f"{value:g}", colors.muted, _RIGHT)
            self._axis().write_names(painter, self.names, self.height() - 17, colors.muted)
            for place, (trial, values) in enumerate(self.series):
                self._paint_series(painter, place, trial.contender.look, self._y(values, top))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.names:
            place = self._axis().place(event.position().x())
            lines = (
                f"{trial.contender.name}: {values[place]:.3g}" for trial, values in self.series
            )
            text = plain_tooltip("\n".join((self.names[place], *lines)))
            QToolTip.showText(event.globalPosition().toPoint(), text, self)

    def leaveEvent(self, event: QEvent) -> None:
        QToolTip.hideText()

    def _axis(self) -> StopAxis:
        return StopAxis(_AXIS_PX, self.width(), len(self.names))

    def _top(self) -> float:
        return 1.08 * max((float(each.max(initial=0)) for _, each in self.series), default=0) or 1

    def _y(self, values: Floats, top: float) -> Floats:
        bottom = self.height() - _NAMES_PX
        return bottom - values / top * (bottom - _TITLE_PX)

    def _paint_series(self, painter: QPainter, place: int, look: int, ys: Floats) -> None:
        axis, colors = self._axis(), self._theme.colors
        points = [QPointF(axis.x(stop), y) for stop, y in enumerate(ys.tolist())]
        painter.setPen(QPen(QColor(plan_color(look, colors)), 2 if look == 0 else 1.3))
        painter.drawPolyline(QPolygonF(points))
        every = int(_SYMBOL_ROOM_PX // axis.step_px) + 1
        for point in points[place % every :: every]:
            draw_plan_symbol(painter, look, point, colors, 3.2)

    def _paint_legend(self, painter: QPainter) -> None:
        colors, right = self._theme.colors, float(self.width())
        room_px = (self.width() - 240) / max(len(self.series), 1) - 26
        painter.setFont(font(12))
        for trial, _ in reversed(self.series):
            name, _, look = trial.contender
            width = max(0, min(painter.fontMetrics().horizontalAdvance(name), room_px))
            write(painter, QRectF(right - width, 0, width, 18), name, colors.text)
            draw_plan_symbol(painter, look, QPointF(right - width - 9, 9), colors)
            right -= width + 28


class HoldChart(ProfileChart):
    """A bar for each plan, at each stop where any of them holds."""

    def show_results(self, evaluation: Evaluation) -> None:
        super().show_results(evaluation)
        points = {at for trial in evaluation.in_order for at in trial.contender.plan.control_points}
        places = sorted(map(evaluation.study.scenario.stop_index, points))
        self.names = [self.names[place] for place in places]
        self.series = [(t, holds[places]) for t, holds in self.series if t.contender.look >= 0]

    def _paint_series(self, painter: QPainter, place: int, look: int, ys: Floats) -> None:
        axis, colors, bottom = self._axis(), self._theme.colors, self.height() - _NAMES_PX
        width = min(axis.step_px * 0.8 / len(self.series), 30)
        for stop in np.flatnonzero(ys < bottom).tolist():
            left = axis.x(stop) + (place - len(self.series) / 2) * width
            bar = QRectF(left + width * 0.06, ys[stop], width * 0.88, bottom - ys[stop])
            painter.fillRect(bar, QColor(plan_color(look, colors)))
            if width > 6:
                draw_plan_symbol(painter, look, QPointF(left + width / 2, bar.top() - 7), colors, 3)


class Profiles(Part):
    is_figure = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        theme = self.context.theme
        self.charts = (
            ProfileChart(theme, "headway_cv", "Headway variation (CV; 0 is even)", has_legend=True),
            ProfileChart(theme, "load", "Mean load"),
            ProfileChart(theme, "peak_load", "Load of the fullest bus"),
            HoldChart(theme, "hold", "Hold a bus, min"),
        )
        self.setLayout(column(self.charts[0], row(*self.charts[1:], spacing=20), spacing=14))

    def show_results(self, evaluation: Evaluation) -> None:
        for chart in self.charts:
            chart.show_results(evaluation)

    def table_maker(self) -> Callable[[Evaluation], Table]:
        return route_table
