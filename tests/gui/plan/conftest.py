import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from tests.support.console import completed
from tests.support.planning import Planner, small_study
from unbunch_gui.plan.plan_view import PlanView


@pytest.fixture
def planner(context, show):
    """At a small study, with a control point at stop 3."""
    view = completed(PlanView(context))
    view.route_choice.follows_dispatch = False
    view.model.begin(small_study(3))
    return Planner(show(view))


@pytest.fixture
def choose_file(monkeypatch):
    """Say what the next file dialogs return."""

    def choose(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        return path

    return choose


@pytest.fixture
def answer(monkeypatch):
    """Say which button answers the next questions. Returns the list of those asked."""

    def answer(button):
        asked = []

        def question(parent, title, *_):
            asked.append(title)
            return QMessageBox.StandardButton[button]

        monkeypatch.setattr(QMessageBox, "question", question)
        return asked

    return answer
