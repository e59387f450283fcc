"""What real feeds do wrong, one kind a test."""

from dataclasses import replace

import pytest

from tests.support.tracking import (
    DEPARTURE,
    T,
    Tracked,
    drive,
    fix,
    follow,
    pattern,
    route_of,
    stand,
    street,
)
from unbunch.tracking.observations import BusStatus
from unbunch.tracking.tracker import Tracker

YEAR_S = 365 * 86400


def test_an_older_fix_in_a_newer_poll_does_not_move_the_bus():
    tracked = Tracked(
        [
            fix(-30, 450, received_s=T - 30),
            fix(30, 900, received_s=T + 30),
            fix(0, 700, received_s=T + 60),
        ]
    )
    assert tracked.places == [450, 900]
    assert tracked.visited == ["e1"]
    assert tracked.quality.dropped == {"position older than the bus's last one": 1}


@pytest.mark.parametrize("is_polled", [True, False])
def test_a_fix_from_the_future_does_not_freeze_the_bus(is_polled):
    tracker, places = Tracker([street()]), []
    for now_s, stamp_s, east_m in [
        (0, 0, 600),
        (15, 10 * YEAR_S, 650),
        (30, 30, 750),
        (60, 60, 900),
    ]:
        report = fix(stamp_s, east_m, received_s=T + now_s if is_polled else None)
        places += [round(seen.distance_m) for seen in tracker.observe([report], T + now_s)]
    assert places == [600, 750, 900]
    assert tracker.quality.dropped == {"report stamped in the future": 1}


def test_a_fix_at_zero_zero_is_dropped_and_does_not_refresh_the_age():
    null = replace(fix(100, 0), latitude=0.0, longitude=0.0)
    tracked = Tracked([fix(0, 600), null, fix(200, 900)])
    assert tracked.places == [600, 600, 900]
    assert tracked.statuses == [BusStatus.RUNNING, BusStatus.STALE, BusStatus.RUNNING]
    assert tracked.quality.dropped == {"position at (0, 0)": 1}


@pytest.mark.parametrize("latitude", [float("nan"), float("inf"), 123.0, None])
def test_a_fix_that_is_nowhere_is_dropped(latitude):
    tracked = Tracked([fix(0, 600), replace(fix(30, 700), latitude=latitude), fix(60, 900)])
    assert tracked.places == [600, 900]
    assert tracked.quality.dropped.total() == 1


def test_swapped_axes_give_no_buses_and_say_so():
    fixes = drive(0, 0, 3000)
    tracked = Tracked([replace(f, latitude=f.longitude, longitude=f.latitude) for f in fixes])
    assert tracked.all == []
    assert "look swapped" in tracked.quality.notes[0]
    assert tracked.quality.dropped.total() == len(fixes)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("received_s", [T, None])
def test_one_id_in_two_places_is_one_bus_at_the_newer(order, received_s):
    twins = [fix(0, 4100, received_s=received_s), fix(-40, 1100, received_s=received_s)]
    tracked = Tracked(twins[::order])
    assert [round(bus.distance_m) for bus in tracked.on_line] == [4100]
    assert tracked.events == []
    assert tracked.quality.dropped.total() == 1


def test_two_buses_that_share_an_id_for_long_visit_no_stop_twice():
    tracked = Tracked(drive(0, 300, 1800) + drive(10, 3300, 4800))
    assert len(tracked.on_line) == 1
    assert len(tracked.visited) == len(set(tracked.visited)) >= 2


def test_two_buses_on_one_trip_are_both_shown():
    tracked = Tracked(drive(0, 700, 1000) + drive(0, 1000, 1300, vehicle="B"))
    assert {(bus.vehicle, round(bus.distance_m)) for bus in tracked.on_line} == {
        ("A", 1000),
        ("B", 1300),
    }


