import logging
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog, QWidget

from tests.support.console import wait_until
from unbunch.realtime import keys
from unbunch_gui.help import log_file
from unbunch_gui.help.diagnostics import save_diagnostics
from unbunch_gui.help.excepthook import reported_errors


def fail():
    raise ZeroDivisionError("no buses")


def in_a_thread(work):
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()


@pytest.mark.parametrize("run", [in_a_thread, lambda work: QTimer.singleShot(0, work)])
def test_an_escaped_error_is_logged_and_shown_once(context, run):
    hooks = sys.excepthook, threading.excepthook
    with reported_errors(context):
        run(fail)
        run(fail)
        QTimer.singleShot(0, lambda: QTimer.singleShot(0, lambda: context.notify("alive")))
        wait_until(lambda: "alive" in context.said)
    assert len(context.said) == 2
    assert "ZeroDivisionError: no buses" in context.said[0]
    assert log_file.read_log().count("in fail\n") == 1
    assert (sys.excepthook, threading.excepthook) == hooks


def test_the_log_stays_small_and_keeps_the_newest(monkeypatch):
    monkeypatch.setattr(log_file, "FILE_BYTES", 500)
    with log_file.kept_log():
        for number in range(200):
            logging.getLogger("test").info("line %d", number)
    sizes = [path.stat().st_size for path in log_file.log_path().parent.iterdir()]
    assert len(sizes) == 1 + log_file.OLDER_FILES
    assert max(sizes) <= 500
    assert log_file.read_log().endswith("line 199\n")


def test_a_complaint_that_repeats_is_logged_once_a_minute():
    with log_file.kept_log():
        for time_s in range(120):
            record = {"msg": "again", "levelno": logging.INFO, "created": time_s}
            logging.getLogger("qt").handle(logging.makeLogRecord(record))
    assert log_file.read_log().count("again") == 2


def test_a_log_that_cannot_be_written_troubles_nobody(capsys):
    log_file.log_path().parent.write_text("a file in the folder's place")
    with log_file.kept_log():
        logging.getLogger("test").error("lost")
    assert (log_file.read_log(), capsys.readouterr().err) == ("", "")


def test_no_key_reaches_the_log_or_the_diagnostics(context, show, tmp_path, monkeypatch):
    monkeypatch.setenv(keys.WEBHOOK_KEY_VARIABLE, "from-the-environment")
    monkeypatch.setenv("AGENCY_KEY", "app-name app/secret")
    keys.unlock(keys.Endpoint("https://example.org/other", "x-key", "AGENCY_KEY"))
    keys.endpoint_at("https://example.org/log?key=typed-in")
    secrets = ["from-the-environment", "app%2Fsecret", "typed-in", "never-met", "hunter2"]
    with log_file.kept_log():
        error = ValueError("at https://me:hunter2@example.org/feed?route=9&token=never-met")
        logging.getLogger("test").error("%s %s", secrets[:3], Path.home() / "a", exc_info=error)
    parent, path = show(QWidget()), tmp_path / "sent.txt"
    save_diagnostics(context, context.job_runner(), parent)
    dialog = parent.findChild(QFileDialog)
    assert not dialog.isModal()
    dialog.fileSelected.emit(str(path))
    wait_until(lambda: context.said)
    report = path.read_text("utf-8")
    assert "example.org/feed?route=9" in report
    assert "theme=dark" in report
    assert str(Path.home() / "a") not in report
    assert not [secret for secret in secrets if secret in report + log_file.read_log()]
