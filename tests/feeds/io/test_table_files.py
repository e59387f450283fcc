import gzip
import json
from datetime import datetime, timedelta

import pytest
import xlsxwriter
from arro3.core import Array, DataType, Field, Table, struct_array
from arro3.io import write_parquet

from tests.support.commands import unbunch
from tests.support.feeds import WEST, T, north, opened, table, write, write_gtfs
from unbunch.errors import InputError
from unbunch.feeds.formats.fields import UnknownColumnsError
from unbunch.feeds.io import limits, parquet

HEADER = ["vehicle_id", "timestamp", "route_id", "trip_id", "latitude", "longitude"]
ROWS = [[7104, T + 60 * n, "9", "t1", north(250 * n), WEST] for n in range(13)]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
BY_NUMBER = {"vehicle": "1", "time": "2", "route": "3", "trip": "4"}
BY_NUMBER |= {"latitude": "5", "longitude": "6"}
CHICAGO_TIME = datetime(2026, 5, 28, 15, 26, 40)


@pytest.fixture
def folder(tmp_path):
    write_gtfs(tmp_path)
    return tmp_path


@pytest.fixture
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    write_gtfs(folder)
    return opened(write(folder / "day.csv", table(",".join(HEADER), *ROWS))).reports


def arrow_columns(header=HEADER, rows=ROWS):
    kinds = {int: DataType.int64(), float: DataType.float64(), str: DataType.string()}
    columns = zip(header, zip(*rows, strict=True), strict=True)
    return {name: Array(list(cells), kinds[type(cells[0])]) for name, cells in columns}


def as_parquet(path, columns=None):
    write_parquet(Table.from_pydict(columns or arrow_columns()), path, compression="zstd(1)")
    return path


def as_workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def test_parquet_reads_as_csv_does_across_batches_and_packed(folder, clean, monkeypatch):
    monkeypatch.setattr(parquet, "_BATCH_ROWS", 5)
    path = as_parquet(folder / "day.parquet")
    assert opened(path).reports == clean
    assert opened(write(folder / "day.gz", gzip.compress(path.read_bytes()))).reports == clean


def test_parquets_own_types_are_understood(folder, clean):
    columns = arrow_columns()
    place = [columns.pop(name) for name in ("latitude", "longitude")]
    fields = [Field(name, DataType.float64()) for name in ("latitude", "longitude")]
    columns |= {
        "position": struct_array(place, fields=fields),
        "timestamp": Array([row[1] * 10**6 for row in ROWS], DataType.int64()).cast(
            DataType.timestamp("us", tz="America/Chicago")
        ),
        "trip_id": columns["trip_id"].cast(DataType.binary()),
        "vehicle_id": columns["vehicle_id"].cast(DataType.float64()),
        "carriages": columns["route_id"].cast(DataType.list(Field("item", DataType.string()))),
    }
    assert opened(as_parquet(folder / "day.parquet", columns)).reports == clean


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [(lambda b: b[:-30], "cut off"), (lambda b: b[:4] + bytes(len(b) - 12) + b[-8:], "damaged")],
)
def test_spoilt_parquet_is_refused(folder, capfd, spoil, complaint):
    path = as_parquet(folder / "day.parquet")
    with pytest.raises(InputError, match=f"day.parquet: .*{complaint}"):
        opened(write(path, spoil(path.read_bytes())))
    assert not capfd.readouterr().err


def test_a_workbook_may_have_titles_dates_and_several_sheets(folder, clean):
    rows = [[row[0], CHICAGO_TIME + timedelta(seconds=row[1] - T), *row[2:]] for row in ROWS]
    path = as_workbook(
        folder / "day.xlsx",
        About=[["Exported by the garage"]],
        Early=[["Positions"], [], HEADER, *rows[:5]],
        Late=[HEADER, *rows[5:]],
    )
    recording = opened(path)
    assert recording.reports == clean
    assert any("Early, Late, and not from About" in note for note in recording.quality.notes)


def test_an_empty_cut_off_or_vast_workbook_is_refused(folder, monkeypatch):
    with pytest.raises(InputError, match="workbook is empty"):
        opened(as_workbook(folder / "day.xlsx", Sheet=[]))
    path = as_workbook(folder / "day.xlsx", Sheet=[HEADER, *ROWS])
    with pytest.raises(InputError, match="cut off or damaged"):
        opened(write(folder / "cut.xlsx", path.read_bytes()[:-99]))
    monkeypatch.setattr(limits, "SHEET_CELLS", 83)
    with pytest.raises(InputError, match="reaches to F14, past the limit"):
        opened(path)


