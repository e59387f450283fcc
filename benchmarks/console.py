"""The console's frame time, its longest stall, and how soon it has a picture.

    python benchmarks/console.py

The real window is drawn at 1920x1080, off screen unless QT_QPA_PLATFORM says otherwise. It plays
the paper's route at 120x, with buses so frequent that at least 60 trajectories are in view. A
frame is all that the interface thread does for a new snapshot, from taking it in to the last pixel.
The yardstick repaints 60 of the same trajectories as antialiased pyqtgraph curves, 2 pixels wide.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from unbunch_gui.qt_check import import_qt

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
import_qt()

import pyqtgraph as pg  # noqa: E402
from PySide6.QtCore import QTimer  # noqa: E402

from unbunch.engine.commands import ChangePlan  # noqa: E402
from unbunch.feeds.recording import SourceSpec  # noqa: E402
from unbunch.route.scenario import load_scenario  # noqa: E402
from unbunch_gui.context import Context  # noqa: E402
from unbunch_gui.dispatch.open_request import Request  # noqa: E402
from unbunch_gui.interpreter import responsive_interpreter  # noqa: E402
from unbunch_gui.launch import application  # noqa: E402
from unbunch_gui.preload import Preloader  # noqa: E402
from unbunch_gui.window import VIEW_NAMES, MainWindow  # noqa: E402

SIZE = (1920, 1080)
TRAJECTORIES = 60
HEADWAY_MIN = 2.3
TARGET_RATIO, TARGET_STALL_MS, TARGET_START_S = 10, 50, 1.9
RECORDED_BUSES, RECORDED_HOURS = 40, 12


class Watch:
    """Runs the event loop by hand, timing each frame and each wait for the next turn."""

    def __init__(self, window):
        self.screen = window.dispatch.dispatch_screen
        self.screen.updated.connect(self._note_snapshot)

    def run(self, is_done, each_turn=lambda: None):
        frames_ms, turns_ms, app = [], [], application()
        while not is_done():
            self._has_snapshot, started = False, time.perf_counter()
            time.sleep(0.001)
            woken = time.perf_counter()
            each_turn()
            app.processEvents()
            if self._has_snapshot:
                app.sendPostedEvents()
                frames_ms.append((time.perf_counter() - woken) * 1000)
            turns_ms.append((time.perf_counter() - started) * 1000)
        return frames_ms, max(turns_ms, default=0)

    def _note_snapshot(self):
        self._has_snapshot = True


def after(seconds):
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def every(seconds, action):
    due = [0.0]

    def maybe():
        if time.monotonic() > due[0]:
            due[0] = time.monotonic() + seconds
            action()

    return maybe


def trajectories_in_view(screen):
    scale = screen.board.panes[0].diagram.view_scale()
    return [trace for trace in screen.model.line.past if trace.times_s[-1] > scale.start_s]


def plain_repaint_ms(traces, scale):
    plot = pg.PlotWidget()
    plot.resize(*SIZE)
    for trace in traces:
        plot.plot(trace.times_s, trace.distances_m, pen=pg.mkPen(width=2), antialias=True)
    plot.show()
    times_ms = []
    for step in range(23):
        started = time.perf_counter()
        plot.setXRange(scale.start_s + step, scale.end_s + step, padding=0)
        application().processEvents()
        application().sendPostedEvents()
        times_ms.append((time.perf_counter() - started) * 1000)
    plot.hide()
    plot.deleteLater()
    return float(np.median(times_ms[3:]))


def write_recording(path):
    """A day of positions on a straight street, in BusTime's fields."""
    with path.open("w") as file:
        file.write("vid,tmstmp,lat,lon,pid,rt,des,pdist\n")
        for second in range(0, RECORDED_HOURS * 3600, 20):
            stamp = f"20260601 {6 + second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
            for bus in range(RECORDED_BUSES):
                share = (second + bus * 180 + bus % 3 * 70) % 7200 / 3600
                pattern, along = int(share), share % 1
                latitude = 41.8 + 0.15 * (1 - along if pattern else along)
                place = f"{latitude:.6f},-87.65,{pattern + 1},9,{('North', 'South')[pattern]}"
                file.write(f"{bus + 100},{stamp},{place},{along * 54_700:.0f}\n")


