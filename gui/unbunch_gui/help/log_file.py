"""The console's log: a few small rotating files, with keys hidden."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path

from unbunch.files import MEGABYTE, user_folder
from unbunch.realtime.keys import hide_keys

FILE_BYTES = MEGABYTE
OLDER_FILES = 3

_ECHO_S = 60


def log_path() -> Path:
    return user_folder("log") / "unbunch.log"


@contextmanager
def kept_log() -> Iterator[None]:
    """Send all that is logged, by any library or thread, to the files."""
    root = logging.getLogger()
    handler = _LogFiles(
        log_path(), "a", FILE_BYTES, OLDER_FILES, "utf-8", delay=True, errors="backslashreplace"
    )
    handler.setFormatter(_Keyless("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    handler.addFilter(_NoEchoes())
    level = root.level
    root.setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
        root.setLevel(level)


def read_log() -> str:
    """The two newest files, oldest line first."""
    newest = log_path()
    paths = (newest.with_name(f"{newest.name}.1"), newest)
    return "".join(path.read_text("utf-8", "replace") for path in paths if path.is_file())


class _Keyless(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return hide_keys(super().format(record))


class _NoEchoes(logging.Filter):
    """Qt can repeat a complaint with every frame, which would push its cause out of the log."""

    _last: object = None

    def filter(self, record: logging.LogRecord) -> bool:
        earlier = self._last
        self._last = str(record.msg), repr(record.args), record.created // _ECHO_S
        return bool(record.exc_info) or self._last != earlier


class _LogFiles(RotatingFileHandler):
    """Open only while writing: Windows can't rename a file that a second console holds."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            Path(self.baseFilename).parent.mkdir(parents=True, exist_ok=True)
            super().emit(record)
            self.close()
        except OSError:
            self.handleError(record)

    def handleError(self, record: logging.LogRecord) -> None:
        """Ignore a failed write, so that a full disk does not stop the console."""
