from argparse import ArgumentParser

from tests.support.scripted import setups_of
from tests.support.unmapped import trips, written
from unbunch.cli import calibrate
from unbunch.engine.commands import Accept, SetScenario
from unbunch.feeds.recording import SourceSpec
from unbunch.route.network import LineKey
from unbunch.route.scenario import SCENARIO_FORMAT, load_scenario
from unbunch_gui.preferences import Preferences
from unbunch_gui.setup.calibrate_dialog import CalibrateDialog
from unbunch_gui.setup.past_shifts import PastShiftsDialog


def test_with_no_shifts_there_is_nothing_to_press(open_dialog):
    dialog = open_dialog(PastShiftsDialog, Preferences(twelve_hour=True))
    assert not dialog.table.isVisible()
    assert not dialog.replay_button.isEnabled()
    assert not dialog.export_button.isEnabled()


def test_the_shift_under_way_can_be_exported_and_replayed(qtbot, open_dialog, agency, tmp_path):
    model = agency.open()
    model.session.execute(Accept(agency.advice(model).hold.id))
    dialog = open_dialog(PastShiftsDialog, Preferences(twelve_hour=True))
    assert [dialog.table.item(0, place).text() for place in (0, 3)] == [
        model.session.info.name,
        "1",
    ]
    dialog.export_into(str(tmp_path))
    qtbot.waitUntil(dialog.report_button.isVisible, timeout=30_000)
    assert {"report.html", "decisions.csv"} <= {path.name for path in tmp_path.glob("shift-*/*")}
    assert dialog.table.item(0, 2).text().endswith((" am", " pm"))
    dialog.replay_button.click()
    assert dialog.heard == [SourceSpec(str(model.session.recorder.journal.path))]


def test_the_fit_is_the_commands_and_says_where_it_disagrees(
    qtbot, open_dialog, tmp_path, capsys, monkeypatch
):
    rows = trips({1: [(0, 0), (0, 9000)], 2: [(0, 0), (0, 3000)]}, {1: 8, 2: 8})
    spec = SourceSpec(str(written(tmp_path / "day.csv", rows)))
    dialog = open_dialog(CalibrateDialog, spec, {LineKey("9", "0"): "North"})
    qtbot.waitUntil(dialog.use_button.isEnabled, timeout=30_000)
    assert "running time" in dialog.summary.text().partition("in agreement")[2]
    used = []
    dialog.calibrated.connect(lambda _, scenario: used.append(scenario))
    dialog.use_button.click()
    calibrate.add_arguments(parser := ArgumentParser())
    calibrate.run(parser.parse_args([spec.location]))
    assert capsys.readouterr().out == SCENARIO_FORMAT.dump(used[0])

    monkeypatch.setattr("unbunch.calibration.agreement._RUNNING_TOLERANCE", -1)
    dialog.fit()
    qtbot.waitUntil(dialog.use_button.isEnabled, timeout=30_000)
    assert "The fitted trip takes" in dialog.doubts.text()


def test_a_live_line_is_calibrated_from_its_journal(qtbot, open_dialog, agency, tmp_path):
    model = agency.open()
    spec = SourceSpec(agency.feed.url, str(agency.gtfs))
    dialog = open_dialog(
        CalibrateDialog, spec, {line.key: line.name for line in model.session.engine.source.lines}
    )
    assert dialog.banner.text()
    assert not dialog.use_button.isEnabled()

    agency.play(model, 130)
    dialog.fit()
    qtbot.waitUntil(dialog.use_button.isEnabled, timeout=30_000)
    dialog.calibrated.connect(lambda *fitted: model.session.execute(SetScenario(*fitted)))
    dialog.use_button.click()
    (setup,) = setups_of(model.session).values()
    # Five minutes a link, with whatever part of the dwell positions can't tell from running.
    assert 4.5 < setup.scenario.run_times[1:].mean() < 6.6
    assert dialog.table.rowCount() == len(setup.scenario.stops)
    dialog.save_as(str(tmp_path / "fit.toml"))
    qtbot.waitUntil(lambda: not dialog.runner.is_busy)
    assert load_scenario(tmp_path / "fit.toml") == setup.scenario
