from unbunch.engine.commands import DropOffOnly
from unbunch.server.accounts import Role


def test_a_drop_off_order_is_shown_until_its_second_stop(room):
    hold = room.advice().hold
    room.add(hold.vehicle, Role.DRIVER)
    stops = room.publish().lines[0].line.stops
    until = next(stop for stop in stops if stop.distance_m > hold.distance_m)
    room.shared.execute(DropOffOnly(hold.line, hold.run_id, hold.stop_id, until.id))
    polls_under_way = 0
    while True:
        now = room.play()
        (bus,) = (bus for bus in now.lines[0].buses if bus.run_id == hold.run_id)
        order = room.shared.latest.cab_orders.get(hold.vehicle)
        listed = room.get("viewer", "/api/v1/board").json()["orders"]
        assert bool(order) == len(listed) == (bus.distance_m < until.distance_m)
        if not order:
            break
        polls_under_way += not now.standing
    assert polls_under_way > 3


def test_a_refused_order_is_offered_for_undoing_only_while_it_can_be_undone(room):
    hold = room.advice().hold
    room.add(hold.vehicle, Role.DRIVER)
    stops = room.publish().lines[0].line.stops
    until = next(stop for stop in stops if stop.distance_m > hold.distance_m)
    order = room.shared.execute(DropOffOnly(hold.line, hold.run_id, hold.stop_id, until.id))
    room.post(hold.vehicle, "/api/v1/cab/receipts", {"number": order.number, "state": "refused"})
    now = room.publish()
    assert now.alerts[-1].endswith("Ask by radio, or undo it.")
    while now.standing:
        now = room.play()
    assert now.alerts[-1].endswith(". Ask by radio.")
