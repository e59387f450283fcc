"""Gets the other views ready while Dispatch is on show, so that they open at once.

The core's modules are imported on a worker. Whatever touches Qt is left to the interface thread,
a short step at a time: PySide makes its classes on first use, which is not safe on two threads.
pyqtgraph is too much for one step, so the map imports it before the window opens.
"""

import pkgutil
from collections.abc import Iterator
from importlib import import_module

from PySide6.QtCore import QObject, QTimer, Signal

from unbunch.progress import Progress
from unbunch_gui.jobs import describe_failure
from unbunch_gui.window import VIEW_NAMES, MainWindow

# None of these may import Qt.
LATER_MODULES = (
    "numpy.ma",  # The first median imports it.
    "unbunch.engine.probe",
    "unbunch.planning.plan_report",
    "unbunch.planning.study_from_line",
    "unbunch.training.debrief",
    "unbunch.training.library",
    "unbunch.training.results_report",
    "unbunch.training.takeover",
    "unbunch.history.history_reader",
    "unbunch.review.review_report",
    "unbunch.journal.shift_export",
)
_PAUSE_MS = 15


class Preloader(QObject):
    finished = Signal()

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._steps = _prepare_views(window)
        self._runner = window.context.job_runner()
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._step)
        self._window = window

    def start(self) -> None:
        self._runner.start(import_later_modules, lambda _: self._timer.start())

    def _step(self) -> None:
        if self._window.is_shut_down:
            return
        if next(self._steps, None):
            self._timer.start()
        else:
            self.finished.emit()


def import_later_modules(progress: Progress) -> None:
    for place, name in enumerate(LATER_MODULES):
        progress(place / len(LATER_MODULES), name)
        import_module(name)


def _prepare_views(window: MainWindow) -> Iterator[str]:
    """Yields a view's name after each step of it."""
    for name in VIEW_NAMES[1:]:
        try:
            for module in _modules_of(f"unbunch_gui.{name}"):
                import_module(module)
                yield name
            while name not in window.views:
                window.prepare_view(name)
                yield name
        except Exception as error:
            describe_failure(error)  # Logged now, and shown if the view is asked for.


def _modules_of(package: str) -> list[str]:
    """The view's own module, which imports all the rest, comes last."""
    found = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    return sorted((module.name for module in found), key=lambda name: name.endswith("_view"))
