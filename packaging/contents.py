"""What the frozen program must have beyond its visible imports, and what it does without."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path, PurePath

import elf
from environment import QT_LIBRARIES, ROOT, call

Entry = tuple[str, str, str]
"""PyInstaller's record of a file: its name in the program, where it comes from, and its kind."""

_PACKAGES = ("core/unbunch", "gui/unbunch_gui", "assets/unbunch_assets")

# OSQP wants only scipy.sparse's matrices. The rest of SciPy would bring a second BLAS.
_UNUSED_SCIPY = (
    "cluster constants datasets differentiate fft fftpack integrate interpolate io linalg ndimage "
    "odr optimize signal sparse.csgraph sparse.linalg spatial special stats"
)
# Libraries import these if they happen to be installed. readline is under the GPL, besides.
_OPTIONAL = (
    "_pytest curses h5py hypothesis IPython matplotlib mypy numba OpenGL pandas PIL "
    "pkg_resources pydantic.mypy pydantic.v1 pygments pytest readline requests rich setuptools "
    "tkinter pyqtgraph.examples pyqtgraph.opengl "
    "PySide6.QtDBus PySide6.QtNetwork PySide6.QtTest PySide6.QtUiTools"
)
EXCLUDED_MODULES = [*(f"scipy.{name}" for name in _UNUSED_SCIPY.split()), *_OPTIONAL.split()]
# This one would load Qt for every command. frozen_main.py does the part of it that matters.
EXCLUDED_HOOKS = ("pyi_rth_pyside6",)

_QT_PARTS = {"Core", "DBus", "Gui", "OpenGL", "OpenGLWidgets", "Svg", "Widgets", "XcbQpa"}
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|windows|cocoa|offscreen)\."
    r"|(imageformats|iconengines)/(lib)?qsvg"
    r"|platforminputcontexts/lib(compose|ibus)"
    r"|platformthemes/libqxdgdesktopportal"
)
_UNUSED_FILES = re.compile(
    r"^PySide6/(Qt/)?translations/|^PySide6/opengl32sw|^pyqtgraph/colors/maps/|\.pyi$|py\.typed$"
)

# Desktops often lack these small helpers, and they are safe to carry. Not so the rest of Qt's
# list, which must match the system's drivers, fonts and keyboard maps.
_CARRIED = re.compile(r"libxcb-(cursor|icccm|image|keysyms|render-util|util)\.")
SYSTEM_LIBRARIES = {
    **{name: package for name, package in QT_LIBRARIES.items() if not _CARRIED.match(name)},
    "libgcc_s.so.1": "libgcc-s1",
    "libstdc++.so.6": "libstdc++6",
    "libz.so.1": "zlib1g",
}


def hidden_imports() -> list[str]:
    """All of our own modules, since commands are imported by name, and libraries' like cases."""
    own = (
        ".".join(path.relative_to((ROOT / package).parent).with_suffix("").parts)
        for package in _PACKAGES
        for path in sorted((ROOT / package).rglob("*.py"))
    )
    return [
        *(name.removesuffix(".__init__") for name in own),
        *(
            "arro3.core",
            "osqp.ext_builtin",
            "tzdata",
            "uvicorn.lifespan.off",
            "PySide6.QtOpenGL",
            "PySide6.QtOpenGLWidgets",
        ),
    ]


def own_files() -> list[tuple[str, str]]:
    """Each source with its folder in the program, laid out as in a wheel."""
    folders = (path for path in (ROOT / _PACKAGES[-1]).iterdir() if path.is_dir())
    return [
        (str(ROOT / "LICENSE"), "unbunch_assets"),
        *(
            (str(folder), f"unbunch_assets/{folder.name}")
            for folder in (*folders, ROOT / "docs")
            if folder.name != "__pycache__"
        ),
    ]


def needed_files(entries: Iterable[Entry], scratch: Path) -> list[Entry]:
    """Those of PyInstaller's findings that the program uses."""
    wanted = [entry for entry in entries if is_wanted(entry[0])]
    if sys.platform != "linux":
        return wanted
    return [_stripped(entry, scratch) for entry in linked_only(wanted, elf.needed_libraries)]


def is_wanted(name: str) -> bool:
    """False for the parts of Qt that we don't use, and for dead weight."""
    name = name.replace("\\", "/")
    if name.startswith("PySide6/") and "/plugins/" in name:
        return bool(_QT_PLUGINS.search(name))
    part = re.search(r"(?:^|^PySide6/(?:Qt/lib/)?)(?:lib)?Qt6?([A-Z]\w+)", name)
    return (not part or part[1] in _QT_PARTS) and not _UNUSED_FILES.search(name)


def linked_only(entries: Sequence[Entry], needs: Callable[[Path], Iterable[str]]) -> list[Entry]:
    """Drop the system's libraries, and those that only they or a dropped plugin asked for."""
    binaries = {PurePath(name).name: Path(path) for name, path, kind in entries if kind == "BINARY"}
    waiting = [Path(entry[1]) for entry in entries if _is_loaded_by_name(entry)]
    kept = {PurePath(entry[0]).name for entry in entries if _is_loaded_by_name(entry)}
    while waiting:
        found = set(needs(waiting.pop())) & binaries.keys() - kept - SYSTEM_LIBRARIES.keys()
        kept |= found
        waiting += [binaries[name] for name in found]
    return [
        (name, path, kind)
        for name, path, kind in entries
        if kind not in ("BINARY", "SYMLINK") or PurePath(name).name in kept
    ]


def _is_loaded_by_name(entry: Entry) -> bool:
    name, _, kind = entry
    is_plugin = "/plugins/" in name or name.startswith(("libpython", "ossl-modules/"))
    return kind == "EXTENSION" or (kind == "BINARY" and is_plugin)


def _stripped(entry: Entry, scratch: Path) -> Entry:
    """A Python built from source is mostly debugging data. Wheels' libraries may not be touched."""
    name, path, kind = entry
    if not re.search(r"^libpython|lib-dynload/", name):
        return entry
    scratch.mkdir(exist_ok=True)
    call("strip", "--strip-unneeded", "-o", scratch / PurePath(name).name, path)
    return name, str(scratch / PurePath(name).name), kind
