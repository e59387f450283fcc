import json
import math
from datetime import UTC, date, datetime

import pytest

from tests.support.feeds import (
    WEEK,
    WEST,
    gtfs_tables,
    north,
    stop_times,
    table,
    write,
    write_gtfs,
    write_zip,
)
from unbunch.errors import CancelledError, InputError
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.gtfs.gtfs_tables import read_calls
from unbunch.feeds.io import limits
from unbunch.files import user_folder
from unbunch.route.geometry import METRES_PER_DEGREE
from unbunch.route.route_json import route_from_json, route_to_json

MEASURED_SHAPE = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled"
MEASURED_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled"


def route_9(folder, **changes):
    return GtfsFeed(write_gtfs(folder, **changes)).load(["9"])[0]


def distances_m(route, pattern_id="up"):
    return [round(stop.distance_m) for stop in route.patterns[pattern_id].stops]


def east(metres):
    return WEST + metres / METRES_PER_DEGREE / math.cos(math.radians(41.88))


def test_a_route_has_its_patterns_stops_and_trips(tmp_path):
    route = route_9(tmp_path)
    assert (route.id, route.name, route.timezone.key) == ("r9", "9 Ashland", "America/Chicago")
    assert [(p.id, p.direction_id, p.headsign) for p in route.patterns.values()] == [
        ("up", "0", "North End"),
        ("down", "1", "South End"),
    ]
    assert distances_m(route) == distances_m(route, "down") == [0, 1000, 2000, 3000]
    assert route.timetable.trips["t1"].departures_s == (28800, 29040, 29280, 29520)


@pytest.mark.parametrize("day", [date(2026, 3, 8), date(2026, 11, 1)])
def test_eight_oclock_is_eight_oclock_when_the_clocks_change(tmp_path, day):
    route = route_9(tmp_path)
    left_s = datetime(
        2026, day.month, day.day, 13 if day.month == 3 else 14, tzinfo=UTC
    ).timestamp()
    (run,) = route.timetable.departures(route.timezone, left_s - 600, left_s + 600)
    assert (run.time_s, run.service_date) == (left_s, day)


def test_a_stop_nearer_the_far_side_of_a_spur_stays_on_its_own(tmp_path):
    corners = [(0, 0), (1000, 0), (1000, 10), (0, 10)]
    places = [(0, 0), (500, 6), (1000, 5), (300, 10)]
    route = route_9(
        tmp_path,
        shapes=table(
            MEASURED_SHAPE, *(("up", north(y), east(x), n, "") for n, (y, x) in enumerate(corners))
        ),
        stops=table(
            "stop_id,stop_lat,stop_lon",
            *((f"n{n}", north(y), east(x)) for n, (y, x) in enumerate(places, 1)),
        ),
    )
    assert distances_m(route) == [0, 500, 1005, 1710]


@pytest.mark.parametrize("units_per_m", [0.001, 1 / 1609.344, 1 / 0.3048, 1])
@pytest.mark.parametrize("shape_m", [3000, 4000])
def test_stops_keep_their_places_in_any_unit_and_on_a_longer_shape(tmp_path, units_per_m, shape_m):
    points = (("up", north(m), WEST, m, m * units_per_m) for m in range(0, shape_m + 1, 500))
    calls = (("t1", f"8:0{n}:00", "", f"n{n + 1}", n, 1000 * n * units_per_m) for n in range(4))
    route = route_9(
        tmp_path, shapes=table(MEASURED_SHAPE, *points), stop_times=table(MEASURED_TIMES, *calls)
    )
    assert distances_m(route) == [0, 1000, 2000, 3000]


def test_given_distances_say_which_lap_a_stop_is_on(tmp_path):
    points = (("up", north(m), WEST, n, 3 * n) for n, m in enumerate([0, 3000, 0, 3000]))
    calls = [("t1", "8:00:00", "", "n1", 1, 0), ("t1", "8:30:00", "", "n2", 2, 7)]
    route = route_9(
        tmp_path, shapes=table(MEASURED_SHAPE, *points), stop_times=table(MEASURED_TIMES, *calls)
    )
    assert distances_m(route) == [0, 7000]


