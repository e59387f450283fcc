"""The log, newest first: decisions, advice that came to nothing, trips and hand-overs."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from unbunch.advising.advice import AdviceOutcome, Decision, Hold, HoldKind, OutcomeKind
from unbunch.advising.advice_text import duration
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import RouteClaim, TripAssignment, TripEntry, TripSwitch
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.bus_styles import line_title, route_title, verb
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import Label, column, plain_tooltip
from unbunch_gui.widgets.messages import EmptyState

Index = QModelIndex | QPersistentModelIndex
Entry = Decision | AdviceOutcome | TripEntry | RouteClaim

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
        model.context.preferences.changed.connect(self.list.viewport().update)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.entries.show_entries(
            snapshot.trip_entries, snapshot.decisions, snapshot.outcomes, snapshot.desks.hand_overs
        )
        self.list.setVisible(self.entries.rowCount() > 0)
        self._empty.setVisible(self.entries.rowCount() == 0)
        cabs = snapshot.room.cabs if snapshot.room else None
        look = len(snapshot.served), dict(snapshot.deliveries), cabs, self.model.advice_mode
        if look != self._look:
            self._look = look
            self.list.viewport().update()

    def reset(self) -> None:
        self.entries.show_entries((), (), ())

    def _select(self, index: Index) -> None:
        match self.entries.entry(index):
            case Decision(hold=hold) | AdviceOutcome(hold=hold):
                self.model.select(hold.run_id)
            case TripSwitch(trip=key) | TripAssignment(run_id=key):
                self.model.select(key)

    def _look_at(self, index: Index) -> None:
        entry = self.entries.entry(index)
        if isinstance(entry, Decision | AdviceOutcome):
            self.model.show_line(entry.hold.line)
            self.time_chosen.emit(entry.hold.depart_at_s)
        elif not isinstance(entry, RouteClaim):
            self.model.show_line(entry.line)
            self.time_chosen.emit(entry.time_s)


class _LogModel(QAbstractListModel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self._model = model
        self._parts: tuple[Sequence[Entry], ...] = (), (), ()
        self._entries: Sequence[Entry] = ()
        self._last_numbers: dict[str, int] = {}
        self._has_several_authors = False
        self._trip_routes: dict[str, str] = {}

    def show_entries(
        self,
        trip_entries: Sequence[TripEntry],
        decisions: Sequence[Decision],
        outcomes: Sequence[AdviceOutcome],
        hand_overs: Sequence[RouteClaim] = (),
    ) -> None:
        if (parts := (trip_entries, decisions, outcomes, hand_overs)) == self._parts:
            return
        self._parts = parts
        self._last_numbers = {each.hold.id: each.number for each in decisions}
        authors = {each.author for each in decisions if each.author and not each.is_automatic}
        self._has_several_authors = len(authors) > 1
        for each in trip_entries:  # A trip is in the snapshots for only an hour.
            if (found := self._model.find_trip(each.trip)) and found[1].route_number:
                self._trip_routes[found[1].id] = found[1].route_number
        every: list[Entry] = [*trip_entries, *decisions, *outcomes, *hand_overs]
        entries, known = sorted(every, key=lambda entry: entry.time_s), len(self._entries)
        if 0 < known < len(entries) and entries[known - 1] is self._entries[-1]:
            self.beginInsertRows(QModelIndex(), 0, len(entries) - known - 1)
            self._entries = entries
            self.endInsertRows()
        else:
            self.beginResetModel()
            self._entries = entries
            self.endResetModel()

    def entry(self, index: Index) -> Entry:
        return self._entries[-1 - index.row()]

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._entries)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        entry = self.entry(index)
        if isinstance(entry, AdviceOutcome):
            text = self._outcome_text(entry)
        elif isinstance(entry, RouteClaim):
            text = self._hand_over_text(entry)
        else:
            text = self._text(entry) if isinstance(entry, Decision) else self._trip_text(entry)
        return plain_tooltip(text) if role == Qt.ItemDataRole.ToolTipRole else text

    def _by(self, entry: Decision | TripEntry) -> str:
        """A dispatcher who works alone needs no telling who decided."""
        is_shared = self._has_several_authors or (
            self._model.snapshot and self._model.snapshot.room
        )
        is_automatic = isinstance(entry, Decision) and entry.is_automatic
        return f"by {entry.author}" if is_shared and entry.author and not is_automatic else ""

    def _hand_over_text(self, claim: RouteClaim) -> str:
        if (now := self._model.snapshot) is None:
            return ""
        facts = desk_facts.name_routes(now, claim.route_ids) or "the shift", claim.note
        heading = f"Handed over: {claim.author} to {claim.successor}"
        return f"{self._model.clock(claim.time_s)}  {heading}\n{' · '.join(filter(None, facts))}"

    def _trip_text(self, entry: TripEntry) -> str:
        model = self._model
        if model.snapshot is None:
            return ""
        trip = f"the {model.minute(entry.start_s)} trip" if entry.start_s else f"trip {entry.trip}"
        if route := self._trip_routes.get(entry.trip or ""):
            trip += f" of the {route}"
        if isinstance(entry, TripSwitch):
            heading = f"{'Cancelled' if entry.is_cancelled else 'Put back'}: {trip}"
        elif entry.trip:
            heading = f"Assigned: {entry.label or entry.vehicle} to {trip}"
        else:
            heading = f"Left to the data: the trip of {entry.label or entry.vehicle}"
        line = model.lines.get(entry.line)
        facts = line_title(line) if line else "", self._by(entry)
        return f"{model.clock(entry.time_s)}  {heading}\n{' · '.join(filter(None, facts))}"

    def _text(self, decision: Decision) -> str:
        hold, snapshot = decision.hold, self._model.snapshot
        if snapshot is None:
            return ""
        clock, is_departure = self._model.clock, hold.kind is HoldKind.DEPARTURE
        facts = [self._by(decision), desk_facts.cab_text(decision, snapshot)]
        if self._model.advice_mode is not AdviceMode.HIDDEN:
            advised_s = decision.advised_s
            facts.append(
                "not advised" if advised_s is None else f"advised{_length(hold, advised_s)}"
            )
        if decision.issues_hold:
            until = f" {'for' if is_departure else 'to'} {clock(hold.depart_at_s)}" * hold.is_wait
            facts.append(f"issued{_length(hold, hold.hold_s)}{until}")
            served = snapshot.served.get(hold.id)
            if served and self._last_numbers[hold.id] == decision.number:
                left, stood = clock(served.departed_s), duration(served.served_s)
                facts.append(f"left {left}" if is_departure else f"served {stood}")
        facts += [snapshot.deliveries.get(decision.number, ""), decision.reason]
        return self._hold_text(decision.time_s, verb(decision), hold, facts)

    def _outcome_text(self, outcome: AdviceOutcome) -> str:
        hold = outcome.hold
        given = "issued" if outcome.kind is OutcomeKind.NOT_OBEYED else "advised"
        if hold.kind is HoldKind.DEPARTURE:
            given += f" for {self._model.clock(hold.depart_at_s)}"
        facts = [given + _length(hold, hold.hold_s), outcome.why]
        return self._hold_text(outcome.time_s, outcome.kind.capitalize(), hold, facts)

    def _hold_text(self, time_s: float, what: str, hold: Hold, facts: list[str]) -> str:
        model, kind = self._model, "" if hold.kind is HoldKind.AT_STOP else f" {hold.kind}"
        if model.snapshot is None:
            return ""
        if model.has_several_routes and (line := model.lines.get(hold.line)):
            facts = [route_title(line), *facts]
        heading = f"{what}: {hold.label}{kind} at {hold.stop_name}"
        return f"{model.clock(time_s)}  {heading}\n{' · '.join(filter(None, facts))}"


def _length(hold: Hold, seconds: float) -> str:
    """A departure's length is left out, as it counts from the earliest that the bus could go."""
    return f" {duration(seconds)}" if seconds and hold.kind is not HoldKind.DEPARTURE else ""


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
