"""First contact with a feed: what it is, which routes it has, and what they look like."""

import time
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import httpx

from unbunch.errors import InputError
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.infer_route.inference import infer_route
from unbunch.feeds.infer_route.shared_streets import share_streets
from unbunch.feeds.io.time_zones import find_zone
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import ALL_ROUTES, RouteNames
from unbunch.progress import Progress, no_progress
from unbunch.realtime import bustime_reader
from unbunch.realtime.downloads import local_gtfs
from unbunch.realtime.feed_reader import FeedReader, FeedReply
from unbunch.realtime.http_client import Client, Reply
from unbunch.realtime.request_errors import RequestError, UnreachedError, back_off_s
from unbunch.realtime.route_file import USUAL_QUOTA, RouteFile
from unbunch.route.corridor import members_of
from unbunch.route.network import Route

T = TypeVar("T")

_LONGEST_PAUSE_S = 10
_LONGEST_INTERVAL_WAITED_S = 60
_HEARTBEAT_S = 0.1

_last_opening: list[tuple[object, float, Reply]] = []


class FeedConnection:
    """A feed that is being opened. A passing failure is tried again up to `retries` times."""

    def __init__(
        self, settings: RouteFile, progress: Progress = no_progress, retries: int = 0
    ) -> None:
        self._settings = settings
        self._progress = progress
        self._retries = retries
        endpoint = settings.feed_endpoint()
        self._zone = find_zone(settings.timezone) if settings.timezone else None
        self._route_names = settings.routes
        self._catalog: Sequence[RouteChoice] = ()
        own_quota = None if settings.daily_quota == USUAL_QUOTA else settings.daily_quota
        if bustime_reader.is_bustime(endpoint):
            client = Client(bustime_reader.with_key_parameter(endpoint))
            self.feed: FeedReader = bustime_reader.BusTimeReader(
                client, self._zone, settings.daily_quota
            )
            self._route_names = settings.routes or bustime_reader.routes_named_in(endpoint)
        else:
            self.feed = FeedReader(Client(endpoint), self._zone, own_quota)
        if settings.corridor and not self._route_names:
            self._route_names = (ALL_ROUTES,)
        self.feed.may_hurry &= own_quota is None
        self.host = endpoint.host
        self.notes = list(self.feed.client.key_warnings("feed"))
        """What the user must be told of the opening, such as that the timetable is an old copy."""
        self.feed.client.heartbeat = lambda: progress(0, f"Waiting for {self.host}")

    @cached_property
    def first(self) -> FeedReply:
        """The first poll. BusTime's needs `routes` to have been called."""
        feed = self.feed
        if feed.may_hurry or isinstance(feed, bustime_reader.BusTimeReader):
            return self._patiently(feed.poll)
        # Open route tests a feed, shows its buses and opens it, all within one interval.
        for identity, asked_s, reply in _last_opening:
            if identity == feed.client.identity and time.monotonic() - asked_s < self._interval_s:
                return feed.take(reply)
        first = self._patiently(feed.poll)
        _last_opening[:] = [(feed.client.identity, time.monotonic(), first.reply)]
        return first

    def choices(self) -> list[RouteChoice]:
        if self._gtfs is not None:
            return self._gtfs.in_force(self._gtfs.choices())
        if isinstance(self.feed, bustime_reader.BusTimeReader):
            return self._patiently(self.feed.choices)
        names = self.first.message.hints.route_names if self.first.message else {}
        route_ids = sorted({fix.route_id for fix in self.first.fixes if fix.route_id})
        if not route_ids:
            raise InputError(f"{self.host}: the feed names no routes now; give --gtfs")
        return [RouteChoice(route_id, names.get(route_id, route_id)) for route_id in route_ids]

    def routes(self) -> Sequence[Route]:
        """The routes that the settings name. The feed is then ready to be polled for them."""
        if self._gtfs is not None:
            names = self._route_names
            is_from_address = not self._settings.routes and names != (ALL_ROUTES,)
            if isinstance(self.feed, bustime_reader.BusTimeReader) and is_from_address:
                names = self.feed.numbers_of(names)
            routes: Sequence[Route] = self._gtfs.load(names, self._progress)
            self._catalog = self._gtfs.catalog(routes)
        else:
            choices = {choice.id: choice for choice in self.choices()}
            ids = RouteNames(choices.values()).choose(self._route_names, self.host)
            routes = self._routes_without_gtfs([choices[route_id] for route_id in ids])
        return self.watch(routes)

    def watch(self, routes: Sequence[Route]) -> Sequence[Route]:
        """Get the feed ready to be polled for routes, and give them back."""
        self.feed.watch(members_of(routes), self._catalog)
        return routes

    def close(self) -> None:
        self.feed.client.close()

    @property
    def _interval_s(self) -> float:
        return max(self._settings.poll_interval_s, self.feed.least_interval_s)

    @cached_property
    def _gtfs(self) -> GtfsFeed | None:
        location = self._settings.gtfs
        if location is None and not isinstance(self.feed, bustime_reader.BusTimeReader):
            location = self._offered_gtfs()
        if location is None:
            return None
        path, notes = local_gtfs(location, self._settings.feed_endpoint(), self._progress)
        self.notes += notes
        gtfs = GtfsFeed(path, self._zone)
        self.feed.zone = gtfs.timezone
        gtfs.times_in_use = lambda: [self._feed_time_s()]
        return gtfs

    def _feed_time_s(self) -> float:
        """BusTime can't be polled before its routes are known."""
        is_bustime = isinstance(self.feed, bustime_reader.BusTimeReader)
        return (None if is_bustime else self.first.stamp_s) or time.time()

    def _offered_gtfs(self) -> str | None:
        """`unbunch serve-feed` links to its timetable, on the same server."""
        link = httpx.Response(200, headers=self.first.reply.headers).links.get("gtfs")
        url = self.feed.client.url.join(link["url"]) if link else None
        return str(url) if url and self.feed.client.may_visit(url) else None

    def _routes_without_gtfs(self, choices: Sequence[RouteChoice]) -> Sequence[Route]:
        feed = self.feed
        if isinstance(feed, bustime_reader.BusTimeReader):
            return self._patiently(lambda: feed.fetch_routes(choices, self._progress))
        surveyed = [self._survey(choice) for choice in choices]
        named = {fix.route_id for fix in self.first.fixes if fix.route_id and fix.direction_id}
        return share_streets(surveyed, named)

    def _survey(self, choice: RouteChoice) -> Route:
        message = self.first.message
        assert message is not None
        fixes = [fix for fix in message.fixes if fix.route_id == choice.id]
        clock = TimestampReader(self._zone, self.first.quality)
        clock.locate_anew((fix.latitude, fix.longitude) for fix in fixes)
        try:
            return infer_route(choice.id, fixes, message.hints, clock.zone(), self.first.quality)
        except InputError as error:
            raise InputError(f"{self.host}: {error}") from error

    def _patiently(self, request: Callable[[], T]) -> T:
        failures = 0
        while True:
            try:
                return request()
            except RequestError as error:
                failures += 1
                if error.lasts or failures > self._retries or error.wait_s > _LONGEST_PAUSE_S:
                    raise
                wait_s = max(error.wait_s, back_off_s(failures, 0.5, _LONGEST_PAUSE_S))
                if not (self.feed.may_hurry or isinstance(error, UnreachedError)):
                    # Such a wait is long, so there is only one.
                    wait_s, failures = max(wait_s, self._interval_s), self._retries
                    if wait_s > _LONGEST_INTERVAL_WAITED_S:
                        raise
                self._pause(wait_s, f"Trying again: {error}")

    def _pause(self, wait_s: float, activity: str) -> None:
        until_s = time.monotonic() + wait_s
        while time.monotonic() < until_s:
            self._progress(0, activity)
            time.sleep(_HEARTBEAT_S)
