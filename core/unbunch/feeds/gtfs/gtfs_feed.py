"""A GTFS feed: its list of routes at once, and each route's trips on demand."""

import hashlib
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from unbunch.errors import InputError
from unbunch.feeds.gtfs import gtfs_tables
from unbunch.feeds.gtfs.archive import open_archive
from unbunch.feeds.gtfs.patterns import PatternBuilder
from unbunch.feeds.gtfs.route_versions import superseded
from unbunch.feeds.gtfs.twin_trips import without_twins
from unbunch.feeds.io import values
from unbunch.feeds.io.time_zones import find_zone
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import ALL_ROUTES, RouteNames
from unbunch.files import user_folder, write_file
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.network import Route, RouteStop
from unbunch.route.route_json import FORMAT_VERSION, route_from_json, route_to_json
from unbunch.route.timetable import Timetable
from unbunch.version import __version__

_FEEDS_KEPT = 8


class _RouteCache:
    """One feed's routes. A cache that is damaged or can't be written is simply not used."""

    def __init__(self, fingerprint: str) -> None:
        # Another release may read the same feed differently.
        name = f"{__version__}-{FORMAT_VERSION}-{fingerprint}"
        self._folder = user_folder("cache") / "gtfs" / name

    def get(self, route_id: str) -> Route | None:
        with suppress(OSError, InputError):
            route = route_from_json(self._path(route_id).read_bytes())
            os.utime(self._folder)
            return route
        return None

    def put(self, route: Route) -> None:
        """Keep a route, and forget the feeds that have gone unused the longest."""
        with suppress(OSError, InputError):
            write_file(self._path(route.id), route_to_json(route))
            feeds = sorted(self._folder.parent.iterdir(), key=lambda feed: feed.stat().st_mtime)
            for feed in feeds[:-_FEEDS_KEPT]:
                shutil.rmtree(feed)

    def _path(self, route_id: str) -> Path:
        # An id may hold any character, and may differ from another in case alone.
        return self._folder / f"{hashlib.sha256(route_id.encode()).hexdigest()[:24]}.json"


