"""The live shifts that were journalled: replay one, or export it."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from unbunch.feeds.recording import SourceSpec
from unbunch.journal.store import PastShift, past_shifts
from unbunch_gui.preferences import Preferences
from unbunch_gui.setup.exporting_dialog import ExportingDialog
from unbunch_gui.setup.job_dialog import default_button
from unbunch_gui.widgets.basic import button, column, frame
from unbunch_gui.widgets.messages import EmptyState
from unbunch_gui.widgets.table import Table


class PastShiftsDialog(ExportingDialog):
    """Emits `chosen(SourceSpec)` for a shift to replay, and closes."""

    chosen = Signal(object)

    def __init__(self, preferences: Preferences, parent: QWidget | None = None) -> None:
        super().__init__("Past shifts", parent)
        self.lead.setText(
            "Replay a shift with the decisions that were made in it, or export its one-page report "
            "and its tables for a spreadsheet. A replay takes the place of the route in Dispatch."
        )
        self._preferences = preferences
        self._shifts: Sequence[PastShift] = ()
        self.table = Table("Shifts", ("Routes", "Day", "Time", "Decisions", "Positions"))
        self.table.itemSelectionChanged.connect(self._follow_selection)
        self.replay_button = default_button("Replay", self._replay)
        self.table.itemDoubleClicked.connect(lambda _: self.replay_button.click())
        self._body = QStackedWidget()
        self._body.addWidget(self.table)
        self._body.addWidget(
            EmptyState("No shifts yet", "Every shift on a live feed is kept, and is listed here.")
        )
        buttons = self.report_button, self.export_button, self.replay_button
        close_button = button("Close", self.reject, "quiet", "Esc")
        self.lay_out(frame(column(self._body, margin=8)), close_button, *buttons)
        self._follow_selection()
        self.run_job(lambda _: past_shifts(), self._show_shifts)

    def _show_shifts(self, shifts: Sequence[PastShift]) -> None:
        self._shifts = shifts
        self.table.show_rows(_cells(shift, self._preferences) for shift in shifts)
        self.table.selectRow(0)
        self._body.setCurrentIndex(not shifts)

    def _follow_selection(self) -> None:
        is_chosen = bool(self.table.selectedItems())
        if is_chosen:
            self.journal = self._shifts[self.table.currentRow()].path
        self.export_button.setEnabled(is_chosen)
        self.replay_button.setEnabled(
            is_chosen and self._shifts[self.table.currentRow()].can_replay
        )

    def _replay(self) -> None:
        self.chosen.emit(SourceSpec(str(self._shifts[self.table.currentRow()].path)))
        self.accept()


def _cells(shift: PastShift, preferences: Preferences) -> tuple[str, ...]:
    zone = shift.start.tzinfo
    assert isinstance(zone, ZoneInfo)
    times = (preferences.clock(at.timestamp(), zone, False) for at in (shift.start, shift.end))
    span = "–".join(times)
    positions = "kept" if shift.can_replay else "none left"
    return shift.name, f"{shift.start:%a %d %b %Y}", span, str(shift.decision_count), positions