@pytest.mark.parametrize("shapes", [None, table(MEASURED_SHAPE, "up,40,-80,1,", "up,40.1,-80,2,")])
def test_without_a_shape_that_fits_stops_are_joined_directly(tmp_path, shapes):
    route = route_9(tmp_path, shapes=shapes)
    assert route.patterns["up"].shape is None
    assert distances_m(route) == [0, 1000, 2000, 3000]


def test_blank_times_are_interpolated_and_the_others_are_time_points(tmp_path):
    route = route_9(tmp_path, stop_times=stop_times(t1=("n", "25:00:00", "", "", "25:09:00")))
    assert route.timetable.trips["t1"].arrivals_s == (90000, 90180, 90360, 90540)
    assert [stop.is_time_point for stop in route.patterns["up"].stops] == [True, False, False, True]


def test_rows_are_sorted_by_sequence_as_numbers(tmp_path):
    rows = ["t1,8:09:00,,n3,10,", "t2,9:00:00,,s1,1,", "t1,8:00:00,,n1,2,", "t1,8:04:00,,n2,9,"]
    route = route_9(tmp_path, stop_times=table(MEASURED_TIMES, *rows))
    assert [stop.id for stop in route.patterns["up"].stops] == ["n1", "n2", "n3"]


def test_directions_are_worked_out_where_the_feed_has_none(tmp_path):
    route = route_9(
        tmp_path, trips=table("route_id,service_id,trip_id", "r9,all,t1", "r9,all,t2", "r9,all,t4")
    )
    directions = {
        id: route.patterns[t.pattern_id].direction_id for id, t in route.timetable.trips.items()
    }
    assert directions["t1"] == directions["t4"] != directions["t2"]


def test_frequencies_and_calendar_exceptions(tmp_path):
    timetable = route_9(
        tmp_path,
        frequencies=table("trip_id,start_time,end_time,headway_secs", "t1,6:00:00,6:30:00,600"),
        calendar=table(
            f"service_id,{WEEK},start_date,end_date", "all,1,0,0,0,0,0,0,20260601,20260608"
        ),
        calendar_dates=table("service_id,date,exception_type", "all,20260601,2", "all,20260603,1"),
    ).timetable
    assert timetable.trips["t1"].starts_s() == [21600, 22200, 22800]
    assert timetable.service_dates["all"] == {date(2026, 6, 3), date(2026, 6, 8)}


def test_stop_times_may_add_the_service_to_a_trips_id(tmp_path):
    route = route_9(tmp_path, stop_times=stop_times(**{"t1-all": ("n", "8:00:00", "8:04:00")}))
    assert list(route.timetable.trips) == ["t1"]


def packings(folder):
    tables = gtfs_tables()
    nested = {f"feed/{name}": text for name, text in tables.items()}
    yield write_zip(folder / "bom.zip", {name: f"\ufeff{text}" for name, text in tables.items()})
    yield write_zip(folder / "mac.zip", nested | {"__MACOSX/feed/._stops.txt": b"\0\5"})
    yield write_zip(folder / "outer.zip", {"inner.zip": (folder / "mac.zip").read_bytes()})
    for name, text in nested.items():
        write(folder / "unpacked" / name, text.replace("\n", "\r\n"))
    yield from (folder / "unpacked", folder / "unpacked" / "feed")


def test_a_feed_reads_the_same_however_it_is_packed(tmp_path):
    plain = route_to_json(route_9(tmp_path))
    assert [route_to_json(GtfsFeed(path).load(["9"])[0]) for path in packings(tmp_path)] == [
        plain
    ] * 5


