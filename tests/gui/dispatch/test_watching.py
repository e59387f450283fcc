from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QSlider

from tests.support.console import network_session, session_of, wait_until
from tests.support.recorded_street import simulated, with_counts
from tests.support.scripted import SPACING_M, Journey, at, bunch, session_on
from unbunch.engine.open import open_session
from unbunch.route.scenario import load_scenario
from unbunch.simulation.peak import peak_replay
from unbunch.tracking.observations import BusStatus
from unbunch.tracking.recording_source import recording_replay
from unbunch_gui.charts.strokes import Dash
from unbunch_gui.dispatch.panels.control_panel import ControlPanel
from unbunch_gui.dispatch.panels.demand_panel import DemandPanel
from unbunch_gui.dispatch.panels.map_panel import MapPanel
from unbunch_gui.dispatch.panels.overview import Overview
from unbunch_gui.dispatch.panels.quality_panel import QualityPanel

EVEN = [Journey(name, 10 * place - 10) for place, name in enumerate("ZABCDE")]


def enter(user, box, text):
    box.setFocus()
    box.selectAll()
    user.type(text)
    user.press("Return")


def test_an_advised_bus_has_its_past_and_both_forecasts(user):
    looks = {(s.color, s.dash) for s in user.diagram.strokes if s.trace.run_id == "B"}
    assert looks == {("trace", Dash.SOLID), ("advice", Dash.LONG), ("faint", Dash.DOTTED)}


def test_a_bus_is_the_same_one_in_every_part(user):
    scale, bars = user.diagram.view_scale(), user.screen.board.panes[0].bars
    user.hover(user.diagram, (scale.x(at(-5)), scale.y(SPACING_M)))
    assert user.model.highlighted_run == "Z"
    assert [bar.row.label for bar in bars.bars()] == ["06:40", "Z", "A", "B", "C", "next"]
    user.hover(bars, (50, bars.bars()[4].y))
    assert user.model.highlighted_run == "C"
    user.click(bars, (50, bars.bars()[3].y))
    assert user.screen.buses.facts.text().startswith("2:00 behind A · bunched")
    user.press("]")
    assert "gapped" in user.screen.buses.facts.text()
    user.press("Esc")
    assert user.model.selected_run is None


def test_the_bunched_share_is_a_preference(user, context):
    context.preferences.update(bunched_share=0.1)
    user.settle()
    assert "bunched" not in {pin.color for pin in user.diagram.pins}


def test_the_diagram_follows_the_clock_until_it_is_dragged(user):
    start_s, viewport = user.diagram.view_scale().start_s, user.diagram
    user.go_to(25)
    assert user.diagram.view_scale().start_s == pytest.approx(start_s + 60, abs=1)
    QTest.mousePress(viewport, Qt.MouseButton.LeftButton, pos=QPoint(300, 200))
    for x in (340, 380, 420):
        QTest.mouseMove(viewport, QPoint(x, 200), 20)
    QTest.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=QPoint(420, 200))
    user.go_to(26)
    assert user.diagram.view_scale().start_s < start_s - 300
    user.press("F")
    assert user.diagram.view_scale().start_s == pytest.approx(start_s + 120, abs=1)


def test_zooming_keeps_now_in_place(user):
    before = user.diagram.view_scale()
    user.press("=")
    after = user.diagram.view_scale()
    assert after.px_per_s > before.px_per_s
    assert after.x(at(24)) == pytest.approx(before.x(at(24)))


def test_control_points_are_chosen_on_the_diagram_or_in_the_list(user):
    for stop in (2, 5):
        user.click(user.diagram, (30, user.diagram.view_scale().y(stop * SPACING_M)))
    assert user.model.line.plan.control_points == ("2",)
    assert not user.queue.cards
    user.press("1")
    stops = user.screen.side.page(ControlPanel).stops
    assert stops.item(8).checkState() == Qt.CheckState.Checked
    stops.setFocus()
    stops.setCurrentRow(5)
    user.press("Space")
    assert user.model.line.plan.control_points == ("2", "5")
    assert user.queue.cards


