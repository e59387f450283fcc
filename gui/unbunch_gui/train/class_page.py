"""Every trainee against every part of the course and every test."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from unbunch.training.class_standing import ClassStanding, class_standings
from unbunch.training.results import Standing, Trainee
from unbunch_gui.context import Context
from unbunch_gui.widgets.basic import (
    CENTRE,
    ElidedLabel,
    Grow,
    Label,
    button,
    column,
    frame,
    row,
)
from unbunch_gui.widgets.messages import EmptyState
from unbunch_gui.widgets.table import Cell, Table, TableColumn

_LEAST_COLUMN_PX = 96
_LEGEND = (
    "✓ passed, ✗ tried and not passed; then the best score, and in brackets the attempts. "
    "A test has its first score."
)


class ClassPage(QWidget):
    export_requested = Signal()
    left = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._theme = context.theme
        self._trainees: Sequence[Trainee] = ()
        self._course: Sequence[str] = ()
        self._standings: Sequence[ClassStanding] = ()
        self.summary = ElidedLabel()
        self.table = Table("Each trainee's standing in each drill")
        self.table.setShowGrid(True)
        self.table.horizontalHeader().setMinimumSectionSize(_LEAST_COLUMN_PX)
        self.table.setHorizontalScrollMode(Table.ScrollMode.ScrollPerPixel)
        self.empty = EmptyState(
            "No trainees yet", "Close this page, and add each one with New… beside Trainee."
        )
        self._lay_out()
        self._theme.changed.connect(self._show)
        add = partial(context.actions.add, "Train", scope=self)
        add("Export results as &CSV…", "Ctrl+Shift+E", self.export_requested.emit)
        add("C&lose the class", "Ctrl+W", self.left.emit)

    def show_class(
        self, trainees: Sequence[Trainee], course: Sequence[str], tests: Sequence[str]
    ) -> None:
        self._trainees = sorted(trainees, key=lambda trainee: trainee.name.casefold())
        self._course = course
        self._standings = class_standings(self._trainees, [*course, *tests])
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            (self.table if self._trainees else self).setFocus()

    def _show(self) -> None:
        self.table.setVisible(bool(self._trainees))
        self.empty.setVisible(not self._trainees)
        self.summary.setText(self._summary() if self._trainees else "")
        names = (TableColumn(trainee.name, CENTRE) for trainee in self._trainees)
        self.table.set_columns([TableColumn("Passed by", CENTRE), *names])
        passed = [trainee.passed_count(self._course) for trainee in self._trainees]
        whole = [
            f"{passed.count(len(self._course))} of {len(passed)}",
            *(f"{count} of {len(self._course)}" for count in passed),
        ]
        # The titles are the rows' headings, so that they stay in view in a large class.
        titles = [
            each.title if each.title in self._course else f"Test: {each.title}"
            for each in self._standings
        ]
        self.table.show_rows(
            [whole, *map(self._cells, self._standings)], ["The whole course", *titles]
        )

    def _summary(self) -> str:
        count = len(self._trainees)
        words = f"{count} trainee{'s' * (count != 1)}."
        hardest = max(self._standings, key=lambda each: each.stuck_count)
        if hardest.stuck_count:
            words += f" Hardest so far: “{hardest.title}”, tried and not passed by "
            words += f"{hardest.stuck_count}."
        return words

    def _cells(self, drill: ClassStanding) -> list[Cell | str]:
        return [
            f"{drill.passed_count} of {len(drill.standings)}",
            *map(self._cell, drill.standings),
        ]

    def _cell(self, standing: Standing | None) -> Cell:
        if standing is None:
            return Cell(tooltip="Not tried")
        colors = self._theme.colors
        sign, color = ("✓", colors.advice) if standing.is_passed else ("✗", colors.warning)
        attempts = f" ({standing.attempts})" if standing.attempts > 1 else ""
        scores = f"First {standing.first}, best {standing.best}, latest {standing.latest}"
        return Cell(f"{sign} {standing.mark}{attempts}", tooltip=scores, color=color)

    def _lay_out(self) -> None:
        hint = "Every attempt of every trainee. Key: Ctrl+Shift+E"
        export = button("CSV…", self.export_requested.emit, tooltip=hint)
        close = button("Close", self.left.emit, tooltip="Key: Ctrl+W")
        header = row(Label("CLASS", "badge"), Grow(self.summary), row(export, close), spacing=12)
        body = column(Grow(self.table), Grow(self.empty), Label(_LEGEND, "muted"), margin=12)
        self.setLayout(column(header, Grow(frame(body)), margin=8))
