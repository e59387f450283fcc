import json
from contextlib import contextmanager

import pytest

from tests.support.live import wait_until
from unbunch.engine.commands import SetAutomatic
from unbunch.server.accounts import Role


@pytest.fixture
def hold(room):
    hold = room.advice().hold
    room.add(hold.vehicle, Role.DRIVER)
    return hold


@contextmanager
def page(room, vehicle):
    with room.http.stream("GET", "/api/v1/cab/stream", headers=room.headers(vehicle)) as reply:
        yield (json.loads(line[6:]) for line in reply.iter_lines() if line.startswith("data: "))


def state(room):
    room.publish()
    return room.get("viewer").json()["decisions"][-1]["driver"]


def answer(room, vehicle, number, state):
    return room.post(vehicle, "/api/v1/cab/receipts", {"number": number, "state": state})


def test_an_order_is_pushed_to_its_driver_and_the_desk_sees_each_step(room, hold):
    with page(room, hold.vehicle) as events:
        assert next(events)["order"] is None
        room.decide("early", "accept", hold)
        order = next(events)["order"]
        assert (order["stop"], order["depart_at"]) == (hold.stop_name, hold.depart_at_s)
        wait_until(lambda: state(room) == "sent")
        for step, shown in [("seen",) * 2, ("acknowledged",) * 2, ("seen", "acknowledged")]:
            assert answer(room, hold.vehicle, order["number"], step).status_code == 200
            assert state(room) == shown
        assert not room.play().alerts
        room.decide("early", "undo", hold)
        assert next(each["order"] for each in events if each["order"]["cancelled"])
    room.stop()
    room.start()
    assert room.publish().room.cabs[order["number"]] == "acknowledged"


def test_the_desk_is_told_to_use_the_radio(room, hold):
    number = room.decide("early", "accept", hold).json()["number"]
    assert "page is not connected" in room.publish().alerts[0]
    with page(room, hold.vehicle) as events:
        next(events)
        assert not room.publish().alerts
        assert "has not seen" in room.play().alerts[0]
        answer(room, hold.vehicle, number, "refused")
        assert "can't carry out" in room.publish().alerts[0]


def test_a_driver_can_neither_see_nor_answer_anothers_order(room, hold):
    room.add("other", Role.DRIVER)
    number = room.decide("early", "accept", hold).json()["number"]
    assert room.get("other", "/api/v1/cab").json()["order"] is None
    assert answer(room, "other", number, "acknowledged").status_code == 404


def test_advice_and_dismissals_never_reach_the_cab(room, hold):
    for action in ("dismiss", "undo"):
        room.decide("early", action, hold)
        assert room.get(hold.vehicle, "/api/v1/cab").json()["order"] is None


@pytest.mark.parametrize("is_connected", [True, False])
def test_with_no_webhook_automatic_mode_holds_only_buses_whose_page_is_on(room, hold, is_connected):
    room.add("other", Role.DRIVER)
    room.shared.execute(SetAutomatic(600))
    with page(room, hold.vehicle if is_connected else "other") as events:
        next(events)
        issued = {each.hold.vehicle for each in room.play(12).decisions}
    assert issued == ({hold.vehicle} if is_connected else set())
