"""Says what this system lacks for Qt, where Qt itself would abort."""

import builtins
import ctypes
import os
import sys

from unbunch.errors import UnbunchError
from unbunch_gui.qt_libraries import FOR_A_WINDOW, FOR_QT

NO_DISPLAY = (
    "there is no display to open a window on. Run it on a desktop, "
    "or save a picture with --screenshot FILE.png"
)


def has_desktop() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def has_display() -> bool:
    """A desktop, or a stand-in for one that the user has chosen."""
    return has_desktop() or bool(os.environ.get("QT_QPA_PLATFORM"))


def import_qt() -> None:
    """Load Qt, or raise an error that names what is missing."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise UnbunchError(
            _missing(FOR_QT | FOR_A_WINDOW) or f"Qt can't be loaded: {error}"
        ) from error
    # PySide hooks every import to read the module's source, for a feature that we don't use.
    # That slows the start, and can break the import of pydantic.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)


def why_no_window() -> str:
    """Why Qt could not start on this desktop."""
    place = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    platform = os.environ.get("QT_QPA_PLATFORM")
    where = f"on the display {place}" if place else "on this desktop"
    if platform:
        where = f"with QT_QPA_PLATFORM={platform}"
    is_for_x11 = not platform or "xcb" in platform
    missing = _missing(FOR_A_WINDOW) if is_for_x11 else ""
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
