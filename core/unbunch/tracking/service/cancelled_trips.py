"""Which of a line's trips the agency or a dispatcher has cancelled."""

from unbunch.route.line_timetable import TimetabledTrip
from unbunch.route.reports import Cancellation
from unbunch.tracking.service.evidence import Evidence


class CancelledTrips:
    """A dispatcher's choice outranks the agency's, and a later one outranks an earlier."""

    def __init__(self, evidence: Evidence) -> None:
        self.version = 0
        """Goes up with each change."""
        self._evidence = evidence
        self._by_agency: dict[str, list[Cancellation]] = {}
        self._by_hand: dict[str, bool] = {}

    def note(self, cancellation: Cancellation) -> None:
        self._by_agency.setdefault(cancellation.trip_id, []).append(cancellation)
        self.version += 1

    def set_by_hand(self, trip_id: str, is_cancelled: bool) -> None:
        self._by_hand[trip_id] = is_cancelled
        self.version += 1

    def __contains__(self, trip: TimetabledTrip) -> bool:
        if trip.id in self._by_hand:
            return self._by_hand[trip.id]
        for cancellation in reversed(self._by_agency.get(trip.trip.id, ())):
            if self._evidence.is_about(cancellation, trip):
                return cancellation.is_cancelled
        return False
