"""A simulated morning, as an agency would have recorded it."""

from tests.support.tracking import ZONE, T
from unbunch.feeds.recording import Recording
from unbunch.route.reports import Fix, StopReport
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.observations import MatchedPosition, StopEvent


def simulated(scenario, bus_count, seed=1):
    return StreetSource(scenario, draw_morning(scenario, seed, bus_count=bus_count), T, ZONE)


def with_counts(street):
    reports = [
        StopReport(
            event.time_s,
            event.vehicle,
            event.stop_id,
            event.kind,
            event.line.route_id,
            event.trip_id,
            load=event.load,
            boardings=event.boardings,
            alightings=event.alightings,
        )
        for event in _whole_morning(street)
        if isinstance(event, StopEvent)
    ]
    return Recording("counts", tuple(street.routes), reports)


def positions_alone(street, every_s=30):
    fixes, last_s = [], {}
    for seen in _whole_morning(street):
        if (
            isinstance(seen, MatchedPosition)
            and seen.time_s >= last_s.get(seen.run_id, 0) + every_s
        ):
            last_s[seen.run_id] = seen.time_s
            place = seen.latitude, seen.longitude
            fixes.append(Fix(seen.time_s, seen.vehicle, *place, seen.line.route_id, seen.trip_id))
    return Recording("positions", tuple(street.routes), fixes)


def _whole_morning(street):
    return street.observe_until(T + 60 * street.log.departures.max() + 60)
