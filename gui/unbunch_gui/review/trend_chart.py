"""A figure day by day, with weekends hollow."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pyqtgraph as pg

from unbunch.export.svg_charts import round_ticks
from unbunch.review.line_review import DayTrend, Indicator
from unbunch_gui.charts.small_chart import SmallChart
from unbunch_gui.charts.symbols import Symbol
from unbunch_gui.theme import Theme, font

_DATE_ROOM_PX = 84
_MOST_LARGE_SYMBOLS = 90


class TrendChart(SmallChart):
    """Each of several trends has its own colour and, as a line, its mean."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Day by day", (40, 8, 4))
        self._trends: Sequence[DayTrend] = ()
        self._indicator = Indicator.EXCESS_WAIT
        self.setMinimumHeight(110)

    def show_trends(
        self, trends: Sequence[DayTrend], indicator: Indicator = Indicator.EXCESS_WAIT
    ) -> None:
        self._trends, self._indicator = trends, indicator
        self.redraw()

    def plot(self) -> None:
        own = [trend.where(np.isfinite(trend.values[self._indicator])) for trend in self._trends]
        values = {
            day: value
            for trend in own
            for day, value in zip(trend.days, trend.values[self._indicator], strict=True)
        }
        if not values:
            self.set_axes(1, 0, 1, [])
            return
        first, count = min(values), (max(values) - min(values)).days + 1
        days = [date.fromordinal(first.toordinal() + number) for number in range(count)]
        self.tooltips = [
            f"{day:%a %d %b %Y}: {self._indicator.text(values.get(day, np.nan)) or 'no data'}"
            for day in days
        ]
        low, high = min(0.0, *values.values()), max(0.1, *values.values()) * 1.1
        foot = low - (high - low) * 22 / max(self.height() - 34, 1)
        self.set_axes(count, foot, high, round_ticks(low, high, 4))
        colors = self.theme.colors
        for trend, color in zip(
            own, colors.series if len(own) > 1 else [colors.text], strict=False
        ):
            self._plot_trend(trend, first, color, 8 if count <= _MOST_LARGE_SYMBOLS else 4)
        step = int(np.ceil(count * _DATE_ROOM_PX / max(self.width() - 40, 1)))
        spelling = "%d %b" if count <= 366 else "%b %Y"
        for number in range(step // 2, count - (step - 1) // 2, step):
            label = pg.TextItem(days[number].strftime(spelling), colors.muted, anchor=(0.5, 1))
            label.setFont(font(12))
            label.setPos(number, foot)
            self.box.addItem(label)

    def _plot_trend(self, trend: DayTrend, first: date, color: str, size_px: float) -> None:
        xs, ys = np.array([(day - first).days for day in trend.days]), trend.values[self._indicator]
        is_weekend = np.array([day.weekday() >= 5 for day in trend.days], dtype=bool)
        self.add_symbols(xs[~is_weekend], ys[~is_weekend], Symbol.DOT, color, size_px)
        self.add_symbols(xs[is_weekend], ys[is_weekend], Symbol.RING, color, size_px)
        if len(xs) > 1:
            ends = [xs[0] - 0.4, xs[-1] + 0.4]
            self.box.addItem(pg.PlotCurveItem(ends, [ys.mean()] * 2, pen=color))
