"""The log of decisions, newest first: what was advised, what was issued and what was served."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from unbunch.advising.advice import Decision, HoldKind
from unbunch.advising.advice_text import duration
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.bus_styles import verb
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import Label, column, plain_tooltip
from unbunch_gui.widgets.messages import EmptyState

Index = QModelIndex | QPersistentModelIndex

_ROW_PX = 42


class DecisionLog(DispatchPart):
    time_chosen = Signal(float)

    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model, "panel")
        self.entries = _LogModel(model)
        self.list = QListView(uniformItemSizes=True)
        self.list.setAccessibleName("Log of decisions")
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setModel(self.entries)
        self.list.setItemDelegate(_TwoLines(model, self.list))
        self.list.clicked.connect(self._select)
        self.list.activated.connect(self._look_at)
        self._empty = EmptyState("", "Your decisions will be listed here.")
        heading = Label("Log", "heading")
        heading.setIndent(4)
        layout = column(heading, spacing=4, margin=8)
        layout.addWidget(self.list, 1)
        layout.addWidget(self._empty, 1)
        self.setLayout(layout)
        self._look: object = None

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.entries.show_decisions(snapshot.decisions)
        self.list.setVisible(bool(snapshot.decisions))
        self._empty.setVisible(not snapshot.decisions)
        look = len(snapshot.served), dict(snapshot.deliveries), self.model.advice_mode
        if look != self._look:
            self._look = look
            self.list.viewport().update()

    def reset(self) -> None:
        self.entries.show_decisions(())

    def _select(self, index: Index) -> None:
        self.model.select(self.entries.decision(index).hold.run_id)

    def _look_at(self, index: Index) -> None:
        hold = self.entries.decision(index).hold
        self.model.show_line(hold.line)
        self.time_chosen.emit(hold.depart_at_s)


class _LogModel(QAbstractListModel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self._model = model
        self._decisions: Sequence[Decision] = ()
        self._last_numbers: dict[str, int] = {}

    def show_decisions(self, decisions: Sequence[Decision]) -> None:
        if decisions is self._decisions:
            return
        self._last_numbers = {each.hold.id: each.number for each in decisions}
        known = len(self._decisions)
        if 0 < known < len(decisions) and decisions[known - 1] is self._decisions[-1]:
            self.beginInsertRows(QModelIndex(), 0, len(decisions) - known - 1)
            self._decisions = decisions
            self.endInsertRows()
        else:
            self.beginResetModel()
            self._decisions = decisions
            self.endResetModel()

    def decision(self, index: Index) -> Decision:
        return self._decisions[-1 - index.row()]

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._decisions)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tooltip(self._text(self.decision(index)))
        return self._text(self.decision(index)) if role == Qt.ItemDataRole.DisplayRole else None

    def _text(self, decision: Decision) -> str:
        hold, snapshot = decision.hold, self._model.snapshot
        if snapshot is None:
            return ""
        facts = []
        if self._model.advice_mode is not AdviceMode.HIDDEN:
            advised_s = decision.advised_s
            facts.append("not advised" if advised_s is None else f"advised{_length(advised_s)}")
        if decision.issues_hold:
            facts.append(f"issued{_length(hold.hold_s)}")
            served = snapshot.served.get(hold.id)
            if served and self._last_numbers[hold.id] == decision.number:
                facts.append(f"served {duration(served.served_s)}")
        facts += [snapshot.deliveries.get(decision.number, ""), decision.reason]
        kind = "" if hold.kind is HoldKind.AT_STOP else f" {hold.kind}"
        heading = f"{verb(decision)}: {hold.label}{kind} at {hold.stop_name}"
        return f"{self._model.clock(decision.time_s)}  {heading}\n{' · '.join(filter(None, facts))}"


def _length(seconds: float) -> str:
    return f" {duration(seconds)}" if seconds else ""


class _TwoLines(QStyledItemDelegate):
    def __init__(self, model: DispatchModel, parent: QListView) -> None:
        super().__init__(parent)
        self._theme = model.context.theme

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, _ROW_PX)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colors = self._theme.colors
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(colors.selection))
        first, _, second = index.data().partition("\n")
        box = option.rect.adjusted(4, 4, -4, 0)
        for text, size_px, color in ((first, 13, colors.text), (second, 12, colors.muted)):
            metrics = QFontMetrics(font(size_px))
            painter.setFont(font(size_px))
            painter.setPen(QColor(color))
            painter.drawText(
                box, metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
            )
            box.translate(0, metrics.height() + 1)
