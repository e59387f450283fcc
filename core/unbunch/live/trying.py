"""Tries a source before it is saved: does it answer, what routes has it, where are the buses?"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from unbunch.dispatching.picture import Picture
from unbunch.feeds.opening import list_routes
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import RouteNames
from unbunch.live.bustime import BusTimeFeed
from unbunch.live.connecting import Connection
from unbunch.live.keys import FEED_KEY_VARIABLE, WEBHOOK_KEY_VARIABLE, endpoint_at, is_url, keep_key
from unbunch.live.opening import recording_spec, replay_settings
from unbunch.live.route_file import ROUTE_FORMAT, RouteFile
from unbunch.live.starting import open_live
from unbunch.progress import Progress


@dataclass(frozen=True)
class Findings:
    """What a source that works has to offer."""

    summary: str
    choices: Sequence[RouteChoice]
    bus_counts: Mapping[str, int] = field(default_factory=dict)
    """By route id, where one reply tells."""


def try_source(settings: RouteFile, progress: Progress) -> Findings:
    """Raises `InputError`; for a CSV that must be explained, `UnknownColumnsError`."""
    if not settings.is_live:
        choices = list_routes(recording_spec(settings, progress), progress)
        return Findings(f"{Path(settings.source).name} is a recording that can be read.", choices)
    with closing(Connection(settings, progress)) as connection:
        if isinstance(connection.feed, BusTimeFeed):
            own_choices = connection.feed.choices()
            choices = connection.choices() if settings.gtfs else own_choices
            return Findings(f"{connection.host} is a BusTime server.", choices)
        message, choices = connection.first.message, connection.choices()
        assert message is not None
        names = RouteNames(choices)
        counts = Counter(id for fix in message.fixes for id in names.find(fix.route_id or ""))
        summary = f"{connection.host} is a {message.format} feed. Buses now: {len(message.fixes)}."
        return Findings(summary, choices, counts)


def first_picture(settings: RouteFile, progress: Progress) -> Picture:
    """The lines as the console would first show them. Nothing is journalled or sent."""
    if settings.is_live:
        with closing(open_live(settings, progress=progress, is_on_duty=False)) as live:
            live.advance_to(live.now_s())
            return live.picture()
    replay = replay_settings(settings, None, None, progress)
    replay.advance_to(replay.opening_s)
    return replay.picture()


def save_route(settings: RouteFile, path: Path) -> list[str]:
    """Write a route file, and put its keys in the keyring.

    Returns the environment variables that must hold the keys that no keyring would take.
    """
    feed = settings.feed_endpoint() if settings.is_live else None
    gtfs = endpoint_at(settings.gtfs) if settings.gtfs and is_url(settings.gtfs) else None
    webhook = settings.webhook_endpoint()
    keyless = replace(
        settings,
        source=feed.url if feed else settings.source,
        gtfs=gtfs.url if gtfs else settings.gtfs,
        webhook=webhook.url if webhook else None,
    )
    ROUTE_FORMAT.save(keyless, path)
    usual = (feed, FEED_KEY_VARIABLE), (gtfs, FEED_KEY_VARIABLE), (webhook, WEBHOOK_KEY_VARIABLE)
    unkept = (e.key_variable or variable for e, variable in usual if e and not keep_key(e))
    return list(dict.fromkeys(unkept))
