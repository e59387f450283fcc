"""An error that nobody foresaw is logged and shown, and the console stays up."""

import logging
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from unbunch.errors import UnbunchError
from unbunch.version import __version__
from unbunch_gui.context import Context
from unbunch_gui.help.log_file import kept_log
from unbunch_gui.jobs import Mailbox, describe_failure
from unbunch_gui.widgets.basic import Tone

# A fault in painting comes again with every frame, and showing it causes another.
_QUIET_S = 30
_ADVICE = "Unbunch is still running. To report this, use Help > Save diagnostics."
_log = logging.getLogger("console")


@contextmanager
def reported_errors(context: Context) -> Iterator[None]:
    """Keep the log, and catch whatever escapes from a slot, an event handler or a thread."""
    reporter = _Reporter(context)
    hooks = sys.excepthook, threading.excepthook, sys.unraisablehook
    sys.excepthook = lambda _kind, error, _trace: reporter.report(error)
    threading.excepthook = lambda escaped: reporter.report(escaped.exc_value)
    sys.unraisablehook = lambda lost: _log.warning("error in tidying up", exc_info=lost.exc_value)
    context.notified.connect(_log_trouble)
    try:
        with kept_log():
            _log.info("Unbunch %s has started", __version__)
            yield
    finally:
        context.notified.disconnect(_log_trouble)
        sys.excepthook, threading.excepthook, sys.unraisablehook = hooks
        reporter.mailbox.close()


class _Reporter:
    def __init__(self, context: Context) -> None:
        self.mailbox = Mailbox(context)
        self._context = context
        self._told_at: dict[object, float] = {}

    def report(self, error: BaseException | None) -> None:
        """Report an error; safe to call from any thread."""
        if not isinstance(error, Exception):
            return
        origin, now_s = _origin(error), time.monotonic()
        if now_s - self._told_at.get(origin, -math.inf) >= _QUIET_S:
            self._told_at[origin] = now_s
            advice = "" if isinstance(error, UnbunchError) else f"\n{_ADVICE}"
            self.mailbox.post(self._context.show_error, describe_failure(error) + advice)


def _origin(error: Exception) -> object:
    """A key that is the same for every repeat of one fault."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    place = trace and (trace.tb_frame.f_code, trace.tb_lineno)
    return type(error), str(error) if isinstance(error, UnbunchError) else place


def _log_trouble(text: str, tone: Tone) -> None:
    if tone in (Tone.WARNING, Tone.ERROR):
        _log.warning("shown: %s", text)
