"""What `unbunch self-test` tries. Each check returns its finding, or raises.

Each also imports what it needs for itself, so that a lost library fails that check alone.
"""

import math
import os
from collections.abc import Callable
from functools import partial
from importlib import import_module

from unbunch.errors import UnbunchError
from unbunch.files import user_folder
from unbunch_gui import qt_check

Check = Callable[[], str]

_WORKER_PATIENCE_S = 120
_LEAST_CURVE_PIXELS = 200
_LEAST_COLORS_IN_A_VIEW = 20
_WORKBOOK = {
    "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest/>",
    "content.xml": (
        '<table:table table:name="Buses"><table:table-row>'
        '<table:table-cell office:value-type="float" office:value="1432"/>'
        "</table:table-row></table:table>"
    ),
}


class NotCheckedError(UnbunchError):
    """This computer gives no way to try it, which is no fault of the installation."""


def _require(is_true: object, fault: str) -> None:
    if not is_true:
        raise UnbunchError(fault)


def _solver() -> str:
    import numpy as np

    from unbunch.holding.solvers.osqp_programs import OsqpPrograms

    # x² - 2x is least at x = 1, and so at x = 3 where x may be no less.
    program = OsqpPrograms(np.array([[2.0]]), np.array([[1.0]]))
    found = program.minimise(np.array([[-2.0]]), np.array([[3.0]])).points.item()
    _require(math.isclose(found, 3, abs_tol=1e-4), f"the answer is 3, and OSQP gave {found}")
    return "OSQP solves a quadratic program"


def _time_zones() -> str:
    from datetime import datetime

    from unbunch.feeds.io.time_zones import find_zone, guess_zone

    offset = f"{datetime(2006, 9, 13, tzinfo=find_zone('America/Chicago')):%z}"
    _require(offset == "-0500", f"Chicago in September 2006 is at -0500, and not {offset}")
    zone = guess_zone(44.98, -93.27)
    _require(zone.key == "America/Chicago", f"Minneapolis is on Chicago's time, and not {zone}")
    return f"{zone} is known, and its boundary"


def _feed() -> str:
    from unbunch.feeds.reply_parser import parse_message
    from unbunch.realtime.demo.gtfs_realtime_writer import vehicle_positions
    from unbunch.route.reports import Fix

    sent = Fix(1_158_149_340, "1432", 41.875, -87.625)
    message = parse_message(vehicle_positions([sent], sent.time_s))
    read = [(fix.vehicle, fix.latitude) for fix in message.fixes]
    _require(read == [(sent.vehicle, sent.latitude)], f"one bus was sent, and {read} was read")
    return "a GTFS-Realtime message is read"


def _encodings() -> str:
    from unbunch.files import decode

    text = "остановка,название\n1,Центральный железнодорожный вокзал\n2,Городская больница"
    _require(decode(text.encode("cp1251")) == text, "text in a Windows code page is garbled")
    return "a Windows code page is recognised"


def _tables() -> str:
    import zipfile

    from arro3.core import Array, DataType, Table
    from arro3.io import write_parquet

    from unbunch.feeds.io.table_files import find_table

    folder = user_folder("cache")
    folder.mkdir(parents=True, exist_ok=True)
    buses = Table.from_pydict({"bus": Array([1432], DataType.int32())})
    write_parquet(buses, folder / "buses.parquet", compression="snappy")
    with zipfile.ZipFile(folder / "buses.ods", "w") as book:
        for name, text in _WORKBOOK.items():
            book.writestr(name, text)
    for name in ("buses.parquet", "buses.ods"):
        table = find_table(folder / name)
        _require(table and b"1432" in table.stream.head(), f"bus 1432 was not found in {name}")
    return "Parquet and a workbook are read"


def _journal() -> str:
    from unbunch.journal.reader import Journal
    from unbunch.journal.records import ShiftHeading
    from unbunch.journal.writer import create_journal

    path = user_folder("data") / "a journal.sqlite"
    path.parent.mkdir(parents=True, exist_ok=True)
    heading = ShiftHeading("Côte-des-Neiges", "America/Toronto", 0.0)
    create_journal(path, heading)
    with Journal(path) as journal:
        _require(journal.heading == heading, "what was read back is not what was written")
    return "one is written and read back"


