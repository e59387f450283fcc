from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

from tests.support.console import bunches, show_changed, wait_until
from unbunch.engine.snapshot import Room
from unbunch.journal.desk_state import DeskState
from unbunch.route.network import LineKey
from unbunch.tracking.observations import BusStatus
from unbunch_gui.dispatch.bus_styles import BUNCHED
from unbunch_gui.dispatch.diagrams.route_chooser import RouteChooser


@pytest.fixture
def user(sit_down):
    user = sit_down(bunches(r10=2, r11=2, r20=2, r30=2))
    user.press("V")
    user.rails = user.screen.diagrams.ladder.rails
    return user


def routes(user):
    return "".join(line.line.key.route_id for line in user.rails.lines)


def marks(user):
    return {each.bus.vehicle: each for r in user.rails.in_sight().values() for each in r.buses}


def test_every_direction_has_a_rail_with_its_buses_in_order_and_marked(user):
    assert routes(user) == "1123"
    assert not user.screen.board.isVisible()
    ahead, behind = marks(user)["20A"], marks(user)["20B"]
    assert behind.x < ahead.x
    assert (behind.style, behind.order, ahead.order) == (BUNCHED, "advised", "")
    assert not behind.tag.intersects(ahead.tag)
    user.press("A")
    ((_, vehicle),) = user.decisions
    assert marks(user)[vehicle].order == "held"
    user.press("U")
    assert marks(user)[vehicle].order != "held"
    user.press("V")
    assert user.screen.board.isVisible()


def test_a_stale_bus_says_so(user):
    line = user.model.snapshot.lines[0]
    buses = tuple(replace(bus, status=BusStatus.STALE) for bus in line.buses)
    show_changed(user, lines=(replace(line, buses=buses),))
    assert marks(user)["10A"].text.layout.text().endswith(" stale")


def test_a_click_selects_a_bus_or_a_route_everywhere(user):
    mark = marks(user)["30B"]
    user.click(user.rails.viewport(), mark.tag.center().toTuple())
    assert user.model.selected_run == mark.bus.run_id
    assert user.model.line_key == LineKey("3", "0")
    assert user.screen.buses.name.text() == f"Bus {mark.bus.label}"
    user.press("[")
    assert user.model.selected_run == marks(user)["30A"].bus.run_id
    user.click(user.rails.viewport(), (30, user.rails.in_sight()[2].y))
    assert (user.model.selected_run, user.model.line_key) == (None, LineKey("2", "0"))


def test_it_shows_the_routes_chosen_or_else_those_taken_or_else_all(user, context):
    desks = DeskState({"ann": ("2", "gone"), "bo": ("3",)})
    show_changed(user, desks=desks, room=Room(user="cy"))
    assert routes(user) == "1123"
    user.press("Shift+V")
    wait_until(lambda: isinstance(QApplication.activeWindow(), RouteChooser))
    user.press("Space", "Return")
    assert routes(user) == "23"
    assert context.preferences.now.ladder_routes == ("2", "3")
    show_changed(user, desks=desks, room=Room(user="ann"))
    assert routes(user) == "23"
    user.screen.diagrams.ladder.set_routes(["of another source"])
    assert routes(user) == "2"


def test_of_a_whole_city_only_what_is_in_sight_is_laid_out(user):
    line = replace(user.model.snapshot.lines[0], buses=())
    keys = [LineKey(f"x{route}", way) for route in range(130) for way in "01"]
    others = [replace(line, line=replace(line.line, key=key)) for key in keys]
    show_changed(user, lines=(user.model.snapshot.lines[0], *others))
    assert len(user.rails.in_sight()) < 12
    user.model.show_line(keys[-1])
    assert user.rails.in_sight()[260].area.bottom() <= user.rails.viewport().height()
    user.rails.turn_page(-1)
    assert 260 not in user.rails.in_sight()


def test_the_ladder_is_remembered_but_not_for_a_drill(user, sit_down):
    user.screen.hide()
    assert sit_down().screen.diagrams.shows_ladder
    assert not sit_down(is_training=True).screen.diagrams.shows_ladder
