"""Reads Clever Devices' BusTime, which is asked route by route and has its own patterns."""

import math
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from urllib.parse import parse_qs, urlsplit
from zoneinfo import ZoneInfo

import httpx

from unbunch.feeds.infer_route.directions import with_directions
from unbunch.feeds.io.time_zones import guess_zone
from unbunch.feeds.recording import RouteChoice
from unbunch.progress import Progress
from unbunch.realtime.feed_reader import FeedReader, FeedReply, newest_fix_s
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import PLACEHOLDER, Endpoint
from unbunch.realtime.request_errors import RequestError
from unbunch.route.day_clock import DAY_S
from unbunch.route.network import Pattern, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

_PATH = re.compile(r"(?P<root>.*/bustime/api/v\d+|.*(?=/getvehicles))(/get[a-z]+)?/?", re.I)
_PER_CALL_PARAMETERS = ("rt", "vid", "pid", "tmres")
_IDS_A_CALL = 10
# The rest is left for patterns, retries and restarts.
_QUOTA_SHARE = 0.9
_PATTERN_RETRY_S = 1800
_LOCAL_TIME = re.compile(rb"\d{8} \d\d:\d\d")
_ZONE_STEP_S = 900


def is_bustime(endpoint: Endpoint) -> bool:
    """Whether an address is BusTime's: its root, or any of its calls."""
    return _PATH.fullmatch(urlsplit(endpoint.url).path) is not None


def with_key_parameter(endpoint: Endpoint) -> Endpoint:
    """BusTime always takes its key as `key`, so the user need not say so."""
    if endpoint.needs_key:
        return endpoint
    joint = "&" if "?" in endpoint.url else "?"
    return replace(endpoint, url=f"{endpoint.url}{joint}key={PLACEHOLDER}")


def routes_named_in(endpoint: Endpoint) -> tuple[str, ...]:
    """The routes of a pasted `getvehicles?rt=` address."""
    lists = parse_qs(urlsplit(endpoint.url).query).get("rt", [])
    return tuple(route_id for listed in lists for route_id in listed.split(","))


class BusTimeReader(FeedReader):
    """Call `watch` before polling."""

    def __init__(self, client: Client, zone: ZoneInfo | None, daily_quota: int) -> None:
        super().__init__(client, zone)
        self._daily_quota = daily_quota
        self._route_ids: Sequence[str] = ()
        self._routes: dict[str, Route] = {}
        self._patterns_asked_s: dict[str, float] = {}

    def choices(self) -> list[RouteChoice]:
        names = self._read(self._call("getroutes")).hints.route_names
        return [RouteChoice(rt, name, rt) for rt, name in names.items()]

    def fetch_routes(self, choices: Sequence[RouteChoice], progress: Progress) -> list[Route]:
        """Routes with the patterns that are in use now. Others are fetched as buses take them."""
        routes = []
        for done, choice in enumerate(choices):
            progress(done / len(choices), f"Fetching the patterns of route {choice.id}")
            patterns = self._read(self._call("getpatterns", rt=choice.id)).hints.patterns
            self.zone = self.zone or self._zone_of(patterns.values())
            routes.append((choice, dict(patterns)))
        if self.zone is None or not any(patterns for _, patterns in routes):
            cause = f"there are no patterns for route {choices[0].id}"
            raise RequestError(self.client.host, cause, "give a GTFS timetable", lasts=True)
        return [
            Route(choice.id, choice.name, self.zone, _directed(found)) for choice, found in routes
        ]

    def watch(self, routes: Sequence[Route], catalog: Sequence[RouteChoice] = ()) -> None:
        """Poll these routes. One from a timetable is known to BusTime by the number on the bus."""
        super().watch(routes, catalog)
        numbers = {choice.id: choice.short_name for choice in catalog if choice.short_name}
        self._routes = {route.id: route for route in routes if route.timetable is None}
        self._route_ids = list(dict.fromkeys(numbers.get(route.id, route.id) for route in routes))
        calls = math.ceil(len(self._route_ids) / _IDS_A_CALL)
        self.least_interval_s = calls * DAY_S / (self._daily_quota * _QUOTA_SHARE)

    def poll(self, now_s: float | None = None) -> FeedReply:
        """Ask for the buses, ten routes at a time."""
        fixes: list[Fix] = []
        quality, is_partial = Quality(), False
        for batch in _batches(self._route_ids):
            reply = self.client.get(self._call("getvehicles", rt=batch, tmres="s"))
            message = self._parse(reply, now_s)
            fixes += message.fixes
            quality += self._quality_of(message)
            is_partial |= message.is_partial
        return FeedReply(reply, message, fixes, newest_fix_s(fixes), quality, is_partial)

    def learn_routes(self, fixes: Sequence[Fix]) -> list[Route]:
        """Fetch the patterns that these buses are on and that are not yet known."""
        wanted = {
            fix.pattern_id: fix
            for fix in fixes
            if fix.pattern_id
            and (route := self._routes.get(fix.route_id or ""))
            and fix.pattern_id not in route.patterns
            and fix.time_s >= self._patterns_asked_s.get(fix.pattern_id, 0) + _PATTERN_RETRY_S
        }
        found: dict[str, Pattern] = {}
        for batch in _batches(list(wanted)):
            found |= self._read(self._call("getpatterns", pid=batch)).hints.patterns
        self._patterns_asked_s |= {pid: fix.time_s for pid, fix in wanted.items()}
        grown = {}
        for pid in filter(found.__contains__, wanted):
            route = self._routes[wanted[pid].route_id or ""]
            route = replace(route, patterns=_directed({**route.patterns, pid: found[pid]}))
            grown[route.id] = self._routes[route.id] = route
        return list(grown.values())

    def _zone_of(self, patterns: Iterable[Pattern]) -> ZoneInfo | None:
        """BusTime's times name no zone: take the nearest that agrees with the server's clock."""
        for stop in (stop for pattern in patterns for stop in pattern.stops):
            if stop.latitude is not None and stop.longitude is not None:
                return guess_zone(stop.latitude, stop.longitude, self._local_time())
        return None

    def _local_time(self) -> datetime | None:
        reply = self.client.get(self._call("gettime"))
        written = _LOCAL_TIME.search(reply.content)
        with suppress(ValueError):
            shown = datetime.strptime(written[0].decode() if written else "", "%Y%m%d %H:%M")
            ahead_s = shown.replace(tzinfo=UTC).timestamp() - (reply.server_time_s or time.time())
            offset = timedelta(seconds=round(ahead_s / _ZONE_STEP_S) * _ZONE_STEP_S)
            return shown.replace(tzinfo=timezone(offset))
        return None

    def _call(self, name: str, **parameters: str) -> httpx.URL:
        url = self.client.url
        match = _PATH.fullmatch(url.path)
        kept = [item for item in url.params.multi_items() if item[0] not in _PER_CALL_PARAMETERS]
        path = f"{match['root'] if match else ''}/{name}"
        return url.copy_with(path=path, params=[*kept, *parameters.items()])


def _directed(patterns: Mapping[str, Pattern]) -> dict[str, Pattern]:
    return {pattern.id: pattern for pattern in with_directions(list(patterns.values()))}


def _batches(ids: Sequence[str]) -> Iterator[str]:
    return (",".join(ids[start : start + _IDS_A_CALL]) for start in range(0, len(ids), _IDS_A_CALL))
