"""Trips, the states of buses and the target headway, as a dispatcher sees and changes them."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support import corridor, scripted
from tests.support.service import (
    EAST,
    at,
    bus_on,
    console,
    day_of_positions,
    positions,
    timetabled,
    trip_on,
    untimetabled,
)
from tests.support.tracking import coordinates, eastbound
from unbunch.engine.commands import AssignTrip, CancelTrip, SetTargetHeadways
from unbunch.route.reports import Fix
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.charts.strokes import Dash
from unbunch_gui.dispatch.panels.buses_panel import BusesPanel
from unbunch_gui.dispatch.panels.quality_panel import QualityPanel
from unbunch_gui.dispatch.panels.target_panel import TargetPanel
from unbunch_gui.dispatch.panels.trips_panel import TripsPanel

NO_NINE_O_CLOCK = {"e60": None, "w35": None}


@pytest.fixture
def watch(sit_down):
    """Open the toy service, so many minutes after 08:00."""

    def watch(fixes, minute, route=None):
        return sit_down(console(fixes, route), (at(minute) - scripted.at(0)) / 60)

    return watch


def go_to(user, minute):
    user.screen.worker.seek(at(minute))
    user.settle()


def east(user):
    return user.model.lines[EAST]


def bars_of(user):
    return user.screen.board.panes[0].bars


def bar_words(user):
    """Each row's label, with its headway in minutes or else what stands in for one."""
    rows = (bar.row for bar in bars_of(user).bars())
    return [
        (r.label, "?" if r.is_unknown else round(r.headway_s / 60) if r.headway_s else r.style.word)
        for r in rows
    ]


def click_bar(user, label):
    bar = next(bar for bar in bars_of(user).bars() if bar.row.label == label)
    user.click(bars_of(user), (50, bar.y))


def rows_of(table):
    return [[cell.text for cell in cells] for cells in table.cells]


def click_row(user, table, text):
    row = next(at for at, texts in enumerate(rows_of(table)) if text in texts)
    table.scrollToItem(table.item(row, 0))
    user.click(table.viewport(), (20, table.rowViewportPosition(row) + 5))


def spare(name, from_min, until_min, east_m=2200):
    halves = range(2 * from_min, 2 * until_min)
    return [Fix(at(half / 2), name, *coordinates(east_m, 30), "9", "e60") for half in halves]


def test_a_bus_shows_its_trip_lateness_turning_place_destination_and_block(watch):
    route = timetabled(e60=eastbound("short", end_m=3500))
    user = watch(day_of_positions(e60={"late_min": 2, "until_m": 3500}), 66, route)
    click_bar(user, "bus1")
    assert user.screen.buses.service.text() == (
        "09:00 trip · 2 min late · turns short at Stop e7 · to Short · block bus1 · trip id e60"
    )
    assert "in service: under way" in user.screen.buses.facts.text()


def test_a_trip_that_rests_on_place_and_time_is_only_likely(watch):
    fixes = day_of_positions({"trip_id": None, "direction_id": None}, e60={"late_min": -2})
    user = watch(fixes, 66, timetabled(has_blocks=False))
    click_bar(user, "bus1")
    assert user.screen.buses.service.text().startswith("likely the 09:00 trip · 2 min early")
    user.press("6")
    assert ["bus1", "in service", "09:00?", "−2"] in rows_of(
        user.screen.side.page(BusesPanel).table
    )


def test_the_gap_behind_the_last_bus_has_a_bar(watch):
    user = watch(day_of_positions(), 65)
    assert bar_words(user) == [("bus0", ""), ("bus1", 10), ("bus2", 10)]
    assert [bar.row.is_last_gap for bar in bars_of(user).bars()] == [False, False, True]


def test_with_no_next_start_in_sight_the_last_gap_grows_and_is_never_bunched(watch):
    user = watch([*positions("e50"), *positions("e60"), *positions("e100")], 62, untimetabled())
    user.model.send(SetTargetHeadways(EAST, {"00:00": 6}))
    for minute, word in ((62, ""), (70, "gapped")):
        go_to(user, minute)
        row = bars_of(user).bars()[-1].row
        assert (row.is_unknown, row.style.word) == (True, word)
        assert row.headway_s == pytest.approx((minute - 60) * 60, abs=15)


def test_a_missing_trip_is_cancelled_and_put_back_by_key(watch, context):
    user = watch(day_of_positions(**NO_NINE_O_CLOCK), 65)
    assert bar_words(user) == [("bus0", ""), ("09:00", "missing"), ("bus2", "?")]
    (missing,) = [pin for pin in user.diagram.pins if pin.text == "09:00 missing"]
    assert (missing.time_s, missing.distance_m) == (at(65), pytest.approx(1500, abs=10))
    assert [s.trace.label for s in user.diagram.strokes if s.dash is Dash.DASH_DOT] == ["e60"]
    user.press("Shift+X")
    assert context.said.pop().startswith("Select a trip first")
    user.press("}", "Shift+X")
    assert context.said == ["The 09:00 trip is cancelled. Shift+X puts it back."]
    assert bar_words(user) == [("bus0", ""), ("09:00", "cancelled"), ("bus2", 20)]
    (cancelled,) = [pin for pin in user.diagram.pins if pin.text == "09:00 cancelled"]
    assert cancelled.symbol is not missing.symbol
    user.press("Shift+X", "}")
    assert trip_on(east(user), "e60").status is TripStatus.MISSING
    assert user.screen.buses.name.text() == "09:10 trip"


