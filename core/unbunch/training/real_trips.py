"""What a recording's buses really did around a take-over. Minutes from the drill's start."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace

from unbunch.errors import require_between
from unbunch.feeds.recording import Recording
from unbunch.progress import Progress, no_progress
from unbunch.route.day_clock import DAY_MIN
from unbunch.route.network import LineKey
from unbunch.route.reports import known_at_s
from unbunch.route.scenario import Scenario
from unbunch.tracking.journeys import journeys_in, play_through
from unbunch.tracking.recording_source import RecordingSource

# Long enough to have the bus ahead of the first one at every stop.
_BEFORE_MIN = 90


@dataclass(frozen=True)
class RealTrip:
    vehicle: str
    left_min: dict[str, float] = field(default_factory=dict, hash=False)
    """By stop id; negative before the start."""

    def __post_init__(self) -> None:
        for stop_id, minutes in self.left_min.items():
            require_between(f"real_trips: left_min.{stop_id}", minutes, -DAY_MIN, DAY_MIN)


def real_trips(
    recording: Recording,
    key: LineKey,
    scenario: Scenario,
    span_s: tuple[float, float],
    progress: Progress = no_progress,
) -> tuple[RealTrip, ...]:
    """A line's trips at the scenario's stops; none if nothing was seen after the span's start."""
    start_s, end_s = span_s
    first, last = (
        bisect_right(recording.reports, time_s, key=known_at_s)
        for time_s in (start_s - _BEFORE_MIN * 60, end_s)
    )
    part = replace(recording, reports=recording.reports[first:last])
    stop_ids, trips = {stop.id for stop in scenario.stops}, []
    for journey in journeys_in(play_through(RecordingSource(part), part, progress)):
        left_min = {
            visit.stop_id: round((visit.time_s - start_s) / 60, 2)
            for visit in journey.visits
            if visit.stop_id in stop_ids and abs(visit.time_s - start_s) < DAY_MIN * 60
        }
        if journey.line == key and left_min:
            trips.append(RealTrip(journey.vehicle, left_min))
    goes_on = any(max(trip.left_min.values()) > 0 for trip in trips)
    return tuple(trips) if goes_on else ()
