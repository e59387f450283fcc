import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from tests.support.commands import unbunch
from tests.support.console import Dispatcher, wait_until
from tests.support.shared import shared
from unbunch.engine.commands import ChangePlan, SetTargetHeadways
from unbunch.files import user_folder
from unbunch_gui import qt_check
from unbunch_gui.theme import DARK
from unbunch_gui.window import MainWindow

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="about X11 and its libraries")


def session(use, *arguments):
    """Run the console, call `use` once it has opened, and quit. Returns what `use` returns."""
    outcomes = []

    def work():
        window = next(
            each for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow)
        )
        try:
            wait_until(lambda: not window.context.is_opening)
            outcomes.append(use(window))
        finally:
            window.close()

    QTimer.singleShot(0, work)
    assert unbunch(*arguments).status == 0
    return outcomes[0]


def with_no_display(*arguments, **environment):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment |= {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, "-m", "unbunch_gui", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def write_recording(path):
    rows = [
        f"{bus},20260601 07:{bus * 5 + step:02},{41.8 + step * 0.002},-87.6,1,9,North,{step * 730}"
        for bus in range(6)
        for step in range(30)
    ]
    path.write_text("\n".join(["vid,tmstmp,lat,lon,pid,rt,des,pdist", *rows]))


@on_linux
def test_a_screenshot_needs_no_display_and_leaves_nothing_behind(tmp_path):
    path = tmp_path / "año nuevo.png"
    done = with_no_display("--screenshot", path, "--size", "1366x768", "--at", "08:00")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    image = QImage(str(path))
    assert image.size().toTuple() == (1366, 768)
    chart = {image.pixelColor(x, y).name() for x in range(450, 950) for y in range(150, 640, 2)}
    assert {DARK.surface, DARK.bunched, DARK.text} <= chart
    assert not (user_folder("data") / "preferences.toml").exists()


@on_linux
@pytest.mark.parametrize(
    ("environment", "cause"),
    [({}, "no display"), ({"QT_QPA_PLATFORM": "none"}, "QT_QPA_PLATFORM=none")],
)
def test_no_window_is_a_message_and_not_an_abort(environment, cause):
    done = with_no_display(**environment)
    assert done.returncode == 2
    assert cause in done.stderr
    assert done.stderr.count("\n") == 1


@on_linux
def test_missing_libraries_are_named_with_their_packages(monkeypatch):
    monkeypatch.setattr(
        qt_check, "_loads", lambda name: name not in ("libEGL.so.1", "libxcb-icccm.so.4")
    )
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    outcome = unbunch()
    assert outcome.status == 2
    assert "libEGL.so.1, libxcb-icccm.so.4" in outcome.err
    assert "apt install libegl1 libxcb-icccm4" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gone.csv"], "gone.csv"),
        (["--at", "13:00"], "runs from 07:00 to 10:00"),
        (["--at", "noon"], "such as 08:15"),
        (["--control-points", "99"], "the stops are 1, 2"),
        (["--policy", "magic"], "p0"),
        (["-m", "11"], "m must be from 1 to 10"),
        (["--target-headway", "0"], "minutes from 0.5 to 240"),
        (["--target-headway", "nan"], "minutes from 0.5 to 240"),
        (["--target-headway", "6:30"], "minutes from 0.5 to 240"),
        (["--size", "3x4"], "1366x768"),
        (["--scenario", "nowhere"], "cta-2006"),
        (["--gtfs", "gtfs.zip"], "goes with a SOURCE"),
        (["--screenshot", "picture.bmp"], ".png"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, cause):
    outcome = unbunch(*arguments)
    assert outcome.status == 2
    assert cause in outcome.err
    assert outcome.err.count("\n") == 1


def test_a_screenshot_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    outcome = unbunch("--screenshot", tmp_path / "file" / "picture.png")
    assert (outcome.status, "can't be written" in outcome.err) == (2, True)


def test_only_the_first_start_has_a_welcome():
    def is_welcomed(window):
        return window.dispatch.dispatch_screen.welcome.isVisible()

    assert [session(is_welcomed), session(is_welcomed)] == [True, False]


def test_the_console_reopens_where_it_was_left(tmp_path, monkeypatch):
    def state(window):
        model = window.dispatch.dispatch_screen.model
        return (
            model.worker.source.name,
            model.snapshot.time_s // 300,
            model.line.plan,
            window.normalGeometry().height(),
        )

    def change(window):
        user = Dispatcher(window.dispatch.dispatch_screen)
        user.screen.worker.set_playing(False)
        user.model.send(ChangePlan(user.model.line_key, {"n": 5}))
        user.settle()
        return state(window)

    write_recording(tmp_path / "day.csv")
    monkeypatch.chdir(tmp_path)
    left = session(change, "day.csv", "--at", "07:31", "--max-hold", "none", "--size", "1100x600")
    monkeypatch.chdir(tmp_path.parent)
    assert session(state) == left
    (tmp_path / "day.csv").unlink()
    assert "day.csv" in session(lambda window: window.dispatch.empty.advice.text())


def test_the_target_headway_is_remembered_whether_set_by_option_or_on_screen(tmp_path):
    def target(window):
        line = window.dispatch.dispatch_screen.model.line
        return line.target_headway_s, line.setup.target_headways

    def change(window):
        user = Dispatcher(window.dispatch.dispatch_screen)
        user.model.send(SetTargetHeadways(user.model.line_key, {"07:00": 9, "12:00": 15}))
        user.settle()

    write_recording(tmp_path / "day.csv")
    opening = tmp_path / "day.csv", "--at", "07:31", "--target-headway", "7.5"
    assert session(target, *opening) == (450, {"00:00": 7.5})
    session(change)
    assert session(target) == (540, {"07:00": 9, "12:00": 15})
    assert session(target, "--target-headway", "4") == (240, {"00:00": 4})
    assert session(target) == (240, {"00:00": 4})


def test_a_real_morning_in_austin_offers_holds_to_accept():
    def accept(window):
        user = Dispatcher(window.dispatch.dispatch_screen)
        user.screen.worker.set_playing(False)
        user.click(user.screen.replay.skip_button)
        user.click(user.queue.cards[0].accept_button)
        return len(user.screen.board.shown_lines()), user.screen.status.note.text(), user.log

    folder = shared("data/capmetro-801")
    source = folder / "vehicle_positions_2016-12-16.csv", "--gtfs", folder / "gtfs.zip"
    directions, note, log = session(accept, *source, "--route", "801", "--at", "08:00")
    assert directions == 2
    assert "can't change" in note
    assert "Accepted" in log[0]
