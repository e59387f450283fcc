"""Finds a bus by its number, on any route or on no line at all."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QWidget

from unbunch.engine.snapshot import BusSnapshot, Snapshot
from unbunch.tracking.observations import UnplacedBus
from unbunch_gui.dispatch import service_text
from unbunch_gui.dispatch.bus_styles import line_title, route_title, style_of
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import Label, column
from unbunch_gui.widgets.inputs import text_box
from unbunch_gui.widgets.table import STRETCH, Cell, Table, TableColumn

_MOST_LISTED = 30
_COLUMNS = TableColumn("Bus"), TableColumn("Where", width=STRETCH), TableColumn("State")
_HINT = "Up and Down choose, Enter shows the bus, and Esc closes."


class FoundBus(NamedTuple):
    bus: BusSnapshot | UnplacedBus
    place: str

    @property
    def key(self) -> tuple[str, str]:
        return self.bus.vehicle, self.place


def buses_called(typed: str, snapshot: Snapshot) -> list[FoundBus]:
    """By number or by the feed's id: exact matches first, then those that begin or end so."""
    wanted = typed.strip().casefold()

    def rank(found: FoundBus) -> tuple[bool, bool, bool, str]:
        # On a corridor, a label ends with the bus's route in brackets.
        number, vehicle = (
            found.bus.label.casefold().partition(" (")[0],
            found.bus.vehicle.casefold(),
        )
        is_at_an_end = number.startswith(wanted) or number.endswith(wanted)
        return number.lstrip("0") != wanted.lstrip("0"), vehicle != wanted, not is_at_an_end, number

    def matches(bus: BusSnapshot | UnplacedBus) -> bool:
        return wanted in bus.label.casefold() or wanted in bus.vehicle.casefold()

    return sorted((each for each in _heard(snapshot) if matches(each.bus)), key=rank)


def _heard(snapshot: Snapshot) -> Iterator[FoundBus]:
    routes = {line.line.key.route_id: route_title(line) for line in snapshot.lines}
    for line in snapshot.lines:
        title = line_title(line)
        yield from (FoundBus(bus, title) for bus in line.buses)
    for each in snapshot.unplaced_buses:
        yield FoundBus(each, f"{routes.get(each.route_id, each.route_id)}, on no line")


class BusFinder(QDialog):
    """The list follows the feed, and the chosen row stays with its bus."""

    def __init__(
        self, model: DispatchModel, show_unplaced: Callable[[UnplacedBus], object], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Find a bus")
        self._model, self._show_unplaced = model, show_unplaced
        self._found: list[FoundBus] = []
        self.number = text_box("Bus number", "Its number, or part of it")
        self.table = Table.for_dispatch("Buses found", ())
        self.table.set_columns(_COLUMNS)
        self.summary = Label(role="muted", wraps=True)
        heading = Label(self.windowTitle(), "title")
        self.setLayout(
            column(heading, self.number, self.table, self.summary, spacing=10, margin=16)
        )
        self.resize(560, 420)
        self.number.textChanged.connect(self._search_anew)
        self.number.returnPressed.connect(self._show_bus)
        self.table.chosen.connect(self._show_bus)
        model.changed.connect(self._search)
        model.opened.connect(self.close)
        self.number.setFocus()
        self._search()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self._found:
            step = 1 if event.key() == Qt.Key.Key_Down else -1
            self.table.selectRow((self.table.currentRow() + step) % len(self._found))
        else:
            super().keyPressEvent(event)

    def _chosen(self) -> FoundBus | None:
        row = self.table.currentRow()
        return self._found[row] if 0 <= row < len(self._found) else None

    def _search_anew(self) -> None:
        self._found = []
        self._search()

    def _search(self) -> None:
        chosen, typed, snapshot = self._chosen(), self.number.text().strip(), self._model.snapshot
        found = buses_called(typed, snapshot) if snapshot else []
        self._found = found[:_MOST_LISTED]
        self.table.show_rows(map(self._row, self._found))
        keys = [each.key for each in self._found]
        row = keys.index(chosen.key) if chosen and chosen.key in keys else 0
        if row != self.table.currentRow():
            self.table.selectRow(row)
        if not found:
            which = f" with {typed} in its number" * bool(typed)
            self.summary.setText(f"No bus{which} is heard on the routes that are open.")
        elif len(found) > _MOST_LISTED:
            self.summary.setText(f"The first {_MOST_LISTED} of {len(found):,}. {_HINT}")
        else:
            self.summary.setText(_HINT)

    def _row(self, found: FoundBus) -> list[Cell]:
        bus = found.bus
        word = style_of(bus, self._model.bunched_share).word if isinstance(bus, BusSnapshot) else ""
        state = Cell(word or bus.state, tooltip=service_text.state_text(bus))
        return [Cell(bus.label), Cell(found.place), state]

    def _show_bus(self) -> None:
        if (chosen := self._chosen()) is None:
            return
        self.accept()
        if isinstance(chosen.bus, BusSnapshot):
            self._model.select(chosen.bus.run_id)
        else:
            self._show_unplaced(chosen.bus)
