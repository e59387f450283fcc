"""The base of dialogs that leave the live view usable and whose slow work can be cancelled."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QPushButton, QSizePolicy, QWidget

from unbunch.progress import Progress
from unbunch_gui.jobs import JobRunner
from unbunch_gui.widgets.basic import Grow, Label, Part, Tone, button, column, row
from unbunch_gui.widgets.messages import Banner, JobProgress

T = TypeVar("T")


class JobDialog(QDialog):
    """Deletes itself when closed, so make a new one each time."""

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.runner = JobRunner(self)
        self.heading = Label(title, "title")
        self.lead = Label(role="muted", wraps=True)
        self.banner = Banner()
        self.progress = JobProgress(self.runner)
        # A long activity must not widen the dialog.
        self.progress.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.runner.failed.connect(self.show_error)

    def lay_out(self, body: QWidget, *buttons: Part) -> None:
        top = column(self.heading, self.lead, spacing=4)
        foot = self.banner, self.progress, row(None, *buttons)
        self.setLayout(column(top, Grow(body), *foot, spacing=12, margin=16))
        self.resize(900, 620)

    def run_job(self, work: Callable[[Progress], T], on_result: Callable[[T], object]) -> None:
        self.banner.say("")
        self.runner.start(work, on_result)

    def show_error(self, text: str) -> None:
        self.banner.say(text, Tone.ERROR)

    def done(self, result: int) -> None:
        self.runner.close()
        super().done(result)


def keyed_button(text: str, keys: str, on_click: Callable[[], object]) -> QPushButton:
    result = button(text, on_click, tooltip=keys)
    result.setShortcut(QKeySequence(keys))
    return result


def default_button(text: str, on_click: Callable[[], object]) -> QPushButton:
    result = button(text, on_click, "primary", "Enter")
    result.setDefault(True)
    return result