def test_the_plan_changes_while_it_runs(user):
    user.click(user.screen.side.buttons["Control"])
    panel = user.screen.side.page(ControlPanel)
    enter(user, panel.boxes["m"], "2")
    enter(user, panel.boxes["max_hold_min"], "1")
    assert 45 < user.queue.cards[0].hold.hold_s <= 60
    panel.policy.setFocus()
    user.type("thr")
    enter(user, panel.parameters["c"], "0.5")
    plan = user.model.line.plan
    assert (plan.m, plan.policy, plan.parameters) == (2, "threshold", {"c": 0.5})
    user.press("A")
    assert user.decisions == [("accept", "B")]


def test_demand_is_shown_as_an_estimate_and_can_be_corrected(user, context):
    user.press("2")
    panel = user.screen.side.page(DemandPanel)
    assert panel.note.text().startswith("Estimates")
    user.click(panel.table.viewport(), (40, panel.table.rowViewportPosition(4) + 5))
    enter(user, panel.rate, "120")
    assert user.model.line.scenario.stops[6].arrival_rate == pytest.approx(2)
    assert [panel.table.item(row, 2).text() for row in (3, 4)] == ["estimate", "edited"]
    enter(user, panel.rate, "59000")
    assert "faster than they board" in context.said[0]
    assert panel.rate.value() == 120
    user.click(panel.reset_button)
    assert panel.table.item(4, 2).text() == "estimate"


def test_the_demand_panel_says_when_it_rests_on_counts(sit_down):
    recording = with_counts(simulated(load_scenario("cta-2006"), 12))
    minute = (recording.reports[0].time_s - at(0)) / 60 + 70
    user = sit_down(open_session(recording_replay(recording)), minute)
    user.press("2")
    panel = user.screen.side.page(DemandPanel)
    assert "boardings counted" in panel.note.text()
    assert panel.table.item(4, 2).text() == "counts"


def test_stale_data_is_said_in_words(sit_down):
    silent = [replace(bus, in_doubt=(22, BusStatus.STALE)) for bus in bunch()[:4]]
    user = sit_down(session_on(silent), 21)
    assert user.screen.status.age.text() == "Data 0:00 old"
    user.go_to(25)
    assert user.screen.status.age.text() == "Stale: data 3:20 old"
    assert "B is stale" in user.screen.board.panes[0].notices.text()
    assert "B stale" in [pin.text for pin in user.diagram.pins]


def test_the_quality_panel_counts_what_was_dropped(user):
    quality = session_of(user.screen.worker).engine.source.quality
    quality.reports_read = 2000
    quality.dropped["position at (0, 0)"] = 50
    user.press("4")
    dropped = user.screen.side.page(QualityPanel).sections["Dropped"]
    assert dropped.text() == "50 (2.5%): position at (0, 0)"


def test_the_map_shows_the_buses_and_selects_one(sit_down):
    session = open_session(peak_replay())
    user = sit_down(session, (session.info.start_s - at(0)) / 60)
    user.press("3")
    route_map, last = user.screen.side.page(MapPanel).map, user.model.line.buses[-1]
    wait_until(lambda: len(route_map.points) == len(user.model.line.buses))
    user.click(route_map, route_map.points[last.run_id].toTuple())
    assert user.model.selected_run == last.run_id


