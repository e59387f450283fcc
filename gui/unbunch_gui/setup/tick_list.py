"""A list with a check box on each entry."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

ID_ROLE = Qt.ItemDataRole.UserRole


class TickList(QListWidget):
    """Entries that a click anywhere on them, or the space bar, ticks."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self.toggle)

    def add(self, text: str, entry_id: str, is_on: bool) -> QListWidgetItem:
        item = QListWidgetItem(text)
        # Qt's own ticking would act on the box alone, and then undo `toggle`.
        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
        item.setData(ID_ROLE, entry_id)
        tick(item, is_on)
        self.addItem(item)
        return item

    def entries(self) -> list[QListWidgetItem]:
        return [self.item(number) for number in range(self.count())]

    def ticked_ids(self) -> tuple[str, ...]:
        return tuple(item.data(ID_ROLE) for item in self.entries() if _is_ticked(item))

    def toggle(self, item: QListWidgetItem) -> None:
        tick(item, not _is_ticked(item))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.currentItem():
            self.toggle(self.currentItem())
        else:
            super().keyPressEvent(event)


def _is_ticked(item: QListWidgetItem) -> bool:
    return item.checkState() is Qt.CheckState.Checked


def tick(item: QListWidgetItem, is_on: bool) -> None:
    item.setCheckState(Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)
