"""The whole self-test is run on the frozen program, by packaging/build.py."""

import os
import sys
from pathlib import Path

import pytest

from tests.support.commands import unbunch
from unbunch.server.pages import page_files
from unbunch_gui import qt_check
from unbunch_gui.charts import foreground
from unbunch_gui.help import bundled_files
from unbunch_gui.self_test import self_test_command, window_check
from unbunch_gui.self_test.self_test_checks import CHECKS


@pytest.fixture
def run_checks(monkeypatch):
    def run(*names):
        monkeypatch.setattr(self_test_command, "CHECKS", {name: CHECKS[name] for name in names})
        return unbunch("self-test")

    return run


def test_a_sound_installation_passes_and_the_users_folder_is_untouched(run_checks):
    home = os.environ["UNBUNCH_HOME"]
    outcome = run_checks("solver", "time zones", "feed", "encodings", "journal", "assets", "chart")
    assert (outcome.status, outcome.out.splitlines()[-1]) == (0, "All is sound.")
    assert os.environ["UNBUNCH_HOME"] == home
    assert not list(Path(home).iterdir())


def test_blank_plots_fail_and_the_other_checks_go_on(run_checks, monkeypatch):
    monkeypatch.setattr(foreground, "draw_path", lambda *_: None)
    outcome = run_checks("chart", "feed")
    assert outcome.status == 1
    assert [line.split()[0] for line in outcome.out.splitlines()[1:3]] == ["FAILED", "ok"]


def test_the_server_answers_and_a_lost_page_is_named(run_checks, monkeypatch):
    assert run_checks("server").status == 0
    monkeypatch.delitem(page_files(), "driver.html")
    assert "{'/driver': 404}" in run_checks("server").out


def test_a_lost_manual_is_named(run_checks, monkeypatch, tmp_path):
    monkeypatch.setattr(bundled_files, "MANUAL", tmp_path)
    assert "the manual is missing" in run_checks("assets").out


linux_only = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is a desktop")


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)


@linux_only
def test_with_no_display_it_passes_and_says_what_it_left_out(run_checks, no_display):
    outcome = run_checks("feed", "window")
    assert outcome.status == 0
    assert outcome.out.splitlines()[-1] == "No check failed. Not checked here: window."


@linux_only
def test_a_desktop_on_which_no_window_opens_fails(run_checks, no_display, monkeypatch):
    monkeypatch.setattr(qt_check, "has_desktop", lambda: True)
    outcome = run_checks("window")
    assert outcome.status == 1
    assert "no window can be opened" in outcome.out or "are missing" in outcome.out


def test_a_lost_platform_plugin_fails_even_with_no_display(run_checks, no_display, monkeypatch):
    monkeypatch.setattr(window_check, "PLUGIN", "lost")
    outcome = run_checks("window")
    assert outcome.status == 1
    assert "Qt's lost plugin is missing" in outcome.out
