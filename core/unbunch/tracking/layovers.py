"""Keeps buses at the terminal between trips, where all that is known of them is stop reports."""

from unbunch.route.reports import StopReport
from unbunch.tracking.observations import BusStatus, MatchedPosition, Observation, TripEnd
from unbunch.tracking.route_paths import RoutePath
from unbunch.tracking.tracked_trip import run_id


def names_no_vehicle(report: StopReport) -> bool:
    return report.vehicle == report.trip_id


class Layovers:
    """The buses of one route that have finished a trip, and are taken to await the next."""

    def __init__(self, out: list[Observation]) -> None:
        self._out = out
        self._waiting: dict[str, MatchedPosition] = {}
        """By vehicle, in the order of their arrival."""

    def begin(self, arrival: StopReport, path: RoutePath) -> None:
        """Have a bus that has just arrived wait at the start of a path."""
        self.end(arrival.vehicle, arrival.time_s)
        stop = path.pattern.stops[0]
        self._waiting[arrival.vehicle] = waiting = MatchedPosition(
            arrival.time_s,
            path.line.key,
            run_id(path.line.key, arrival),
            arrival.vehicle,
            path.to_line_m(path.start_m),
            BusStatus.LAYOVER,
            label=f"ex {arrival.vehicle}" if names_no_vehicle(arrival) else None,
            latitude=stop.latitude,
            longitude=stop.longitude,
            skipped_stops=path.skipped_stops,
            block_id=arrival.block_id,
            member=path.pattern.member,
        )
        self._out.append(waiting)

    def claim(self, report: StopReport, path: RoutePath, stop: int) -> str | None:
        """The run id of the waiting bus that a trip's first report comes from, if there is one.

        With no vehicle ids it is the bus of the same block, or else the one that came first.
        """
        left_s = report.time_s - path.usual_s(path.start_m, path.stops_m[stop])
        here = [
            waiting
            for waiting in self._waiting.values()
            if waiting.line == path.line.key
            and (
                waiting.vehicle == report.vehicle
                or (
                    names_no_vehicle(report)
                    and waiting.block_id == report.block_id
                    and waiting.time_s <= left_s
                    and waiting.distance_m == path.to_line_m(path.start_m)
                )
            )
        ]
        if not here:
            self.end(report.vehicle, report.time_s)
            return None
        return self._waiting.pop(here[0].vehicle).run_id

    def end(self, vehicle: str, time_s: float) -> None:
        """Stop expecting a bus to leave."""
        if waiting := self._waiting.pop(vehicle, None):
            self._out.append(TripEnd(time_s, waiting.line, waiting.run_id, vehicle))
