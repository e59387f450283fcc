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

from unbunch.errors import list_choices
from unbunch.feeds.infer_route.directions import with_directions
from unbunch.feeds.io.time_zones import guess_zone
from unbunch.feeds.recording import RouteChoice
from unbunch.progress import Progress
from unbunch.realtime.addresses import PLACEHOLDER
from unbunch.realtime.bustime_routes import bustime_ids
from unbunch.realtime.feed_reader import FeedReader, FeedReply, newest_fix_s
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import Endpoint
from unbunch.realtime.request_errors import RequestError
from unbunch.route.network import Pattern, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

_PATH = re.compile(r"(?P<root>.*/bustime/api/v\d+|.*(?=/getvehicles))(/get[a-z]+)?/?", re.I)
_PER_CALL_PARAMETERS = ("rt", "vid", "pid", "tmres")
_IDS_A_CALL = 10
_POLLS_BETWEEN_LISTS = 30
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
        super().__init__(client, zone, daily_quota)
        self._route_names: dict[str, str] = {}
        """What the watched routes are called here, by the `rt` that is polled for each."""
        self._offered: list[RouteChoice] = []
        self._catalog: Sequence[RouteChoice] = ()
        self._timetabled: list[RouteChoice] = []
        self._unlisted: list[RouteChoice] = []
        self._polls = 0
        self._routes: dict[str, Route] = {}
        self._patterns_asked_s: dict[str, float] = {}

    def choices(self) -> list[RouteChoice]:
        hints = self._read(self._call("getroutes")).hints
        self._offered = [
            RouteChoice(rt, name, hints.route_numbers.get(rt, rt))
            for rt, name in hints.route_names.items()
        ]
        return self._offered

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
        """Poll these routes. One from a timetable is looked up by the number on the bus."""
        super().watch(routes, catalog)
        known = {choice.id: choice for choice in catalog}
        self._catalog = catalog
        self._routes = {route.id: route for route in routes if route.timetable is None}
        self._timetabled = [
            known.get(route.id) or RouteChoice(route.id, route.name, route.name.partition(" ")[0])
            for route in routes
            if route.timetable
        ]
        self._look_up_routes()

    def numbers_of(self, route_ids: Sequence[str]) -> tuple[str, ...]:
        """The number on the bus for each `rt`, where BusTime will say."""
        with suppress(RequestError):
            self.choices()
        numbers = {choice.id: choice.short_name for choice in self._offered}
        return tuple(numbers.get(rt, rt) for rt in route_ids)

    def alerts(self) -> list[str]:
        return [
            f"BusTime lists no route {route.short_name or route.id}. If it is running, "
            "check that the timetable is the one that goes with this feed."
            for route in self._unlisted
        ]

    @property
    def _requests_a_poll(self) -> int:
        return math.ceil(len(self._route_names) / _IDS_A_CALL)

    def _look_up_routes(self) -> None:
        """Until BusTime has listed its routes, each `rt` is taken to be the number on the bus."""
        self._route_names, self._unlisted = {rt: rt for rt in self._routes}, []
        shown_as_others = {choice.id for choice in self._offered}
        for route in self._timetabled:
            number = route.short_name or route.id
            ids = bustime_ids(route, self._catalog, self._offered)
            if self._offered and not ids:
                self._unlisted.append(route)
            for rt in ids or ([] if number in shown_as_others else [number]):
                # Versions of a route share an `rt`, and are told apart by their trips.
                self._route_names[rt] = number if rt in self._route_names else route.id

    def _refresh_routes(self) -> None:
        """Some servers list only the routes that are running, so a missing one may yet come."""
        is_unsettled = self._unlisted or (self._timetabled and not self._offered)
        if is_unsettled and self._polls % _POLLS_BETWEEN_LISTS == 0:
            with suppress(RequestError):
                self.choices()
            self._look_up_routes()
        self._polls += 1

    def poll(self, now_s: float | None = None) -> FeedReply:
        """Ask for the buses, ten routes at a time."""
        fixes: list[Fix] = []
        quality, is_partial = Quality(), False
        self._refresh_routes()
        if not self._route_names:
            numbers = list_choices(choice.short_name for choice in self._offered)
            cause = f"BusTime has none of these routes, only {numbers}"
            raise RequestError(self.client.host, cause, "check the timetable", lasts=True)
        for batch in _batches(list(self._route_names)):
            reply = self.client.get(self._call("getvehicles", rt=batch, tmres="s"))
            message = self._parse(reply, now_s)
            fixes += (
                replace(fix, route_id=self._route_names.get(fix.route_id or "", fix.route_id))
                for fix in message.fixes
            )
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