class GtfsFeed:
    """An opened zip or folder. A `zone` overrides the agency's own."""

    def __init__(self, path: Path | str, zone: ZoneInfo | None = None) -> None:
        self._archive = open_archive(Path(path))
        self._zone = zone
        self.origin = self._archive.origin
        self.times_in_use: Callable[[], Iterable[float]] = tuple
        """When the buses run. It is asked only to choose among routes that have one number."""
        self._superseded: dict[str, set[str]] = {}

    @cached_property
    def timezone(self) -> ZoneInfo:
        if self._zone:
            return self._zone
        table = self._archive.optional_table("agency")
        rows = table.select("agency_timezone", "agency_name") if table else ()
        if name := next((name for name, _ in rows if name.strip()), None):
            try:
                return find_zone(name)
            except InputError as error:
                raise InputError(f"{self.origin}: agency.txt: {error}") from error
        raise InputError(f"{self.origin}: agency.txt has no agency_timezone; give --timezone")

    @cached_property
    def stops(self) -> dict[str, RouteStop]:
        return gtfs_tables.read_stops(
            self._archive.table("stops", "stop_id", "stop_lat", "stop_lon")
        )

    def choices(self) -> list[RouteChoice]:
        """Every route, in the order of their numbers."""
        table = self._archive.table("routes", "route_id")
        rows = table.select("route_id", "route_short_name", "route_long_name")
        choices = {
            route_id: RouteChoice(route_id, f"{short} {long}".strip() or route_id, short)
            for route_id, short, long in (map(gtfs_tables.key, row) for row in rows)
        }
        if not choices:
            raise InputError(f"{table.origin}: there are no routes")
        return sorted(choices.values(), key=lambda r: values.natural_order(r.short_name or r.id))

    def in_force(self, routes: Iterable[RouteChoice]) -> list[RouteChoice]:
        """The routes, less those that give way to a version for the days in use."""
        routes = list(routes)
        self._compare_versions({route.short_name for route in routes})
        return [route for route in routes if route.id not in self._superseded[route.short_name]]

    def catalog(self, routes: Iterable[Route]) -> list[RouteChoice]:
        """Every route but other periods' versions of these, whose ids a feed may still use."""
        choices, ids = self.choices(), {route.id for route in routes}
        numbers = {choice.short_name for choice in choices if choice.id in ids}
        self._compare_versions(numbers)
        hidden = set().union(*(self._superseded[number] for number in numbers)) - ids
        return [choice for choice in choices if choice.id not in hidden]

    def routes_of_trips(self, trip_ids: Collection[str]) -> dict[str, str]:
        """The route of each of these trips that the feed has."""
        table = self._archive.table("trips", "route_id", "trip_id")
        only = gtfs_tables.rows_with(table, "trip_id", trip_ids)
        return {
            gtfs_tables.key(trip): gtfs_tables.key(route)
            for trip, route in table.select("trip_id", "route_id", only=only)
        }

    def load(self, names: Sequence[str], progress: Progress = no_progress) -> tuple[Route, ...]:
        """Routes by id or short name, or the only one. Those not cached are read in one pass."""
        choices = {choice.id: choice for choice in self.choices()}
        route_ids = self._choose(names, list(choices.values()))
        cache = _RouteCache(self._archive.fingerprint)
        routes = {id: route for id in route_ids if (route := cache.get(id))}
        if unread := [choices[id] for id in route_ids if id not in routes]:
            routes |= self._read(unread, cache, progress)
        empty = [id for id in route_ids if not routes[id].patterns]
        if len(empty) == len(route_ids) or (empty and ALL_ROUTES not in names):
            raise InputError(f"{self.origin}: route {empty[0]} has no trips between known stops")
        agencies = self._archive.table("routes", "route_id").select("route_id", "agency_id")
        operators = {gtfs_tables.key(id): gtfs_tables.key(name) or None for id, name in agencies}
        return tuple(
            without_twins(replace(routes[id], timezone=self.timezone, operator=operators[id]))
            for id in route_ids
            if id not in empty
        )

    def _choose(self, names: Sequence[str], choices: Sequence[RouteChoice]) -> list[str]:
        """A number means the version in force. An id that is not the number means that version."""
        everything = RouteNames(choices)
        numbered = {id for name in names for id in everything.find(name)} - set(names)
        is_open = not names or ALL_ROUTES in names
        doubtful = [
            choice
            for choice in choices
            if choice.short_name in names
            or choice.id in numbered
            or (is_open and choice.id not in names)
        ]
        hidden = set(doubtful) - set(self.in_force(doubtful))
        return RouteNames(c for c in choices if c not in hidden).choose(names, self.origin)

    def _compare_versions(self, numbers: Collection[str]) -> None:
        """Find the superseded routes of each number, in one pass over the trips if need be."""
        if not (unknown := set(numbers) - self._superseded.keys()):
            return
        namesakes: dict[str, list[str]] = {number: [] for number in unknown}
        for choice in self.choices():
            if choice.short_name and choice.short_name in unknown:
                namesakes[choice.short_name].append(choice.id)
        ids = {id for group in namesakes.values() if len(group) > 1 for id in group}
        times_s = self.times_in_use() if ids else ()
        days = {datetime.fromtimestamp(time_s, self.timezone).date() for time_s in times_s}
        dates = self._dates_of(ids) if days else {}
        for number, group in namesakes.items():
            self._superseded[number] = superseded({id: dates.get(id, ()) for id in group}, days)

    def _dates_of(self, route_ids: Collection[str]) -> dict[str, set[date]]:
        trips = gtfs_tables.read_trips(self._archive, route_ids).values()
        pairs = {(trip.route_id, trip.service_id) for trip in trips}
        services = {service_id for _, service_id in pairs}
        by_service = gtfs_tables.read_service_dates(self._archive, services, self.timezone)
        dates: defaultdict[str, set[date]] = defaultdict(set)
        for route_id, service_id in pairs:
            dates[route_id] |= by_service[service_id]
        return dates

    def _read(
        self, wanted: Sequence[RouteChoice], cache: _RouteCache, progress: Progress
    ) -> dict[str, Route]:
        trips = gtfs_tables.read_trips(self._archive, {choice.id for choice in wanted})
        shape_ids = {trip.shape_id for trip in trips.values()}
        builder = PatternBuilder(
            gtfs_tables.read_calls(self._archive, trips, part_of(progress, 0, 0.7)),
            self.stops,
            gtfs_tables.read_shapes(self._archive, shape_ids, part_of(progress, 0.7, 0.8)),
            gtfs_tables.read_frequencies(self._archive),
        )
        service_ids = {trip.service_id for trip in trips.values()}
        dates = gtfs_tables.read_service_dates(self._archive, service_ids, self.timezone)
        rows_by_route = defaultdict(list)
        for trip in trips.values():
            rows_by_route[trip.route_id].append(trip)
        routes = {}
        for done, choice in enumerate(wanted):
            progress(0.8 + 0.2 * done / len(wanted), f"Placing the stops of route {choice.id}")
            patterns, timed = builder.build(rows_by_route[choice.id])
            timetable = Timetable(
                timed, {t.service_id: dates[t.service_id] for t in timed.values()}
            )
            routes[choice.id] = Route(choice.id, choice.name, self.timezone, patterns, timetable)
            cache.put(routes[choice.id])
        return routes
