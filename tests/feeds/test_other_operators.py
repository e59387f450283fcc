import pytest

from tests.support.feeds import (
    WEST,
    T,
    bus,
    north,
    opened,
    realtime,
    table,
    write,
    write_gtfs,
    write_polls,
)
from tests.support.siri import activity, siri_json
from unbunch.feeds.other_operators import OTHER_ROUTE

THEIRS = {"route_id": "r9", "trip_id": "z1"}


def aside(degrees):
    return {"latitude": north(500), "longitude": WEST + degrees}


def recorded(folder, *replies, routes=("9",), **tables):
    return opened(write_polls(folder, *replies), *routes, gtfs=str(write_gtfs(folder, **tables)))


def trips(recording):
    return [fix.trip_id for fix in recording.reports]


@pytest.mark.parametrize("degrees", [0, 0.01, 0.3])
def test_the_bus_on_our_trip_outranks_a_newer_namesake(tmp_path, degrees):
    reply = realtime(bus("7", T - 20), bus("7", T, trip=THEIRS, position=aside(degrees)))
    recording = recorded(tmp_path, reply)
    assert trips(recording) == ["t1"]
    assert recording.quality.dropped == {OTHER_ROUTE: 1}


def test_a_namesake_does_not_stand_in_for_our_bus_when_that_misses_a_reply(tmp_path):
    later = realtime(bus("7", T + 30, trip=THEIRS, position=aside(0.025)), time_s=T + 30)
    assert trips(recorded(tmp_path, realtime(bus("7")), later)) == ["t1"]


def test_with_no_trip_known_the_namesake_on_our_streets_is_ours(tmp_path):
    ours = bus("7", T - 20, trip=THEIRS | {"trip_id": "renamed"})
    reply = realtime(ours, bus("7", trip=THEIRS, position=aside(0.01)))
    assert trips(recorded(tmp_path, reply)) == ["renamed"]


def test_an_unknown_trip_is_ours_unless_it_runs_far_away(tmp_path):
    swapped = {"latitude": WEST, "longitude": north(0)}
    places = aside(0), aside(0.005), aside(0.3), swapped
    reply = realtime(*(bus(str(n), trip=THEIRS, position=at) for n, at in enumerate(places)))
    assert [fix.vehicle for fix in recorded(tmp_path, reply).reports] == ["0", "1", "3"]


def test_our_bus_may_go_on_to_an_unknown_trip(tmp_path):
    later = realtime(bus("7", T + 30, 200, THEIRS), time_s=T + 30)
    assert trips(recorded(tmp_path, realtime(bus("7")), later)) == ["t1", "z1"]


def test_an_operator_that_runs_none_of_our_trips_is_another(tmp_path):
    journeys = ("A", "1", "t1"), ("A", "2", "extra"), ("Z", "3", "z1")
    reply = siri_json(
        *(
            activity(LineRef="9", OperatorRef=operator, VehicleRef=name, VehicleJourneyRef=trip)
            for operator, name, trip in journeys
        )
    )
    assert trips(recorded(tmp_path, reply)) == ["t1", "extra"]


def test_the_timetable_tells_apart_the_fleets_of_two_open_routes(tmp_path):
    routes = table("route_id,route_short_name,agency_id", "r9,9,A", "r4,4,Z")
    reply = realtime(bus("7"), bus("7", trip={"route_id": "r4", "trip_id": "t4"}))
    fixes = recorded(tmp_path, reply, routes=("9", "4")).reports
    assert [fix.operator for fix in fixes] == [None, None]
    gtfs = str(write_gtfs(tmp_path, routes=routes))
    fixes = opened(tmp_path / "polls", "9", "4", gtfs=gtfs).reports
    assert [(fix.vehicle, fix.operator) for fix in fixes] == [("7", "A"), ("7", "Z")]


def test_with_no_timetable_a_route_in_another_town_is_left_out(tmp_path):
    rows = [("7", T + 30 * n, "9", north(100 * n), WEST, "A") for n in range(6)]
    rows += [("8", T, "9", north(0), WEST, "B"), ("7", T, "9", north(0), WEST + 1, "Z")]
    columns = "vehicle_id,timestamp,route_id,latitude,longitude,agency_id"
    recording = opened(write(tmp_path / "buses.csv", table(columns, *rows)))
    assert {fix.operator for fix in recording.reports} == {"A", "B"}
    assert any("That of A is shown" in note for note in recording.quality.notes)
