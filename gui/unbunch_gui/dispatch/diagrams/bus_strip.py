"""Under the diagrams: the selected bus or trip and what can be done with it, or else the legend."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QStackedLayout

from unbunch.advising.model.forecast_errors import RANGE_SHARE
from unbunch.engine.commands import Exclude
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot, TripSnapshot
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.dispatch import bus_styles, service_text
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.diagrams.legend import Legend
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.dispatch.trip_actions import TripMenu, can_toggle_cancelled, toggle_cancelled
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, button, column, frame, row

_EXCLUDE_HINT = "An excluded bus counts in no headway, and gets no advice. Key: X"
_CANCEL_HINT = "A cancelled trip's gap is a real one, which advice evens out. Key: Shift+X"


class BusStrip(DispatchPart):
    def __init__(self, model: DispatchModel, hold_bus: Callable[[], None]) -> None:
        super().__init__(model)
        self.name = Label(role="strong")
        self.facts = ElidedLabel(role="muted")
        self.service = ElidedLabel(role="muted")
        self.note = ElidedLabel(role="strong")
        self.trip_menu = TripMenu(model, self)
        self.trip_button = button("Set trip…", self.choose_trip, tooltip="Key: T")
        self.hold_button = button("Hold or order…", hold_bus, tooltip="Key: H")
        self.exclude_button = button("", self.toggle_excluded, tooltip=_EXCLUDE_HINT)
        self.cancel_button = button("", partial(toggle_cancelled, model), tooltip=_CANCEL_HINT)
        self._bus_buttons = frame(row(self.trip_button, self.hold_button, self.exclude_button), "")
        self._range_note = Label(f"shaded: {RANGE_SHARE:.0%} range", "muted")
        below = row(self.note, Grow(self.service), self._range_note)
        text = column(row(self.name, Grow(self.facts)), below, spacing=1)
        details = row(Grow(text), self._bus_buttons, self.cancel_button)
        details.setContentsMargins(10, 0, 0, 0)
        self._pages = QStackedLayout(self)
        self.legend = Legend(model.context.theme)
        self._pages.addWidget(self.legend)
        self._pages.addWidget(frame(details, ""))
        model.selection_changed.connect(self.refresh)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        bus = self.model.find_bus(self.model.selected_run)
        trip = self.model.find_trip(self.model.selected_trip)
        self._pages.setCurrentIndex(int(bool(bus or trip)))
        self._bus_buttons.setVisible(bus is not None)
        self._bus_buttons.setEnabled(not self.model.why_read_only)
        self.cancel_button.setVisible(trip is not None)
        note = desk_facts.note_text(desk_facts.bus_note(snapshot, bus[1].vehicle)) if bus else ""
        self.note.setText(f"Note: {note}" if note else "")
        self.note.setVisible(bool(note))
        self._range_note.setVisible(bool(bus and bus[1].forecast and bus[1].forecast_range))
        if bus:
            self._show_bus(*bus, snapshot.time_s)
        elif trip:
            self._show_trip(trip[1])

    def toggle_excluded(self) -> None:
        if found := self.model.require_selected_bus():
            self.model.send(Exclude(found[1].vehicle, not found[1].is_excluded))

    def choose_trip(self) -> None:
        self.trip_menu.offer(self.trip_button)

    def _show_bus(self, line: LineSnapshot, bus: BusSnapshot, now_s: float) -> None:
        model = self.model
        self.name.setText(f"Bus {bus.label}")
        relief = f" · relief {model.minute(bus.relief_s)}" if bus.relief_s else ""
        self.facts.setText(bus_styles.describe_bus(bus, now_s, model.bunched_share) + relief)
        self.service.setText(service_text.describe_service(bus, line, model.minute))
        self.exclude_button.setText("Include again" if bus.is_excluded else "Exclude")
        self.hold_button.setEnabled(bus.forecast is not None)
        self.trip_button.setVisible(bool(line.trips))

    def _show_trip(self, trip: TripSnapshot) -> None:
        self.name.setText(service_text.trip_name(trip, self.model.minute))
        self.facts.setText(service_text.status_text(trip))
        self.service.setText(service_text.describe_trip(trip))
        is_cancelled = trip.status is TripStatus.CANCELLED
        self.cancel_button.setText("Put trip back" if is_cancelled else "Cancel trip")
        self.cancel_button.setEnabled(can_toggle_cancelled(trip) and not self.model.why_read_only)
