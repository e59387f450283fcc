"""Rows that keep their words whole in a narrow window."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import QBoxLayout, QTabBar, QTabWidget

from unbunch_gui.widgets.basic import Panel, Part, row

_LINE_SPACING_PX = 4
_TAB_SLACK_PX = 14
_REFITTING_EVENTS = QEvent.Type.Resize, QEvent.Type.LayoutRequest


class WrappingRow(Panel):
    """Two groups of controls side by side, or one above the other where they would not fit."""

    def __init__(self, first: Part, second: Part, spacing: int = 4) -> None:
        super().__init__("")
        self._spacing = spacing
        self._box = row(first, second, spacing=spacing)
        self.setLayout(self._box)

    def minimumSizeHint(self) -> QSize:
        return QSize(max(self._least_widths_px()), super().minimumSizeHint().height())

    def event(self, event: QEvent) -> bool:
        if event.type() in _REFITTING_EVENTS:
            fits = sum(self._least_widths_px()) + self._spacing <= self.width()
            way = QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
            if way != self._box.direction():
                self._box.setDirection(way)
                self._box.setSpacing(self._spacing if fits else _LINE_SPACING_PX)
        return super().event(event)

    def _least_widths_px(self) -> list[int]:
        groups = filter(None, map(self._box.itemAt, range(self._box.count())))
        return [group.minimumSize().width() for group in groups]


class SnugTabs(QTabWidget):
    """Its tabs close up where room is short, and then scroll. Their names are never cut."""

    def __init__(self) -> None:
        super().__init__()
        self.setTabBar(_SnugTabBar())
        self.setElideMode(Qt.TextElideMode.ElideNone)
        self.setUsesScrollButtons(True)


class _SnugTabBar(QTabBar):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "snug")

    def tabSizeHint(self, index: int) -> QSize:
        return self.minimumTabSizeHint(index) + QSize(_TAB_SLACK_PX, 0)

    def minimumTabSizeHint(self, index: int) -> QSize:
        return super().tabSizeHint(index)
