from zoneinfo import ZoneInfo

import pytest

from tests.support.feeds import WEST, T, north, opened, positions, table, write
from unbunch.errors import InputError
from unbunch.feeds.infer_route.inference import infer_route
from unbunch.feeds.route_hints import RouteHints
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

SIRI = "RecordedAtTime,VehicleRef,DirectionRef"
OUT = list(range(0, 3001, 250))


def stops_of(path, **options):
    (route,) = opened(path, **options).routes
    return [
        [(stop.id, round(stop.distance_m)) for stop in p.stops] for p in route.patterns.values()
    ]


@pytest.mark.parametrize("trips", [("up", "down"), ("", "")])
def test_positions_alone_trace_both_directions(tmp_path, trips):
    journey = [(trips[0], metres) for metres in OUT] + [(trips[1], 3000 - metres) for metres in OUT]
    rows = (("A", T + 60 * n, "9", *step) for n, step in enumerate(journey))
    recording = opened(write(tmp_path / "day.csv", positions(*rows)))
    patterns = recording.routes[0].patterns.values()
    assert {(p.headsign, round(p.stops[-1].distance_m)) for p in patterns} == {
        ("Northbound", 3000),
        ("Southbound", 3000),
    }
    assert any("traced" in note for note in recording.quality.notes)


def test_a_trip_from_the_garage_does_not_become_the_route(tmp_path):
    starts = {"A": -2000, "B": 0, "C": 0}
    rows = [
        (vehicle, T + 60 * n, "9", vehicle, metres)
        for vehicle, start in starts.items()
        for n, metres in enumerate(range(start, 3001, 250))
    ]
    assert stops_of(write(tmp_path / "day.csv", positions(*rows)))[0][-1][1] == 3000


def test_the_next_stop_and_its_distance_place_real_stops(tmp_path):
    header = f"{SIRI},Latitude,Longitude,NextStopPointName,DistanceFromStop"
    rows = ((T + m // 5, "A", 0, north(m), WEST, f"Street {-(-m // 1000)}", -m % 1000) for m in OUT)
    assert stops_of(write(tmp_path / "day.csv", table(header, *rows))) == [
        [(f"Street {n}", 1000 * n) for n in range(4)]
    ]


def test_distances_and_stops_need_no_positions(tmp_path):
    header = f"{SIRI},StopPointRef,CallDistanceAlongRoute,DistanceFromCall"
    path = write(
        tmp_path / "day.csv", table(header, (T, "A", 0, "y", 900, 50), (T, "B", 0, "x", 100, 20))
    )
    assert stops_of(path) == [[("x", 100), ("y", 900)]]
    assert [fix.distance_m for fix in opened(path).reports] == [850, 80]


def test_with_no_patterns_a_short_turn_joins_the_direction_that_it_follows(tmp_path):
    paths = {1: OUT, 2: OUT[:7], 3: OUT[::-1]}
    rows = (
        (pid, T + 60 * n, north(metres), WEST, pid, 9, 250 * n / 0.3048)
        for pid, path in paths.items()
        for n, metres in enumerate(path)
    )
    (route,) = opened(
        write(tmp_path / "day.csv", table("vid,tmstmp,lat,lon,pid,rt,pdist", *rows))
    ).routes
    directions = {id: pattern.direction_id for id, pattern in route.patterns.items()}
    assert directions == {"1": "0", "2": "0", "3": "1"}


def test_trips_with_stops_missing_make_one_pattern_and_a_branch_another(tmp_path):
    trips = {"p1": "abde", "p2": "abde", "p3": "bcd", "p4": "abxy", "p5": "edba"}
    rows = (
        (trip, n, stop, T + 60 * n) for trip, stops in trips.items() for n, stop in enumerate(stops)
    )
    header = "trip_id_performed,trip_stop_sequence,stop_id,actual_departure_time"
    (route,) = opened(write(tmp_path / "visits.csv", table(header, *rows))).routes
    found = {"".join(stop.id for stop in p.stops): p.direction_id for p in route.patterns.values()}
    assert found == {"abcde": "0", "abxy": "0", "edba": "1"}


def test_one_position_shows_no_route_but_the_recording_opens_and_says_so(tmp_path):
    with pytest.raises(InputError, match="--gtfs"):
        infer_route("9", [Fix(T, "A", north(0), WEST)], RouteHints(), ZoneInfo("UTC"), Quality())
    recording = opened(write(tmp_path / "day.csv", positions(("A", T, "9", "t1", 0))))
    assert any(note.startswith("No bus can be placed") for note in recording.quality.notes)