def stalls_ms(window, watch, folder):
    """The longest stall in each of the things that keep a worker busy."""
    screen, random = watch.screen, np.random.default_rng(0)
    model, source = screen.model, screen.worker.source
    yield "accepting advice", watch.run(after(4), every(0.3, screen.advice.accept))[1]
    model.send(ChangePlan(model.line_key, {"policy": "exact", "m": 10, "n": 10}))
    yield "exact, m = n = 10", watch.run(after(5))[1]
    model.send(ChangePlan(model.line_key, {"policy": "p0", "m": 3, "n": 3}))
    seek = every(0.5, lambda: screen.worker.seek(random.uniform(source.start_s, source.end_s)))
    yield "seeking", watch.run(after(5), seek)[1]
    write_recording(folder / "day.csv")
    window.dispatch.open(Request(SourceSpec(str(folder / "day.csv"))), sys.exit)
    rows = RECORDED_BUSES * RECORDED_HOURS * 180
    yield f"loading {rows:,} rows", watch.run(lambda: not window.context.is_opening)[1]


def view_stalls_ms():
    """In a window as the program opens it: getting the other views ready, then opening each."""
    window = MainWindow(Context(keeps_preferences=False))
    window.resize(*SIZE)
    window.show()
    watch, preloader, finished = Watch(window), Preloader(window), []
    window.dispatch.open(Request(None), sys.exit)
    watch.run(lambda: window.dispatch.is_ready)
    watch.run(after(0.5))
    preloader.finished.connect(lambda: finished.append(True))
    preloader.start()
    yield "preparing the views", watch.run(lambda: finished)[1]
    for name in VIEW_NAMES[1:]:
        QTimer.singleShot(0, partial(window.show_view, name))
        opening_ms = watch.run(after(0.2))[1]
        filling_ms = watch.run(lambda name=name: window.view(name).is_ready)[1]
        yield f"first opening {name.title()}", max(opening_ms, filling_ms, watch.run(after(0.3))[1])
    window.shutdown()


def first_picture_s(folder):
    """The whole of `--screenshot`, which also saves the picture and exits. The first run warms."""
    command = [sys.executable, "-m", "unbunch_gui", "--screenshot", str(folder / "first.png")]
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    times_s = []
    for _ in range(6):
        started = time.perf_counter()
        subprocess.run([*command, "--size", "1920x1080"], check=True, env=environment)
        times_s.append(time.perf_counter() - started)
    return float(np.median(times_s[1:]))


def measure_window(folder):
    window = MainWindow(Context(keeps_preferences=False))
    window.resize(*SIZE)
    window.show()
    watch = Watch(window)
    scenario = replace(load_scenario("cta-2006"), headway=HEADWAY_MIN, headway_spread=1)
    window.dispatch.open(Request(None, {"control_points": ("3", "7")}, scenario), sys.exit)
    watch.run(lambda: window.dispatch.is_ready)
    watch.screen.worker.seek(watch.screen.worker.target_s + 3600)
    watch.screen.worker.set_speed(120)
    watch.run(after(2))
    watch.screen.board.zoom_out()
    frames_ms, playing_ms = watch.run(after(15))
    traces = trajectories_in_view(watch.screen)
    assert len(traces) >= TRAJECTORIES
    scale = watch.screen.board.panes[0].diagram.view_scale()
    stalls = {"playing at 120x": playing_ms} | dict(stalls_ms(window, watch, folder))
    window.shutdown()
    return frames_ms, len(traces), plain_repaint_ms(traces[-TRAJECTORIES:], scale), stalls


def main():
    with tempfile.TemporaryDirectory() as name:
        os.environ["UNBUNCH_HOME"], folder = name, Path(name)
        application()
        with responsive_interpreter():
            view_stalls = dict(view_stalls_ms())
            frames_ms, count, plain_ms, stalls = measure_window(folder)
        median_ms, p95_ms = np.percentile(frames_ms, (50, 95))
        print(f"{len(frames_ms)} frames of {count} trajectories: median {median_ms:.1f} ms")
        print(f"95th percentile {p95_ms:.1f} ms; a plain repaint's median {plain_ms:.1f} ms")
        print(f"  {plain_ms / p95_ms:.1f} times below (target: at least {TARGET_RATIO})")
        print(f"Longest stall of the interface thread (target: at most {TARGET_STALL_MS} ms)")
        for activity, stall_ms in (stalls | view_stalls).items():
            print(f"  {activity:<24}{stall_ms:6.1f} ms")
        print(
            f"First picture: {first_picture_s(folder):.2f} s (target: at most {TARGET_START_S} s)"
        )


if __name__ == "__main__":
    main()
