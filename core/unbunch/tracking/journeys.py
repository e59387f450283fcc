"""Everything that tracking finds in a whole recording, as journeys made of stop visits."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from unbunch.feeds.recording import Recording
from unbunch.progress import Progress, no_progress
from unbunch.route.network import LineKey
from unbunch.route.reports import StopEventKind, known_at_s
from unbunch.tracking.observations import Observation, StopEvent
from unbunch.tracking.recording_source import RecordingSource

_REPORTS_A_STEP = 2000


@dataclass
class StopVisit:
    """A bus's call at a stop. Whatever is not known is None."""

    stop_id: str
    stop_index: int | None
    arrival_s: float | None = None
    departure_s: float | None = None
    boardings: float | None = None
    alightings: float | None = None
    arrival_load: float | None = None
    departure_load: float | None = None

    @property
    def time_s(self) -> float:
        """When the bus left, or failing that, arrived."""
        return (self.arrival_s if self.departure_s is None else self.departure_s) or 0.0


@dataclass
class Journey:
    """One trip's visits, in order."""

    line: LineKey
    vehicle: str
    trip_id: str | None = None
    service_date: date | None = None
    visits: list[StopVisit] = field(default_factory=list)

    def add(self, event: StopEvent) -> None:
        self.trip_id = event.trip_id or self.trip_id
        self.service_date = event.service_date or self.service_date
        is_arrival = event.kind is StopEventKind.ARRIVAL
        if is_arrival or not self.visits or self.visits[-1].stop_id != event.stop_id:
            self.visits.append(StopVisit(event.stop_id, event.stop_index))
        visit = self.visits[-1]
        if is_arrival:
            visit.arrival_s, visit.arrival_load = event.time_s, event.load
        else:
            visit.departure_s, visit.departure_load = event.time_s, event.load
        visit.boardings = visit.boardings if event.boardings is None else event.boardings
        visit.alightings = visit.alightings if event.alightings is None else event.alightings


def journeys_in(observations: Iterable[Observation]) -> list[Journey]:
    """The trips that visited a stop, in the order of their first visits."""
    journeys: dict[str, Journey] = {}
    for event in observations:
        if isinstance(event, StopEvent):
            if event.run_id not in journeys:
                journeys[event.run_id] = Journey(event.line, event.vehicle)
            journeys[event.run_id].add(event)
    return sorted(journeys.values(), key=lambda journey: journey.visits[0].time_s)


def play_through(
    source: RecordingSource, recording: Recording, progress: Progress = no_progress
) -> Iterable[Observation]:
    """All of a recording's observations on the lines that are shown, reporting progress."""
    count, shown = len(recording.reports), {line.key for line in source.lines}
    for done in range(0, count, _REPORTS_A_STEP):
        progress(done / count, "Following the buses")
        last = recording.reports[min(done + _REPORTS_A_STEP, count) - 1]
        yield from (each for each in source.observe_until(known_at_s(last)) if each.line in shown)
