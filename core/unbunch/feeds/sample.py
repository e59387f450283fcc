"""A quick look at a source: which routes it has, and a sample of each one's reports."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

from unbunch.errors import InputError
from unbunch.feeds.detect import Inventory
from unbunch.feeds.formats.contract import ReadContext
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.io import values
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.feeds.recorded_files import read_files
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import RouteNames
from unbunch.progress import Progress
from unbunch.route.geometry import metres_between
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report

UNNAMED_ROUTE = "route"

_FILES_SAMPLED = 30
_RUNS_PER_ROUTE = 12
_UNNAMED_RUNS = 3000
_ROWS_PER_RUN = 10
_MOST_REPORTS = 30_000
_NEAR_M = 2000


@dataclass(frozen=True)
class SourceSample:
    reports: Sequence[Report]
    route_names: Mapping[str, str]
    """What each route in the data is called, by the data's own id."""

    def choices(self) -> list[RouteChoice]:
        ids = sorted(self.route_names, key=values.natural_order)
        return [
            RouteChoice(id, self.route_names[id], _short_name(self.route_names[id])) for id in ids
        ]

    def routes_in(self, feed: GtfsFeed) -> dict[str, set[str]]:
        """For each of a timetable's routes that the data has, the names that the data gives it."""
        names = RouteNames(feed.choices())
        found = [(id, name) for name in self.route_names for id in names.find(name)]
        # Trips can tell where names can't. BusTime's, which come with a pattern, are not GTFS's.
        unnamed = [
            report
            for report in self.reports
            if not (report.route_id and (names.find(report.route_id) or report.pattern_id))
        ]
        if trips := {report.trip_id: report.route_id or "" for report in unnamed if report.trip_id}:
            route_ids = feed.routes_of_trips(trips)
            found += [(id, trips[trip]) for trip, id in route_ids.items() if trip in trips]
        routes: dict[str, set[str]] = {}
        for route_id, name in found:
            routes.setdefault(route_id, set()).add(name)
        return routes

    def fits(self, feed: GtfsFeed) -> bool:
        """Whether a timetable is for the same place as the data, and not just saved beside it."""
        sample = self.reports[:: len(self.reports) // 50 + 1]
        stops = [
            (s.latitude, s.longitude) for s in feed.stops.values() if s.latitude and s.longitude
        ]
        names = {values.name_key(stop.name) for stop in feed.stops.values()}
        for report in sample:
            if not isinstance(report, Fix):
                if report.stop_id in feed.stops or values.name_key(report.stop_id) in names:
                    return True
            elif report.latitude and report.longitude:
                # Swapped axes fit too, so that tracking can say what is wrong with them.
                places = (report.latitude, report.longitude), (report.longitude, report.latitude)
                if any(metres_between(place, stop) < _NEAR_M for place in places for stop in stops):
                    return True
        return False


def take_sample(
    inventory: Inventory, explained: Mapping[str, str], progress: Progress
) -> SourceSample:
    """Sample a source. Only the first rows of each route are split into cells."""
    runs: Counter[str] = Counter()

    def wants_route(name: str) -> bool:
        runs[name] += 1
        return runs[name] <= (_RUNS_PER_ROUTE if name else _UNNAMED_RUNS)

    quality = Quality()
    context = ReadContext(
        TimestampReader(ZoneInfo("UTC"), quality),
        quality,
        progress=progress,
        wants_route=wants_route,
        rows_per_run=_ROWS_PER_RUN,
    )
    paths = inventory.recorded
    reports: list[Report] = []
    if len(paths) > _FILES_SAMPLED:
        with suppress(InputError):
            # At even steps, a folder with a file for each route and day could show one route only.
            spread = sorted(Random(0).sample(paths, _FILES_SAMPLED))
            reports += islice(read_files(inventory, spread, explained, context), _MOST_REPORTS)
    if not reports:
        reports += islice(read_files(inventory, paths, explained, context), _MOST_REPORTS)
    if not reports:
        raise nothing_usable(inventory.source, quality)
    names = {report.route_id for report in reports if report.route_id}
    return SourceSample(
        reports, {name: context.hints.route_names.get(name, name) for name in names}
    )


def first_report_s(inventory: Inventory, path: Path, explained: Mapping[str, str]) -> float:
    """Roughly when one of a source's files begins: a local time is taken for UTC."""
    quality = Quality()
    context = ReadContext(TimestampReader(ZoneInfo("UTC"), quality), quality)
    for report in read_files(inventory, [path], explained, context):
        return report.time_s
    raise nothing_usable(path, quality)


def nothing_usable(origin: object, quality: Quality, subject: str = "") -> InputError:
    """The error for a source with no reports, which says what became of its rows."""
    causes = "".join(f"; {cause}: {count:,}" for cause, count in quality.dropped.most_common(3))
    notes = "".join(f". {note.removesuffix('.')}" for note in quality.notes)
    return InputError(
        f"{origin}: there are no usable positions or stop events{subject}{causes}{notes}"
    )


def _short_name(name: str) -> str:
    return name if " " not in name else ""
