"""Every bus that is heard: those of a direction, then the route's that are on no line."""

from collections import Counter

from PySide6.QtCore import Qt

from unbunch.advising.advice_text import title_case
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot
from unbunch.tracking.observations import BusState, UnplacedBus
from unbunch_gui.dispatch import service_text
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.roster_panel import RosterPanel
from unbunch_gui.widgets.basic import RIGHT, Label
from unbunch_gui.widgets.table import STRETCH, Cell, TableColumn

_COLUMNS = (
    TableColumn("Bus", width=STRETCH),
    TableColumn("State"),
    TableColumn("Trip", tooltip="Its timetabled start; with ? it is likely, by place and time"),
    TableColumn("Late", RIGHT, tooltip="Minutes behind the timetable, or with − ahead of it"),
)
_UNTIMETABLED_COLUMNS = TableColumn("Bus"), TableColumn("State"), TableColumn("To", width=STRETCH)
_DETAILS_PX = 104
_INKS = {BusState.IN_SERVICE: "text", BusState.IN_DOUBT: "warning"}
_HINT = "Select a bus to see its trip, and the reason for its state."


class BusesPanel(RosterPanel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model, "Buses", _COLUMNS)
        self.details = Label(role="muted", wraps=True)
        self.details.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.details.setMinimumHeight(_DETAILS_PX)
        self.body.addWidget(self.details)
        self._unplaced_key: str | None = None
        """No other part shows a bus that is on no line, so the choice of one is kept here."""

    def choose(self, key: str) -> None:
        self._unplaced_key = None if self.model.find_bus(key) else key
        self.model.select(key)

    def show_unplaced(self, bus: UnplacedBus) -> None:
        self.choose(_key_of(bus))
        self.refresh()

    def show_line(self, line: LineSnapshot) -> None:
        model = self.model
        unplaced = {_key_of(bus): bus for bus in model.unplaced_buses}
        rows = {bus.run_id: self._row(bus, *self._trip_cells(bus, line)) for bus in line.buses}
        if unplaced:
            rows[""] = [Cell(text, is_heading=True) for text in ("", "ON NO LINE", "", "")]
            rows |= {key: self._row(bus) for key, bus in unplaced.items()}
        if model.selected_run or model.selected_trip:
            self._unplaced_key = None
        chosen = model.selected_run or self._unplaced_key
        self.table.set_columns(_COLUMNS if line.trips else _UNTIMETABLED_COLUMNS)
        self.show_rows(rows, chosen)
        counts = Counter(bus.state for bus in line.buses)
        counts.update(bus.state for bus in unplaced.values())
        tally = ", ".join(f"{counts[state]} {state}" for state in BusState if counts[state])
        self.summary.setText(tally or "No bus is heard.")
        if bus := unplaced.get(chosen or ""):
            heard = f"It was last heard at {model.clock(bus.heard_s)}."
            self.details.setText(f"{service_text.state_text(bus)}.\n{heard}")
        else:
            self.details.setText(model.describe(chosen) if chosen in rows else _HINT)

    def _trip_cells(self, bus: BusSnapshot, line: LineSnapshot) -> tuple[str, ...]:
        if not line.trips:
            return (title_case(bus.turns_at or bus.destination or ""),)
        if (trip := service_text.trip_of(bus, line)) is None:
            return "", ""
        minutes = round((bus.late_s or 0) / 60)
        late = "" if bus.late_s is None else f"{minutes:+}".replace("-", "−") if minutes else "0"
        return self.model.minute(trip.start_s) + "?" * (not bus.trip_is_sure), late

    def _row(self, bus: BusSnapshot | UnplacedBus, *trip_cells: str) -> list[Cell]:
        color = self.model.context.theme.colors.resolve(_INKS.get(bus.state, "muted"))
        tooltip = service_text.state_text(bus)
        note = desk_facts.note_text(desk_facts.bus_note(self.model.snapshot, bus.vehicle))
        label = f"{bus.label} · note" if note else bus.label
        tooltip += f"\nNote: {note}" * bool(note)
        return [Cell(t, color=color, tooltip=tooltip) for t in (label, bus.state, *trip_cells)]


def _key_of(bus: UnplacedBus) -> str:
    return f"unplaced {bus.vehicle}"