def test_an_unknown_trip_is_placed_by_movement_and_counted():
    known = drive(0, 600, 1950, vehicle="B")
    tracked = Tracked(known + drive(0, 3900, 2550, trip_id="501"))
    stranger = next(bus for bus in tracked.on_line if bus.vehicle == "A")
    assert (stranger.line.direction_id, round(stranger.distance_m)) == ("1", 2450)
    assert stranger.trip_id == "501"
    assert tracked.quality.repaired.total() == 10


def test_an_extra_bus_with_no_trip_counts_in_the_headways():
    fixes = []
    for start_s, vehicle, trip_id in [(0, "A", "t1"), (720, "B", None), (1440, "C", "t3")]:
        fixes += drive(start_s, 0, 1500, vehicle=vehicle, trip_id=trip_id)
    assert Tracked(fixes).times("e2") == pytest.approx([200, 920, 1640], abs=5)


def test_three_buses_with_no_trip_are_three_runs():
    fixes = [f for n in range(3) for f in drive(0, 600 + n * 900, 1200 + n * 900, vehicle=str(n))]
    tracked = Tracked([replace(each, trip_id=None) for each in fixes])
    assert [bus.trip_id for bus in tracked.on_line] == [None] * 3


def test_a_frozen_bus_goes_stale_and_then_is_removed():
    frozen = [fix(0, 2100, vehicle="B", received_s=T + poll_s) for poll_s in range(0, 601, 30)]
    tracked = Tracked(frozen + drive(0, 300, 3300, trip_id="t3"))
    own = [each for each in tracked.positions if each.vehicle == "B"]
    assert [(each.status, each.time_s) for each in own] == [
        (BusStatus.RUNNING, T),
        (BusStatus.STALE, T),
    ]
    assert [(end.vehicle, end.time_s - T) for end in tracked.ends] == [("B", 600)]


def test_a_bus_that_names_its_next_trip_early_stays_on_the_one_it_is_driving():
    late = drive(0, 1200, 2100) + drive(210, 2250, 3600, trip_id="t2")
    relief = drive(200, 5000, 4100, vehicle="B", trip_id="t2")
    buses = {bus.vehicle: bus for bus in Tracked(late + relief).on_line}
    assert (buses["A"].line.direction_id, buses["A"].trip_id) == ("0", "t1")
    assert (buses["B"].line.direction_id, buses["B"].trip_id) == ("1", "t2")


def test_a_silent_bus_whose_trip_is_taken_over_is_not_kept_as_a_ghost():
    tracked = Tracked(drive(0, 600, 900) + drive(120, 900, 1800, vehicle="B"))
    assert [bus.vehicle for bus in tracked.on_line] == ["B"]


def test_buses_age_through_empty_polls_and_keep_their_runs():
    tracker = Tracker([street()])
    before = tracker.observe([fix(0, 600)], T)
    assert tracker.observe([], T + 30) == tracker.observe([], T + 60) == []
    after = tracker.observe([fix(90, 900)], T + 90)
    assert after[0].run_id == before[0].run_id


def figure_eight():
    corners = [(0, -1000), (1000, -1000), (1000, 1000), (2000, 1000), (2000, 0), (0, 0), (0, -1000)]
    stops = [("a", 0, -1000), ("b", 1000, -500), ("c", 1500, 1000), ("d", 500, 0), ("a", 0, -1000)]
    return pattern("eight", "0", corners, stops)


def test_the_crossing_of_a_figure_eight_is_told_by_continuity():
    eight = figure_eight()
    for places_m in ([1800, 2000, 2200], [5800, 6000, 6200]):
        tracked = Tracked(follow(eight, 0, places_m), route_of(eight))
        assert tracked.places == pytest.approx(places_m, abs=2)


@pytest.mark.parametrize("step_m", [100, 270, 630])
def test_a_loop_has_one_passage_at_each_stop_a_lap(step_m):
    eight = figure_eight()
    laps = follow(eight, 0, [m % 8000 for m in range(0, 23000, step_m)], every_s=step_m / 6)
    tracked = Tracked(laps, route_of(eight))
    assert "".join(tracked.visited) == "abcdaabcdaabcd"
    assert tracked.times("c") == pytest.approx([3500 / 6, 11500 / 6, 19500 / 6], abs=15)
    assert len(tracked.runs) == 3


