import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from tests.support.console import Dispatcher, completed, wait_until
from tests.support.training import small_drill
from unbunch.training.drill import DRILL_FORMAT
from unbunch_gui.train.train_view import TrainView


class Visitor:
    """Works the Train view by keys and clicks, and answers its dialogs as told."""

    def __init__(self, view, folder):
        self.view, self.home, self.folder = view, view.home, folder
        self.file = None
        self.answer = QMessageBox.StandardButton.Cancel
        self.questions = []

    @property
    def model(self):
        model = Dispatcher(self.view.session.dispatch_screen)
        model.settle()
        return model

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.view, key)

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)

    def click(self, widget):
        assert widget.isVisible()
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    def wait_for(self, page):
        wait_until(lambda: self.view.page is page)

    def open_drill(self, **changes):
        self.file = self.folder / "handed.toml"
        DRILL_FORMAT.save(small_drill(**changes), self.file)
        self.click(self.home.open_button)
        wait_until(lambda: self.home.offer.path == self.file)

    def start_paused(self):
        self.click(self.home.briefing.start_button)
        model = self.model
        if model.screen.worker.is_playing:
            model.press("Space")
        return model

    def play_to_the_end(self):
        worker = self.view.session.dispatch_screen.worker
        worker.seek(worker.source.end_s - 1)
        self.model.settle()
        self.press("Space")
        self.wait_for(self.view.debrief)
        return self.view.debrief


@pytest.fixture
def visit(context, show, tmp_path, monkeypatch):
    """Opens the view, or takes one that is in a window already."""

    def visit(view=None):
        visitor = Visitor(view or show(completed(TrainView(context))), tmp_path)

        def question(parent, title, *_):
            visitor.questions.append(title)
            return visitor.answer

        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(visitor.file), ""))
        monkeypatch.setattr(QFileDialog, "exec", lambda _: visitor.file is not None)
        monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(visitor.file)])
        monkeypatch.setattr(QMessageBox, "question", question)
        wait_until(lambda: visitor.view.is_ready)
        return visitor

    return visit
