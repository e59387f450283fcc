import gc
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.tracking import (
    ARRIVAL,
    DEPARTURE,
    T,
    Tracked,
    drive,
    eastbound,
    fix,
    follow,
    pattern,
    route_of,
    stand,
    street,
    trip,
    westbound,
)
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.route.reports import Fix, known_at_s
from unbunch.tracking.journeys import play_through
from unbunch.tracking.observations import BusStatus, MatchedPosition, StopEvent, TripEnd
from unbunch.tracking.recording_source import RecordingSource
from unbunch.tracking.tracker import Tracker

EAST = [f"e{number}" for number in range(11)]
WEST = [f"w{number}" for number in range(11)]


def round_trip(every_s=30, out="t1", back="t2", waiting="t2"):
    return [
        *drive(0, 0, 5000, every_s, trip_id=out),
        *stand(1030, 1270, 5000, every_s, trip_id=waiting),
        *drive(1300, 5000, 0, every_s, trip_id=back),
    ]


@pytest.mark.parametrize("every_s", [5, 30, 120, 300])
@pytest.mark.parametrize("trips", [("t1", "t2", "t2"), ("t1", "t2", "t1"), (None,) * 3, "xyx"])
def test_a_round_trip_visits_every_stop_once_and_on_time(every_s, trips):
    tracked = Tracked(round_trip(every_s, *trips))
    assert tracked.visited == EAST + WEST
    for number in range(1, 10):
        assert tracked.times(f"e{number}") == pytest.approx([100 * number], abs=20)
        assert tracked.times(f"w{number}") == pytest.approx([1300 + 100 * number], abs=20)
    assert tracked.times("w0", DEPARTURE) == pytest.approx([1300], abs=max(10, every_s / 5))
    assert {event.trip_id for event in tracked.events if event.stop_id in WEST} == {trips[1]}


def test_a_dwell_that_is_seen_is_measured():
    tracked = Tracked(
        drive(0, 700, 1000, 10) + stand(70, 140, 1000, 10) + drive(150, 1000, 1300, 10)
    )
    assert tracked.times("e2") == pytest.approx([60], abs=5)
    assert tracked.times("e2", DEPARTURE) == pytest.approx([150], abs=5)


def test_a_turn_round_between_two_fixes_gives_both_terminal_visits():
    tracked = Tracked([fix(0, 3800), fix(120, 4400), fix(400, 4400, trip_id="t2")])
    assert tracked.visited == ["e8", "e9", "e10", "w0", "w1"]
    times_s = [event.time_s for event in tracked.events]
    assert times_s == sorted(times_s)


def test_a_trip_named_late_is_traced_back_to_its_start():
    fixes = drive(0, 4100, 5000) + stand(210, 270, 5000) + drive(300, 5000, 4250)
    tracked = Tracked(fixes + drive(480, 4100, 3800, trip_id="t2"))
    assert tracked.visited == ["e9", "e10", "w0", "w1", "w2"]
    assert tracked.times("w0", DEPARTURE) == pytest.approx([300], abs=10)


def test_a_bus_that_goes_home_under_its_finished_trip_visits_nothing():
    tracked = Tracked(drive(0, 4100, 5000) + drive(210, 5000, 2000))
    assert tracked.visited == ["e9", "e10"]
    assert tracked.on_line == []


def test_a_bus_that_drives_out_to_its_first_stop_visits_nothing_on_the_way():
    tracked = Tracked(drive(0, 3000, 0) + stand(630, 690, 0) + drive(720, 0, 1200))
    assert [stop for stop in tracked.visited if stop != "e6"] == ["e0", "e1", "e2"]
    assert tracked.times("e0", DEPARTURE) == pytest.approx([720], abs=10)


def test_a_bus_that_parks_short_of_the_last_stop_has_arrived():
    tracked = Tracked(drive(0, 4250, 4850) + stand(150, 900, 4850))
    assert tracked.times("e10") == pytest.approx([150], abs=40)
    assert BusStatus.STALLED not in tracked.statuses
    assert tracked.on_line[0].status is BusStatus.LAYOVER


