"""A direction's timetabled trips around now, each with its status and its bus."""

from collections import Counter

from PySide6.QtCore import QTimer

from unbunch.engine.snapshot import LineSnapshot, TripSnapshot
from unbunch.route.network import LineKey
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.dispatch import service_text
from unbunch_gui.dispatch.bus_styles import TRIP_STYLES
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.roster_panel import RosterPanel
from unbunch_gui.widgets.basic import Label
from unbunch_gui.widgets.table import STRETCH, Cell, TableColumn

_COLUMNS = TableColumn("Start"), TableColumn("Status"), TableColumn("Bus", width=STRETCH)
_NO_TRIPS = "This direction has no timetable, or no trip within an hour of now."
_HINT = "Select a trip to cancel it or put it back."


class TripsPanel(RosterPanel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model, "Trips", _COLUMNS)
        self._hint = Label(_HINT, "muted", wraps=True)
        self.body.addWidget(self._hint)
        self._scrolled_for: LineKey | None = None

    def reset(self) -> None:
        self._scrolled_for = None

    def choose(self, key: str) -> None:
        self.model.select(key)

    def show_line(self, line: LineSnapshot) -> None:
        model = self.model
        counts = Counter(trip.status for trip in line.trips)
        tally = (f"{counts[s]} {s}" for s in (TripStatus.RUNNING, *TRIP_STYLES) if counts[s])
        self.summary.setText((", ".join(tally) or "None is running") if line.trips else _NO_TRIPS)
        self.show_rows({trip.id: self._row(trip) for trip in line.trips}, model.selected_trip)
        self._hint.setVisible(bool(line.trips))
        if line.trips and line.line.key != self._scrolled_for:
            self._scrolled_for = line.line.key
            # The table can be scrolled only once it has been laid out.
            QTimer.singleShot(0, self, self._scroll_to_now)

    def _scroll_to_now(self) -> None:
        if (line := self.model.line) and self.model.selected_trip is None:
            first = self.table.model().index(_first_unfinished(line), 0)
            self.table.doItemsLayout()
            self.table.scrollTo(first, self.table.ScrollHint.PositionAtTop)

    def _row(self, trip: TripSnapshot) -> list[Cell]:
        colors = self.model.context.theme.colors
        style = TRIP_STYLES.get(trip.status)
        ink = style.color if style else "muted" if trip.status is TripStatus.FINISHED else "text"
        texts = service_text.trip_label(trip, self.model.minute), trip.status, trip.bus_label or ""
        tooltip = f"{service_text.status_text(trip)}\n{service_text.describe_trip(trip)}"
        return [Cell(text, color=colors.resolve(ink), tooltip=tooltip) for text in texts]


def _first_unfinished(line: LineSnapshot) -> int:
    places = (at for at, trip in enumerate(line.trips) if trip.status is not TripStatus.FINISHED)
    return next(places, 0)
