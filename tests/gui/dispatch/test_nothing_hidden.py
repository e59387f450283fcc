from dataclasses import replace

from tests.support.console import network_session
from tests.support.scripted import bunch, session_on
from unbunch.engine.commands import ToggleControlPoint
from unbunch_gui.dispatch.radio_hold_dialog import RadioHoldDialog
from unbunch_gui.dispatch.screen import AdviceMode
from unbunch_gui.dispatch.service_text import describe_service


def test_lapsed_advice_is_in_the_log_and_on_the_diagram_unless_advice_is_hidden(user):
    user.go_to(28)
    (line,) = user.log
    assert "Lapsed: B at Street 5" in line
    assert [pin.distance_m for pin in user.diagram.pins if pin.text == "lapsed"] == [7500]
    user.screen.set_advice_mode(AdviceMode.HIDDEN)
    assert user.log == []
    assert "lapsed" not in [pin.text for pin in user.diagram.pins]


def test_an_order_that_the_driver_ignored_is_marked(user):
    user.press("A")
    user.go_to(28)
    assert "Not obeyed: B at Street 5" in user.log[0]
    assert "not obeyed" in [pin.text for pin in user.diagram.pins]


def test_advice_that_comes_back_loses_its_mark_but_stays_in_the_log(user):
    user.model.send(ToggleControlPoint(user.model.line_key, "5"))
    user.settle()
    assert "withdrawn" in [pin.text for pin in user.diagram.pins]
    user.press("Shift+U")
    assert "withdrawn" not in [pin.text for pin in user.diagram.pins]
    assert user.log[0].endswith("the control point was removed")


def test_an_empty_queue_says_when_a_bunched_bus_can_next_be_held(sit_down):
    user = sit_down(minute=15)
    assert user.queue.empty.title.text() == "Nothing to decide"
    assert user.queue.empty.advice.text().startswith(
        "B is bunched. Next chance: Street 5, about 07:2"
    )
    user.go_to(24)
    user.press("D")
    assert "its hold at Street 5 was dismissed. No other control" in user.queue.footnote.text()
    user.go_to(30)
    assert "No control point is left on its trip" in user.queue.empty.advice.text()


def test_a_destination_that_begins_with_to_does_not_say_it_twice(user):
    line = user.model.snapshot.lines[0]
    buses = (replace(line.buses[0], destination=sign) for sign in ("TO NAVY PIER", "Tower Hill"))
    facts = (fact for bus in buses for fact in describe_service(bus, line, str).split(" · "))
    texts = [fact for fact in facts if fact.startswith("to ")]
    assert texts == ["to Navy Pier", "to Tower Hill"]


def test_a_hold_given_by_radio_starts_at_the_selected_buses_next_stop(user):
    user.go_to(30)
    line = user.model.snapshot.lines[0]
    bus = next(each for each in line.buses if each.label == "B")
    user.model.select(bus.run_id)
    chosen = RadioHoldDialog(user.model, user.screen).stop.currentData()
    ahead = [stop.id for stop in line.line.stops if stop.distance_m >= bus.distance_m]
    assert chosen == ahead[0] != "5"


def test_the_terminal_is_the_next_chance_for_a_bus_past_the_last_control_point(sit_down):
    user = sit_down(session_on(bunch(), ("0",), is_loop=True), 30)
    assert "Next chance: leaving Street 0, after 07:5" in user.queue.empty.advice.text()


def test_with_several_routes_the_log_names_the_route(sit_down):
    user = sit_down(network_session({"10": bunch(), "20": bunch()}))
    user.press("A")
    user.go_to(28)
    routes = [line.partition("\n")[2].partition(" · ")[0] for line in user.log]
    assert sorted(routes) == ["Route 1", "Route 1", "Route 2"]
