import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.commands import unbunch
from tests.support.feeds import (
    WEST,
    T,
    bus,
    bustime,
    bustime_pattern,
    bustime_vehicle,
    north,
    opened,
    positions,
    realtime,
    table,
    write,
    write_gtfs,
    write_zip,
)
from unbunch.errors import CancelledError, InputError
from unbunch.feeds.formats.fields import UnknownColumnsError
from unbunch.feeds.io import limits
from unbunch.feeds.load import list_routes, open_recording
from unbunch.feeds.recording import RouteNeededError, SourceSpec
from unbunch.files import user_folder

ONE_TRIP = [("A", T + 60 * n, "9", "t1", 250 * n) for n in range(13)]
TWO_ROUTES = [*ONE_TRIP, ("B", T, "4", "t4", 0)]
ODD_COLUMNS = {"vehicle": "Coach", "time": "At", "date": "Day", "latitude": "Y", "longitude": "X"}
ODD_TABLE = table("Coach,Day,At,Y,X", ("A", "2026-05-28", "15:26:40", north(0), WEST))


@pytest.fixture
def folder(tmp_path):
    write_gtfs(tmp_path)
    return tmp_path


def test_a_file_or_its_folder_opens_with_the_timetable_beside_it(folder):
    path = write(folder / "day.csv", positions(*reversed(ONE_TRIP)))
    recording = opened(path)
    assert [route.id for route in recording.routes] == ["r9"]
    assert [fix.time_s for fix in recording.reports] == [row[1] for row in ONE_TRIP]
    assert recording.quality.reports_read == 13
    assert opened(folder).reports == recording.reports


def test_another_citys_timetable_beside_it_is_ignored(tmp_path):
    write_gtfs(tmp_path, stops=table("stop_id,stop_lat,stop_lon", "n1,51.5,0.1", "n2,51.6,0.1"))
    assert opened(write(tmp_path / "day.csv", positions(*ONE_TRIP))).routes[0].timetable is None


def test_with_several_routes_one_must_be_chosen(folder):
    path = write(folder / "day.csv", positions(*TWO_ROUTES))
    with pytest.raises(RouteNeededError, match=r"r4 \(4\), r9 \(9\)") as raised:
        opened(path)
    assert list(raised.value.choices) == list_routes(SourceSpec(str(path)))
    assert {fix.vehicle for fix in opened(path, "4").reports} == {"B"}
    assert len(opened(path, "all").routes) == 2


def test_every_route_of_a_large_sorted_file_is_listed(tmp_path):
    rows = (("A", T + n, route, "t", 0) for route in range(1, 41) for n in range(1000))
    choices = list_routes(SourceSpec(str(write(tmp_path / "day.csv", positions(*rows)))))
    assert [choice.id for choice in choices] == [str(route) for route in range(1, 41)]


def test_unknown_names_list_the_choices(folder):
    path = write(folder / "day.csv", positions(*ONE_TRIP))
    for option, value, choice in [
        ("--route", "7", "r9 (9)"),
        ("--route", "4", "r9 (9)"),
        ("--direction", "up", "North End"),
        ("--timezone", "Chicago", "America/Chicago"),
    ]:
        status, _, error = unbunch("events", path, option, value)
        assert status == 2
        assert choice in error


def test_the_wrong_timetable_is_called_that(folder):
    path = write(folder / "day.csv", positions(("A", T, "66", "x", 0)))
    with pytest.raises(InputError, match=r"its routes \(66\) are not in .*gtfs.zip"):
        opened(path, "9", gtfs=str(folder / "gtfs.zip"))


def test_data_that_names_no_route_is_on_the_one_chosen(folder):
    path = write(folder / "day.csv", positions(("A", T, "", "", 0)))
    assert [fix.route_id for fix in opened(path, "9").reports] == ["r9"]


def test_saved_replies_play_in_the_order_they_were_sent(folder):
    write(folder / "polls" / "10.pb", realtime(bus("A", T + 25, 300), time_s=T + 30))
    write(folder / "polls" / "9.gz", gzip.compress(realtime(bus("A", T - 5), time_s=T)))
    write(folder / "polls" / "11.pb", b"")
    write(folder / "polls" / "12.pb", realtime(bus("A"))[:-4])
    recording = opened(folder)
    assert [(fix.time_s, fix.received_s) for fix in recording.reports] == [
        (T - 5, T),
        (T + 25, T + 30),
    ]
    assert "2 of the files could not be read" in recording.quality.notes[0]


def test_bustime_needs_no_timetable_when_patterns_are_beside_it(tmp_path):
    write(tmp_path / "a.json", bustime(ptr=[bustime_pattern()]))
    (route,) = opened(write(tmp_path / "b.json", bustime(vehicle=[bustime_vehicle()]))).routes
    assert (route.id, route.timezone.key, list(route.patterns)) == ("9", "America/Chicago", ["70"])


