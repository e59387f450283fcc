"""Starts a shift on a live feed, or resumes the one that was under way."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from unbunch.advising.line_setup import LineSetup
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.live import LiveSession
from unbunch.engine.recorder import Recorder
from unbunch.engine.setups import ControlOptions
from unbunch.feeds.corridors.trunks import can_be_corridor, corridor_notes, joined
from unbunch.feeds.route_names import shift_name
from unbunch.journal import store
from unbunch.journal.database import JournalError
from unbunch.journal.lock import DeskLock
from unbunch.journal.reader import Journal
from unbunch.journal.records import SetupChange, ShiftHeading
from unbunch.journal.writer import create_journal
from unbunch.progress import Progress
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.feed_connection import FeedConnection
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import WEBHOOK_KEY_VARIABLE
from unbunch.realtime.live_source import LiveSource
from unbunch.realtime.poller import Poller
from unbunch.realtime.request_errors import RequestError
from unbunch.realtime.route_file import RouteFile
from unbunch.realtime.signing import signer_for
from unbunch.route.network import LineKey, Route
from unbunch.tracking.source import SourceInfo, SourceKind

LONGEST_BREAK_S = 2 * 3600
"""After a longer break than this, a new shift begins."""

_RETRIES = 4
_FEED_LAG_S = 60


def start_live(
    settings: RouteFile,
    options: ControlOptions,
    saved: Mapping[LineKey, LineSetup],
    progress: Progress,
    is_on_duty: bool,
    own_clock: FeedClock | None,
) -> LiveSession:
    """A session that has had its first poll. `engine.open.open_session` describes the arguments."""
    folder, clock = store.desk_folder(settings.desk), own_clock or FeedClock()
    # A missing key or secret is found before a journal is begun.
    webhook = settings.webhook_endpoint() if is_on_duty else None
    client = Client(webhook, WEBHOOK_KEY_VARIABLE) if webhook else None
    signer = signer_for(settings) if webhook else None
    with ExitStack() as on_failure:
        lock = DeskLock(folder) if is_on_duty else None
        if lock:
            on_failure.callback(lock.release)
        earlier = _unfinished_journal(folder, settings.corridor) if lock else None
        if earlier:
            on_failure.callback(earlier.close)
        connection = FeedConnection(settings, progress, 0 if earlier else _RETRIES)
        on_failure.callback(connection.close)
        routes, poller = _first_poll(connection, settings, clock, earlier)
        routes = joined(routes) if settings.corridor else routes
        if earlier and not _continues(earlier, clock):
            earlier.close()
            earlier = None
        session = _new_session(settings, routes, poller, earlier, options, saved)
        for note in (*connection.notes, *(client.key_warnings("webhook") if client else ())):
            session.remind(note)
        for note in corridor_notes(routes):
            session.source.note(note)
        if lock:
            info = session.info
            journal = earlier or on_failure.enter_context(_new_journal(folder, info, settings))
            recorder = Recorder(lock, journal, clock, client, settings.retention_days, signer)
            session.go_on_duty(recorder, progress)
            store.prune(journal.path, settings.retention_days)
        on_failure.pop_all()
    if own_clock is None:
        session.start()
    return session


def _unfinished_journal(folder: Path, is_corridor: bool) -> Journal | None:
    """The journal to resume, if any. Joining or parting routes begins another shift."""
    for path in store.journals_in(folder)[-1:]:
        try:
            journal = Journal(path)
        except JournalError:
            return None  # A damaged journal is left as it is, and must not stop the next shift.
        is_recent = not journal.has_ended and time.time() - journal.written_wall_s < LONGEST_BREAK_S
        if is_recent and any(route.members for route in journal.routes()) == is_corridor:
            return journal
        journal.close()
    return None


def _first_poll(
    connection: FeedConnection, settings: RouteFile, clock: FeedClock, earlier: Journal | None
) -> tuple[Sequence[Route], Poller]:
    """A shift that was under way resumes even while its feed is down."""
    poller = Poller(connection.feed, clock, settings.poll_interval_s)
    known = earlier.routes() if earlier else ()
    try:
        # Patterns that came from the feed come and go, and the lines must stay as they were.
        is_kept = not settings.gtfs and known and known[0].timetable is None
        routes = connection.watch(known) if is_kept else connection.routes()
        poller.take(connection.first)
    except RequestError as error:
        if earlier is None or not known:
            raise
        routes = connection.watch(known)
        clock.resume(earlier.last_s, earlier.written_wall_s)
        poller.note_failure(error)
    return routes, poller


def _continues(journal: Journal, clock: FeedClock) -> bool:
    """A recording that is served again from its start is another shift."""
    newest_s = journal.newest_position_s() or journal.heading.start_s
    is_later = clock.now_s() >= newest_s - _FEED_LAG_S
    return is_later and clock.now_s() - journal.last_s < LONGEST_BREAK_S * clock.pace


def _new_session(
    settings: RouteFile,
    routes: Sequence[Route],
    poller: Poller,
    earlier: Journal | None,
    options: ControlOptions,
    saved: Mapping[LineKey, LineSetup],
) -> LiveSession:
    start_s, log, clock = poller.polls[0].received_s, [], poller.clock
    source = LiveSource(routes, settings.direction, clock)
    saved = options.saved_for(source, saved)
    if earlier:
        start_s, saved = earlier.heading.first_s, earlier.setups() | saved
        log = earlier.log()
        clock.resume(earlier.last_s, earlier.written_wall_s)
    name = settings.name or shift_name([route.name for route in routes])
    info = SourceInfo(name, SourceKind.LIVE, routes[0].timezone, start_s, None, clock.now_s())
    info = replace(info, can_be_corridor=can_be_corridor(routes))
    setups = options.setups(source.lines, saved)
    deeds = (entry for entry in log if not isinstance(entry, SetupChange))
    usual = options.default_setup()
    engine = DispatchEngine(source, info, setups, usual.plan, deeds, usual.target_headways)
    engine.by_command = earlier.commands() if earlier else {}
    session = LiveSession(engine, source, poller)
    if poller.interval_s > settings.poll_interval_s:
        session.remind(
            f"To stay within the daily quota of {settings.daily_quota:,} requests, "
            f"the feed is polled every {poller.interval_s:.0f} s."
        )
    return session


def _new_journal(folder: Path, info: SourceInfo, settings: RouteFile) -> Journal:
    heading = ShiftHeading(
        info.name,
        info.timezone.key,
        info.start_s,
        settings.direction,
        settings.retention_days,
        records_withdrawals=True,
    )
    path = store.new_journal_path(folder, heading)
    create_journal(path, heading)
    return Journal(path)
