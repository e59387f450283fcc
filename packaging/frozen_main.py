"""Where the frozen program starts."""

import ctypes
import io
import multiprocessing
import os
import sys
import traceback
from pathlib import Path

_ERROR_ICON = 0x10


def _tidy_environment() -> None:
    """Keep our libraries from the programs that we start, such as the browser."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original
        # A worker process must then find them anew.
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    qt = Path(__file__).parent / ("PySide6" if sys.platform == "win32" else "PySide6/Qt")
    os.environ["QT_PLUGIN_PATH"] = str(qt / "plugins")


def _run() -> int:
    multiprocessing.freeze_support()  # a worker goes no further
    from unbunch_gui.main import main

    return main()


def _run_without_console() -> int:
    """Started from a Windows shortcut, where a failure would otherwise go unseen."""
    sys.stdout = sys.stderr = printed = io.StringIO()
    try:
        status = _run()
    except Exception:
        traceback.print_exc()
        status = 1
    if status and sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, printed.getvalue()[-2000:], "Unbunch", _ERROR_ICON)
    return status


if __name__ == "__main__":
    _tidy_environment()
    raise SystemExit(_run() if sys.stderr else _run_without_console())
