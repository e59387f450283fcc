import pytest

from tests.support.feeds import WEST, T, bus, north, opened, realtime, table, write, write_gtfs
from tests.support.siri import activity, siri_json
from unbunch.feeds.reply_parser import parse_message
from unbunch.feeds.vehicle_names import NAMED_BY_TRIP


def unnamed(label, trip_id="t1", **trip):
    return bus("") | {
        "vehicle": {"label": label},
        "trip": {"route_id": "9", "trip_id": trip_id} | trip,
    }


def names(*buses, **options):
    return [fix.vehicle for fix in parse_message(realtime(*buses), **options).fixes]


@pytest.mark.parametrize("label", ["", "Uptown", "9", "9 to 95th", "Terminal 5"])
def test_a_bus_with_no_number_is_known_by_its_trip_and_start(label):
    buses = [unnamed(label, start_time=start) for start in ("08:00:00", "08:10:30")]
    assert names(*buses) == names(*reversed(buses))[::-1] == ["t1 08:00", "t1 08:10:30"]
    assert parse_message(realtime(buses[0])).quality.notes == [NAMED_BY_TRIP]


@pytest.mark.parametrize("label", ["4012", "y1832", "Bus 12", "SN65 OAA"])
def test_a_label_that_is_a_number_stands_for_the_id(label):
    assert names(unnamed(label)) == [label]


def test_a_label_that_buses_have_shared_is_never_an_id_again():
    shared = set()
    assert names(unnamed("79th"), unnamed("79th", "t2"), shared_labels=shared) == ["t1", "t2"]
    assert names(unnamed("79th"), shared_labels=shared) == ["t1"]


def test_a_destination_is_not_shown_as_the_number_of_a_bus():
    replies = realtime(unnamed("Uptown"), bus("") | {"vehicle": {"id": "7", "label": "Uptown"}})
    fixes = parse_message(replies).fixes
    assert [(fix.label, fix.destination) for fix in fixes] == [(None, "Uptown"), (None, None)]


def test_a_siri_journey_with_no_vehicle_is_known_by_its_trip():
    (fix,) = parse_message(siri_json(activity(VehicleRef="", VehicleJourneyRef="t1"))).fixes
    assert fix.vehicle == "t1"


def test_a_table_names_buses_as_a_reply_does(tmp_path):
    buses = (
        ("", "Uptown", "t1"),
        ("", "Uptown", "weekday_102"),
        ("MTA NYCT_6778", "", "t1"),
        ("B_1", "", "t1"),
    )
    rows = ((*each, T, "r9", north(0), WEST) for each in buses)
    columns = "vehicle_id,label,trip_id,timestamp,route_id,latitude,longitude"
    path = write(tmp_path / "buses.csv", table(columns, *rows))
    fixes = opened(path, gtfs=str(write_gtfs(tmp_path))).reports
    assert [(fix.vehicle, fix.label) for fix in fixes] == [
        ("t1", None),
        ("weekday_102", None),
        ("MTA NYCT_6778", "6778"),
        ("B_1", None),
    ]
