"""A GTFS feed: its list of routes at once, and each route's trips on demand."""

import hashlib
import os
import shutil
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from unbunch.errors import InputError
from unbunch.feeds.gtfs import gtfs_tables
from unbunch.feeds.gtfs.archive import open_archive
from unbunch.feeds.gtfs.patterns import PatternBuilder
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
        route_ids = RouteNames(choices.values()).choose(names, self.origin)
        cache = _RouteCache(self._archive.fingerprint)
        routes = {id: route for id in route_ids if (route := cache.get(id))}
        if unread := [choices[id] for id in route_ids if id not in routes]:
            routes |= self._read(unread, cache, progress)
        empty = [id for id in route_ids if not routes[id].patterns]
        if len(empty) == len(route_ids) or (empty and ALL_ROUTES not in names):
            raise InputError(f"{self.origin}: route {empty[0]} has no trips between known stops")
        return tuple(
            replace(routes[id], timezone=self.timezone) for id in route_ids if id not in empty
        )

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
