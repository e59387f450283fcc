"""One run of the console, from the first window to the exit status."""

import logging
import os
import signal
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import (
    QBuffer,
    QEvent,
    QEventLoop,
    Qt,
    QTimer,
    QtMsgType,
    qInstallMessageHandler,
)
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from unbunch.cli.command_line import BAD_INPUT_STATUS, INTERRUPTED_STATUS
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.files import write_file
from unbunch.version import __version__
from unbunch_gui import qt_check
from unbunch_gui.context import Context
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.help.bundled_files import ICON
from unbunch_gui.help.excepthook import reported_errors
from unbunch_gui.help.override_guard import contain_errors_in_overrides
from unbunch_gui.interpreter import responsive_interpreter
from unbunch_gui.preload import Preloader
from unbunch_gui.widgets.basic import Tone
from unbunch_gui.widgets.dialogs import room_on_screen
from unbunch_gui.window import MainWindow

_SCREENSHOT_SIZE = (1600, 900)
_SETTLING_MS = 60
_DEEPEST_LAYOUT = 12
_SIGNAL_CHECK_MS = 250
_PRELOADING_DELAY_MS = 500


def application() -> QApplication:
    """The application. If Qt finds that it can't start, the program ends with one message."""
    contain_errors_in_overrides()
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing

    def on_message(kind: QtMsgType, *_: object) -> None:
        if kind == QtMsgType.QtFatalMsg:
            print(f"unbunch: {qt_check.why_no_window()}", file=sys.stderr, flush=True)
            os._exit(BAD_INPUT_STATUS)  # Qt aborts as soon as this returns.

    qInstallMessageHandler(on_message)
    made = QApplication(["unbunch"])
    qInstallMessageHandler(_log_message)
    made.setApplicationVersion(__version__)
    made.setDesktopFileName("unbunch")
    made.setWindowIcon(QIcon(str(ICON)))
    return made


def _log_message(kind: QtMsgType, _: object, text: str) -> None:
    """Qt's remarks are for the log, and not for the user's terminal."""
    level = logging.CRITICAL if kind == QtMsgType.QtFatalMsg else logging.INFO
    logging.getLogger("qt").log(level, text)


@dataclass
class Launch:
    request: Request
    view: str | None = None
    screenshot: Path | None = None
    size: tuple[int, int] | None = None
    theme: str | None = None

    def run(self) -> int:
        """Raises `InputError` if what the command line names can't be opened."""
        application()
        self._failure: str | None = None
        self._loop = QEventLoop()
        self.window = self._make_window()
        self.window.closed.connect(self._loop.quit)
        self._open()
        try:
            with reported_errors(self.window.context), responsive_interpreter():
                status = self._run_until_closed()
        finally:
            self.window.shutdown()
            self.window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if self._failure is not None:
            raise InputError(self._failure)
        return status

    def _make_window(self) -> MainWindow:
        context = Context(keeps_preferences=self.screenshot is None)
        if self.screenshot:
            context.notified.connect(self._fail_on_error)
            context.preferences.update(layout={}, bookmark=None, reviewed=None, view="dispatch")
        if self.theme:
            context.preferences.update(theme=self.theme)
        window = MainWindow(context)
        if size := self.size or (self.screenshot and _SCREENSHOT_SIZE):
            window.setWindowState(Qt.WindowState.WindowNoState)
            window.resize(*size)
        elif window.size().boundedTo(room_on_screen(window).size()) != window.size():
            window.setWindowState(Qt.WindowState.WindowMaximized)
        window.show()
        return window

    def _open(self) -> None:
        request, context = self.request, self.window.context
        bookmark = context.preferences.now.bookmark
        is_named = request.source or request.scenario or request.server is not None
        is_resuming = bookmark and not is_named
        self.view = self.view or (context.preferences.now.view if is_resuming else "dispatch")
        context.preferences.update(view=self.view)
        if self.view == "review" and request.source:
            self._review(request.source)
            return
        context.source_changed.connect(self._show_view, Qt.ConnectionType.SingleShotConnection)
        if bookmark and is_resuming:
            resumed = replace(
                request,
                source=bookmark.source,
                scenario=bookmark.scenario,
                bookmark=bookmark,
                server=bookmark.server,
            )
            is_users_fault = request.plan_changes or request.at
            self.window.dispatch.open(resumed, self._fail if is_users_fault else None)
        else:
            is_first = request.is_on_duty and not (is_named or request.at or request.plan_changes)
            self.window.dispatch.open(replace(request, is_first_start=is_first), self._fail)

    def _review(self, source: SourceSpec) -> None:
        """Dispatch is left empty: it would hold every report of a month at once."""
        from unbunch_gui.review.review_view import ReviewView

        if isinstance(view := self.window.view("review"), ReviewView):
            view.model.failed.connect(self._fail)
            view.model.opened.connect(
                lambda: view.model.failed.disconnect(self._fail),
                Qt.ConnectionType.SingleShotConnection,
            )
            if self.screenshot:
                view.model.route_needed.connect(lambda _, error: self._fail(str(error)))
            view.open(source)
        self._show_view()

    def _run_until_closed(self) -> int:
        # Python runs a signal's handler only when it has control, which the timer gives it.
        timer = QTimer(self.window, interval=_SIGNAL_CHECK_MS)
        timer.timeout.connect(lambda: None)
        timer.start()
        handlers = {
            number: signal.signal(number, lambda *_: self._loop.exit(INTERRUPTED_STATUS))
            for number in (signal.SIGINT, signal.SIGTERM)
        }
        try:
            return self._loop.exec()
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)

    def _show_view(self) -> None:
        if not self.screenshot:
            QTimer.singleShot(_PRELOADING_DELAY_MS, self.window, Preloader(self.window).start)
        if self.view != "dispatch" or self.screenshot:
            view = self.window.show_view(self.view or "dispatch")
            if view and self.screenshot:
                view.ready.connect(self._shoot_soon)
                if view.is_ready:
                    self._shoot_soon()

    def _shoot_soon(self) -> None:
        QTimer.singleShot(_SETTLING_MS, self.window, self._shoot)

    def _shoot(self) -> None:
        assert self.screenshot
        for _ in range(_DEEPEST_LAYOUT):  # A widget that has grown tells its parent by an event.
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        snapshot = QBuffer()
        self.window.grab().save(snapshot, "PNG")
        try:
            write_file(self.screenshot, bytes(snapshot.data().data()))
        except InputError as error:
            self._failure = str(error)
        self._loop.quit()

    def _fail_on_error(self, text: str, tone: Tone) -> None:
        """Nobody is there to read it, and the view might never be ready."""
        if tone is Tone.ERROR:
            self._fail(text)

    def _fail(self, message: str) -> None:
        self._failure = message
        self._loop.quit()