def test_a_trip_is_chosen_on_the_diagram_and_cancelled_by_mouse(watch):
    user = watch(day_of_positions(**NO_NINE_O_CLOCK), 65)
    scale, cancel = user.diagram.view_scale(), user.screen.buses.cancel_button
    user.click(user.diagram, (scale.x(at(70)), scale.y(3000)))
    user.click(cancel)
    assert (trip_on(east(user), "e60").status, cancel.text()) == ("cancelled", "Put trip back")
    user.click(cancel)
    assert trip_on(east(user), "e60").status is TripStatus.MISSING


def test_a_trip_whose_bus_was_lost_is_drawn_as_unknown(watch):
    user = watch(day_of_positions(e60={"until_m": 800}, w85=None), 75)
    assert ("09:00", "unknown") in bar_words(user)
    assert "09:00 unknown" in [pin.text for pin in user.diagram.pins]


def test_the_trips_panel_keeps_its_selection_as_trips_come_and_go(watch):
    user = watch(day_of_positions(**NO_NINE_O_CLOCK), 65)
    user.press("7")
    panel = user.screen.side.page(TripsPanel)
    assert panel.summary.text() == "1 running, 1 missing"
    click_row(user, panel.table, "08:50")
    assert user.screen.buses.facts.text() == "Running: bus bus0"
    assert not user.screen.buses.cancel_button.isEnabled()
    click_row(user, panel.table, "09:00")
    before = panel.table.currentRow()
    go_to(user, 95)
    assert panel.table.currentRow() < before
    assert rows_of(panel.table)[panel.table.currentRow()] == ["09:00", "missing", ""]


def test_a_long_list_of_trips_opens_at_the_first_that_is_not_over(watch):
    user = watch(day_of_positions(), 65)
    user.screen.side.setMaximumHeight(260)
    user.press("7")
    table = user.screen.side.page(TripsPanel).table
    assert rows_of(table)[table.rowAt(0)] == ["08:50", "running", "bus0"]


def test_a_bus_that_follows_only_an_express_is_not_said_to_be_in_front(watch):
    usual = eastbound()
    ends = replace(usual, id="express", stops=(usual.stops[0], usual.stops[-1]))
    user = watch(day_of_positions(), 65, timetabled(e50=ends))
    first, second = (bar.row for bar in bars_of(user).bars()[:2])
    assert (first.is_first, second.is_first, second.headway_s) == (True, False, None)


def test_a_bus_is_put_on_a_trip_by_key_while_the_replay_goes_on(watch):
    user = watch(day_of_positions(), 63)
    menu = user.screen.buses.trip_menu
    user.press("]", "]", "T")
    assert menu.activeAction().text() == "09:00 to East\trunning, bus1"
    go_to(user, 64)
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        QTest.keyClick(menu, key)
    user.settle()
    assert user.screen.buses.service.text().startswith("09:10 trip, set by hand · 10 min early")
    user.press("Shift+T")
    assert bus_on(east(user), "bus1").trip_id == "e60"


def test_a_bus_is_put_on_a_trip_and_taken_off_it_by_mouse(watch):
    user = watch(day_of_positions(), 63)
    strip = user.screen.buses
    click_bar(user, "bus1")
    for words, trip_id in (("09:10", "e70"), ("Let the data", "e60")):
        user.click(strip.trip_button)
        entry = next(each for each in strip.trip_menu.actions() if each.text().startswith(words))
        user.click(strip.trip_menu, strip.trip_menu.actionGeometry(entry).center().toTuple())
        assert bus_on(east(user), "bus1").trip_id == trip_id


def test_with_no_timetable_the_trip_keys_say_so(watch, context):
    user = watch(day_of_positions(), 63, untimetabled())
    user.press("]", "T", "}")
    assert ["timetabled trip" in said for said in context.said] == [True, True]


def test_buses_that_are_parked_or_on_no_line_can_be_found_with_the_reason(watch):
    empty = positions("e60", late_min=5, vehicle="empty", trip_id="w35")
    user = watch([*day_of_positions(), *empty, *spare("spare", 20, 90)], 72)
    assert bar_words(user)[-1] == ("spare", "parked")
    assert "spare parked" in [pin.text for pin in user.diagram.pins]
    user.press("6")
    panel = user.screen.side.page(BusesPanel)
    click_row(user, panel.table, "spare")
    assert "not in service: parked by the line" in panel.details.text()
    click_row(user, panel.table, "empty")
    assert panel.details.text().startswith("Not in service: empty is going against its trip")
    assert user.model.selected_run is None
    user.press("4")
    doubted = user.screen.side.page(QualityPanel).sections["Doubted"].text()
    assert "spare is parked" in doubted
    assert "empty is going against" in doubted