def test_moving_about_the_terminal_is_no_departure():
    places = [(0, 0), (120, 0), (100, 300), (-200, 250), (0, 0), (0, 0)]
    fixes = [fix(60 * number, *place) for number, place in enumerate(places)]
    tracked = Tracked(fixes + drive(360, 0, 600))
    assert tracked.times("e0", DEPARTURE) == pytest.approx([360], abs=10)
    assert len(tracked.runs) == 1


def test_a_bus_that_joins_mid_route_visits_only_what_lies_ahead():
    assert Tracked(drive(0, 2200, 3700)).visited == ["e5", "e6", "e7"]


def test_overtaking_buses_keep_their_own_runs():
    slow = drive(0, 1200, 2400, speed=2)
    fast = drive(0, 300, 4500, speed=7, vehicle="B", trip_id="t3")
    tracked = Tracked(slow + fast)
    arrivals = [event for event in tracked.events if event.kind is ARRIVAL]
    order = {
        stop: [e.vehicle for e in sorted(arrivals, key=lambda e: e.time_s) if e.stop_id == stop]
        for stop in ("e3", "e4")
    }
    assert order == {"e3": ["A", "B"], "e4": ["B", "A"]}
    assert len(tracked.runs) == 2


def test_a_bearing_places_a_lone_fix_with_no_trip():
    assert Tracked([fix(0, 1200, 5, trip_id=None)]).all == []
    assert Tracked([fix(0, 1200, 5, trip_id=None, bearing_deg=265)]).places == [3800]


def test_distances_alone_are_enough():
    bare = [replace(each, shape=None) for each in (eastbound(), westbound())]
    fixes = [
        Fix(T + start_s + metres / 5, "A", route_id="9", pattern_id=name, distance_m=metres)
        for name, start_s in (("east", 0), ("west", 1200))
        for metres in range(0, 5001, 200)
    ]
    assert Tracked(fixes, route_of(*bare)).visited == EAST + WEST


def test_a_bus_known_only_by_distance_lays_over_under_its_finished_pattern():
    bare = [
        replace(each, shape=None, stops=tuple(replace(s, latitude=None) for s in each.stops))
        for each in (eastbound(), westbound())
    ]
    places = [("east", metres) for metres in (4400, 4700, 5000, 5000, 5000, 5000)]
    fixes = [
        Fix(T + 60 * number, "A", route_id="9", pattern_id=name, distance_m=metres)
        for number, (name, metres) in enumerate([*places, ("west", 0), ("west", 600)])
    ]
    tracked = Tracked(fixes, route_of(*bare))
    assert tracked.visited == ["e9", "e10", "w0", "w1"]
    assert len(tracked.runs) == 2


def test_stops_alone_stand_in_for_a_shape():
    bare = route_of(replace(eastbound(), shape=None))
    assert Tracked(drive(0, 0, 5000, north_m=200), bare).visited == EAST


@pytest.mark.parametrize(
    ("east_m", "stood_s", "status"),
    [
        (1000, 480, BusStatus.RUNNING),
        (1000, 660, BusStatus.STALLED),
        (1250, 240, BusStatus.RUNNING),
        (1250, 420, BusStatus.STALLED),
    ],
)
def test_a_long_stand_is_a_stall_but_a_hold_is_not(east_m, stood_s, status):
    fixes = [fix(-60, east_m - 300), *stand(0, stood_s, east_m), fix(stood_s + 30, east_m + 150)]
    assert Tracked(fixes).statuses[-2:] == [status, BusStatus.RUNNING]


@pytest.mark.parametrize(("every_s", "stale_s"), [(30, 150), (120, 300), (300, 750)])
def test_staleness_follows_the_pace_of_the_feed(every_s, stale_s):
    fixes = [fix(-every_s * n, 4000 - 500 * n) for n in range(6)]
    assert Tracked(fixes, until_s=stale_s - 1).statuses[-1] is BusStatus.RUNNING
    assert Tracked(fixes, until_s=stale_s).statuses[-1] is BusStatus.STALE


def test_a_bus_taken_out_of_service_leaves_the_line():
    tracked = Tracked(drive(0, 600, 900) + drive(90, 1050, 2100, in_service=False))
    assert tracked.on_line == tracked.events == []


