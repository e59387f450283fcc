"""A live feed as a recording, for the commands that work on one."""

import logging
import time
from collections.abc import Sequence
from contextlib import closing, suppress

from unbunch.errors import InputError
from unbunch.feeds.cancellations import cancellation_changes
from unbunch.feeds.recording import Recording
from unbunch.feeds.route_names import shift_name
from unbunch.journal import store
from unbunch.journal.database import JournalError
from unbunch.journal.reader import Journal
from unbunch.progress import Progress
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.feed_connection import FeedConnection
from unbunch.realtime.poller import Poller
from unbunch.realtime.route_file import RouteFile
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, coverage_changes
from unbunch.tracking.fix_checks import GONE_AFTER_S, STALE_AFTER_S

_LISTENING = "Recording the feed for up to four hours; press Ctrl+C to use what has come so far."
_STEP_S = 0.1
_ENOUGH_S = 4 * 3600
_SHIFTS_CONSIDERED = 3
_log = logging.getLogger(__name__)


def record_feed(settings: RouteFile, progress: Progress) -> Recording:
    """The fullest of the last few shifts; with none, the feed until it stops or is interrupted."""
    return journalled(settings, progress) or _listen(settings, progress)


def journalled(
    settings: RouteFile, progress: Progress, route_ids: Sequence[str] = ()
) -> Recording | None:
    """The fullest of the last few shifts on a feed: the newest may have only just begun."""
    counts = {}
    for path in store.journals_in(store.desk_folder(settings.desk))[-_SHIFTS_CONSIDERED:]:
        with suppress(JournalError), Journal(path) as journal:
            counts[path] = journal.position_count()
    if not any(counts.values()):
        return None
    with Journal(max(counts, key=counts.__getitem__)) as journal:
        return journal.recording(progress, route_ids)


def _listen(settings: RouteFile, progress: Progress) -> Recording:
    with closing(FeedConnection(settings, progress, retries=2)) as connection:
        routes = {route.id: route for route in connection.routes()}
        for note in connection.notes:  # The recording's notes come hours later.
            _log.warning("%s", note)
        poller = Poller(connection.feed, FeedClock(), settings.poll_interval_s)
        poller.take(connection.first)
        with closing(poller), suppress(KeyboardInterrupt):
            _wait_for_enough(poller, progress)
    fixes: list[Fix] = []
    quality = Quality(notes=connection.notes)
    for poll in poller.polls:
        fixes += poll.fixes
        quality += poll.quality
        routes |= {route.id: route for route in poll.routes}
    if not fixes:
        raise InputError(f"{connection.host}: no bus on these routes reported")
    name = settings.name or shift_name([route.name for route in routes.values()])
    notices = [notice for poll in poller.polls for notice in poll.cancellations]
    coverage = coverage_changes(poll.coverage for poll in poller.polls if poll.coverage)
    cancellations = cancellation_changes(notices, fixes)
    return Recording(name, tuple(routes.values()), fixes, quality, cancellations, coverage)


def _wait_for_enough(poller: Poller, progress: Progress) -> None:
    clock = poller.clock
    start_s = clock.now_s()
    poller.start()
    _log.warning(_LISTENING)
    while (share := (clock.now_s() - start_s) / _ENOUGH_S / clock.pace) < 1:
        patience_s = GONE_AFTER_S if clock.is_believed else STALE_AFTER_S
        # A recording played fast gets a second of the wall as well, in case it is only slow.
        if clock.now_s() - (clock.stamp_s or start_s) > patience_s + clock.pace:
            return
        progress(share, _LISTENING)
        time.sleep(_STEP_S)
