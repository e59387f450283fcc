import subprocess
import sys

from tests.support.console import wait_until
from unbunch_gui.jobs import JobRunner
from unbunch_gui.preload import LATER_MODULES, Preloader
from unbunch_gui.window import VIEW_NAMES, MainWindow

CHECK = f"""
import importlib, sys
for name in {LATER_MODULES}:
    importlib.import_module(name)
print("httpx" in sys.modules, "PySide6" in sys.modules)
"""


def test_the_worker_imports_what_is_slow_but_nothing_of_qt():
    done = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "False"]


def test_views_made_ahead_stay_out_of_sight_and_idle(context, show):
    window = show(MainWindow(context))
    commands = context.actions.available()
    Preloader(window).start()
    wait_until(lambda: len(window.views) == len(VIEW_NAMES))
    assert [name for name, view in window.views.items() if view.isVisible()] == ["dispatch"]
    assert context.actions.available() == commands
    assert not any(runner.is_busy for runner in context.findChildren(JobRunner))
    assert window.views["train"].home.offer is None


def test_a_view_that_is_asked_for_while_half_made_is_finished(context, show):
    window = show(MainWindow(context))
    window.prepare_view("train")
    window.prepare_view("train")
    assert "train" not in window.views
    view = window.show_view("train")
    wait_until(lambda: view.is_ready)
    assert view.home.drills.isVisible()
