"""A 20-hour live shift at high speed: do memory and frame time stay flat?

    python benchmarks/long_day.py

The real window, off screen unless QT_QPA_PLATFORM says otherwise, follows two routes of 14 buses
over loopback, with a poll for every 30 s of the day. Automatic mode issues every hold, so the log,
the journal and the webhook fill as on a very busy day. A frame is drawn for every tenth poll, and
timed on the interface thread's CPU clock. The diagram keeps four hours, so the day is compared with
its fifth to eighth hours, when that has filled. Memory includes the server's.
"""

import gc
import math
import mmap
import os
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path
from unittest import mock

from city import City

from unbunch.engine.commands import SetAutomatic
from unbunch.engine.lockstep import Lockstep
from unbunch.feeds.recording import SourceSpec
from unbunch.realtime.demo.feed_server import WEBHOOK_PATH, FeedServer
from unbunch.realtime.route_file import RouteFile
from unbunch_gui.context import Context
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.engine_worker import _Request
from unbunch_gui.launch import application
from unbunch_gui.window import MainWindow

HOURS, HOURS_A_ROW, POLL_S, POLLS_A_FRAME = 20, 4, 30, 10
ROUTES, BUSES = 2, 28
TARGET_GROWTH = 1.1


class Day:
    def __init__(self):
        city = City(ROUTES, BUSES, HOURS)
        self.time_s = city.start_s
        server = FeedServer(city, clock=lambda: self.time_s)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        settings = RouteFile(server.url, routes=("all",), webhook=server.url + WEBHOOK_PATH)
        self.desk = Lockstep(settings, self.time_s)
        self.desk.session.execute(SetAutomatic(600))
        self.window = MainWindow(Context(keeps_preferences=False))
        self.window.resize(1920, 1080)
        self.window.show()
        with mock.patch(
            "unbunch_gui.dispatch.open_request.open_session", return_value=self.desk.session
        ):
            self.window.dispatch.open(Request(SourceSpec(server.url)), sys.exit)
            while not self.window.dispatch.is_ready:
                application().processEvents()
                time.sleep(0.01)

    def step(self):
        """The CPU time of one poll, and of the frame that follows."""
        polls_ms, worker = [], self.window.dispatch.dispatch_screen.worker
        is_polled = threading.Event()

        def poll():
            started = time.thread_time()
            for _ in range(POLLS_A_FRAME):
                self.time_s += POLL_S
                self.desk.poll_at(self.time_s)
            polls_ms.append((time.thread_time() - started) * 1000 / POLLS_A_FRAME)

        # Only the worker's thread may use the session.
        for work in poll, is_polled.set:
            worker._requests.put(_Request(work, None, sys.exit))
        is_polled.wait()
        started = time.thread_time()
        application().processEvents()
        application().sendPostedEvents()
        return polls_ms[0], (time.thread_time() - started) * 1000


def resident_mb():
    statm = Path("/proc/self/statm")
    return int(statm.read_text().split()[1]) * mmap.PAGESIZE / 1e6 if statm.exists() else math.nan


def yardstick_ms():
    """Fixed work, which slows as the machine does."""
    started = time.thread_time()
    sum(number * number for number in range(50_000))
    return (time.thread_time() - started) * 1000


def run_day():
    day, rows = Day(), []
    print("hours  resident MB  Python blocks  frame ms  poll ms  yardstick ms  decisions")
    for hour in range(0, HOURS, HOURS_A_ROW):
        count = HOURS_A_ROW * 3600 // (POLL_S * POLLS_A_FRAME)
        steps = [(*day.step(), yardstick_ms()) for _ in range(count)]
        poll_ms, frame_ms, yard_ms = map(statistics.median, zip(*steps, strict=True))
        gc.collect()
        blocks = sys.getallocatedblocks()
        rows.append((resident_mb(), blocks, frame_ms, poll_ms, yard_ms))
        print(
            f"{hour:2}-{hour + HOURS_A_ROW:<2}{resident_mb():13.0f}{blocks:15,}{frame_ms:10.1f}"
            f"{poll_ms:9.1f}{yard_ms:14.1f}{len(day.desk.session.snapshot().decisions):11}"
        )
    journal = day.desk.session.recorder.journal.path
    day.window.shutdown()
    names = "resident memory", "Python blocks", "frame", "poll"
    for name, early, late in zip(names, rows[1], rows[-1], strict=False):
        print(f"{name}: {late / early:.2f} times that of hours 4-8 (target {TARGET_GROWTH})")
    print(f"yardstick: {rows[-1][-1] / rows[1][-1]:.2f} times; far from 1, the machine was busy")
    print(f"journal: {journal.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application()
    with tempfile.TemporaryDirectory() as home:
        os.environ["UNBUNCH_HOME"] = home
        run_day()
