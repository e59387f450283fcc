"""Opens a window on the real desktop: for the self-test.

It does so in another process, since Qt ends the one in which it can't start.
"""

import os
import sys
from multiprocessing import get_context
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QCoreApplication, Qt, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QLabel

from unbunch.errors import UnbunchError
from unbunch_gui import qt_check

PLUGIN = {"win32": "windows", "darwin": "cocoa"}.get(sys.platform, "xcb")


class _Sender(Protocol):
    def send(self, answer: str | UnbunchError, /) -> None: ...


def has_plugin() -> bool:
    """Whether the file is there, which can be known with no display."""
    folders = (Path(folder, "platforms") for folder in QCoreApplication.libraryPaths())
    return any(any(folder.glob(f"*q{PLUGIN}.*")) for folder in folders)


def open_window(patience_s: float) -> str:
    """Return the name of the plugin that Qt opened it with, or raise an error that says why not."""
    context = get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_show, args=(sender,))
    process.start()
    sender.close()
    try:
        if not receiver.poll(patience_s):
            raise UnbunchError(f"none had opened after {patience_s:.0f} s")
        answer: str | UnbunchError = receiver.recv()
    except (EOFError, BrokenPipeError):
        raise UnbunchError("the program crashed as it opened one") from None
    finally:
        process.kill()
        process.join()
        receiver.close()
    if isinstance(answer, UnbunchError):
        raise answer
    return answer


def _show(sender: _Sender) -> None:
    def on_message(kind: QtMsgType, *_: object) -> None:
        if kind == QtMsgType.QtFatalMsg:
            sender.send(UnbunchError(qt_check.why_no_window()))
            os._exit(1)  # Qt aborts as soon as this returns.

    os.environ.pop("QT_QPA_PLATFORM", None)
    qInstallMessageHandler(on_message)
    application = QApplication(["unbunch"])
    window = QLabel("Unbunch self-test")
    window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    window.show()
    application.processEvents()
    window.repaint()
    sender.send(application.platformName())
