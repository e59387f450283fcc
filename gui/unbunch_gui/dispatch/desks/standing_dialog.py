"""A hand-over at a desk that has no journal: what stands, and the server's report."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.engine.snapshot import Snapshot
from unbunch.files import write_file
from unbunch_gui.preferences import Preferences
from unbunch_gui.setup.hand_over_dialog import standing_sections
from unbunch_gui.setup.job_dialog import JobDialog, default_button, keyed_button
from unbunch_gui.widgets.basic import Tone, column, frame, scrolling
from unbunch_gui.widgets.dialogs import pick_path


class StandingDialog(JobDialog):
    def __init__(
        self,
        lead: str,
        now: Snapshot,
        preferences: Preferences,
        fetch_report: Callable[[], str] | None,
        parent: QWidget,
    ) -> None:
        super().__init__("Hand-over", parent)
        self.lead.setText(lead)
        self._fetch_report = fetch_report
        self.report_button = keyed_button(
            "Save the last shift's report…", "Ctrl+R", self._ask_where
        )
        body = frame(column(scrolling(standing_sections(now, preferences))))
        self.lay_out(body, self.report_button, default_button("Close", self.accept))
        self.report_button.setVisible(fetch_report is not None)
        self.resize(620, 580)

    def save_report(self, name: str) -> None:
        if fetch := self._fetch_report:
            self.run_job(
                lambda _: write_file(Path(name), fetch()),
                lambda _: self.banner.say(f"The report is in {name}", Tone.ADVICE, "Saved"),
            )

    def _ask_where(self) -> None:
        mode = QFileDialog.FileMode.AnyFile
        pick_path(self, "Save the report", mode, self.save_report, "shift-report.html")
