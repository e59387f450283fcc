"""Everything that tracking finds in a whole recording, as journeys made of stop visits."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from unbunch.feeds.recording import Recording
from unbunch.progress import Progress, no_progress
from unbunch.route.network import LineKey
from unbunch.route.quality import Quality
from unbunch.route.reports import StopEventKind, known_at_s
from unbunch.tracking.observations import Observation, StopEvent, TripEnd
from unbunch.tracking.recording_source import RecordingSource

_REPORTS_A_STEP = 2000
_FALSE_START_SHARE = 0.25
_LONGEST_LAYOVER_S = 2700
_FEW_VISITS = 2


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
    run_id: str = ""

    def add(self, event: StopEvent) -> None:
        self.trip_id = event.trip_id or self.trip_id
        self.service_date = event.service_date or self.service_date
        is_arrival = event.kind is StopEventKind.ARRIVAL
        place = event.stop_id, event.stop_index
        if not self.visits or (self.visits[-1].stop_id, self.visits[-1].stop_index) != place:
            self.visits.append(StopVisit(*place))
        visit = self.visits[-1]
        if is_arrival and visit.arrival_s is None:
            visit.arrival_s, visit.arrival_load = event.time_s, event.load
        elif not is_arrival:
            visit.departure_s, visit.departure_load = event.time_s, event.load
        visit.boardings = visit.boardings if event.boardings is None else event.boardings
        visit.alightings = visit.alightings if event.alightings is None else event.alightings


def journeys_in(
    observations: Iterable[Observation], quality: Quality | None = None
) -> list[Journey]:
    """The trips that visited a stop, in the order of their first visits.

    Each trip leaves a stop once. The visits that are dropped for that are counted in `quality`.
    """
    by_run: dict[str, Journey] = {}
    for event in observations:
        if isinstance(event, StopEvent):
            if event.run_id not in by_run:
                by_run[event.run_id] = Journey(event.line, event.vehicle, run_id=event.run_id)
            by_run[event.run_id].add(event)
        elif isinstance(event, TripEnd) and event.is_false_start:
            by_run.pop(event.run_id, None)
    last_stops: Counter[LineKey] = Counter()
    by_vehicle = defaultdict(list)
    for journey in sorted(by_run.values(), key=_start_s):
        by_vehicle[journey.vehicle].append(journey)
        last_stops[journey.line] = max([last_stops[journey.line], *_indices(journey)])
    dropped = (quality or Quality()).dropped
    for own in by_vehicle.values():
        _drop_repeats(own, dropped)
        _drop_false_starts([journey for journey in own if journey.visits], last_stops, dropped)
    return sorted((journey for journey in by_run.values() if journey.visits), key=_start_s)


def _start_s(journey: Journey) -> float:
    return journey.visits[0].time_s


def _indices(journey: Journey) -> list[int]:
    return [visit.stop_index for visit in journey.visits if visit.stop_index is not None]


def _drop_repeats(own: Sequence[Journey], dropped: Counter[str]) -> None:
    """Empty those of a bus's journeys that only say again where its last one ended."""
    last = own[0]
    for journey in own[1:]:
        is_repeat = [visit.stop_id for visit in journey.visits] == [last.visits[-1].stop_id]
        # At a terminal that both ways share, the latest report may be a real start.
        if is_repeat and (journey.line == last.line or journey is not own[-1]):
            dropped["stop reported again by a parked bus"] += 1
            journey.visits.clear()
        else:
            last = journey


def _drop_false_starts(
    own: Sequence[Journey], last_stops: Mapping[LineKey, int], dropped: Counter[str]
) -> None:
    """Where a bus fell back a little and started again, keep only its later visits."""
    for place, journey in enumerate(own):
        again, between = _next_on_line(own, place)
        if again is None or not (indices := _indices(journey)) or not _indices(again):
            continue
        restart = _indices(again)[0]
        is_near = 0 <= indices[-1] - restart <= _FALSE_START_SHARE * last_stops[journey.line]
        is_soon = _start_s(again) - journey.visits[-1].time_s <= _LONGEST_LAYOVER_S
        is_same_trip = journey.trip_id is not None and journey.trip_id == again.trip_id
        # A short trip out and a trip back are service, however near the terminal.
        has_returned = any(len(each.visits) > _FEW_VISITS for each in between)
        if is_near and (is_soon or len(indices) == 1) and (is_same_trip or not has_returned):
            first = [visit.stop_index for visit in journey.visits].index(
                next(index for index in indices if index >= restart)
            )
            dropped["visit of a bus that then started again"] += len(journey.visits) - first
            del journey.visits[first:]


def _next_on_line(own: Sequence[Journey], place: int) -> tuple[Journey | None, Sequence[Journey]]:
    """A bus's next journey on the same line, and those on other lines before it."""
    for later in range(place + 1, len(own)):
        if own[later].line == own[place].line:
            return own[later], own[place + 1 : later]
    return None, ()


def play_through(
    source: RecordingSource, recording: Recording, progress: Progress = no_progress
) -> Iterable[Observation]:
    """All of a recording's observations on the lines that are shown, reporting progress."""
    count, shown = len(recording.reports), {line.key for line in source.lines}
    for done in range(0, count, _REPORTS_A_STEP):
        progress(done / count, "Following the buses")
        last = recording.reports[min(done + _REPORTS_A_STEP, count) - 1]
        yield from (each for each in source.observe_until(known_at_s(last)) if each.line in shown)
