from dataclasses import replace

from unbunch.advising.control_points import propose_control_points
from unbunch.route.scenario import load_scenario


def test_an_hours_trip_gets_two_points_before_its_last_fifth():
    assert propose_control_points(load_scenario("cta-2006")) == ("4", "7")


def test_no_point_is_put_where_a_bus_may_not_wait(toy):
    stops = tuple(replace(stop, can_hold=stop.id == "D") for stop in toy.stops)
    assert propose_control_points(replace(toy, stops=stops)) == ("D",)
