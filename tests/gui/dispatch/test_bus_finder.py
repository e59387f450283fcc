from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.console import bunches, show_changed, wait_until
from unbunch.route.network import LineKey
from unbunch.tracking.observations import BusState, UnplacedBus
from unbunch_gui.dispatch.bus_finder import BusFinder, buses_called
from unbunch_gui.dispatch.panels.buses_panel import BusesPanel


@pytest.fixture
def user(sit_down):
    return sit_down(bunches(r10=2, r20=2))


def finder(user):
    user.press("/")
    wait_until(lambda: isinstance(QApplication.activeWindow(), BusFinder))
    return QApplication.activeWindow()


def unplaced(label):
    return UnplacedBus(f"v{label}", label, "2", BusState.IN_DOUBT, "is away from the route", 0)


def test_a_bus_is_found_on_another_route_and_typing_decides_nothing(user):
    dialog = finder(user)
    user.type("20ax")
    assert "No bus with 20ax in its number" in dialog.summary.text()
    user.press("Return", "Backspace", "Backspace", "Down")
    user.go_to(25)
    user.press("Return")
    line, bus = user.model.find_bus(user.model.selected_run)
    assert (line.line.key, bus.vehicle) == (user.model.line_key, "20B")
    assert user.decisions == []


def test_a_bus_on_no_line_is_shown_with_the_reason(user):
    dialog = finder(user)
    show_changed(user, unplaced_buses=(unplaced("7731"),))
    QTest.keyClicks(dialog.number, "773")
    assert dialog.table.cells[0][1].text == "Route 2, on no line"
    QTest.keyClick(dialog.number, Qt.Key.Key_Return)
    assert user.model.line_key == LineKey("2", "0")
    assert "7731 is away from the route" in user.screen.side.page(BusesPanel).details.text()


def test_the_very_number_comes_before_those_that_contain_it(user):
    buses = tuple(map(unplaced, ["1143", "1432", "5143", "11439", "143 (X9)", "99"]))
    found = buses_called(" 143 ", replace(user.model.snapshot, unplaced_buses=buses))
    assert [each.bus.label for each in found] == ["143 (X9)", "1143", "1432", "5143", "11439"]