def test_unusable_rows_are_counted_by_cause(folder):
    rows = [("", T, "9", "t1", 0), ("A", "noon", "9", "t1", 0), ("A", T + 10**9, "9", "t1", 0)]
    text = positions(*ONE_TRIP, *rows) + f"A,{T},9,t1,,\nA,{T},9"
    recording = opened(write(folder / "day.csv", text))
    assert len(recording.reports) == 13
    assert recording.quality.dropped == {
        "no vehicle id": 1,
        "time missing or unreadable": 1,
        "dated months away from the rest": 1,
        "no position": 1,
        "row cut off at the end of a file": 1,
    }


@given(st.integers(1, len(ONE_TRIP)))
def test_cutting_a_recording_off_changes_no_earlier_report(folder, count):
    whole = opened(write(folder / "day.csv", positions(*ONE_TRIP))).reports
    assert opened(write(folder / "day.csv", positions(*ONE_TRIP[:count]))).reports == whole[:count]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "empty"),
        (positions(), "no usable positions"),
        (positions(("A", "noon", "9", "t1", 0)), "time missing or unreadable: 1"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"Dear all\nthe buses are late\n", "not a recording"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a re"),
        (bustime(error=[{"msg": "Invalid API access key supplied"}]), "Invalid API access key"),
        (bustime(error=[{"msg": "No data found for parameter"}]), "No data found"),
        (bustime(ptr=[bustime_pattern()]), "patterns or routes, but no positions"),
    ],
    ids=range(9),
)
def test_a_wrong_file_gets_one_message(tmp_path, content, complaint):
    with pytest.raises(InputError, match=f"wrong: .*{complaint}"):
        opened(write(tmp_path / "wrong", content))


def test_other_things_that_are_not_recordings(folder):
    (folder / "empty").mkdir()
    for path, complaint in [
        (folder / "missing.csv", "can't be read"),
        (folder / "empty", "holds no recordings"),
        (folder / "gtfs.zip", "GTFS timetable, but no positions"),
        (write_zip(folder / "memo.docx", {"[Content_Types].xml": ""}), "a document"),
    ]:
        with pytest.raises(InputError, match=complaint):
            opened(path)


def test_too_many_reports_are_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "REPORTS", 12)
    with pytest.raises(InputError, match="limit of 12 reports"):
        opened(write(folder / "day.csv", positions(*ONE_TRIP)))


def test_progress_rises_to_the_end_and_can_cancel_at_any_point(folder):
    spec, shares = SourceSpec(str(write(folder / "day.csv", positions(*ONE_TRIP)))), []
    open_recording(spec, lambda share, _: shares.append(round(share, 9)))
    assert shares == sorted(shares)
    assert shares[-1] == 1
    for last_share in set(shares):

        def cancel(share, activity, last_share=last_share):
            if share >= last_share:
                raise CancelledError

        with pytest.raises(CancelledError):
            open_recording(spec, cancel)


def test_unknown_columns_are_asked_about_once(folder):
    path = write(folder / "monday.csv", ODD_TABLE)
    with pytest.raises(UnknownColumnsError, match="--column") as raised:
        opened(path, "9")
    assert raised.value.columns == ("Coach", "Day", "At", "Y", "X")
    assert raised.value.fields.keys() >= ODD_COLUMNS.keys()
    (fix,) = opened(path, "9", columns=ODD_COLUMNS).reports
    assert (fix.vehicle, fix.time_s, fix.longitude) == ("A", T, WEST)
    assert opened(write(folder / "tuesday.csv", ODD_TABLE), "9").reports == [fix]
    assert "format_version = 1" in (user_folder("data") / "columns.toml").read_text()


def test_an_answer_that_reads_nothing_is_not_remembered(folder):
    path = write(folder / "monday.csv", ODD_TABLE)
    with pytest.raises(InputError, match="no usable positions"):
        opened(path, "9", columns=ODD_COLUMNS | {"time": "Coach"})
    with pytest.raises(UnknownColumnsError):
        opened(path, "9")


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [({"bus": "Coach"}, "fields are time,"), ({"time": "When"}, "are Coach,")],
)
def test_a_wrong_answer_lists_the_choices(folder, columns, complaint):
    with pytest.raises(InputError, match=complaint):
        opened(write(folder / "day.csv", ODD_TABLE), columns=columns)


def test_unknown_columns_may_be_stop_events(tmp_path):
    path = write(tmp_path / "log.csv", table("Coach,Halt,Left", ("A", "x", T), ("A", "y", T + 90)))
    recording = opened(path, columns={"vehicle": "Coach", "stop": "Halt", "departure": "Left"})
    assert [(report.stop_id, report.time_s) for report in recording.reports] == [
        ("x", T),
        ("y", T + 90),
    ]


@pytest.mark.parametrize("has_timetable", [True, False])
def test_swapped_axes_are_called_that(tmp_path, has_timetable):
    if has_timetable:
        write_gtfs(tmp_path)
    text = positions(*ONE_TRIP).replace("latitude,longitude", "longitude,latitude")
    assert "swapped" in unbunch("events", write(tmp_path / "day.csv", text)).err
