"""Says what this system lacks for Qt, where Qt itself would abort."""

import builtins
import ctypes
import os
import sys

from unbunch.errors import UnbunchError

# By library: its Debian or Ubuntu package.
_FOR_QT = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_A_WINDOW = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
NO_DISPLAY = (
    "there is no display to open a window on. Run it on a desktop, "
    "or save a picture with --screenshot FILE.png"
)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, names))


def import_qt() -> None:
    """Load Qt, or raise an error that names what is missing."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise UnbunchError(
            _missing(_FOR_QT | _FOR_A_WINDOW) or f"Qt can't be loaded: {error}"
        ) from error
    # PySide hooks every import to read the module's source, for a feature that we don't use.
    # That slows the start, and can break the import of pydantic.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)


def why_no_window() -> str:
    """Why Qt could not start on this desktop."""
    place = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    platform = os.environ.get("QT_QPA_PLATFORM")
    where = f"with QT_QPA_PLATFORM={platform}" if platform else f"on the display {place}"
    is_for_x11 = not platform or "xcb" in platform
    missing = _missing(_FOR_A_WINDOW) if is_for_x11 else ""
    return missing or f"no window can be opened {where}; --screenshot FILE.png needs none"


def _missing(packages: dict[str, str]) -> str:
    names = [name for name in packages if sys.platform == "linux" and not _loads(name)]
    if not names:
        return ""
    return (
        f"Qt needs system libraries that are missing: {', '.join(names)}. On Debian or Ubuntu: "
        f"sudo apt install {' '.join(packages[name] for name in names)}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