def test_distances_never_fall_along_a_spur():
    corners = [(0, 0), (1000, 0), (1000, 1000), (1004, 1000), (1004, 0), (2000, 0)]
    stops = [("1", 0, 0), ("5", 1003, 500), ("6", 1002, 1000), ("7", 1001, 400), ("9", 2000, 0)]
    spur = pattern("spur", "0", corners, stops)
    path = [(600, 0), (900, 0), (1003, 200), (1003, 500), (1003, 800), (1001, 900), (1001, 600)]
    path += [(1001, 300), (1010, 0), (1300, 0)]
    tracked = Tracked([fix(45 * n, *at) for n, at in enumerate(path)], route_of(spur))
    assert tracked.places == sorted(tracked.places)
    assert tracked.visited == ["5", "6", "7"]
    assert len(tracked.runs) == 1


def test_backward_jitter_makes_one_passage():
    tracked = Tracked([fix(20 * n, east) for n, east in enumerate([440, 500, 470, 505, 620])])
    assert tracked.places == [440, 500, 500, 505, 620]
    assert len(tracked.times("e1")) == len(tracked.times("e1", DEPARTURE)) == len(tracked.runs) == 1


def test_a_fix_that_runs_ahead_makes_no_second_passage():
    places_m = [600, 750, 1350, 900, 1050, 1200, 1350, 1600]
    tracked = Tracked([fix(30 * n, east) for n, east in enumerate(places_m)])
    assert tracked.visited == ["e2", "e3"]
    assert len(tracked.runs) == 1


def test_a_wild_fix_is_dropped():
    tracked = Tracked([fix(0, 600), fix(30, 750), fix(60, 4400), fix(90, 1100)])
    assert tracked.places == [600, 750, 1100]
    assert tracked.quality.dropped == {"position too far from the bus's other ones": 1}


def test_a_trip_change_closes_the_old_trip_with_an_arrival():
    tracked = Tracked([*drive(0, 4250, 4850), fix(160, 5000, trip_id="t2")])
    (arrival_s,) = tracked.times("e10")
    assert 120 < arrival_s < 160
    assert [end.run_id for end in tracked.ends] == tracked.runs[:1]
    (bus,) = tracked.on_line
    assert (bus.vehicle, bus.trip_id, bus.status) == ("A", "t2", BusStatus.LAYOVER)


def test_the_headway_at_a_terminal_is_between_departures():
    first = stand(0, 570, 0) + drive(600, 0, 900)
    second = stand(120, 1170, 0, vehicle="B", trip_id="t3")
    tracked = Tracked(first + second + drive(1200, 0, 900, vehicle="B", trip_id="t3"))
    assert tracked.times("e0", DEPARTURE) == pytest.approx([600, 1200], abs=10)
    assert tracked.times("e0") == [0, 120]
    assert {each.status for each in tracked.positions if each.time_s < T + 600} == {
        BusStatus.LAYOVER
    }


def test_a_detour_is_flagged_and_its_stops_are_not_visited():
    detour = [fix(150 + 60 * n, east, 400) for n, east in enumerate([2700, 3100, 3600])]
    tracked = Tracked([*drive(0, 2100, 2550), *detour, *drive(330, 4000, 4600)])
    assert tracked.visited == ["e5", "e8", "e9"]
    assert tracked.statuses[4:8] == [BusStatus.OFF_ROUTE] * 3 + [BusStatus.RUNNING]
    assert tracked.positions[7].follows_gap
    assert len(tracked.runs) == 1
    assert tracked.quality.dropped == {"position off the route": 3}


def test_nothing_is_invented_across_a_long_gap():
    tracked = Tracked([fix(0, 2100), fix(2700, 3100)])
    assert tracked.events == []
    assert len(tracked.runs) == 2
