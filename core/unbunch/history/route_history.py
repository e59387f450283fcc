"""Everything that is known of a source's past, joined from its parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.history.line_history import LineHistory
from unbunch.history.part import Part, stretches_s
from unbunch.history.record_holes import record_holes_s
from unbunch.history.stop_gaps import StopGaps, stop_gaps
from unbunch.history.trip_table import TripTable, joined_trips
from unbunch.metrics import LONGEST_SILENCE_S, avoids_holes
from unbunch.realtime.route_file import RouteFile
from unbunch.route.lines import lines_of
from unbunch.route.network import Line, LineKey, Route
from unbunch.route.quality import Quality
from unbunch.route.target_periods import TargetPeriods
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.tracker import Tracker


@dataclass(frozen=True, eq=False)
class PartPlace:
    """Where to find the reports of a span of time again."""

    files: list[str]
    from_s: float
    until_s: float


@dataclass(frozen=True, eq=False)
class JoinedParts:
    """What is cached of a whole source. Trips and gaps are by line, in the order of `lines_of`."""

    routes: list[Route]
    trips: list[TripTable]
    gaps: list[StopGaps]
    heard_s: Floats
    places: list[PartPlace]
    companions: list[str]
    quality: Quality
    unread: list[str]


class RouteHistory:
    """The past of the lines that were asked for."""

    def __init__(self, name: str, settings: RouteFile, parts: JoinedParts) -> None:
        self.name = name
        self.settings = settings
        self.parts = parts
        self.routes: tuple[Route, ...] = tuple(parts.routes)
        self.quality = parts.quality
        self.unread: Sequence[str] = parts.unread
        """For each file that could not be read: its path and the cause."""
        shown = {line.key for line in Tracker(self.routes, settings.direction).lines}
        self.lines = tuple(
            LineHistory(route, line, trips, gaps)
            for (route, line), trips, gaps in zip(
                _lines(self.routes), parts.trips, parts.gaps, strict=True
            )
            if line.key in shown
        )

    @property
    def zone(self) -> ZoneInfo:
        return self.routes[0].timezone

    @cached_property
    def holes_s(self) -> Floats:
        """Rows of the start and end of each time in which buses could have gone by unseen."""
        return _between(self.parts.heard_s)

    def line(self, key: LineKey) -> LineHistory:
        return next(each for each in self.lines if each.line.key == key)


def join_parts(
    settings: RouteFile, target_min: float | None, routes: Sequence[Route], parts: Sequence[Part]
) -> tuple[list[TripTable], list[StopGaps], Floats, Quality]:
    """Each line's trips and gaps, the stretches that were heard, and what was dropped."""
    quality = reduce(add, (part.quality for part in parts))
    parts = _of_one_kind(parts, quality)
    on_lines = [_on_line(line, parts) for _, line in _lines(routes)]
    tables, gaps = [trips for trips, _ in on_lines], []
    heard_s = _all_heard_s(parts, tables)
    holes_s = _between(np.vstack(([0.0, 0.0], heard_s)))
    for (route, line), (trips, due_s) in zip(_lines(routes), on_lines, strict=True):
        _set_targets(trips, settings, route, line)
        if target_min:
            trips.targets_s[:] = target_min * 60
        gaps.append(stop_gaps(line, trips, due_s, holes_s, route.timezone))
    return tables, gaps, heard_s, quality


def _all_heard_s(parts: Sequence[Part], tables: Sequence[TripTable]) -> Floats:
    spans_s = np.concatenate([part.heard_s for part in parts])
    if all(part.has_positions for part in parts):
        return stretches_s(spans_s[:, 0], spans_s[:, 1], GONE_AFTER_S)
    heard_s = stretches_s(spans_s[:, 0], spans_s[:, 1], LONGEST_SILENCE_S)
    holes_s = record_holes_s(tables)
    holes_s = holes_s[avoids_holes(holes_s[:, 0], holes_s[:, 1], _between(heard_s))]
    return np.sort(np.concatenate((heard_s, holes_s)), axis=None).reshape(-1, 2)


def _lines(routes: Sequence[Route]) -> list[tuple[Route, Line]]:
    return [(route, line) for route in routes for line in lines_of(route)]


def _between(spans_s: Floats) -> Floats:
    return np.column_stack((spans_s[:-1, 1], spans_s[1:, 0]))


def _of_one_kind(parts: Sequence[Part], quality: Quality) -> Sequence[Part]:
    """Positions and stop events of the same hours would tell each visit twice."""
    is_counted = any(line.trips.counts.shape[2] for part in parts for line in part.lines)
    preferred = [part for part in parts if part.has_positions != is_counted]
    spans_s = np.concatenate([np.empty((0, 2)), *(part.heard_s for part in preferred)])

    def is_covered(part: Part) -> bool:
        middles_s = part.heard_s.mean(axis=1)[:, None]
        return bool(((spans_s[:, 0] <= middles_s) & (middles_s <= spans_s[:, 1])).any())

    kept = [part for part in parts if part in preferred or not is_covered(part)]
    if len(kept) < len(parts):
        used = "stop events, which have counts," if is_counted else "positions"
        quality.note(f"Some days have both positions and stop events. The {used} are used.")
    return kept


def _on_line(line: Line, parts: Sequence[Part]) -> tuple[TripTable, Floats]:
    """The parts' trips and timetables, on the stops that the line has now."""
    tables, due_s = [TripTable.blank(0, len(line.stops))], [np.empty((0, len(line.stops)))]
    for own in (each for part in parts for each in part.lines):
        if (own.route_id, own.direction_id) == line.key:
            known = {stop_id: at for at, stop_id in enumerate(own.stop_ids)}
            places = np.array([known.get(stop.id, -1) for stop in line.stops])
            tables.append(own.trips.on_stops(places))
            due_s.append(np.where(places >= 0, own.due_s[:, places], np.nan))
    every_s = np.concatenate(due_s)
    every_s = every_s[np.isfinite(every_s).any(axis=1)]
    # Parts that are near in time have the same timetabled trips.
    marks = np.column_stack(
        (np.nanmin(every_s, axis=1, initial=np.inf), np.nansum(every_s, axis=1))
    )
    firsts = np.unique(marks, axis=0, return_index=True)[1]
    return joined_trips(tables), every_s[firsts]


def _set_targets(trips: TripTable, settings: RouteFile, route: Route, line: Line) -> None:
    """Give the route file's target headways to the trips that have none from a shift."""
    for saved in settings.matched_to([line], {route.id: route.name}).lines:
        if saved.key == line.key and saved.target_headways:
            periods = TargetPeriods(saved.target_headways, route.timezone)
            rows = np.flatnonzero(np.isnan(trips.targets_s))
            trips.targets_s[rows] = [periods.at(at) or np.nan for at in trips.starts_s[rows]]