def nested(record):
    place = {"type": "Point", "coordinates": [record["longitude"], record["latitude"]]}
    others = {name: record[name] for name in HEADER[:4]}
    return {"type": "Feature", "properties": others, "geometry": place}


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2).encode("utf-16"),
        json.dumps([{"vehicle_id": None}, *RECORDS]),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"fields": ["a"], "result": {"records": RECORDS}}),
        json.dumps({"type": "FeatureCollection", "features": list(map(nested, RECORDS))}),
    ],
    ids=["array", "UTF-16", "keys missing", "lines", "envelope", "GeoJSON"],
)
def test_json_records_read_as_csv_does(folder, clean, content):
    assert opened(write(folder / "day.json", content)).reports == clean


def test_cut_off_records_are_refused(folder):
    with pytest.raises(InputError, match=r"day\.json: cut off, or not valid JSON"):
        opened(write(folder / "day.json", json.dumps(RECORDS)[:-9]))


def test_a_table_kept_in_several_kinds_of_file_counts_once(folder, clean):
    write(folder / "day.csv", table(",".join(HEADER), *ROWS))
    as_parquet(folder / "copy.parquet")
    as_workbook(folder / "day.xlsx", Sheet=[HEADER, *ROWS])
    recording = opened(folder)
    assert recording.reports == clean
    assert recording.quality.dropped == {"also in another file": 26}


def test_a_pattern_may_be_named_only_by_its_file(tmp_path):
    points = [(n, north(1000 * n), WEST, "S", f"n{n}", f"Street {n}") for n in range(4)]
    header = "seq", "lat", "lon", "typ", "stpid", "stpnm"
    as_parquet(tmp_path / "pid_70_raw.parquet", arrow_columns(header, points))
    write(tmp_path / "day.csv", table("vid,tmstmp,lat,lon,pid", (1, T, north(9), WEST, 70)))
    (pattern,) = opened(tmp_path).routes[0].patterns.values()
    assert (pattern.id, pattern.stops[-1].name) == ("70", "Street 3")


@pytest.mark.parametrize("title", ["", "Positions of 28 May\n"])
def test_with_no_header_columns_go_by_number_and_no_row_is_lost(folder, clean, title):
    rows = (",".join(map(str, [row[0], row[1] * 10**6, *row[2:]])) for row in ROWS)
    path = write(folder / "day.csv", title + "\n".join(rows))
    assert opened(path, columns=BY_NUMBER).reports == clean
    # Another file of six columns may have them in another order.
    with pytest.raises(UnknownColumnsError, match=r"no header.* 2='1780000000000000'"):
        opened(path)


def test_an_answer_by_number_is_remembered_by_name(folder, clean):
    assert opened(write(folder / "a.csv", table("a,b,c,d,e,f", *ROWS)), columns=BY_NUMBER)
    reordered = table("f,e,d,c,b,a", *(row[::-1] for row in ROWS))
    assert opened(write(folder / "b.csv", reordered)).reports == clean


def test_a_header_may_have_years_in_it(folder, clean):
    content = table(",".join([*HEADER, "2025", "2026"]), *([*row, 1, 2] for row in ROWS))
    assert opened(write(folder / "day.csv", content)).reports == clean


def test_a_tides_package_opens_with_no_complaint(folder):
    pings = table(
        "location_ping_id,service_date,event_timestamp,trip_id_performed,vehicle_id,"
        "latitude,longitude",
        *(
            (n, "2026-05-28", f"2026-05-28T08:{n:02}:00-05:00", "p1", "A", north(250 * n), WEST)
            for n in range(13)
        ),
    )
    files = {
        "datapackage.json": json.dumps({"resources": [{"name": "vehicles", "path": "x"}]}),
        "data/vehicle_locations.csv": pings,
        "data/trips_performed.csv": table(
            "service_date,trip_id_performed,vehicle_id,trip_id_scheduled,route_id",
            "2026-05-28,p1,A,t1,r9",
        ),
        "data/stop_visits.csv": table("service_date,trip_id_performed,trip_stop_sequence"),
        "data/vehicles.csv": table("vehicle_id,capacity_seated", "A,40"),
        "data/operators.csv": table("operator_id", "12"),
        "data/passenger_events.csv": table(
            "passenger_event_id,event_timestamp,event_type,vehicle_id,stop_id",
            "1,2026-05-28T08:00:00-05:00,Door opened,A,n1",
        ),
    }
    for name, content in files.items():
        write(folder / name, content)
    for source in (folder, folder / "datapackage.json"):
        outcome = unbunch("events", source)
        assert (outcome.status, outcome.err, outcome.out.count(",t1,")) == (0, "", 4)
