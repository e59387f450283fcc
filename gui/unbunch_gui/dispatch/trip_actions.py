"""Lets a dispatcher cancel a trip, put it back, or say which trip a bus is on."""

from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from unbunch.advising.advice_text import title_case
from unbunch.engine.commands import AssignTrip, CancelTrip
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, TripSnapshot
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.service_text import trip_label, trip_name

_SETTLED = TripStatus.RUNNING, TripStatus.FINISHED


def can_toggle_cancelled(trip: TripSnapshot) -> bool:
    """Whether it can be cancelled, or put back."""
    return trip.status not in _SETTLED


def toggle_cancelled(model: DispatchModel) -> None:
    """Cancel the selected trip, or put it back."""
    if (found := model.find_trip(model.selected_trip)) is None:
        model.context.notify("Select a trip first: click it, or step to it with { and }.")
        return
    line, trip = found
    is_cancelled = trip.status is not TripStatus.CANCELLED
    outcome = "is cancelled. Shift+X puts it back." if is_cancelled else "is back in the service."
    receipt = f"The {trip_name(trip, model.minute)} {outcome}"
    model.send(CancelTrip(line.line.key, trip.id, is_cancelled), receipt=receipt)


def release_bus(model: DispatchModel) -> None:
    """Leave the selected bus's trip to the evidence again."""
    if found := model.require_selected_bus():
        if found[1].trip_is_set_by_hand:
            _assign(model, *found, None)
        else:
            model.context.notify(f"The trip of {found[1].label} was not set by hand.")


def _assign(
    model: DispatchModel, line: LineSnapshot, bus: BusSnapshot, trip: TripSnapshot | None
) -> None:
    receipt = f"The data decides again which trip {bus.label} is on."
    if trip:
        receipt = f"{bus.label} is on the {trip_name(trip, model.minute)}. Shift+T takes that back."
    model.send(AssignTrip(line.line.key, bus.run_id, trip.id if trip else None), receipt=receipt)


class TripMenu(QMenu):
    """The trips that the selected bus could be on. It is not updated while it is open."""

    def __init__(self, model: DispatchModel, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAccessibleName("The bus's trip")
        self.setStyleSheet("QMenu { menu-scrollable: 1; }")
        self._model = model
        model.opened.connect(self.close)

    def offer(self, anchor: QWidget) -> None:
        """Open above a widget, on the bus's present trip or else the one that starts nearest."""
        if (found := self._model.require_selected_bus()) is None or not self._model.snapshot:
            return
        (line, bus), now_s = found, self._model.snapshot.time_s
        trips = [trip for trip in line.trips if trip.status is not TripStatus.CANCELLED]
        if not trips:
            self._model.context.notify("This line has no timetabled trip to put a bus on.")
            return
        self.clear()
        entries = {trip.id: self._add_trip(line, bus, trip) for trip in trips}
        self.addSeparator()
        release = self.addAction("Let the data decide\tShift+T")
        release.setEnabled(bus.trip_is_set_by_hand)
        release.triggered.connect(lambda: _assign(self._model, line, bus, None))
        nearest = min(trips, key=lambda trip: (trip.id != bus.trip, abs(trip.start_s - now_s)))
        self.popup(anchor.mapToGlobal(QPoint(0, -self.sizeHint().height())))
        self.setActiveAction(entries[nearest.id])

    def _add_trip(self, line: LineSnapshot, bus: BusSnapshot, trip: TripSnapshot) -> QAction:
        name = f"{trip_label(trip, self._model.minute)} to {title_case(trip.destination)}"
        status = ", ".join(filter(None, (trip.status, trip.bus_label)))
        entry = self.addAction(f"{name}\t{status}".replace("&", "&&"))
        entry.setCheckable(True)
        entry.setChecked(trip.id == bus.trip)
        entry.triggered.connect(partial(self._choose, line, bus, trip))
        return entry

    def _choose(self, line: LineSnapshot, bus: BusSnapshot, trip: TripSnapshot, *_: bool) -> None:
        _assign(self._model, line, bus, trip)
