import csv
from datetime import datetime
from itertools import pairwise

import pytest

from tests.support.commands import unbunch
from tests.support.feeds import T, opened, positions, table, write, write_gtfs
from unbunch.errors import InputError
from unbunch.route.reports import StopEventKind

VISITS = (
    "service_date,trip_id_performed,trip_stop_sequence,stop_id,actual_arrival_time,"
    "actual_departure_time,distance,boarding_1,boarding_2,alighting_1,departure_load"
)
MBTA = (
    "service_date,route_id,direction_id,half_trip_id,stop_id,time_point_id,time_point_order,"
    "point_type,standard_type,scheduled,actual"
)
OLD_MBTA = (
    "ServiceDate,Route,Direction,HalfTripId,Stop,Timepoint,TimepointOrder,"
    "PointType,StandardType,Scheduled,Actual"
)


def visits(trip, minute):
    return [
        f"2026-05-28,{trip},1,n1,NA,2026-05-28T08:{minute:02}:00-05:00,,,,,",
        f"2026-05-28,{trip},2,n2,2026-05-28T08:{minute + 4:02}:00-05:00,"
        f"2026-05-28T08:{minute + 4:02}:30-05:00,950,3,2,4,21",
    ]


def mbta_trip(day, *times, header=MBTA):
    kinds = ["Startpoint", *["Midpoint"] * (len(times) - 2), "Endpoint"]
    rows = [
        f"{day},09,Outbound,5.0,n{n},tp{n},{n},{kind},Schedule,{time},{time}"
        for n, (kind, time) in enumerate(zip(kinds, times, strict=True), 1)
    ]
    return table(header, *reversed(rows))


def clock_times(recording):
    zone = recording.routes[0].timezone
    return [f"{datetime.fromtimestamp(r.time_s, zone):%d %H:%M}" for r in recording.reports]


def test_counts_and_loads_belong_to_the_arrival_or_the_departure(tmp_path):
    recording = opened(write(tmp_path / "visits.csv", table(VISITS, *visits("p1", 0))))
    assert [(r.stop_id, r.kind, r.alightings, r.boardings, r.load) for r in recording.reports] == [
        ("n1", StopEventKind.DEPARTURE, None, None, None),
        ("n2", StopEventKind.ARRIVAL, 4, None, 20),
        ("n2", StopEventKind.DEPARTURE, None, 5, 21),
    ]
    (pattern,) = recording.routes[0].patterns.values()
    assert [stop.distance_m for stop in pattern.stops] == [0, 950]


def test_an_extra_bus_counts_in_the_headways(tmp_path):
    write_gtfs(tmp_path)
    trips = ["2026-05-28,p1,A,t1,r9", "2026-05-28,p2,B,,r9", "2026-05-28,p3,C,t1,r9"]
    header = "service_date,trip_id_performed,vehicle_id,trip_id_scheduled,route_id"
    write(tmp_path / "trips_performed.csv", table(header, *trips))
    write(
        tmp_path / "stop_visits.csv",
        table(VISITS, *visits("p1", 0), *visits("p2", 12), *visits("p3", 24)),
    )
    leaving = [report for report in opened(tmp_path).reports if report.stop_id == "n1"]
    assert [report.vehicle for report in leaving] == ["A", "B", "C"]
    assert [b.time_s - a.time_s for a, b in pairwise(leaving)] == [720, 720]


def test_local_times_with_no_place_need_a_zone(tmp_path):
    path = write(tmp_path / "visits.csv", table(VISITS, *visits("p1", 0)).replace("-05:00", ""))
    with pytest.raises(InputError, match=r"visits\.csv: .* give --timezone"):
        opened(path)
    assert clock_times(opened(path, timezone="Europe/Paris"))[0] == "28 08:00"


@pytest.mark.parametrize("has_timetable", [True, False])
def test_our_own_events_read_back(tmp_path, has_timetable):
    def times(text):
        rows = csv.DictReader(text.splitlines())
        return [
            (r["vehicle_id"], r["stop_id"], r["actual_arrival_time"], r["actual_departure_time"])
            for r in rows
        ]

    gtfs = write_gtfs(tmp_path)
    rows = [("A", T + 60 * n, "9", "t1", 250 * n) for n in range(13)]
    rows += [("B", T + 60 * n, "9", "t2", 3000 - 250 * n) for n in range(13)]
    first = unbunch("events", write(tmp_path / "day.csv", positions(*rows))).out
    options = ["--gtfs", gtfs] if has_timetable else []
    again = unbunch("events", write(tmp_path / "out" / "events.csv", first), *options).out
    assert len(times(first)) == 8
    assert sorted(times(again)) == sorted(times(first))


@pytest.mark.parametrize(("day", "shown"), [("2022-12-05", "05 10:30"), ("2024-12-05", "05 05:30")])
def test_the_z_is_false_until_june_2024(tmp_path, day, shown):
    path = write(
        tmp_path / "day.csv", mbta_trip(day, "1900-01-01T10:30:00Z", "1900-01-01T10:40:00Z")
    )
    assert clock_times(opened(path))[0] == shown


def test_a_later_file_on_bostons_clock_is_noticed(tmp_path):
    path = write(
        tmp_path / "day.csv",
        mbta_trip("2025-03-03", "1900-01-01T05:05:00Z", "1900-01-01T05:15:00Z"),
    )
    recording = opened(path)
    assert clock_times(recording)[0] == "03 05:05"
    assert "read as Boston's" in recording.quality.notes[0]


@pytest.mark.parametrize("header", [MBTA, OLD_MBTA])
@pytest.mark.parametrize("late", ["1900-01-02 00:10:00.000", "1/2/1900 0:10"])
def test_an_mbta_trip_runs_past_midnight_and_ends_with_an_arrival(tmp_path, header, late):
    text = mbta_trip("2019-04-01", "1900-01-01 23:50:00", "NA", late, header=header)
    recording = opened(write(tmp_path / "day.csv", text))
    assert clock_times(recording) == ["01 23:50", "02 00:10"]
    assert [report.kind for report in recording.reports] == ["departure", "arrival"]
    (route,) = recording.routes
    assert (route.id, [stop.name for stop in route.patterns["Outbound"].stops]) == (
        "9",
        ["tp1", "tp2", "tp3"],
    )
    assert route.timetable.trips["5"].departures_s == (85800, 86400, 87000)


def test_mbta_rows_find_their_direction_in_a_timetable(tmp_path):
    write_gtfs(tmp_path)
    path = write(
        tmp_path / "day.csv", mbta_trip("2019-04-01", "1900-01-01 08:00", "1900-01-01 08:04")
    )
    assert {(r.route_id, r.direction_id) for r in opened(path).reports} == {("r9", "0")}


@pytest.mark.parametrize(("counts", "vehicle"), [("3,2,4,21", "p1"), (",,,", "A")])
def test_a_folder_with_positions_too_is_read_for_one_kind(tmp_path, counts, vehicle):
    write_gtfs(tmp_path)
    write(tmp_path / "visits.csv", table(VISITS, *visits("p1", 0)).replace("3,2,4,21", counts))
    write(tmp_path / "pings.csv", positions(("A", T, "9", "t1", 0)))
    recording = opened(tmp_path)
    assert {report.vehicle for report in recording.reports} == {vehicle}
    assert "both positions and stop events" in recording.quality.notes[0]
