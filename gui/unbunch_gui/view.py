"""What the main window asks of Dispatch, Review, Plan and Train."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unbunch_gui.context import Context


class View(QWidget):
    """One of the window's pages, made ahead of time or else when it is first shown."""

    ready = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.is_ready = False
        self.steps_left: list[Callable[[], object]] = []
        """The rest of its making, in parts that are too short to hold up the screen."""

    def mark_ready(self) -> None:
        """Say that the view has its results: `--screenshot` waits for this."""
        if not self.is_ready:
            self.is_ready = True
            self.ready.emit()

    def may_close(self) -> bool:
        """The chance to ask about unsaved work. False keeps the window open."""
        return True

    def shutdown(self) -> None:
        """Stop timers and release files. The context closes the job runners that it gave out."""
