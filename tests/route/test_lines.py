from dataclasses import replace

import pytest

from tests.support.tracking import eastbound, pattern, route_of, street, trip
from unbunch.route.alignment import line_indices
from unbunch.route.lines import lines_of
from unbunch.route.planned_times import planned_reach_s


def time_points(line):
    return [stop.id for stop in line.stops if stop.is_time_point]


def test_each_direction_has_one_line_on_its_longest_pattern():
    short = eastbound("short", 1000, 3000)
    east, west = lines_of(street(short))
    assert (east.key, west.key, len(east.stops)) == (("9", "0"), ("9", "1"), 11)
    assert line_indices(short, east) == [2, 3, 4, 5, 6]


def test_a_rare_extension_is_not_the_axis():
    usual, school = eastbound(), eastbound("school", 0, 7000)
    trips = [trip("s", school), *(trip(str(number), usual) for number in range(20))]
    (line,) = lines_of(route_of(usual, school, trips=trips))
    assert line_indices(school, line) == [*range(11), None, None, None, None]


def test_another_bay_of_a_terminal_is_the_same_stop():
    east = eastbound()
    other_bay = replace(east, stops=(replace(east.stops[0], id="bay 2"), *east.stops[1:]))
    assert line_indices(other_bay, lines_of(route_of(east))[0]) == list(range(11))


def test_a_pattern_with_nothing_in_common_gets_a_line_of_its_own():
    lines = lines_of(route_of(eastbound(), eastbound("far", 8000, 9000)))
    assert [line.key.direction_id for line in lines] == ["0", "0~2"]


def test_a_loop_names_its_second_visit_apart():
    stops = [("a", 0, 0), ("b", 900, 0), ("c", 900, 900), ("a", 0, 0)]
    loop = pattern("loop", "0", [stop[1:] for stop in stops], stops)
    (line,) = lines_of(route_of(loop))
    assert line.is_loop
    assert [stop.id for stop in line.stops] == ["a", "b", "c", "a~2"]
    assert line_indices(loop, line) == [0, 1, 2, 3]


def test_marked_time_points_are_kept_and_the_ends_added():
    (line,) = lines_of(route_of(eastbound(time_points={"e2"})))
    assert time_points(line) == ["e0", "e2", "e10"]


@pytest.mark.parametrize("marked", [set(), {"e0", "e9"}, {f"e{number}" for number in range(10)}])
def test_with_none_or_all_marked_there_is_one_every_five_minutes(marked):
    east = eastbound(end_m=4500, time_points=marked)
    (line,) = lines_of(route_of(east, trips=[trip("t", east)]))
    assert time_points(line) == ["e0", "e3", "e6", "e9"]


def test_times_rounded_to_the_minute_are_spread_by_distance():
    east, times_s = eastbound(end_m=2000), (0, 0, 60, 60, 120)
    route = route_of(
        east, trips=[replace(trip("t", east), arrivals_s=times_s, departures_s=times_s)]
    )
    assert planned_reach_s(route, lines_of(route)[0]) == pytest.approx([0, 30, 60, 90, 120])
