"""Tracks one part of a source, such as a day's file or a shift, and keeps what Review needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from unbunch.arrays import Floats
from unbunch.feeds.recorded_files import unread_note
from unbunch.feeds.recording import Recording
from unbunch.history.due_times import scheduled_s, timetabled_s
from unbunch.history.terminal_arrivals import ready_times_s
from unbunch.history.trip_table import COUNTS, TripTable, usually_called
from unbunch.metrics import LONGEST_SILENCE_S
from unbunch.progress import Progress
from unbunch.route.network import Line, LineKey
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, known_at_s
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.journeys import Journey, journeys_in, play_through
from unbunch.tracking.observations import BusStatus, MatchedPosition, Observation
from unbunch.tracking.recording_source import RecordingSource

_TIMETABLE_LEAD_S = 4 * 3600
_TIMETABLE_TAIL_S = 3600
_OWN_SCHEDULE = (
    "The timetable is taken from the records' scheduled times, so a trip that has no rows is not "
    "known to be missing. To count those, give a timetable (--gtfs)."
)
_CELLS = attrgetter("stop_index", "arrival_s", "departure_s", *COUNTS)


@dataclass(frozen=True, eq=False)
class PartLine:
    route_id: str
    direction_id: str
    stop_ids: list[str]
    trips: TripTable
    due_s: Floats
    """The timetable's departures, indexed [trip, stop]; NaN where a trip does not serve."""


@dataclass(frozen=True, eq=False)
class Part:
    lines: list[PartLine]
    heard_s: Floats
    """Rows of the start and end of each stretch in which no bus could have gone by unseen."""
    has_positions: bool
    quality: Quality
    unread: list[str]


def tracked_part(recording: Recording, progress: Progress) -> Part:
    source, first_seen = RecordingSource(recording), _FirstPositions()
    observations = first_seen.reading(play_through(source, recording, progress))
    journeys = journeys_in(observations, recording.quality)
    has_positions = isinstance(recording.reports[0], Fix)
    heard_s = _heard_s(recording, has_positions)
    ready_s = ready_times_s(source.lines, journeys, first_seen.waits)
    due_s, lines = _due_s(recording, source.lines, heard_s), []
    for line in source.lines:
        own = [journey for journey in journeys if journey.line == line.key]
        trips = _table(own, len(line.stops), first_seen.skipped_stops)
        trips.ready_s[:] = [ready_s.get(journey.run_id, np.nan) for journey in own]
        trips = trips if has_positions else _without_unreported_stops(trips)
        stop_ids = [stop.id for stop in line.stops]
        lines.append(PartLine(*line.key, stop_ids, trips, due_s[line.key]))
    quality, unread = source.quality, list(recording.unread)
    if recording.scheduled_trips:
        quality.note(_OWN_SCHEDULE)
    quality.notes = [each for each in quality.notes if not unread or each != unread_note(unread)]
    return Part(lines, heard_s, has_positions, quality, unread)


def stretches_s(starts_s: Floats, ends_s: Floats, longest_silence_s: float) -> Floats:
    """Spans of time joined wherever the silence between them is short, as rows in order."""
    if not len(starts_s):
        return np.empty((0, 2))
    order = np.argsort(starts_s, kind="stable")
    starts_s, ends_s = starts_s[order], np.maximum.accumulate(ends_s[order])
    is_break = starts_s[1:] - ends_s[:-1] > longest_silence_s
    return np.column_stack((starts_s[np.r_[True, is_break]], ends_s[np.r_[is_break, True]]))


class _FirstPositions:
    """Notes from each run's positions what its stop events do not say."""

    def __init__(self) -> None:
        self.waits: dict[str, MatchedPosition] = {}
        self.skipped_stops: dict[str, frozenset[int]] = {}

    def reading(self, observations: Iterable[Observation]) -> Iterator[Observation]:
        for each in observations:
            if not isinstance(each, MatchedPosition):
                yield each
                continue
            self.skipped_stops[each.run_id] = each.skipped_stops
            if each.status is BusStatus.LAYOVER:
                self.waits.setdefault(each.run_id, each)


def _heard_s(recording: Recording, has_positions: bool) -> Floats:
    times_s = np.fromiter(map(known_at_s, recording.reports), float, len(recording.reports))
    if changes := recording.coverage:
        is_partial = np.array([False, *(change.is_partial for change in changes)])
        places = np.searchsorted([change.time_s for change in changes], times_s, side="right")
        times_s = times_s[~is_partial[places]]
    return stretches_s(times_s, times_s, GONE_AFTER_S if has_positions else LONGEST_SILENCE_S)


def _table(
    journeys: Sequence[Journey], stop_count: int, skipped_stops: dict[str, frozenset[int]]
) -> TripTable:
    visits = [
        (row, *_CELLS(visit))
        for row, journey in enumerate(journeys)
        for visit in journey.visits
        if visit.stop_index is not None
    ]
    cells = np.array(visits, dtype=float).reshape(-1, 4 + len(COUNTS))
    is_counted = bool(np.isfinite(cells[:, 4:]).any())
    trips = replace(
        TripTable.blank(len(journeys), stop_count, is_counted),
        vehicles=np.array([journey.vehicle for journey in journeys], dtype=str),
        trip_ids=np.array([journey.trip_id or "" for journey in journeys], dtype=str),
    )
    places = tuple(cells[:, :2].T.astype(np.intp))
    trips.arrivals_s[places], trips.departures_s[places] = cells[:, 2], cells[:, 3]
    trips.counts[places] = cells[:, 4 : 4 + trips.counts.shape[2]]
    for row, journey in enumerate(journeys):
        trips.picks_up[row, list(skipped_stops.get(journey.run_id, ()))] = False
        last = journey.visits[-1]
        if last.stop_index not in (None, stop_count - 1) and last.departure_s is None:
            trips.picks_up[row, last.stop_index] = False
    return trips


def _without_unreported_stops(trips: TripTable) -> TripTable:
    """Where records often lack a stop, a trip that lacks it is not taken to have served it."""
    is_seen = np.isfinite(trips.times_s)
    is_usual = usually_called(is_seen, trips.picks_up)
    return replace(trips, picks_up=trips.picks_up & (is_seen | is_usual))


def _due_s(recording: Recording, lines: Sequence[Line], heard_s: Floats) -> dict[LineKey, Floats]:
    """The records' own scheduled times, or else the timetable's around the times heard."""
    routes = {route.id: route for route in recording.routes}
    if recording.scheduled_trips and lines:
        return scheduled_s(routes, lines, recording.scheduled_trips)
    spans_s = stretches_s(heard_s[:, 0] - _TIMETABLE_LEAD_S, heard_s[:, 1] + _TIMETABLE_TAIL_S, 0)
    return {line.key: timetabled_s(routes[line.key.route_id], line, spans_s) for line in lines}