def test_several_feeds_in_one_zip_are_named(tmp_path):
    files = {
        f"{part}/{name}": text for part in ("bus", "rail") for name, text in gtfs_tables().items()
    }
    with pytest.raises(InputError, match="several feeds; give one of bus, rail"):
        GtfsFeed(write_zip(tmp_path / "both.zip", files))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"stops": None}, "lacks stops.txt"),
        ({"trips": "route_id,service_id\nr9,all\n"}, "trips.txt: no column trip_id"),
        ({"agency": None}, "give --timezone"),
        ({"agency": "agency_timezone\nChicago\n"}, "agency.txt: .* such as America/Chicago"),
        (
            {"stop_times": stop_times(t1=("n", "8:00:00", "soon"))},
            "stop_times.txt, trip t1: 'soon'",
        ),
        ({"stop_times": stop_times(t1=("n", "8:00:00", "8:01:00")) + "t1,8:0"}, "cut off"),
        ({"stop_times": stop_times(t4=("n", "8:00:00", "8:01:00"))}, "route r9 has no trips"),
        ({"calendar_dates": "service_id,date,exception_type\nall,May,1\n"}, "'May' is not a date"),
    ],
)
def test_a_faulty_feed_is_refused_with_its_cause(tmp_path, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        route_9(tmp_path, **changes)


def test_a_file_that_is_no_feed_is_refused(tmp_path):
    whole = write_gtfs(tmp_path).read_bytes()
    for content, complaint in [(whole[:900], "cut off"), (b"", "empty"), (b"a,b", "not a GTFS")]:
        with pytest.raises(InputError, match=complaint):
            GtfsFeed(write(tmp_path / "feed.zip", content))
    with pytest.raises(InputError, match="can't be read"):
        GtfsFeed(tmp_path / "missing.zip")


def test_a_zip_past_a_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 300)
    with pytest.raises(InputError, match="unpacked: larger than the limit"):
        route_9(tmp_path)
    monkeypatch.setattr(limits, "ZIP_ENTRIES", 3)
    with pytest.raises(InputError, match="limit of 3 files"):
        route_9(tmp_path)


@pytest.mark.parametrize("names", [["7"], []])
def test_an_unknown_route_lists_the_choices(tmp_path, names):
    with pytest.raises(InputError, match=r"r4 \(4\), r9 \(9\)"):
        GtfsFeed(write_gtfs(tmp_path)).load(names)


def test_routes_are_read_in_one_pass_and_then_come_from_the_cache(tmp_path, monkeypatch):
    passes = []
    monkeypatch.setattr(
        "unbunch.feeds.gtfs.gtfs_tables.read_calls",
        lambda *args: passes.append(1) or read_calls(*args),
    )
    path = write_gtfs(tmp_path)
    first, again = GtfsFeed(path).load(["all"]), GtfsFeed(path).load(["4", "9"])
    assert len(passes) == 1
    assert list(map(route_to_json, first)) == list(map(route_to_json, again))
    assert again[1].timetable.trips == first[1].timetable.trips


def test_a_changed_feed_or_a_damaged_cache_is_read_afresh(tmp_path):
    route_9(tmp_path)
    for cached in user_folder("cache").rglob("*.json"):
        cached.write_text('{"format_version": 1, "patterns": [3]}')
    assert len(route_9(tmp_path).patterns) == 2
    assert (
        len(route_9(tmp_path, stop_times=stop_times(t1=("n", "8:00:00", "8:04:00"))).patterns) == 1
    )


def test_trips_that_differ_in_where_riders_may_board_are_different_patterns(tmp_path):
    rules = {"a": (",", ",", "2,3", ","), "b": ("0,1", "0,0", "0,0", "1,0")}
    rules["express"] = (",", "1,1", "1,0", ",")
    calls = (
        (trip, *[f"0{hour}:0{n}:00"] * 2, f"n{n}", n, rule)
        for hour, trip in enumerate(rules, 6)
        for n, rule in enumerate(rules[trip], 1)
    )
    columns = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    trips = table("route_id,service_id,trip_id", *(("r9", "all", trip) for trip in rules))
    route = route_9(tmp_path, trips=trips, stop_times=table(columns, *calls))
    patterns = route_from_json(route_to_json(route)).patterns.values()
    assert [[(stop.picks_up, stop.drops_off) for stop in each.stops] for each in patterns] == [
        [(True, True)] * 4,
        [(True, True), (False, False), (False, True), (True, True)],
    ]


def test_a_route_stored_by_a_newer_release_is_refused(tmp_path):
    text = json.dumps(json.loads(route_to_json(route_9(tmp_path))) | {"format_version": 99})
    with pytest.raises(InputError, match="newer release"):
        route_from_json(text)


def test_loading_can_be_cancelled(tmp_path):
    def cancel(share_done, activity):
        raise CancelledError

    with pytest.raises(CancelledError):
        GtfsFeed(write_gtfs(tmp_path)).load(["9"], cancel)
