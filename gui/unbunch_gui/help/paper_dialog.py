"""Help > Rebuild the paper's study: `unbunch study`, from the console."""

from pathlib import Path

from PySide6.QtCore import QStandardPaths, QUrl, SignalInstance
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.paper.paper_study import PaperStudy, run_study
from unbunch_gui.setup.job_dialog import JobDialog, default_button, keyed_button
from unbunch_gui.setup.source_fields import typed
from unbunch_gui.widgets.basic import Tone, button, column, frame
from unbunch_gui.widgets.dialogs import pick_path
from unbunch_gui.widgets.inputs import add_field, form, text_box


class PaperDialog(JobDialog):
    """Closing it, or its parent, cancels the study."""

    def __init__(self, parent: QWidget, parent_closed: SignalInstance) -> None:
        super().__init__("Rebuild the paper's study", parent)
        self.lead.setText(
            "Repeats the experiments of Chen, Adida and Lin on a reconstruction of their route, "
            "and saves a page and tables with their results beside ours. It keeps this computer "
            "busy for up to two minutes, and replaces an earlier study in the same folder."
        )
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        self.folder = text_box("Save in the folder")
        self.folder.setText(str(Path(documents or Path.home(), "Unbunch study")))
        fields = form(spacing=8)
        add_field(fields, self.folder, keyed_button("Choose…", "Ctrl+O", self._choose_folder))
        self._page = Path()
        self.start_button = default_button("Start", self._start)
        self.open_button = keyed_button("Open the result", "Ctrl+R", self._open_page)
        self.open_button.hide()
        self.runner.busy_changed.connect(self.start_button.setDisabled)
        parent_closed.connect(self.reject)
        close_button = button("Close", self.reject, "quiet", "Esc")
        self.lay_out(
            frame(column(fields, None), ""), close_button, self.open_button, self.start_button
        )
        self.resize(680, 280)

    def _choose_folder(self) -> None:
        pick_path(self, "Save the study in", QFileDialog.FileMode.Directory, self.folder.setText)

    def _start(self) -> None:
        if (name := typed(self.folder)) is None:
            self.show_error("Name a folder for the study.")
            return
        self.open_button.hide()
        self.run_job(lambda progress: run_study(Path(name).expanduser(), progress), self._finish)

    def _finish(self, study: PaperStudy) -> None:
        self._page = study.page.absolute()
        self.banner.say(f"The page and its tables are in {self._page.parent}", Tone.ADVICE, "Done")
        self.open_button.show()
        self.open_button.setFocus()

    def _open_page(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._page)):
            self.show_error(f"No browser could be started. Open {self._page} in one.")
