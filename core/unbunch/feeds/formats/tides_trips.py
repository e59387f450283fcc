"""TIDES `trips_performed`: the only TIDES table that names routes and directions."""

from datetime import date
from typing import NamedTuple

from unbunch.feeds.formats.contract import ReadContext
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable, RowFilter

_COLUMNS = "trip_id_scheduled", "vehicle_id", "route_id", "direction_id", "pattern_id", "shape_id"


class PerformedTrip(NamedTuple):
    """What the table adds to a ping or a visit."""

    scheduled_id: str | None = None
    vehicle: str | None = None
    route_id: str | None = None
    direction_id: str | None = None
    pattern_id: str | None = None
    in_service: bool = True


def is_trip_table(table: CsvTable) -> bool:
    """Whether a table has a row for each performed trip, and not for each visit or ping."""
    others = "trip_stop_sequence", "event_timestamp", "stop_id"
    return table.has("trip_id_performed") and table.find(*others) is None


def is_in_service(trip_type: str) -> bool:
    """Whether a bus carries riders, or waits at the terminal to."""
    return values.name_key(values.identifier(trip_type) or "") in ("", "inservice", "layover")


class PerformedTrips:
    """Looks trips up by day and id, since an id may be used again each day."""

    def __init__(self, reading: ReadContext) -> None:
        self._trips: dict[tuple[date | None, str | None], PerformedTrip] = {}
        self._routes: dict[str | None, set[str]] = {}
        self._reading = reading
        for table in reading.trip_tables:
            rows = table.select("service_date", "trip_id_performed", "trip_type", *_COLUMNS)
            for day, performed, trip_type, *cells in rows:
                scheduled, vehicle, route, direction, pattern, shape = map(values.identifier, cells)
                trip = PerformedTrip(
                    scheduled, vehicle, route, direction, pattern or shape, is_in_service(trip_type)
                )
                self._trips[reading.clock.day(day), values.identifier(performed)] = trip
                self._trips.setdefault((None, values.identifier(performed)), trip)
                self._routes.setdefault(values.identifier(performed), set()).add(route or "")

    def row_filter(self, table: CsvTable) -> RowFilter | None:
        """Picks the pings or visits of the wanted routes."""
        column = table.find("trip_id_performed")
        if table.has("route_id") or column is None or not self._routes:
            return self._reading.route_filter(table.find("route_id"))

        def is_wanted(trip_id: str) -> bool:
            routes = self._routes.get(values.identifier(trip_id), [""])
            return any(map(self._reading.wants_route, routes))

        return RowFilter(column, is_wanted, self._reading.rows_per_run)

    def get(self, day: date | None, performed_id: str | None) -> PerformedTrip:
        """The trip's row, or a blank one."""
        return self._trips.get((day, performed_id)) or PerformedTrip()
