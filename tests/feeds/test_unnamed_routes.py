import pytest

from tests.support.feeds import WEST, T, north, opened, table, write, write_gtfs
from unbunch.errors import InputError


def drive(vehicle, *more, turns_off_at=99):
    return [
        (vehicle, T + 60 * n, north(250 * n), WEST + 0.004 * max(0, n - turns_off_at), *more)
        for n in range(13)
    ]


def two_routes(folder, column, header="vehicle,time,lat,lon"):
    rows = *drive("A", "9"), *drive("B", "4")
    return write(folder / "day.csv", table(f"{header},{column}", *rows))


def buses(recording):
    return {report.vehicle for report in recording.reports}


@pytest.fixture(params=["timetable", "none"])
def folder(tmp_path, request):
    if request.param == "timetable":
        write_gtfs(tmp_path)
    return tmp_path


@pytest.mark.parametrize("header", ["vehicle,time,lat,lon", "vid,tmstmp,lat,lon"])
@pytest.mark.parametrize("column", ["Line ID", "ROUTE_NUMBER", "Linie", "trip.lineRef"])
def test_a_route_column_is_known_by_many_names(folder, header, column):
    assert buses(opened(two_routes(folder, column, header), "9")) == {"A"}


@pytest.mark.parametrize("header", ["vehicle,time,lat,lon", "vid,tmstmp,lat,lon"])
def test_an_unknown_column_that_holds_the_route_is_asked_about(folder, header):
    path = two_routes(folder, "Svc", header)
    with pytest.raises(InputError, match="Svc holds '9' among others"):
        opened(path, "9")
    assert buses(opened(path, "9", columns={"route": ""})) == {"A", "B"}
    assert buses(opened(path, "9", columns={"route": "Svc"})) == {"A"}
    assert buses(opened(path, "4")) == {"B"}


def test_a_count_that_passes_the_routes_number_is_no_route_and_the_assumption_is_told(folder):
    rows = [(*row, n) for n, row in enumerate(drive("A"))]
    recording = opened(write(folder / "day.csv", table("vehicle,time,lat,lon,n", *rows)), "9")
    assert len(recording.reports) == 13
    assert any("names no route" in note for note in recording.quality.notes)


def test_a_bus_that_only_shares_part_of_the_street_is_left_out(tmp_path):
    write_gtfs(tmp_path)
    rows = *drive("A"), *drive("detoured", turns_off_at=10), *drive("B", turns_off_at=6)
    recording = opened(write(tmp_path / "day.csv", table("vehicle,time,lat,lon", *rows)), "9")
    assert buses(recording) == {"A", "detoured"}
    assert recording.quality.dropped.total() == 13


def test_stop_events_of_another_route_at_shared_stops_are_left_out(tmp_path):
    write_gtfs(tmp_path)
    calls = {("A", "t1"): "n1 n2 n3", ("B", "t4"): "n1 n2", ("C", "extra"): "n1 n2 x3 x4"}
    rows = [
        (*bus, stop, T + 200 * n)
        for bus, stops in calls.items()
        for n, stop in enumerate(stops.split())
    ]
    header = "vehicle_id,trip_id_performed,stop_id,actual_departure_time"
    assert buses(opened(write(tmp_path / "day.csv", table(header, *rows)), "9")) == {"A"}
