"""Reads a feed that gives every bus in one reply: GTFS-Realtime or SIRI."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from zoneinfo import ZoneInfo

import httpx

from unbunch.errors import InputError
from unbunch.feeds.formats.contract import Message, ReplyError, ReplyErrorKind
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.reply_parser import parse_message
from unbunch.feeds.route_filter import RouteFilter
from unbunch.realtime.http_client import Client, Reply
from unbunch.realtime.request_errors import RequestError
from unbunch.route.day_clock import DAY_S
from unbunch.route.network import Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Fix

PACE_HEADER = "Unbunch-Speed"
"""How `unbunch serve-feed` says how fast it plays."""

# The rest is left for patterns, retries and restarts.
_QUOTA_SHARE = 0.9
_QUOTA_WAIT_S = 900
_REPORT_CYCLE_S = 90
_AGREEMENT_S = 120
_LONGEST_EXPLANATION = 200
_REMEDIES = {
    ReplyErrorKind.BAD_KEY: "check the key",
    ReplyErrorKind.QUOTA: "poll less often, or ask the provider for a larger quota",
    ReplyErrorKind.BAD_REQUEST: "check the address and the routes",
}


@dataclass(frozen=True)
class FeedReply:
    """What one poll brought. With nothing new, it has no message."""

    reply: Reply
    message: Message | None = None
    fixes: Sequence[Fix] = ()
    stamp_s: float | None = None
    """The feed's own time."""
    quality: Quality = field(default_factory=Quality)
    is_partial: bool = False

    @property
    def declared_pace(self) -> float | None:
        """How fast the server says that its time runs."""
        with suppress(ValueError):
            return float(self.reply.headers.get(PACE_HEADER, ""))
        return None


class FeedReader:
    """Every failure is a `RequestError`."""

    def __init__(
        self, client: Client, zone: ZoneInfo | None, daily_quota: int | None = None
    ) -> None:
        self.client = client
        self.zone = zone
        """The time zone of times that come without one."""
        self.may_hurry = client.is_local
        """Whether it may be polled faster than the interval, as a recording played fast needs."""
        self._daily_quota = daily_quota
        self._matcher = RouteFilter(())
        self._conditions: dict[str, str] = {}
        self._shared_labels: set[str] = set()

    @property
    def least_interval_s(self) -> float:
        """What the provider's quota allows."""
        if self._daily_quota is None:
            return 0.0
        return self._requests_a_poll * DAY_S / (self._daily_quota * _QUOTA_SHARE)

    @property
    def _requests_a_poll(self) -> int:
        return 1

    def alerts(self) -> list[str]:
        """What keeps a feed that answers from giving some of the routes' buses."""
        return []

    def watch(self, routes: Sequence[Route], catalog: Sequence[RouteChoice] = ()) -> None:
        """Follow these routes, out of the agency's whole `catalog`."""
        self.zone = routes[0].timezone
        self._matcher = RouteFilter(routes, catalog=catalog)

    def ours(self, fixes: Sequence[Fix], quality: Quality) -> list[Fix]:
        return [fix for fix in self._matcher.match(fixes, quality) if isinstance(fix, Fix)]

    def cancellations_in(self, reply: FeedReply) -> list[Cancellation]:
        """What a reply says of whether the watched routes' trips run."""
        return self._matcher.match_cancellations(
            reply.message.cancellations if reply.message else ()
        )

    def poll(self, now_s: float | None = None) -> FeedReply:
        """Ask for the buses, unless they have not changed."""
        return self.take(self.client.get(headers=self._conditions))

    def take(self, reply: Reply) -> FeedReply:
        """Read the answer to a poll."""
        if reply.status == HTTPStatus.NOT_MODIFIED and self._conditions:
            return FeedReply(reply)
        message = self._parse(reply)
        self._conditions = reply.conditions
        stamp_s, quality = _time_of(message, reply), self._quality_of(message)
        return FeedReply(reply, message, message.fixes, stamp_s, quality, message.is_partial)

    def learn_routes(self, fixes: Sequence[Fix]) -> list[Route]:
        """The routes that these buses have added a pattern to. Only BusTime has any."""
        return []

    def _read(self, url: httpx.URL) -> Message:
        return self._parse(self.client.get(url))

    def _parse(self, reply: Reply, now_s: float | None = None) -> Message:
        is_refusal = reply.status // 100 != 2
        try:
            message = parse_message(
                reply.content, self.zone, now_s, "the reply", self._shared_labels
            )
        except ReplyError as error:
            if is_refusal:
                raise self.client.refusal(reply, self._words(error)) from None
            raise self._error_in(error) from None
        except InputError as error:
            if is_refusal:
                raise self.client.refusal(reply) from None
            raise RequestError(self.client.host, self._words(error)) from None
        if is_refusal:
            raise self.client.refusal(reply)
        return message

    def _error_in(self, error: ReplyError) -> RequestError:
        return RequestError(
            self.client.host,
            self._words(error),
            _REMEDIES.get(error.kind, ""),
            wait_s=_QUOTA_WAIT_S if error.kind is ReplyErrorKind.QUOTA else 0,
            lasts=error.kind in _REMEDIES,
        )

    def _words(self, error: Exception) -> str:
        return self.client.scrub(str(error))[:_LONGEST_EXPLANATION].rstrip(".")

    def _quality_of(self, message: Message) -> Quality:
        """Its tally, with the server's own words made safe."""
        quality = message.quality + Quality()
        quality.notes = [self.client.scrub(note) for note in quality.notes]
        return quality


def newest_fix_s(fixes: Sequence[Fix]) -> float | None:
    """The time of a reply's newest fix, passing over a bus whose clock is wrong."""
    times_s = sorted(fix.time_s for fix in fixes)
    if not times_s:
        return None
    trusted_s = times_s[(len(times_s) - 1) * 3 // 4] + _REPORT_CYCLE_S
    return max(time_s for time_s in times_s if time_s <= trusted_s)


def _time_of(message: Message, reply: Reply) -> float | None:
    """The header's, unless the buses and the server's clock agree that the header is wrong."""
    newest_s, server_s = newest_fix_s(message.fixes), reply.server_time_s
    if newest_s and server_s and message.time_s:
        is_outvoted = abs(newest_s - server_s) < _AGREEMENT_S < abs(message.time_s - server_s)
        return newest_s if is_outvoted else message.time_s
    return message.time_s