def test_a_short_turn_counts_at_the_stops_that_it_shares():
    route = street(eastbound("short", 1000, 3000))
    tracked = Tracked(drive(0, 1000, 3000, trip_id=None, pattern_id="short"), route)
    assert [e.stop_index for e in tracked.events if e.kind is ARRIVAL] == [2, 3, 4, 5, 6]
    assert tracked.places[0] == 1000
    assert tracked.positions[1].leaves_line_at_m == pytest.approx(3000, abs=1)


def test_the_turn_of_an_unknown_pattern_is_learnt():
    unknown = {"trip_id": None, "pattern_id": "4357"}
    first = drive(0, 0, 3000, **unknown) + drive(700, 3000, 2100, trip_id=None, pattern_id="west")
    tracked = Tracked(first + drive(900, 0, 900, vehicle="B", **unknown))
    assert tracked.visited[:7] == EAST[:7]
    assert tracked.on_line[-1].leaves_line_at_m == pytest.approx(3000, abs=1)


def test_buses_that_always_fall_silent_at_one_place_have_turned_there():
    fixes = [
        each
        for number in range(3)
        for each in drive(900 * number, 0, 3000, vehicle=str(number), trip_id=None, pattern_id="x")
    ]
    tracked = Tracked(fixes, until_s=9000)
    assert [s.vehicle for s in tracked.positions if s.status is BusStatus.STALE] == ["0", "1"]
    assert tracked.positions[-1].leaves_line_at_m == pytest.approx(3000, abs=1)


def test_a_short_turn_that_is_sent_on_to_the_end_does_not_move_the_turn():
    short, full = ({"trip_id": None, "pattern_id": name} for name in ("x", "east"))
    fixes = [f for n in range(2) for f in drive(900 * n, 0, 3000, vehicle=str(n), **short)]
    fixes += drive(3000, 0, 3000, **short) + drive(3630, 3150, 5000, **full)
    tracked = Tracked(fixes + drive(4500, 0, 900, vehicle="B", **short))
    assert tracked.positions[-1].leaves_line_at_m == pytest.approx(3000, abs=1)
    assert not any(s.leaves_line_at_m for s in tracked.positions if s.distance_m > 3100)


def test_a_bus_that_the_feed_drops_as_it_finishes_has_arrived():
    tracked = Tracked(drive(0, 4200, 4800), until_s=400)
    assert tracked.times("e10") == pytest.approx([160], abs=5)
    assert set(tracked.statuses) == {BusStatus.RUNNING}


def test_a_bus_given_a_short_turn_on_the_way_keeps_its_run():
    short = eastbound("short", 0, 3000)
    route = route_of(eastbound(), short, trips=[trip("t1", eastbound()), trip("s1", short)])
    tracked = Tracked(drive(0, 0, 1200) + drive(270, 1350, 3000, trip_id="s1"), route)
    assert tracked.visited == EAST[:7]
    assert [end.run_id for end in tracked.ends] == tracked.runs


@pytest.mark.parametrize("pattern_id", ["branch", None])
def test_a_branch_is_on_the_line_only_while_it_shares_it(pattern_id):
    stops = [("x", 1000, -1000), *((f"e{n}", 500 * n, 0) for n in range(2, 7)), ("y", 3000, 1500)]
    branch = pattern("branch", "0", [(1000, -1000), (1000, 0), (3000, 0), (3000, 1500)], stops)
    fixes = follow(branch, 0, range(0, 4501, 150), pattern_id=pattern_id)
    tracked = Tracked(fixes, route_of(eastbound(), branch))
    assert tracked.visited == [stop_id for stop_id, _, _ in stops]
    assert (min(tracked.places), max(tracked.places)) == (1050, 3000)
    assert [end.run_id for end in tracked.ends] == tracked.runs


def test_a_route_can_gain_patterns_while_its_buses_run():
    tracker = Tracker([route_of(eastbound())])
    (line,), (before,) = tracker.lines, tracker.observe([fix(0, 600)], T)
    tracker.set_route(route_of(eastbound(), westbound()))
    assert [line.key.direction_id for line in tracker.lines] == ["0", "1"]
    assert tracker.lines[0] is line
    assert tracker.observe([fix(30, 750)], T + 30)[0].run_id == before.run_id


