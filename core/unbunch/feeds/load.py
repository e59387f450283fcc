"""Opens a recording: finds its format, its companions and its routes."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise
from pathlib import Path

from unbunch.errors import InputError, list_choices
from unbunch.feeds.cancellations import cancellation_changes
from unbunch.feeds.clock_offsets import restamped, with_clocks_repaired
from unbunch.feeds.detect import Kind, take_inventory
from unbunch.feeds.formats.contract import ReadContext
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.infer_route.inference import bare_route, infer_route
from unbunch.feeds.infer_route.shared_streets import share_streets
from unbunch.feeds.io import limits, values
from unbunch.feeds.io.time_zones import find_zone
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.feeds.other_operators import of_main_area
from unbunch.feeds.recorded_files import read_companions, read_files
from unbunch.feeds.recording import Recording, RouteChoice, RouteNeededError, SourceSpec
from unbunch.feeds.route_filter import RouteFilter
from unbunch.feeds.route_names import ALL_ROUTES, RouteNames
from unbunch.feeds.sample import UNNAMED_ROUTE, nothing_usable, take_sample
from unbunch.feeds.stop_names import with_stop_ids
from unbunch.feeds.timetable_notes import timetable_notes
from unbunch.feeds.unnamed_routes import note_assumed_route, without_other_routes
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.day_clock import DAY_S
from unbunch.route.network import Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report, StopReport, coverage_changes, known_at_s

_STRAY_GAP_S = 90 * DAY_S
_STRAY_SHARE = 0.02
_STRAY_COUNT = 3


def open_recording(
    spec: SourceSpec,
    progress: Progress = no_progress,
    files: Sequence[Path] = (),
    routes: tuple[Route, ...] = (),
) -> Recording:
    """Read a file or folder of positions or stop events, with the routes that they are on.

    To read a long folder in parts, give each part's `files`, and the `routes` found before.
    """
    source = _Source(spec, part_of(progress, 0, 0.2), files)
    quality = Quality()
    context = ReadContext(
        TimestampReader(source.feed.timezone if source.feed else source.zone, quality), quality
    )
    reading = part_of(progress, 0.2, 1)
    if source.feed and all(route.timetable for route in routes):
        routes, reports = source.with_timetable(source.feed, routes, context, reading)
    elif routes:
        reports = source.on_routes(routes, context, reading)
    else:
        routes, reports = source.without_timetable(context, reading)
    reports, headers_s = with_clocks_repaired(reports, quality)
    reports = _without_strays(reports, quality)
    cancellations = cancellation_changes(restamped(context.cancellations, headers_s), reports)
    coverage = coverage_changes(restamped(context.coverage, headers_s))
    for route in routes if source.feed else ():
        for report in (reports[0], reports[-1]):
            for sentence in timetable_notes(route, known_at_s(report)):
                quality.note(sentence)
    progress(1, "Done")
    name = Path(spec.location).resolve().name
    scheduled = () if source.feed else context.hints.scheduled_trips(routes[0].id)
    return Recording(
        name, routes, reports, quality, cancellations, coverage, context.unread, scheduled
    )


def list_routes(spec: SourceSpec, progress: Progress = no_progress) -> list[RouteChoice]:
    """The routes that a recording has reports of, under the timetable's names if there is one."""
    return _Source(spec, progress).choices()


