"""One poll of a whole city, from bytes to advice.

    python benchmarks/scale.py [FACTOR]

A GTFS-Realtime feed of 1,800 buses on 130 two-way routes is served on loopback; then one FACTOR
times the size (default 10). Every bus has moved in every poll. After a quarter of an hour of
history, each poll is timed on the CPU clock of the one thread that parses it, tracks the buses,
forecasts, advises on every line, writes the journal and takes the snapshot for the screen. Garbage
is collected on that thread too, as often as `unbunch serve` and `unbunch advise` do it.
"""

import statistics
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

from city import ZONE, City

from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.live import LiveSession
from unbunch.engine.recorder import Recorder
from unbunch.garbage_collection import collecting_rarely
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.lock import DeskLock
from unbunch.journal.reader import Journal
from unbunch.journal.records import ShiftHeading
from unbunch.journal.writer import create_journal
from unbunch.progress import no_progress
from unbunch.realtime.demo.feed_server import FeedServer
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.feed_reader import FeedReader
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import Endpoint
from unbunch.realtime.live_source import LiveSource
from unbunch.realtime.poller import Poller
from unbunch.tracking.source import SourceInfo, SourceKind

ROUTES, BUSES = 130, 1800
HISTORY_POLLS, HISTORY_STEP_S = 12, 75
TIMED_POLLS, POLL_S = 5, 30
TARGET_S = 0.5


class CityConsole:
    """A live session on routes that are already in memory, to spare the reading of their GTFS."""

    def __init__(self, city, folder):
        self.time_s = city.start_s
        self._server = FeedServer(city, clock=lambda: self.time_s)
        self._server.gtfs = None
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        feed, clock = (
            FeedReader(Client(Endpoint(self._server.url)), ZONE),
            FeedClock(lambda: self.time_s),
        )
        feed.watch(city.routes)
        poller, source = Poller(feed, clock, POLL_S), LiveSource(city.routes, None, clock)
        info = SourceInfo("City", SourceKind.LIVE, ZONE, self.time_s, None, self.time_s)
        engine = DispatchEngine(source, info, {}, ControlPlan())
        self.session = LiveSession(engine, source, poller)
        path = Path(folder) / "shift.sqlite"
        create_journal(path, ShiftHeading("City", ZONE.key, self.time_s))
        self.session.go_on_duty(
            Recorder(DeskLock(path.parent), Journal(path), clock, None, 30), no_progress
        )

    def build_history(self):
        for _ in range(HISTORY_POLLS):
            self.time_s += HISTORY_STEP_S
            self.session.poller.poll()
            self.session.engine.observe_until(self.time_s)
        self.session.advance_to(self.time_s)

    def timed_poll(self):
        """CPU seconds for reading, tracking, advising (with the journal) and the snapshot."""
        self.time_s += POLL_S
        session = self.session
        return [
            _cpu_s(session.poller.poll),
            _cpu_s(lambda: session.engine.observe_until(self.time_s)),
            _cpu_s(lambda: session.advance_to(self.time_s)),
            _cpu_s(session.snapshot),
        ]

    def close(self):
        self.session.close()
        self._server.shutdown()
        self._server.server_close()


def _cpu_s(work):
    started = time.thread_time()
    work()
    return time.thread_time() - started


def measure(factor):
    city = City(ROUTES * factor, BUSES * factor, hours=1)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(CityConsole(city, folder)) as desk,
        collecting_rarely(),
    ):
        desk.build_history()
        polls = [desk.timed_poll() for _ in range(TIMED_POLLS)]
        snapshot = desk.session.snapshot()
    totals_s = [sum(stages) for stages in polls]
    stages = zip(("read", "track", "advise", "snapshot"), zip(*polls, strict=True), strict=True)
    print(
        f"{BUSES * factor:,} buses on {ROUTES * factor:,} routes "
        f"({sum(len(line.buses) for line in snapshot.lines):,} placed, "
        f"{len(snapshot.recommendations):,} holds advised): "
        f"mean {statistics.fmean(totals_s):.2f} s a poll, worst {max(totals_s):.2f} s "
        f"(target {TARGET_S * factor:g} s)\n  "
        + ", ".join(f"{name} {statistics.fmean(times_s):.2f} s" for name, times_s in stages)
    )
    return statistics.fmean(totals_s)


def main():
    factor = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    small_s = measure(1)
    if factor > 1:
        ratio = measure(factor) / small_s
        print(f"{factor} times the buses take {ratio:.1f} times as long (target {factor})")


if __name__ == "__main__":
    main()
