"""Tracks one part of a source, such as a day's file or a shift, and keeps what Review needs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from unbunch.arrays import Floats
from unbunch.feeds.recorded_files import unread_note
from unbunch.feeds.recording import Recording
from unbunch.history.trip_table import COUNTS, TripTable
from unbunch.metrics import LONGEST_SILENCE_S
from unbunch.progress import Progress
from unbunch.route.alignment import runs_along
from unbunch.route.line_timetable import PatternStretch, TimetabledTrip
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, known_at_s
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.journeys import Journey, journeys_in, play_through
from unbunch.tracking.observations import BusStatus, MatchedPosition, Observation
from unbunch.tracking.recording_source import RecordingSource

_TIMETABLE_LEAD_S = 4 * 3600
_LONGEST_LAYOVER_S = 3600
_SHORTEST_SEEN_WAIT_S = 30
# An agency's records may be of time points alone, and a limited bus passes stops by.
_ALWAYS_REPORTED_SHARE = 0.8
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
    heard_s, ready_s = _heard_s(recording, has_positions), _ready_s(journeys, first_seen)
    routes, lines = {route.id: route for route in source.routes}, []
    for line in source.lines:
        own = [journey for journey in journeys if journey.line == line.key]
        trips = _table(own, len(line.stops), first_seen.skipped_stops)
        trips.ready_s[:] = [ready_s.get(journey.run_id, np.nan) for journey in own]
        trips = trips if has_positions else _without_unreported_stops(trips)
        due_s = _due_s(routes[line.key.route_id], line, heard_s)
        lines.append(PartLine(*line.key, [stop.id for stop in line.stops], trips, due_s))
    quality, unread = source.quality, list(recording.unread)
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
        self.waiting_since_s: dict[str, float] = {}
        self.skipped_stops: dict[str, frozenset[int]] = {}

    def reading(self, observations: Iterable[Observation]) -> Iterator[Observation]:
        for each in observations:
            if not isinstance(each, MatchedPosition):
                yield each
                continue
            self.skipped_stops[each.run_id] = each.skipped_stops
            if each.status is BusStatus.LAYOVER:
                self.waiting_since_s.setdefault(each.run_id, each.time_s)


def _heard_s(recording: Recording, has_positions: bool) -> Floats:
    times_s = np.fromiter(map(known_at_s, recording.reports), float, len(recording.reports))
    if changes := recording.coverage:
        is_partial = np.array([False, *(change.is_partial for change in changes)])
        places = np.searchsorted([change.time_s for change in changes], times_s, side="right")
        times_s = times_s[~is_partial[places]]
    return stretches_s(times_s, times_s, GONE_AFTER_S if has_positions else LONGEST_SILENCE_S)


def _ready_s(journeys: Sequence[Journey], first_seen: _FirstPositions) -> dict[str, float]:
    """By run: when its bus came. A bus that is first heard as it leaves may have stood unheard."""
    ready_s, arrived_s = {}, dict[str, float]()
    for journey in journeys:
        start_s, last = journey.visits[0].time_s, journey.visits[-1]
        waiting_s = first_seen.waiting_since_s.get(journey.run_id, start_s)
        if 0 <= start_s - arrived_s.get(journey.vehicle, -np.inf) <= _LONGEST_LAYOVER_S:
            ready_s[journey.run_id] = max(arrived_s[journey.vehicle], min(waiting_s, start_s))
        elif start_s - waiting_s >= _SHORTEST_SEEN_WAIT_S:
            ready_s[journey.run_id] = waiting_s
        arrived_s[journey.vehicle] = last.arrival_s or last.time_s
    return ready_s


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
    stops, is_seen = np.arange(trips.times_s.shape[1]), np.isfinite(trips.times_s)
    has_passed = (trips.first_stops[:, None] <= stops) & (stops <= trips.last_stops[:, None])
    expected = (has_passed & trips.picks_up).sum(axis=0)
    is_usual = (is_seen & trips.picks_up).sum(axis=0) >= _ALWAYS_REPORTED_SHARE * expected
    return replace(trips, picks_up=trips.picks_up & (is_seen | is_usual))


def _due_s(route: Route, line: Line, heard_s: Floats) -> Floats:
    """The timetable's trips around the times that were heard."""
    by_pattern = defaultdict(list)
    spans_s = stretches_s(heard_s[:, 0] - _TIMETABLE_LEAD_S, heard_s[:, 1] + 3600, 0)
    for span_s in spans_s.tolist() if route.timetable else ():
        assert route.timetable
        for departure in route.timetable.departures(route.timezone, *span_s):
            by_pattern[departure.trip.pattern_id].append(departure)
    tables = [np.empty((0, len(line.stops)))]
    for pattern_id, departures in by_pattern.items():
        if runs_along(pattern := route.patterns[pattern_id], line):
            stretch = PatternStretch(pattern, line)
            table = np.full((len(departures), len(line.stops)), np.nan)
            table[:, stretch.stops] = [TimetabledTrip(each, stretch).times_s for each in departures]
            table[:, [at for at in range(len(line.stops) - 1) if not stretch.serves(at)]] = np.nan
            tables.append(table)
    return np.concatenate(tables)
