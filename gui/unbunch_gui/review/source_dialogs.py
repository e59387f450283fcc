"""Asks which of a source's routes to review, or which feed's past shifts."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from unbunch.feeds.recording import RouteChoice, SourceSpec
from unbunch.journal.store import PastShift, past_shifts
from unbunch_gui.setup.job_dialog import JobDialog, default_button
from unbunch_gui.setup.tick_list import TickList
from unbunch_gui.widgets.basic import Grow, button, column, frame
from unbunch_gui.widgets.table import Table

OnChoice = Callable[[SourceSpec], object]


class ReviewRoutesDialog(JobDialog):
    def __init__(
        self,
        source: SourceSpec,
        choices: Sequence[RouteChoice],
        on_choice: OnChoice,
        parent: QWidget,
    ) -> None:
        super().__init__("Routes to review", parent)
        self._source, self._on_choice = source, on_choice
        self.lead.setText("This source has several routes. Tick one or more.")
        self.routes = TickList("Routes")
        for choice in choices:
            self.routes.add(choice.name, choice.id, is_on=False)
        self.corridor = QCheckBox("They share a street: review them as one corridor")
        self.review_button = default_button("Review", self._review)
        body = frame(column(Grow(self.routes), self.corridor), "")
        self.lay_out(body, button("Cancel", self.reject, "quiet", "Esc"), self.review_button)
        self.resize(560, 520)

    def _review(self) -> None:
        if ids := self.routes.ticked_ids():
            is_corridor = self.corridor.isChecked() and len(ids) > 1
            self._on_choice(replace(self._source, route_ids=ids, corridor=is_corridor))
            self.accept()
        else:
            self.show_error("Tick at least one route.")


class ReviewShiftsDialog(JobDialog):
    def __init__(self, on_choice: OnChoice, parent: QWidget) -> None:
        super().__init__("Past shifts to review", parent)
        self._on_choice, self._folders = on_choice, list[Path]()
        self.lead.setText("All the shifts on one feed are reviewed together. Then choose the days.")
        self.table = Table("Feeds", ("Routes", "Shifts", "First", "Last"))
        self.review_button = default_button("Review", self._review)
        self.review_button.setEnabled(False)
        self.table.itemDoubleClicked.connect(lambda _: self.review_button.click())
        body = frame(column(self.table, margin=8))
        self.lay_out(body, button("Cancel", self.reject, "quiet", "Esc"), self.review_button)
        self.resize(700, 420)
        self.run_job(lambda _: past_shifts(), self._show_shifts)

    def _show_shifts(self, shifts: Sequence[PastShift]) -> None:
        by_folder = defaultdict(list)
        for shift in shifts:
            by_folder[shift.path.parent].append(shift)
        self._folders = list(by_folder)
        self.table.show_rows(
            (own[0].name, str(len(own)), f"{own[-1].start:%d %b %Y}", f"{own[0].end:%d %b %Y}")
            for own in by_folder.values()
        )
        self.table.selectRow(0)
        self.review_button.setEnabled(bool(shifts))
        if not shifts:
            self.lead.setText("There are no shifts yet. Every shift on a live feed is kept.")

    def _review(self) -> None:
        self._on_choice(SourceSpec(str(self._folders[max(0, self.table.currentRow())])))
        self.accept()