def test_one_direction_can_be_shown_alone():
    recording = Recording("toy", (street(),), round_trip())
    source = RecordingSource(recording, "1")
    assert {each.line.direction_id for each in play_through(source, recording)} == {"1"}
    assert [line.key.direction_id for line in source.facts.hidden_lines()] == ["0"]
    with pytest.raises(InputError, match=r"no direction 'up'.*0 \(East\), 1 \(West\)"):
        RecordingSource(recording, "up")


def test_run_ids_survive_a_restart_that_replays_only_the_last_hour():
    fixes = round_trip()
    restarted = Tracked([each for each in fixes if each.time_s > T + 500])
    assert restarted.runs[1:] == Tracked(fixes).runs[1:]


def test_memory_stays_flat_as_buses_come_and_go():
    tracker, counts = Tracker([street()]), []
    for hour in range(12):
        for bus in range(6):
            fixes = drive(hour * 3600 + bus * 600, 0, 2400, 60, vehicle=f"{hour}-{bus}")
            tracker.observe(fixes, fixes[-1].time_s)
        if hour in (1, 11):
            gc.collect()
            counts.append(sum(isinstance(each, Fix) for each in gc.get_objects()))
    assert counts[1] <= counts[0]


@st.composite
def messy_fixes(draw):
    fixes = []
    for vehicle in "AB":
        time_s, east_m, trip_id = 0, draw(st.integers(0, 5000)), "t1"
        for _ in range(draw(st.integers(1, 30))):
            time_s += draw(st.sampled_from([0, 10, 30, 30, 60, 120, 200, 700]))
            step_m = draw(st.sampled_from([0, -40, 100, 300, 300, 700, 3000]))
            east_m = min(5100, max(-100, east_m + (-step_m if trip_id == "t2" else step_m)))
            trip_id = draw(st.sampled_from([trip_id] * 6 + ["t1", "t2", "t3", "odd", None]))
            north_m = draw(st.sampled_from([0, 0, 0, 0, 30, 400]))
            pattern_id = draw(st.sampled_from([None, None, None, "short", "odd"]))
            late_s = draw(st.sampled_from([0, 0, 0, 20, 200]))
            fields = {"pattern_id": pattern_id, "received_s": T + time_s + late_s}
            fixes.append(fix(time_s, east_m, north_m, vehicle, trip_id, **fields))
    return sorted(fixes, key=known_at_s)


MESSY_ROUTE = street(eastbound("short", 1000, 3000))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(messy_fixes(), st.lists(st.integers(0, 5000), max_size=20))
def test_neither_the_spacing_of_calls_nor_the_future_changes_anything(fixes, moments_s):
    recording = Recording("toy", (MESSY_ROUTE,), fixes)
    stepped, seen = RecordingSource(recording), []
    for moment_s in sorted(moments_s):
        seen += stepped.observe_until(T + moment_s)
    now_s = T + max(moments_s, default=-1)
    cut = RecordingSource(replace(recording, reports=[f for f in fixes if known_at_s(f) <= now_s]))
    assert cut.observe_until(now_s) == seen
    assert cut.quality == stepped.quality


@settings(max_examples=80, derandomize=True, deadline=None)
@given(messy_fixes())
def test_runs_are_well_formed_whatever_the_feed_does(fixes):
    tracked = Tracked(fixes, MESSY_ROUTE, until_s=99_000)
    open_runs, ended, last_events = {}, set(), {}
    for each in tracked.all:
        assert each.run_id not in ended
        if isinstance(each, TripEnd):
            ended.add(open_runs.pop(each.vehicle))
        else:
            assert open_runs.setdefault(each.vehicle, each.run_id) == each.run_id
        if isinstance(each, MatchedPosition):
            assert 0 <= each.distance_m <= 5001
        if isinstance(each, StopEvent):
            last = last_events.get(each.run_id)
            assert not last or (last.stop_index, last.kind) < (each.stop_index, each.kind)
            assert not last or last.time_s <= each.time_s + 1e-6
            last_events[each.run_id] = each
    assert not open_runs
