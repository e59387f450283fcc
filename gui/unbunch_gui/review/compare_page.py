"""Before and after: two sets of days side by side."""

from collections.abc import Sequence
from datetime import date

from unbunch.errors import InputError
from unbunch.review.before_after import BeforeAfter, before_and_after
from unbunch.review.review_text import CHANGE_HEADINGS, change_rows
from unbunch.route.period import Days
from unbunch_gui.review.review_model import Findings, ReviewModel, ReviewPage
from unbunch_gui.review.trend_chart import TrendChart
from unbunch_gui.widgets.basic import (
    LEFT,
    RIGHT,
    ElidedLabel,
    Grow,
    Label,
    WholeLabel,
    column,
    frame,
    row,
)
from unbunch_gui.widgets.inputs import text_box
from unbunch_gui.widgets.table import STRETCH, Table, TableColumn

_HINT = "such as 2026-03-02 to 2026-03-13"
_METHOD = (
    "Means of days, with 95% margins. Whatever else changed between the two sets, such as weather "
    "or roadworks, is in the difference too."
)


class ComparePage(ReviewPage):
    """Until the user gives days, it sets the first half of them against the second."""

    def __init__(self, model: ReviewModel) -> None:
        super().__init__(model)
        self.before, self.after = text_box("Before", _HINT), text_box("After", _HINT)
        for box in (self.before, self.after):
            box.editingFinished.connect(self._compare)
        self._compared: BeforeAfter | None = None
        self._offered = "", ""
        self.sentence, self._caveats = WholeLabel(role="strong"), WholeLabel(role="muted")
        columns = [
            TableColumn(heading, RIGHT if at else LEFT, STRETCH)
            for at, heading in enumerate(CHANGE_HEADINGS)
        ]
        self.table, self.trend = Table("Before and after", columns), TrendChart(model.context.theme)
        self.table.setFixedHeight(166)
        self.table.itemSelectionChanged.connect(self._show_trend)
        self._trend_title = ElidedLabel(role="strong")
        before, after = Label("Before", "muted"), Label("After", "muted")
        days = row(before, Grow(self.before), after, Grow(self.after), None)
        top = frame(column(days, self.sentence, self.table, self._caveats, margin=12))
        trend = frame(column(self._trend_title, Grow(self.trend), spacing=2, margin=12))
        self.setLayout(column(top, Grow(trend)))
        self.setFocusProxy(self.before)
        model.opened.connect(self._forget_days)

    def show_findings(self, findings: Findings) -> None:
        if (self.before.text(), self.after.text()) == self._offered:
            days = findings.review.by_day.of_full_days().days
            self._offered = _span(days[: len(days) // 2]), _span(days[len(days) // 2 :])
            self.before.setText(self._offered[0])
            self.after.setText(self._offered[1])
        self._compare()

    def _forget_days(self) -> None:
        self._offered = self.before.text(), self.after.text()

    def _compare(self) -> None:
        findings, texts = self.model.findings, (self.before.text(), self.after.text())
        self._compared = self.model.compared_days = None
        problem = "Give days for both sets. That needs a recording of several days."
        try:
            if findings and all(text.strip() for text in texts):
                before, after = map(Days.parse, texts)
                review = findings.review
                self._compared = before_and_after(review, before, after)
                self.model.compared_days = None if texts == self._offered else (before, after)
        except InputError as error:
            problem = f"{error}."
        compared, chosen = self._compared, max(0, self.table.currentRow())
        self.sentence.setText(compared.sentence if compared else problem)
        self._caveats.setText(" ".join([*compared.caveats, _METHOD]) if compared else "")
        self.table.show_rows(change_rows(compared) if compared else ())
        self.table.selectRow(chosen)
        self._show_trend()

    def _show_trend(self) -> None:
        if compared := self._compared:
            indicator = compared.changes[max(0, self.table.currentRow())].indicator
            self._trend_title.setText(f"{indicator.heading}, day by day, and each set's mean")
            self.trend.show_trends([compared.before, compared.after], indicator)
        else:
            self._trend_title.setText("")
            self.trend.show_trends([])


def _span(days: Sequence[date]) -> str:
    return str(Days(ranges=((days[0], days[-1]),))) if days else ""