class _Source:
    """A source that has been looked into, but not yet read in full."""

    def __init__(self, spec: SourceSpec, progress: Progress, files: Sequence[Path] = ()) -> None:
        self._spec = spec
        self.zone = find_zone(spec.timezone) if spec.timezone else None
        given_feed = GtfsFeed(spec.gtfs, self.zone) if spec.gtfs else None
        self._inventory = take_inventory(Path(spec.location), part_of(progress, 0, 0.2), files)
        self._sample = take_sample(self._inventory, spec.columns, part_of(progress, 0.2, 1))
        self.feed = given_feed or self._feed_beside()
        if self.feed:
            self.feed.times_in_use = lambda: map(known_at_s, self._sample.reports)
        self._data_names = self._sample.routes_in(self.feed) if self.feed else {}

    def choices(self) -> list[RouteChoice]:
        if self.feed is None:
            return self._sample.choices() or [RouteChoice(UNNAMED_ROUTE, "The only route")]
        catalog = self.feed.choices()
        heard = [route for route in catalog if route.id in self._data_names] or catalog
        return self.feed.in_force(heard) or heard

    def with_timetable(
        self, feed: GtfsFeed, routes: tuple[Route, ...], context: ReadContext, progress: Progress
    ) -> tuple[tuple[Route, ...], list[Report]]:
        names = self._spec.route_ids
        if not routes and names in ((), (ALL_ROUTES,)):
            names = tuple(RouteNames(self.choices()).choose(names, self._spec.location))
        routes = routes or feed.load(names, part_of(progress, 0, 0.5))
        catalog, route_ids = feed.catalog(routes), {route.id for route in routes}
        known = RouteNames(catalog)
        aliases = {name for id in route_ids for name in self._data_names.get(id, ())}
        reports = self._read(
            lambda name: name in aliases or not route_ids.isdisjoint(known.find(name)),
            replace(context, progress=part_of(progress, 0.5, 1), literal_ids=_odd_ids(routes)),
        )
        reports = with_stop_ids(reports, routes, context.quality)
        if not self._sample.route_names:
            reports = without_other_routes(reports, routes, feed, context.quality)
        names_no_route = not self._sample.route_names and self._data_names.keys() <= route_ids
        route_filter = RouteFilter(
            routes, catalog, routes[0].id if names_no_route and len(routes) == 1 else None
        )
        reports = _matched(reports, route_filter, context)
        if not reports:
            raise self._no_reports_on(route_ids, context.quality)
        return routes, reports

    def on_routes(
        self, routes: Sequence[Route], context: ReadContext, progress: Progress
    ) -> list[Report]:
        """The reports of routes that were worked out from other files of the same source."""
        ids = [route.id for route in routes]
        reports = self._read(ids.__contains__, replace(context, progress=progress))
        unnamed_id = None if self._sample.route_names else ids[0]
        if not (reports := _matched(reports, RouteFilter(routes, (), unnamed_id), context)):
            raise self._no_reports_on(ids, context.quality)
        return reports

    def without_timetable(
        self, context: ReadContext, progress: Progress
    ) -> tuple[tuple[Route, ...], list[Report]]:
        names, location = self._spec.route_ids, self._spec.location
        given_id = next((name for name in names if name != ALL_ROUTES), UNNAMED_ROUTE)
        unnamed_id = None if self._sample.route_names else given_id
        sampled = RouteNames(self.choices())
        if not unnamed_id and names in ((), (ALL_ROUTES,)):
            names = tuple(sampled.choose(names, location))
        # A name that the sample did not meet may still be that of a rare route.
        wanted = RouteNames(
            RouteChoice(id, id) for name in names for id in sampled.find(name) or [name]
        )
        reports = self._read(
            lambda name: bool(wanted.find(name)),
            replace(context, progress=part_of(progress, 0, 0.9)),
        )
        read_companions(self._inventory, context)
        if unnamed_id and unnamed_id != UNNAMED_ROUTE:
            note_assumed_route([unnamed_id], context.quality)
        by_route: dict[str, list[Report]] = {}
        for report in reports:
            if route_id := report.route_id or unnamed_id:
                by_route.setdefault(route_id, []).append(report)
        choices = {id: RouteChoice(id, id) for id in by_route} | {c.id: c for c in self.choices()}
        route_ids = (
            [unnamed_id] if unnamed_id else RouteNames(choices.values()).choose(names, location)
        )
        if not by_route.keys() >= set(route_ids):
            raise self._no_reports_on(route_ids, context.quality)
        by_route = {id: of_main_area(id, by_route[id], context.quality) for id in route_ids}
        reports = [report for own in by_route.values() for report in own] + [
            report for report in reports if not (report.route_id or unnamed_id)
        ]
        routes = share_streets(
            [_inferred_route(id, by_route[id], context) for id in route_ids],
            named={id for id in route_ids if any(each.direction_id for each in by_route[id])},
        )
        return routes, _matched(reports, RouteFilter(routes, (), unnamed_id), context)

    def _read(self, is_wanted: Callable[[str], bool], context: ReadContext) -> list[Report]:
        @cache
        def wants_route(text: str) -> bool:
            name = values.identifier(text)
            return name is None or is_wanted(name)

        context.wants_route = wants_route
        files = read_files(self._inventory, self._inventory.recorded, self._spec.columns, context)
        reports = list(islice(files, limits.REPORTS + 1))
        if len(reports) > limits.REPORTS:
            raise InputError(
                f"{self._spec.location}: more than the limit of {limits.REPORTS:,} reports; "
                "open fewer routes or days"
            )
        return _of_one_kind(reports, context.quality)

    def _feed_beside(self) -> GtfsFeed | None:
        for path in self._inventory.of(Kind.GTFS):
            with suppress(InputError):
                feed = GtfsFeed(path, self.zone)
                if self._sample.fits(feed) and (
                    self._sample.routes_in(feed) or not self._sample.route_names
                ):
                    return feed
        return None

    def _no_reports_on(self, route_ids: Iterable[str], quality: Quality) -> InputError:
        subject = f" on route {list_choices(sorted(route_ids))}"
        heard = self._data_names if self.feed else self._sample.route_names
        if heard and heard.keys().isdisjoint(route_ids):
            return RouteNeededError(
                f"{self._spec.location}: there is nothing{subject}", self.choices()
            )
        if self.feed and self._sample.route_names and not self._data_names:
            named = list_choices(map(str, self._sample.choices()))
            return InputError(
                f"{self._spec.location}: its routes ({named}) "
                f"are not in {self.feed.origin}; is that the right timetable?"
            )
        return nothing_usable(self._spec.location, quality, subject)