def test_routes_are_ranked_by_need_and_shown_in_both_directions(sit_down):
    user = sit_down(network_session({"10": EVEN, "20": EVEN, "21": bunch()}), 25)
    table, board = user.screen.side.page(Overview).table, user.screen.board
    assert [table.item(row, 0).text() for row in (0, 1)] == ["Route 2", "Route 1"]
    user.click(table.viewport(), (30, 10))
    assert [pane.title.text() for pane in board.panes] == ["Route 2 · Way 0", "Route 2 · Way 1"]
    user.press("-")
    assert len({pane.diagram.view_scale().start_s for pane in board.panes}) == 1
    user.press("B", "B")
    assert [pane.title.text() for pane in board.panes if pane.isVisible()] == ["Route 2 · Way 1"]
    user.press("N")
    assert user.model.line_key.route_id == "1"


def test_a_replay_plays_pauses_and_stops_at_its_end(sit_down, qtbot):
    user = sit_down(minute=89)
    user.press(*"......")
    assert user.screen.replay.speed.currentText() == "120×"
    with qtbot.waitSignal(user.screen.ended, timeout=20_000):
        user.press("Space")
    user.settle()
    assert user.screen.status.clock.text() == "08:30:00"
    assert user.screen.replay.play_button.text() == "Play"


def test_seeking_by_slider_key_and_next_advice(user, context):
    slider = user.screen.replay.slider
    user.press("A")
    user.click(slider, (slider.width() / 5, 10))
    assert user.model.snapshot.time_s == pytest.approx(at(10), abs=60)
    assert context.said == ["Going back took back 1 later decision."]
    assert user.log == []
    user.press("Shift+Right")
    assert user.model.snapshot.time_s == pytest.approx(at(15), abs=60)
    user.press("S")
    assert user.queue.cards[0].hold.vehicle == "B"


def test_a_replay_waits_while_it_is_out_of_sight(user):
    user.press("P")
    user.screen.hide()
    assert not user.screen.worker.is_playing
    user.screen.show()
    assert user.screen.worker.is_playing


def test_twelve_hours_apply_everywhere_at_once(user, context):
    user.press("A")
    context.preferences.update(twelve_hour=True)
    assert user.screen.status.clock.text() == "7:24:00 am"
    assert user.sentences[0].endswith(" am")
    assert user.log[0].startswith("7:24:00 am")


def test_every_input_has_a_name_and_the_screen_fits_a_laptop(user):
    user.press("2", "3", "4", "1", "Down", "O")
    for kind in (QAbstractSpinBox, QComboBox, QLineEdit, QSlider, QAbstractItemView):
        shown = [each for each in user.screen.findChildren(kind) if each.isVisible()]
        own = [each for each in shown if not isinstance(each.parent(), QAbstractSpinBox)]
        assert own
        assert all(each.accessibleName() for each in own)
    assert user.screen.minimumSizeHint().width() <= 1366
    assert user.screen.minimumSizeHint().height() <= 680


def test_the_selected_bus_has_a_range_that_widens_about_its_forecast(user):
    assert user.diagram.band is None
    user.press("]", "]", "]")
    band, (_, bus) = user.diagram.band, user.model.find_bus("B")
    widths_s = [late - early for early, late in zip(band.earliest_s, band.latest_s, strict=True)]
    assert widths_s == sorted(widths_s)
    assert widths_s[-1] > 4 * widths_s[0]
    due_s = bus.forecast.times_s[bus.forecast.distances_m == 7 * SPACING_M][0]
    place = band.distances_m.index(7 * SPACING_M)
    assert band.earliest_s[place] < due_s < band.latest_s[place]
    user.press("Esc")
    assert user.diagram.band is None


def test_the_plan_is_proposed_again_for_the_calls_an_hour_and_can_be_put_back(user):
    user.press("1")
    panel, counts = user.screen.side.page(ControlPanel), []
    for calls in ("20", "5"):
        earlier = user.model.line.plan
        enter(user, panel.boxes["calls_an_hour"], calls)
        user.click(panel.propose_button)
        counts.append(len(user.model.line.plan.control_points))
    assert counts[0] > counts[1] > 0
    user.click(user.screen.removed_points.undo_button)
    assert user.model.line.plan == replace(earlier, calls_an_hour=5)
