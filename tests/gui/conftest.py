"""Every test here fails if it leaves a thread running or a window open."""

import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from unbunch_gui.context import Context


def _delete_what_is_due():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(autouse=True)
def _nothing_leaks(qapp):
    threads, widgets = set(threading.enumerate()), set(qapp.topLevelWidgets())
    yield
    _delete_what_is_due()
    for thread in set(threading.enumerate()) - threads:
        thread.join(2)
    assert not [thread.name for thread in set(threading.enumerate()) - threads]
    # Tooltips are Qt's own, and it clears them away when it sees fit.
    left = [widget for widget in qapp.topLevelWidgets() if not widget.inherits("QTipLabel")]
    assert not [widget for widget in left if widget not in widgets and widget.parent() is None]


@pytest.fixture(autouse=True)
def _cards_are_read_at_once(monkeypatch):
    monkeypatch.setattr("unbunch_gui.dispatch.cards.card.READING_S", 0)


@pytest.fixture
def context(qtbot, _nothing_leaks):
    """A context with no window. What it was asked to tell the user is in `context.said`."""
    context = Context()
    context.said = []
    context.notified.connect(lambda text, _: context.said.append(text))
    yield context
    context.close()


@pytest.fixture
def show(qtbot, context):
    """Show a widget as the active window, so that keys work, and shut it down afterwards."""
    shown = []

    def show(widget, width=1366, height=728):
        shown.append(widget)
        widget.resize(width, height)
        widget.show()
        widget.activateWindow()
        qtbot.waitUntil(widget.isActiveWindow)
        return widget

    yield show
    for widget in shown:
        if hasattr(widget, "shutdown"):
            widget.shutdown()
        widget.hide()
        widget.deleteLater()
