import re

import pytest

from unbunch.server.accounts import Role
from unbunch.server.pages import page_files


def test_the_board_has_the_gaps_and_only_the_orders_that_stand(room):
    hold = room.advice().hold
    room.decide("early", "dismiss", hold)
    assert room.get("viewer", "/api/v1/board").json()["orders"] == []
    room.decide("early", "undo", hold)
    room.decide("early", "accept", hold)
    board = room.get("viewer", f"/api/v1/board?route={hold.line.route_id}").json()
    assert [(o["label"], o["author"], o["driver"]) for o in board["orders"]] == [
        (hold.label, "early", None)
    ]
    assert board["utc_offset"] == -5 * 3600
    buses = board["lines"][0]["buses"]
    assert [bus["gap_seconds"] for bus in buses] == [
        bus.headway_s for bus in room.publish().lines[0].buses
    ]
    assert not any(bus["first"] for bus in buses[1:])


def test_the_board_is_refused_to_a_driver_and_for_an_unknown_route(room):
    room.add("41", Role.DRIVER)
    assert room.get("41", "/api/v1/board").status_code == 403
    assert room.get("viewer", "/api/v1/board?route=none").status_code == 404


def test_the_pages_need_no_token_and_nothing_else_is_served(room):
    for path in ("/", "/driver", "/supervisor"):
        page = room.http.get(path)
        assert page.headers["Content-Type"] == "text/html; charset=utf-8"
        for link in re.findall(r'(?:href|src)="([^"]*)"', page.text):
            assert room.http.get(f"/{link}").status_code == 200
    for name in ("none.js", "..%2F__init__.py", "py.typed"):
        assert room.http.get(f"/pages/{name}").status_code == 404


@pytest.mark.parametrize("name", [name for name in page_files() if not name.endswith(".svg")])
def test_no_page_makes_markup_of_text_or_loads_from_elsewhere(name):
    assert not re.search(rb"HTML|https?:|<style|style=|<script>| on\w+=", page_files()[name])
