from tests.support.tracking import (
    ARRIVAL,
    DEPARTURE,
    T,
    Tracked,
    call,
    drive,
    eastbound,
    pattern,
    route_of,
    stand,
)
from unbunch.tracking.observations import BusStatus


def test_departures_alone_make_whole_visits_and_a_run_that_ends():
    tracked = Tracked([call(100 * number, f"e{number}") for number in range(11)])
    assert tracked.times("e4") == tracked.times("e4", DEPARTURE) == [400]
    assert (tracked.times("e10"), tracked.times("e10", DEPARTURE)) == ([1000], [])
    assert [end.time_s - T for end in tracked.ends] == [1000]
    assert tracked.statuses == [BusStatus.RUNNING] * 11 + [BusStatus.LAYOVER]


def test_a_missing_departure_is_supplied_and_an_unreported_stop_is_not():
    tracked = Tracked([call(0, "e1", ARRIVAL), call(200, "e3", ARRIVAL)])
    assert [(event.stop_id, event.kind) for event in tracked.events] == [
        ("e1", ARRIVAL),
        ("e1", DEPARTURE),
        ("e3", ARRIVAL),
    ]


def test_counts_are_passed_on():
    tracked = Tracked([call(0, "e1", ARRIVAL, alightings=2), call(20, "e1", load=9, boardings=4)])
    assert [(e.alightings, e.boardings, e.load) for e in tracked.events] == [
        (2, None, None),
        (None, 4, 9),
    ]


def test_a_bus_is_stale_when_its_next_time_point_is_long_overdue():
    # The next time point is 300 s on.
    assert Tracked([call(0, "e0")], until_s=700).statuses == [BusStatus.RUNNING]
    assert Tracked([call(0, "e0")], until_s=800).statuses[-1] is BusStatus.STALE
    assert Tracked([call(0, "e0")], until_s=1400).on_line == []


def test_a_bus_that_has_reached_its_first_stop_is_laying_over():
    assert Tracked([call(0, "e0", ARRIVAL)], until_s=1200).statuses == [BusStatus.LAYOVER]


def test_repeats_stragglers_and_strangers_are_dropped_and_counted():
    reports = [call(0, "e1"), call(1, "e1"), call(200, "e3"), call(210, "e2"), call(220, "zz")]
    tracked = Tracked([*reports, call(300, "e4")])
    assert tracked.visited == ["e1", "e3", "e4"]
    assert len(tracked.runs) == 1
    assert list(tracked.quality.dropped.values()) == [1, 1, 1]


def test_with_no_trips_a_new_run_starts_when_the_stops_say_so():
    stop_ids = ["e8", "e9", "w1", "w2", "e1"]
    tracked = Tracked([call(100 * n, stop_id, trip_id=None) for n, stop_id in enumerate(stop_ids)])
    assert tracked.visited == stop_ids
    assert len(tracked.runs) == 3


def test_two_trips_may_overlap_at_a_terminal():
    tracked = Tracked(
        [
            call(0, "e9"),
            call(100, "w0", ARRIVAL, trip_id="t2"),
            call(100, "e10", ARRIVAL),
            call(130, "e10"),
            call(400, "w0", trip_id="t2"),
        ]
    )
    assert tracked.visited == ["e9", "w0", "e10"]
    assert [bus.trip_id for bus in tracked.on_line] == ["t2"]
    assert len(tracked.runs) == 2


def test_stop_reports_outrank_positions_of_the_same_bus():
    reports = [call(100 * number, f"e{number}", boardings=2) for number in range(5)]
    tracked = Tracked(stand(-90, -30, 0) + drive(0, 0, 2000) + reports)
    assert tracked.visited == ["e0", "e1", "e2", "e3", "e4"]
    assert sum(event.boardings or 0 for event in tracked.events) == 10
    assert len(tracked.on_line) == 1


def test_each_lap_of_a_loop_is_a_run():
    stops = [("a", 0, 0), ("b", 1000, 0), ("c", 1000, 1000), ("a", 0, 0)]
    loop = route_of(pattern("loop", "0", [stop[1:] for stop in stops], stops))
    reports = [
        call(900 * lap + 200 * number + wait_s, stop_id, kind, trip_id=f"lap {lap}")
        for lap in range(2)
        for number, stop_id in enumerate("abca")
        for wait_s, kind in ((0, ARRIVAL), (20, DEPARTURE))
    ]
    tracked = Tracked(reports, loop)
    assert [e.stop_index for e in tracked.events if e.kind is ARRIVAL] == [0, 1, 2, 3] * 2
    assert len({event.run_id for event in tracked.events}) == len(tracked.ends) == 2


def test_a_bus_that_turns_onto_a_branch_leaves_the_line():
    stops = [("e0", 0, 0), ("e1", 500, 0), ("y", 500, 900)]
    route = route_of(eastbound(), pattern("branch", "0", [stop[1:] for stop in stops], stops))
    tracked = Tracked([call(100 * n, stop[0]) for n, stop in enumerate(stops)], route)
    assert [e.stop_index for e in tracked.events if e.kind is ARRIVAL] == [0, 1, None]
    assert len(tracked.runs) == len(tracked.ends) == 1
