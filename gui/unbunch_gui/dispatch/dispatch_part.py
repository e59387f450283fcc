"""The base of the dispatch screen's parts."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame

from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.turns import Turn


class DispatchPart(QFrame):
    """Follows the latest snapshot, and does no work while it is out of sight."""

    turn: Turn | None = Turn.PANELS
    """None for a part that shows every snapshot of a fast replay."""

    def __init__(self, model: DispatchModel, role: str = "") -> None:
        super().__init__()
        self.model = model
        self.setProperty("role", role)
        model.opened.connect(self.reset)
        model.changed.connect(self._refresh_in_turn)
        model.context.preferences.changed.connect(self.refresh)

    def reset(self) -> None:
        """Forget what belonged to the last shift."""

    def show_snapshot(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.model.snapshot and self.isVisible():
            self.show_snapshot(self.model.snapshot)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _refresh_in_turn(self) -> None:
        if self.model.turns.is_due(self.turn):
            self.refresh()
