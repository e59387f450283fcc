"""Works out since when each trip's bus had been at the place where it started."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from unbunch.route.alignment import is_same_terminal, unnumbered
from unbunch.route.network import Line, RouteStop
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.journeys import Journey, StopVisit
from unbunch.tracking.observations import MatchedPosition

_LONGEST_LAYOVER_S = 3600
# Drivers sign on just before they leave, however long the bus has stood there.
_LONGEST_SIGN_ON_S = 120


def ready_times_s(
    lines: Iterable[Line], journeys: Sequence[Journey], waits: Mapping[str, MatchedPosition]
) -> dict[str, float]:
    """By run, where the data shows it. `waits` has each run's first position at its terminal."""
    stops = {
        (line.key, at): replace(stop, id=unnumbered(stop.id))
        for line in lines
        for at, stop in enumerate(line.stops)
    }

    def stop_of(journey: Journey, visit: StopVisit) -> RouteStop:
        on_line = None if visit.stop_index is None else stops[journey.line, visit.stop_index]
        return on_line or RouteStop(visit.stop_id, "", 0.0)

    ready_s, arrivals = {}, dict[str, tuple[RouteStop, float]]()
    for journey in journeys:
        first, last = journey.visits[0], journey.visits[-1]
        wait = waits.get(journey.run_id)
        heard_s = min(first.time_s, wait.time_s) if wait else first.time_s
        # With no vehicle ids, tracking has paired the trip with one that ended here.
        is_paired = wait is not None and wait.vehicle != journey.vehicle
        is_at_start = wait is not None or first.stop_index == 0
        end, arrived_s = arrivals.get(journey.vehicle, (None, 0.0))
        is_next_trip = 0 <= first.time_s - arrived_s <= _LONGEST_LAYOVER_S
        if is_next_trip and end and is_same_terminal(end, stop_of(journey, first)):
            ready_s[journey.run_id] = arrived_s
        elif is_next_trip and is_at_start and heard_s - arrived_s <= GONE_AFTER_S:
            ready_s[journey.run_id] = max(arrived_s, heard_s)
        elif is_paired or first.time_s - heard_s > _LONGEST_SIGN_ON_S:
            ready_s[journey.run_id] = heard_s
        arrivals[journey.vehicle] = stop_of(journey, last), last.arrival_s or last.time_s
    return ready_s
