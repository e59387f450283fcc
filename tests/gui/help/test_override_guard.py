"""Unguarded, each of these faults ends the whole process."""

from PySide6.QtCore import QAbstractListModel
from PySide6.QtWidgets import QListView

from tests.support.console import wait_until
from unbunch_gui.charts import time_space
from unbunch_gui.help.excepthook import reported_errors
from unbunch_gui.help.override_guard import contain_errors_in_overrides


def test_a_fault_in_painting_a_chart_is_shown(context, show, monkeypatch):
    contain_errors_in_overrides()
    monkeypatch.setattr(time_space, "Foreground", lambda *_: 1 / 0)
    with reported_errors(context):
        chart = show(time_space.TimeSpaceChart(context))
        chart.grab()
        wait_until(lambda: context.said)
        chart.hide()
    assert [text.count("ZeroDivisionError") for text in context.said] == [1]


def test_a_class_that_is_imported_later_is_guarded_too(context, show):
    contain_errors_in_overrides()

    class Broken(QAbstractListModel):
        __module__ = "unbunch_gui.later"

        def rowCount(self, parent=None):
            return 3

        def data(self, index, role):
            raise KeyError("stop")

    view = QListView()
    with reported_errors(context):
        view.setModel(Broken(view))
        show(view).grab()
        wait_until(lambda: context.said)
        view.setModel(None)
    assert [text.count("KeyError") for text in context.said] == [1]