def _https() -> str:
    import httpx

    from unbunch.realtime.tls import trusted_authorities

    httpx.HTTPTransport(verify=trusted_authorities()).close()
    authorities = httpx.create_ssl_context(trust_env=False).cert_store_stats()["x509_ca"]
    _require(authorities, "no certificate authority is known")
    return f"{authorities} public authorities are known, beside the system's"


def _keyring() -> str:
    """Check for keyring backends without opening one, which could ask for a password."""
    from importlib.metadata import entry_points

    backends = [entry.load() for entry in entry_points(group="keyring.backends")]
    _require(backends, "the code for the systems' keyrings is missing")
    return f"{len(backends)} kinds can be used"


def _workers() -> str:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        worker_id = pool.submit(_simulator_process_id).result(_WORKER_PATIENCE_S)
    _require(worker_id != os.getpid(), "the work stayed in this process")
    return "a second process loads the simulator"


def _simulator_process_id() -> int:
    import_module("unbunch.simulation.experiments.experiment")
    return os.getpid()


def _commands() -> str:
    from unbunch.cli.command_line import COMMANDS

    for command in COMMANDS.values():
        import_module(command.module)
    return f"all {len(COMMANDS)} load"


def _assets() -> str:
    from unbunch.training.library import course
    from unbunch_gui.help import bundled_files
    from unbunch_gui.help.manual_pages import read_pages

    drills, pages = course(), read_pages(bundled_files.MANUAL)
    _require(drills, "the drills are missing")
    _require(pages, f"the manual is missing from {bundled_files.MANUAL}")
    _require(bundled_files.LICENCE.exists(), "the licence is missing")
    return f"{len(drills)} drills, and {len(pages)} pages of the manual"


def _server() -> str:
    from unbunch.server.accounts import Role
    from unbunch.server.pages import page_files
    from unbunch.server.qr_cards import card_sheet
    from unbunch_gui.self_test.server_check import statuses_of

    pages = ["/", "/driver", "/supervisor", *(f"/pages/{name}" for name in page_files())]
    statuses = statuses_of([*pages, "/openapi.json", "/api/v1/board", "/api/v1/stream"])
    failed = {path: status for path, status in statuses.items() if status != 200}
    _require(not failed, f"it answered {failed}")
    sheet = card_sheet("https://example.org", Role.DRIVER, {"1432": "none"})
    _require("<svg" in sheet, "a card has no QR code")
    return "it answers on loopback, with its pages"


def _chart() -> str:
    qt_check.import_qt()
    from unbunch_gui.self_test.render_checks import curve_pixel_count, icon_is_drawn

    count = curve_pixel_count()
    _require(count >= _LEAST_CURVE_PIXELS, f"a curve was plotted, and {count} pixels appeared")
    _require(icon_is_drawn(), "Qt can't draw SVG icons")
    return f"a curve shows as {count} pixels"


def _view(name: str) -> str:
    qt_check.import_qt()
    from unbunch_gui.self_test.render_checks import view_color_count

    _require(view_color_count(name) >= _LEAST_COLORS_IN_A_VIEW, "the view is blank")
    return "the view is drawn"


def _window() -> str:
    qt_check.import_qt()
    from unbunch_gui.self_test import window_check

    plugin = window_check.PLUGIN
    _require(window_check.has_plugin(), f"Qt's {plugin} plugin is missing, so no window can open")
    if not qt_check.has_desktop():
        raise NotCheckedError("there is no display to open a window on")
    return f"one opens with Qt's {window_check.open_window(_WORKER_PATIENCE_S)} plugin"


CHECKS: dict[str, Check] = {
    "solver": _solver,
    "time zones": _time_zones,
    "feed": _feed,
    "encodings": _encodings,
    "tables": _tables,
    "journal": _journal,
    "https": _https,
    "keyring": _keyring,
    "workers": _workers,
    "commands": _commands,
    "assets": _assets,
    "server": _server,
    "chart": _chart,
    **{name: partial(_view, name) for name in ("dispatch", "plan", "train", "review")},
    "window": _window,
}
