from tests.support.feeds import T, opened, table, write, write_gtfs

COLUMNS = {"arrival": "In", "departure": "Out"}


def visits(folder, streets, trip=""):
    rows = (
        ("A", trip, f"STREET {s}", T + 300 * n, T + 300 * n + 20) for n, s in enumerate(streets)
    )
    return write(folder / "day.csv", table("vehicle,trip_id,Stop Name,In,Out", *rows))


def stops_in(recording):
    return " ".join(report.stop_id for report in recording.reports)


def test_the_order_of_visits_tells_the_side_of_the_street(tmp_path):
    write_gtfs(tmp_path)
    recording = opened(visits(tmp_path, "123210"), "9", columns=COLUMNS)
    assert stops_in(recording) == "n2 n2 n3 n3 n4 s1 s2 s2 s3 s3 s4 s4"


def test_a_lone_visit_takes_its_trips_side(tmp_path):
    write_gtfs(tmp_path)
    assert stops_in(opened(visits(tmp_path, "1", "t2"), "9", columns=COLUMNS)) == "s3 s3"


def test_a_name_that_the_timetable_lacks_is_quoted(tmp_path):
    write_gtfs(tmp_path)
    recording = opened(visits(tmp_path, "0172", "t1"), "9", columns=COLUMNS)
    assert "n3" in stops_in(recording)
    assert "'STREET 7'" in " ".join(recording.quality.notes)


def test_with_no_timetable_names_are_the_stops(tmp_path):
    (pattern,) = opened(visits(tmp_path, "012", "t1"), columns=COLUMNS).routes[0].patterns.values()
    assert [stop.name for stop in pattern.stops] == ["STREET 0", "STREET 1", "STREET 2"]