def _matched(reports: list[Report], routes: RouteFilter, context: ReadContext) -> list[Report]:
    """Keep the reports, and the context's cancellations, that are of the routes."""
    context.cancellations[:] = routes.match_cancellations(context.cancellations)
    return routes.match(sorted(reports, key=known_at_s), context.quality)


def _odd_ids(routes: Sequence[Route]) -> frozenset[str]:
    """The ids of stops and trips that a table's reader would take for blanks or numbers."""
    ids = {stop.id for route in routes for p in route.patterns.values() for stop in p.stops}
    ids.update(id for route in routes if route.timetable for id in route.timetable.trips)
    return frozenset(id for id in ids if id and values.identifier(id) != id)


def _inferred_route(route_id: str, reports: Sequence[Report], context: ReadContext) -> Route:
    """Data too thin to show the route still opens, and says what it lacks."""
    context.clock.locate_anew(
        (report.latitude, report.longitude) for report in reports if isinstance(report, Fix)
    )
    zone = context.clock.zone()
    try:
        return infer_route(route_id, reports, context.hints, zone, context.quality)
    except InputError as error:
        context.quality.note(f"No bus can be placed: {error}.")
        return bare_route(route_id, reports, context.hints, zone)


def _of_one_kind(reports: list[Report], quality: Quality) -> list[Report]:
    """Positions and stop events of the same buses would tell each visit twice."""
    fixes: list[Report] = [report for report in reports if isinstance(report, Fix)]
    if len(fixes) in (0, len(reports)):
        return reports
    events = [report for report in reports if isinstance(report, StopReport)]
    has_counts = any(event.boardings or event.load for event in events)
    used = "stop events, which have counts," if has_counts else "positions"
    quality.note(
        f"The folder holds both positions and stop events. The {used} are used; "
        "to use the others, open their file."
    )
    return list(events) if has_counts else fixes


def _without_strays(reports: list[Report], quality: Quality) -> list[Report]:
    """Drop the odd report from a bus whose clock is months out, which sorting has put at an end."""
    gaps = (known_at_s(after) - known_at_s(before) for before, after in pairwise(reports))
    breaks = [place for place, gap_s in enumerate(gaps, 1) if gap_s > _STRAY_GAP_S]
    groups = [reports[start:end] for start, end in pairwise([0, *breaks, len(reports)])]
    largest = max(map(len, groups))
    fewest = min(largest - 1, max(_STRAY_COUNT, _STRAY_SHARE * largest))
    kept = [report for group in groups if len(group) > fewest for report in group]
    if len(kept) < len(reports):
        quality.dropped["dated months away from the rest"] += len(reports) - len(kept)
    return kept
