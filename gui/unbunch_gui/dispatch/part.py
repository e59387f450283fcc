"""The base of the dispatch screen's parts."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame

from unbunch.dispatching.picture import Picture
from unbunch_gui.dispatch.desk import Desk


class Part(QFrame):
    """Follows the desk's picture, and does no work while it is out of sight."""

    def __init__(self, desk: Desk, role: str = "") -> None:
        super().__init__()
        self.desk = desk
        self.setProperty("role", role)
        desk.opened.connect(self.reset)
        desk.changed.connect(self.refresh)
        desk.context.preferences.changed.connect(self.refresh)

    def reset(self) -> None:
        """Forget what belonged to the last shift."""

    def show_picture(self, picture: Picture) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.desk.picture and self.isVisible():
            self.show_picture(self.desk.picture)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
