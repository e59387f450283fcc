"""What Unbunch would have advised on some of the days, and how that would have turned out."""

from functools import partial

from unbunch.review.past_advice import (
    LIMITS,
    USUAL_DAY_COUNT,
    PastAdvice,
    advice_sentence,
    past_advice,
)
from unbunch.review.review_text import ADVICE_HEADINGS, advice_rows
from unbunch_gui.review.review_model import Findings, ReviewModel, ReviewPage
from unbunch_gui.widgets.basic import Grow, Label, WholeLabel, button, column, frame, row
from unbunch_gui.widgets.inputs import NumberBox
from unbunch_gui.widgets.messages import JobProgress
from unbunch_gui.widgets.table import Table

_INVITATION = "Judge the advice on your own history, before you hold a bus."
_METHOD = (
    "The days are played through the advisor, with the route file's plan or else the proposed one. "
    "An order is harmful if waiting until its time would have made the gaps at that stop less even."
)


class AdvicePage(ReviewPage):
    def __init__(self, model: ReviewModel) -> None:
        super().__init__(model)
        self._auditor = model.context.job_runner()
        self.sentence, self._days = WholeLabel(_INVITATION, "strong"), WholeLabel(role="muted")
        self.day_count = NumberBox("Days to play", 1, 999)
        self.day_count.setValue(USUAL_DAY_COUNT)
        self.day_count.lineEdit().returnPressed.connect(self.audit)
        self.table = Table("Orders by control point", ADVICE_HEADINGS)
        start = button("Play them", self.audit, "primary", "Key: Ctrl+R")
        controls = row(
            Label("Days to play", "muted"), self.day_count, start, JobProgress(self._auditor), None
        )
        method = WholeLabel(f"{_METHOD} {LIMITS}", "muted")
        parts = self.sentence, method, controls, Grow(self.table), self._days
        self.setLayout(column(frame(column(*parts, margin=12))))
        model.context.actions.add("Review", "&Audit the advice", "Ctrl+R", self.audit, self)
        self.setFocusProxy(self.day_count)
        model.opened.connect(self._auditor.cancel)

    def audit(self) -> None:
        if history := self.model.history:
            period, count = self.model.period, round(self.day_count.value())

            def take(advice: PastAdvice) -> None:
                if period == self.model.period:
                    self.model.advice = advice
                    self._show_advice()

            self._auditor.start(partial(past_advice, history, period, count, None), take)

    def show_findings(self, findings: Findings) -> None:
        self.day_count.setMaximum(max(1, len(findings.review.by_day.days)))
        self._show_advice()

    def _show_advice(self) -> None:
        advice, findings = self.model.advice, self.model.findings
        if advice and findings:
            calls = advice.on(findings.review.line.key)
            self.sentence.setText(advice_sentence(calls, len(advice.days)))
            self.table.show_rows(advice_rows(findings.review.line, calls))
            days = f"Days played: {', '.join(map(str, advice.days))}."
            self._days.setText(" ".join([days, *advice.unplayed]))
        else:
            self.sentence.setText(_INVITATION)
            self.table.show_rows(())
            self._days.setText("")
