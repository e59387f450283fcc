"""Help > Save diagnostics: one text file that its sender can read through first."""

import platform
import sqlite3
import sys
from dataclasses import fields
from datetime import datetime
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import qVersion
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.files import write_file
from unbunch.realtime.keys import hide_keys
from unbunch.version import __version__
from unbunch_gui.context import Context
from unbunch_gui.help.log_file import read_log
from unbunch_gui.jobs import JobRunner
from unbunch_gui.widgets.dialogs import pick_path

_PRIVATE_PREFERENCES = ("bookmark", "layout")


def save_diagnostics(context: Context, runner: JobRunner, parent: QWidget) -> None:
    """Ask where, leaving the live view usable meanwhile."""

    def save(name: str) -> None:
        facts = _system() + _console(context)
        runner.start(
            lambda _: write_file(Path(name), _report(facts)),
            lambda _: context.notify(f"Saved {name}. It holds no keys and no positions."),
        )

    name = f"unbunch-diagnostics-{datetime.now():%Y%m%d-%H%M}.txt"
    pick_path(parent, "Save diagnostics", QFileDialog.FileMode.AnyFile, save, name)


def _report(facts: list[str]) -> str:
    text = hide_keys("\n".join([*facts, "", "Log", read_log() or "(empty)\n"]))
    home = Path.home()
    return text.replace(str(home), "~") if home.name else text


def _system() -> list[str]:
    screens = (
        f"{screen.size().width()}x{screen.size().height()} at {screen.devicePixelRatio():.0%}"
        for screen in QGuiApplication.screens()
    )
    return [
        f"Unbunch {__version__}, {'frozen' if hasattr(sys, 'frozen') else 'from Python'}",
        f"Saved: {datetime.now().astimezone().isoformat(timespec='seconds')}",
        f"System: {platform.system()} {platform.release()} {platform.machine()}",
        f"Screens: {', '.join(screens)} ({QGuiApplication.platformName()})",
        f"Libraries: Python {platform.python_version()}, Qt {qVersion()}, NumPy {np.__version__}, "
        f"pyqtgraph {pg.__version__}, SQLite {sqlite3.sqlite_version}",
    ]


def _console(context: Context) -> list[str]:
    now = context.preferences.now
    names = (field.name for field in fields(now) if field.name not in _PRIVATE_PREFERENCES)
    source = context.dispatch and context.dispatch.source
    return [
        f"Preferences: {', '.join(f'{name}={getattr(now, name)}' for name in names)}",
        f"Source: {f'{source.name} ({source.kind})' if source else 'none'}",
        *(f"Line: {each.route_name}, {each.line.name}: {each.plan}" for each in context.lines),
    ]
