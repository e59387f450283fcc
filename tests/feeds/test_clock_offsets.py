import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.feeds import (
    T,
    bus,
    bustime,
    bustime_vehicle,
    opened,
    realtime,
    table,
    write,
    write_gtfs,
    write_polls,
)
from unbunch.feeds.clock_offsets import ClockOffsets, restamped, with_clocks_repaired
from unbunch.route.quality import Quality
from unbunch.route.reports import Coverage, Fix


def replies(count, header_s=0, fleet="ABCD", **errors_s):
    """Each bus reports 5 s before each poll. An error is a number, or one for each poll."""

    def error_s(error, poll):
        return error[poll] if isinstance(error, list) else error

    return [
        Fix(
            T + 30 * n - 5 + error_s(errors_s.get(name, 0), n),
            name,
            distance_m=n,
            received_s=T + 30 * n + error_s(header_s, n),
        )
        for n in range(count)
        for name in fleet
    ]


def repaired(fixes):
    quality = Quality()
    return with_clocks_repaired(fixes, quality)[0], quality


def errors_s(fixes, vehicle):
    return [fix.time_s - (T + 30 * fix.distance_m - 5) for fix in fixes if fix.vehicle == vehicle]


@pytest.mark.parametrize(
    ("error_s", "polls", "words"),
    [(244, 2, "4 min fast"), (3600, 2, "60 min fast"), (-300, 4, "5 min slow")],
)
def test_a_steady_offset_of_one_bus_is_learnt(error_s, polls, words):
    fixes, quality = repaired(replies(8, B=error_s))
    assert errors_s(fixes, "B") == [error_s] * polls + [0] * (8 - polls)
    assert errors_s(fixes, "A") == [0] * 8
    assert quality.notes == [f"The clock of bus B is about {words}. Its times are corrected."]


def test_a_clock_that_is_set_right_is_believed_at_once():
    fixes, _ = repaired(replies(7, B=[244] * 4 + [0] * 3))
    assert errors_s(fixes, "B") == [244, 244, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "errors",
    [
        [0, 0, 3e8, 0, 0, 0, 0, 0],
        [-30 * n for n in range(8)],
        [-400, -130, -250, -140, -380, -200, -300, -130],
        [-100] * 8,
    ],
    ids=["one stray", "frozen", "uneven delays", "a short delay"],
)
@pytest.mark.parametrize("fleet", ["B", "ABCD"])
def test_what_is_no_steady_offset_is_left_alone(errors, fleet):
    given_fixes = replies(8, fleet=fleet, B=errors)
    assert repaired(given_fixes) == (given_fixes, Quality())


@pytest.mark.parametrize("header_s", [-152, -3600, [-30 * n - 100 for n in range(6)]])
def test_a_slow_or_stopped_header_gives_way_to_the_buses(header_s):
    fixes, quality = repaired(replies(6, header_s))
    assert [fix.received_s for fix in fixes] == [fix.time_s for fix in replies(6)]
    assert errors_s(fixes, "A") == [0] * 6
    assert "header" in quality.notes[0]


def test_a_fast_bus_is_found_under_a_slow_header():
    fixes, _ = repaired(replies(5, -152, C=200))
    assert errors_s(fixes, "C")[2:] == [0, 0, 0]


def test_a_late_feed_is_noted_and_not_made_to_look_fresh():
    late = replies(8, 300)
    fixes, quality = repaired(late)
    assert fixes == late
    assert "5 min old" in quality.notes[0]


def test_a_header_that_agrees_with_this_computer_outweighs_the_buses():
    offsets, fixes = ClockOffsets(), replies(3, fleet="AB", A=200, B=200)
    for n in range(3):
        right, time_s = offsets.repair(fixes[2 * n : 2 * n + 2], T + 30 * n, Quality(), T + 30 * n)
    assert (time_s, [fix.time_s for fix in right]) == (T + 60, [T + 60] * 2)


def test_a_fast_bus_does_not_date_replies_that_have_no_header(tmp_path):
    def reply(minute):
        stamps = (f"20260528 15:{minute + 5 * (vid == '4')}" for vid in "1234")
        return bustime(vehicle=[bustime_vehicle(str(n), tmstmp=s) for n, s in enumerate(stamps)])

    polls = write_polls(tmp_path, *map(reply, range(30, 35)))
    fixes = opened(polls, "9", gtfs=str(write_gtfs(tmp_path))).reports
    assert {(fix.time_s, fix.received_s) for fix in fixes[-4:]} == {(T + 440, T + 440)}


def test_a_recording_is_repaired_as_it_is_opened(tmp_path):
    polls = (realtime(bus("A", T + s), bus("B", T + s), time_s=T + s - 200) for s in (0, 30))
    recording = opened(write_polls(tmp_path, *polls), "9", gtfs=str(write_gtfs(tmp_path)))
    assert [fix.received_s for fix in recording.reports] == [T, T, T + 30, T + 30]


def test_notices_move_with_their_header():
    notices = [Coverage(T - 1, True), Coverage(T + 5, False)]
    assert [each.time_s for each in restamped(notices, {T: T + 200})] == [T - 1, T + 205]


@given(st.integers(-900, 900), st.integers(-900, 900), st.integers(1, 9))
def test_no_repair_depends_on_a_later_reply(header_s, error_s, count):
    whole, _ = repaired(replies(10, header_s, B=error_s))
    start, _ = repaired(replies(count, header_s, B=error_s))
    assert whole[: len(start)] == start


@pytest.mark.parametrize("header_s", [-3600, -6 * 3600])
def test_a_header_that_is_hours_slow_is_found_out_when_a_second_bus_comes(header_s):
    starts = {"A": 0, "B": 6, "C": 12}
    heard = [f for f in replies(18, header_s, fleet="ABC") if f.distance_m >= starts[f.vehicle]]
    fixes, quality = repaired(heard)
    assert [errors_s(fixes, name)[-12:] for name in "AB"] == [[0] * 12] * 2
    assert errors_s(fixes, "C") == [0] * 6
    assert "header" in quality.notes[-1]


def test_a_table_whose_times_of_fetching_are_named_has_its_clocks_repaired(tmp_path):
    rows = [(f.vehicle, 9, f.time_s, 41.88, -87.63, f.received_s) for f in replies(8, B=244)]
    path = write(tmp_path / "log.csv", table("vehicle,route,time,lat,lon,polled", *rows))
    recording = opened(path, "9", gtfs=str(write_gtfs(tmp_path)), columns={"received": "polled"})
    assert "The clock of bus B is about 4 min fast" in " ".join(recording.quality.notes)