def test_parked_buses_neither_make_the_data_stale_nor_keep_it_fresh(watch):
    def with_spares(fixes, until_min):
        spares = (spare(f"s{n}", 20, until_min, 2200 + 100 * n) for n in range(6))
        return watch([*fixes, *(fix for fixes in spares for fix in fixes)], 66)

    switched_off = with_spares(day_of_positions(), 61)
    assert bus_on(east(switched_off), "s0").state == "not in service"
    assert switched_off.screen.status.age.text().startswith("Data")
    silent = with_spares([fix for fix in day_of_positions() if fix.time_s < at(61.5)], 90)
    assert silent.screen.status.age.text().startswith("Stale")
    silent.model.start_automatic()
    silent.settle()
    assert silent.model.snapshot.automatic_limit_s is None


def set_period(user, start, minutes):
    panel = user.screen.side.page(TargetPanel)
    for box, text in ((panel.start, start), (panel.minutes, minutes)):
        box.setFocus()
        box.selectAll()
        user.type(text)
    user.press("Return")


def test_an_estimated_target_is_marked_and_can_be_set_by_period(watch):
    user = watch(day_of_positions(), 65, untimetabled())
    bars = bars_of(user)
    assert bars.accessibleDescription().endswith("(estimate)")
    user.click(bars, (80, bars.bars()[-1].y + bars.bars()[-1].height / 2 + 10))
    panel = user.screen.side.page(TargetPanel)
    assert panel.isVisible()
    assert panel.source.text().startswith("An estimate")
    set_period(user, "", "12")
    assert rows_of(panel.table) == [["All day", "12:00"]]
    set_period(user, "9:00", "8")
    set_period(user, "09:00", "7.5")
    assert rows_of(panel.table) == [["00:00 to 09:00", "12:00"], ["09:00 to 00:00", "7:30"]]
    assert bars.accessibleDescription().endswith("target 7:30 (set by hand)")
    user.click(panel.copy_button)
    assert [line.target_headway_s for line in user.model.route_lines] == [450, 450]
    click_row(user, panel.table, "7:30")
    user.click(panel.remove_button)
    assert [line.target_headway_s for line in user.model.route_lines] == [720, 450]


def test_the_target_is_set_by_keys_alone(watch):
    user = watch(day_of_positions(), 65)
    user.press("8")
    user.type("08:30")
    user.press("Tab")
    user.type("7")
    user.press("Return", "8")
    assert east(user).setup.target_headways == {"08:30": 7}
    assert user.screen.side.open_page is None


def test_a_bad_period_is_refused_and_twelve_hours_are_understood(watch, context):
    user = watch(day_of_positions(), 65)
    context.preferences.update(twelve_hour=True)
    user.press("8")
    for start, minutes, cause in (
        ("noon", "5", "HH:MM"),
        ("7", "5", "am or"),
        ("7 am", "0.2", "0.5"),
    ):
        set_period(user, start, minutes)
        assert cause in context.said.pop()
    assert bars_of(user).accessibleDescription().endswith("target 10:00 (timetable)")
    set_period(user, "3:30 pm", "6")
    set_period(user, "7 pm", "0")
    assert east(user).setup.target_headways == {"15:30": 6, "19:00": 0}
    assert rows_of(user.screen.side.page(TargetPanel).table)[0] == ["3:30 pm to 7:00 pm", "6:00"]


def test_the_log_lists_changes_to_trips_until_the_replay_goes_back(watch):
    user = watch(day_of_positions(**NO_NINE_O_CLOCK), 65)
    user.press("}", "Shift+X", "Shift+X")
    go_to(user, 66)
    run_id, trip = bus_on(east(user), "bus0").run_id, trip_on(east(user), "e60").id
    user.model.send(AssignTrip(EAST, run_id, trip))
    user.model.send(AssignTrip(EAST, run_id, None))
    user.settle()
    assert [text.partition("\n")[0] for text in user.log] == [
        "09:06:00  Left to the data: the trip of bus0",
        "09:06:00  Assigned: bus0 to the 09:00 trip",
        "09:05:00  Put back: the 09:00 trip",
        "09:05:00  Cancelled: the 09:00 trip",
    ]
    user.click(user.screen.log.list.viewport(), (20, 10))
    assert user.model.selected_run == run_id
    go_to(user, 64)
    assert user.log == []


def test_a_corridors_trips_show_their_routes(sit_down):
    user = sit_down(corridor.console(), (at(5) - scripted.at(0)) / 60)
    user.press("7")
    starts = [row[0] for row in rows_of(user.screen.side.page(TripsPanel).table)]
    assert starts[:3] == ["08:00 (A)", "08:13 (B)", "08:20 (A)"]
    trip = user.model.line.trips[1]
    user.model.send(CancelTrip(user.model.line_key, trip.id))
    user.settle()
    assert "Cancelled: the 08:13 trip of the B" in user.log[0]
