"""Tries a source before it is saved: does it answer, what routes has it, where are the buses?"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from unbunch.engine.open import open_session
from unbunch.engine.snapshot import Snapshot
from unbunch.feeds.load import list_routes
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import RouteNames
from unbunch.progress import Progress
from unbunch.realtime.addresses import is_url
from unbunch.realtime.bustime_reader import BusTimeReader
from unbunch.realtime.feed_connection import FeedConnection
from unbunch.realtime.keys import (
    FEED_KEY_VARIABLE,
    GTFS_KEY_VARIABLE,
    WEBHOOK_KEY_VARIABLE,
    WEBHOOK_SECRET_VARIABLE,
    keep_key,
    timetable_at,
)
from unbunch.realtime.route_file import ROUTE_FORMAT, RouteFile
from unbunch.realtime.signing import signer_for


@dataclass(frozen=True)
class ProbeResult:
    """What a source that works has to offer."""

    summary: str
    choices: Sequence[RouteChoice]
    bus_counts: Mapping[str, int] = field(default_factory=dict)
    """By route id, where one reply tells."""
    warnings: Sequence[str] = ()


def probe_source(settings: RouteFile, progress: Progress) -> ProbeResult:
    """Raises `InputError`; for a CSV that must be explained, `UnknownColumnsError`."""
    if not settings.is_live:
        spec, notes = settings.recording_spec(progress)
        choices = list_routes(spec, progress)
        return ProbeResult(
            f"{Path(settings.source).name} is a recording that can be read.",
            choices,
            warnings=notes,
        )
    with closing(FeedConnection(settings, progress)) as connection:
        if isinstance(connection.feed, BusTimeReader):
            own_choices = connection.feed.choices()
            choices = connection.choices() if settings.gtfs else own_choices
            summary = f"{connection.host} is a BusTime server."
            return ProbeResult(summary, choices, warnings=connection.notes)
        message, choices = connection.first.message, connection.choices()
        assert message is not None
        names = RouteNames(choices)
        counts = Counter(id for fix in message.fixes for id in names.find(fix.route_id or ""))
        summary = f"{connection.host} is a {message.format} feed. Buses now: {len(message.fixes)}."
        return ProbeResult(summary, choices, counts, connection.notes)


def first_snapshot(settings: RouteFile, progress: Progress) -> Snapshot:
    """The lines as the console would first show them. Nothing is journalled or sent."""
    with closing(open_session(settings, progress=progress, is_on_duty=False)) as session:
        session.advance_to(session.info.opening_s)
        return session.snapshot()


def save_route(settings: RouteFile, path: Path) -> list[str]:
    """Write a route file, and put its keys in the keyring.

    Returns the environment variables that must hold the keys that no keyring would take.
    """
    feed = settings.feed_endpoint() if settings.is_live else None
    gtfs = timetable_at(settings.gtfs) if settings.gtfs and is_url(settings.gtfs) else None
    webhook = settings.webhook_endpoint()
    if secret := settings.signing_secret():
        signer_for(settings)  # A route that could not be opened is not saved.
    keyless = replace(
        settings,
        source=feed.url if feed else settings.source,
        gtfs=gtfs.url if gtfs else settings.gtfs,
        webhook=webhook.url if webhook else None,
    )
    ROUTE_FORMAT.save(keyless, path)
    usual = (
        (feed, FEED_KEY_VARIABLE),
        (gtfs, GTFS_KEY_VARIABLE),
        (webhook, WEBHOOK_KEY_VARIABLE),
        (secret, WEBHOOK_SECRET_VARIABLE),
    )
    unkept = (e.key_variable or variable for e, variable in usual if e and not keep_key(e))
    return list(dict.fromkeys(unkept))
