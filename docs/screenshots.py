"""Redraws the manual's pictures from bundled and made-up data: `python docs/screenshots.py`."""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from unittest import mock

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

FOLDER = Path(__file__).parent / "pictures"
SIZE = "1366x768"
OPTIONS_BY_VIEW = {"dispatch": ["--at", "08:17"], "plan": [], "train": [], "review": []}


def made_up_days(folder: Path) -> Path:
    sys.path.append(str(FOLDER.parents[1] / "benchmarks"))
    from review import write_days

    folder.mkdir()
    write_days(folder, day_count=14, bus_count=10, different_count=14)
    return folder


def draw(view: str, path: Path) -> None:
    """An empty data folder keeps the user's own preferences and trainees out of the picture."""
    options = ["--view", view, "--size", SIZE, "--screenshot", str(path), *OPTIONS_BY_VIEW[view]]
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"UNBUNCH_HOME": home}
        if view == "review":
            options.append(str(made_up_days(Path(home) / "Route 1, made up")))
        subprocess.run([sys.executable, "-m", "unbunch_gui", *options], env=environment, check=True)


def draw_street() -> list[Path]:
    """The pages in Chromium, on the tests' simulated route, with one hold accepted."""
    sys.path.append(str(FOLDER.parents[1]))
    from tests.support.live import Agency, running
    from tests.support.phone import chromium, new_phone
    from tests.support.server import ControlRoom
    from unbunch.server.accounts import Role

    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(mock.patch.dict(os.environ, UNBUNCH_HOME=home))
        agency, phone = Agency(Path(home)), new_phone(stack.enter_context(chromium()))
        stack.enter_context(running(agency.feed))
        room = stack.enter_context(closing(ControlRoom(agency, webhook=None)))
        hold = room.advice().hold
        room.add(hold.vehicle, Role.DRIVER)
        room.add("Desk 1", Role.DISPATCHER)
        room.decide("Desk 1", "accept", hold)
        room.play(int(hold.arrive_at_s - agency.time_s) // 30 - 2)
        for name, user, sign in [
            ("driver", hold.vehicle, "#acknowledge:enabled"),
            ("supervisor", "viewer", "#orders .seen"),
        ]:
            page = phone.new_page()
            page.goto(f"{room.url}/{name}#{room.tokens[user]}")
            page.wait_for_selector(sign)
            page.screenshot(path=FOLDER / f"{name}.png")
    return [FOLDER / "driver.png", FOLDER / "supervisor.png"]


def palette_of(image: QImage) -> list[int]:
    """The commonest colour of each rough hue and shade, so that small marks keep theirs."""
    pixels = memoryview(image.constBits()).cast("I")
    by_use = [colour for colour, _ in Counter(pixels).most_common()]
    by_shade = {colour & 0xE0E0E0: colour for colour in reversed(by_use)}
    return list(dict.fromkeys([*by_shade.values(), *by_use]))[:256]


def shrink(path: Path) -> None:
    """Store it with 256 colours, which is plenty for flat panels, lines and text."""
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB32)
    palette = palette_of(image)
    indexed = image.convertToFormat(
        QImage.Format.Format_Indexed8, palette, Qt.ImageConversionFlag.ThresholdDither
    )
    if not indexed.save(str(path), quality=0):
        sys.exit(f"{path} could not be written")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for view in OPTIONS_BY_VIEW:
        draw(view, FOLDER / f"{view}.png")
    for path in (*(FOLDER / f"{view}.png" for view in OPTIONS_BY_VIEW), *draw_street()):
        shrink(path)
        print(f"{path}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
