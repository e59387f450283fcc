import threading
import time

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar

from tests.support.console import wait_until
from unbunch.paper.paper_study import PaperStudy
from unbunch_gui.help import paper_dialog
from unbunch_gui.window import MainWindow


@pytest.fixture
def window(context, show):
    return show(MainWindow(context))


@pytest.fixture
def dialog(qtbot, window, tmp_path):
    keys = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
    qtbot.keyClick(window, Qt.Key.Key_Y, keys)
    dialog = window.findChild(paper_dialog.PaperDialog)
    dialog.folder.setText(str(tmp_path / "study"))
    return dialog


@pytest.fixture
def has_stopped(monkeypatch):
    """Makes the study endless. The event is set once it has been cancelled."""
    stopped = threading.Event()

    def endless(folder, progress):
        try:
            while True:
                progress(0.5, "Table 6")
                time.sleep(0.01)
        finally:
            stopped.set()

    monkeypatch.setattr(paper_dialog, "run_study", endless)
    return stopped


def start_and_reach_half_way(dialog):
    dialog.start_button.click()
    bar = dialog.findChild(QProgressBar)
    wait_until(lambda: 2 * bar.value() == bar.maximum())


def test_a_finished_study_can_be_opened(qtbot, dialog, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(paper_dialog, "run_study", lambda at, _: PaperStudy(at / "index.html", []))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or False)
    assert not dialog.isModal()
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    wait_until(dialog.open_button.isVisible)
    dialog.open_button.click()
    assert [url.toLocalFile() for url in opened] == [(tmp_path / "study/index.html").as_posix()]
    assert "No browser" in dialog.banner.text()


def test_cancel_stops_the_work(dialog, has_stopped):
    start_and_reach_half_way(dialog)
    assert not dialog.start_button.isEnabled()
    dialog.progress.cancel_button.click()
    wait_until(has_stopped.is_set)
    assert dialog.start_button.isEnabled()
    assert not dialog.open_button.isVisible()


def test_closing_the_console_stops_the_work(window, dialog, has_stopped):
    start_and_reach_half_way(dialog)
    window.close()
    assert has_stopped.is_set()


def test_an_unwritable_folder_is_explained(dialog, tmp_path):
    (tmp_path / "study").write_text("")
    dialog.start_button.click()
    wait_until(lambda: "is a file" in dialog.banner.text())
    assert dialog.start_button.isEnabled()
