"""Where and when: the map of stops by hours, the buses of one cell, and the trend."""

from datetime import date

from PySide6.QtWidgets import QCheckBox, QSplitter

from unbunch.review.line_review import Indicator
from unbunch.review.review_text import stop_name
from unbunch.route.day_clock import time_on_day_s
from unbunch_gui.review.heat_map import HeatMap
from unbunch_gui.review.past_diagram import PastDiagram
from unbunch_gui.review.review_model import Findings, ReviewModel, ReviewPage
from unbunch_gui.review.trend_chart import TrendChart
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, column, frame, row
from unbunch_gui.widgets.inputs import choice_box, offer_choices

_MEANINGS = {
    Indicator.EXCESS_WAIT: "Minutes lost to unevenness, for each rider",
    Indicator.BUNCHED: "Gaps under half of the usual headway",
    Indicator.GAPPED: "Gaps over 1.5 times the usual headway",
    Indicator.HEADWAY_CV: "0 is even, and 1 is as if at random",
    Indicator.RUNNING_TIME: "From the stop below, shaded against its best hour",
}


class MapPage(ReviewPage):
    def __init__(self, model: ReviewModel) -> None:
        super().__init__(model)
        context = model.context
        self.indicator = choice_box("Measure", self._show_map)
        self.indicator.setMinimumWidth(170)
        offer_choices(self.indicator, {each.name: each.heading for each in Indicator})
        self.every_stop = QCheckBox("Every stop")
        self.every_stop.toggled.connect(self._show_map)
        self._meaning, self._cell_title = ElidedLabel(role="muted"), ElidedLabel(role="strong")
        self.heat_map, self.diagram = HeatMap(context.theme), PastDiagram(context)
        self.heat_map.currentCellChanged.connect(self._show_cell)
        self.day = choice_box("Day on the diagram", self._show_day)
        self.day.setMinimumWidth(215)
        self.trend, self._trend_title = TrendChart(context.theme), ElidedLabel(role="strong")
        trend_head = row(Grow(self._trend_title), Label("Weekends are hollow", "muted"))
        self._trend_panel = frame(column(trend_head, Grow(self.trend), spacing=2, margin=10))
        choices = row(self.indicator, Grow(self._meaning), self.every_stop)
        buses = column(row(Grow(self._cell_title), self.day), Grow(self.diagram), margin=10)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(frame(column(choices, Grow(self.heat_map), margin=10)))
        splitter.addWidget(frame(column(Grow(frame(buses), 5), Grow(self._trend_panel, 2)), ""))
        splitter.setSizes([5600, 4400])
        context.remember_splitter("review-map", splitter)
        self.setLayout(column(splitter))
        self.setFocusProxy(self.heat_map)
        add = context.actions.add
        add("Review", "Next &measure", "M", self._next_indicator, self)
        add("Review", "&Every stop, or time points", "S", self.every_stop.toggle, self)
        add("Review", "Next day on the diagram", "]", lambda: self._step_day(1), self)
        add("Review", "Previous day on the diagram", "[", lambda: self._step_day(-1), self)

    def show_findings(self, findings: Findings) -> None:
        self._show_map(keeps_cell=False)

    def _next_indicator(self) -> None:
        self.indicator.setCurrentIndex((self.indicator.currentIndex() + 1) % len(Indicator))
        self._show_map()

    def _step_day(self, step: int) -> None:
        self.day.setCurrentIndex((self.day.currentIndex() + step) % max(1, self.day.count()))
        self._show_day()

    def _show_map(self, *_: object, keeps_cell: bool = True) -> None:
        if not self.model.findings:
            return
        review, indicator = self.model.findings.review, Indicator[self.indicator.currentData()]
        cells, place = review.by_hour(indicator, self.every_stop.isChecked()), self.heat_map.place()
        self.heat_map.blockSignals(True)
        self.heat_map.show_map(cells, [stop_name(review.line, stop) for stop in cells.stops])
        self.heat_map.choose(place if keeps_cell else None)
        self.heat_map.blockSignals(False)
        self._meaning.setText(_MEANINGS[indicator])
        self._trend_title.setText(f"{indicator.heading}, day by day")
        trend = review.by_day.of_full_days()
        self.trend.show_trends([trend], indicator)
        self._trend_panel.setVisible(len(trend.days) > 1)
        if not keeps_cell or place != self.heat_map.place():
            self._show_cell()

    def _show_cell(self) -> None:
        """Offer the cell's days, and show the worst."""
        findings, place = self.model.findings, self.heat_map.place()
        days = findings.review.days_in_cell(*place) if findings and place else []
        wait = Indicator.EXCESS_WAIT
        texts = {
            day.toordinal(): f"{day:%a %d %b}, excess {wait.text(excess_s / 60)}"
            for day, excess_s in days
        }
        worst = max(days, key=lambda each: each[1])[0].toordinal() if days else None
        offer_choices(self.day, texts, worst)
        self.day.setEnabled(bool(days))
        self._show_day()

    def _show_day(self) -> None:
        findings, place = self.model.findings, self.heat_map.place()
        if not (findings and place and self.day.count()):
            self._cell_title.setText("No bus was seen there in that hour")
            self.diagram.clear()
            return
        (stop, hour), line = place, findings.review.history
        day, zone = date.fromordinal(self.day.currentData()), line.route.timezone
        from_s = time_on_day_s(day, hour * 3600, zone)
        clock = self.model.context.preferences.now.clock(from_s, zone, seconds=False)
        self._cell_title.setText(f"{clock} at {stop_name(line.line, stop)}")
        self.diagram.show_span(findings, stop, from_s, from_s + 3600)
