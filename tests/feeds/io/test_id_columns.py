import csv
import io

import pytest

from tests.support.commands import unbunch
from tests.support.feeds import T, bus, gtfs_tables, opened, positions, realtime, write, write_zip

ODD_IDS = ["-1_A", "7.0", "NA", "007", "1E5", "=1+1"]


def ids_in(events):
    rows = csv.DictReader(io.StringIO(events))
    return {(row["vehicle_id"], row["trip_id_performed"], row["stop_id"]) for row in rows}


@pytest.mark.parametrize("has_timetable", [True, False])
@pytest.mark.parametrize("id", ODD_IDS)
def test_an_id_survives_events_and_back(tmp_path, id, has_timetable):
    tables = {
        name: text.replace("t1,", f"{id},").replace("n2,", f"{id},")
        for name, text in gtfs_tables().items()
    }
    timetable = "--gtfs", write_zip(tmp_path / "timetable.zip", tables)
    for n in range(13):
        fix = bus(id, T + 60 * n, 250 * n, {"route_id": "r9", "trip_id": id})
        write(tmp_path / "polls" / f"{n}.pb", realtime(fix, time_s=T + 60 * n))
    first = unbunch("events", tmp_path / "polls", *timetable).out
    shown = "'=1+1" if id == "=1+1" else id
    assert ids_in(first) == {(shown, shown, stop) for stop in ("n1", shown, "n3", "n4")}
    path = write(tmp_path / "back" / "visits.csv", first)
    second = unbunch("events", path, *((*timetable, "--route", "9") if has_timetable else ()))
    assert ids_in(second.out) == ids_in(first)
    assert {report.vehicle for report in opened(path).reports} == {id}


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (["7.0", "8.0", "NA"], {"7", "8"}),
        (["7", "7.0", "8.0"], {"7", "8"}),
        (["7.0", "7.1"], {"7.0", "7.1"}),
        (["7.0", "8"], {"7.0", "8"}),
        (["-1_A", "7.0", "NA"], {"-1_A", "7.0", "NA"}),
        (["B1", "NA", "NA"], {"B1"}),
    ],
)
def test_the_rest_of_a_column_tells_what_an_id_is(tmp_path, ids, expected):
    rows = [(id, T + 60 * n, "9", "t1", 250 * n) for n in range(4) for id in ids]
    reports = opened(write(tmp_path / "day.csv", positions(*rows))).reports
    assert {fix.vehicle for fix in reports} == expected
