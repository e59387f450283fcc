"""The base of the dialogs that export a shift."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.journal.shift_export import export_shift
from unbunch_gui.setup.job_dialog import JobDialog, keyed_button
from unbunch_gui.widgets.basic import Tone
from unbunch_gui.widgets.dialogs import pick_path


class ExportingDialog(JobDialog):
    """Has a button that exports the shift in `journal`, and one that then shows its report."""

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(title, parent)
        self.journal = self._report = Path()
        self.export_button = keyed_button("Export…", "Ctrl+E", self._choose_folder)
        self.report_button = keyed_button("Show the report", "Ctrl+R", self._show_report)
        self.report_button.hide()

    def export_into(self, parent_folder: str) -> None:
        """Export the shift to a folder of its own."""
        journal = self.journal
        name = f"shift-{journal.stem.partition('-')[2]}-{journal.parent.name[:4]}"
        folder = Path(parent_folder) / name
        self.run_job(lambda progress: export_shift(journal, folder, progress), self._show_export)

    def _choose_folder(self) -> None:
        pick_path(self, "Export the shift into", QFileDialog.FileMode.Directory, self.export_into)

    def _show_export(self, report: Path) -> None:
        self._report = report
        self.report_button.show()
        self.banner.say(
            f"The report and the tables are in {report.parent}", Tone.ADVICE, "Exported"
        )

    def _show_report(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._report))
