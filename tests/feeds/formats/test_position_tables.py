import lzma

import pytest

from tests.support.feeds import WEST, T, bustime_pattern, north, opened, table, write, write_gtfs

PLACE = f"{north(500)},{WEST}"
LAYOUTS = {
    "plain": (
        "vehicle_id,timestamp,route_id,trip_id,latitude,longitude",
        f"A,{T},r9,t1,{PLACE}",
    ),
    "dotted": (
        "id,header.timestamp,vehicle.timestamp,vehicle.vehicle.id,vehicle.trip.trip_id,"
        "vehicle.position.latitude,vehicle.position.longitude",
        f"e1,{T + 9},{T},A,t1,{PLACE}",
    ),
    "underscored": (
        "entity_id,vehicle_timestamp,vehicle_vehicle_id,vehicle_trip_route_id,"
        "vehicle_position_latitude,vehicle_position_longitude",
        f"e1,{T}000,A,9,{PLACE}",
    ),
    "tides": (
        "\ufefflocation_ping_id,event_timestamp,trip_id_performed,trip_id_scheduled,vehicle_id,"
        "latitude,longitude",
        f"1,2026-05-28T15:26:40,p1,t1,A,{PLACE}",
    ),
    "bustime": (
        "vid,tmstmp,lat,lon,pid,rt,pdist,tatripid",
        f"A,20260528 15:26:40,{PLACE},70.0,9,1640,******",
    ),
    "cta archive": (
        "timestamp,vehicle_id,latitude,longitude,pattern_id,route_id,dist_along_route,delayed",
        f"2026-05-28 20:26:40+00,A,{PLACE},70,9,1640,f",
    ),
    "new york": (
        "latitude,longitude,time_received,vehicle_id,distance_along_trip,inferred_route_id",
        f"{PLACE},2026-05-28 20:26:40,A,500,MTA NYCT_9",
    ),
    "siri": (
        "RecordedAtTime,PublishedLineName,VehicleRef,VehicleLocation.Latitude,"
        "VehicleLocation.Longitude",
        f"2026-05-28 15:26:40,9,A,{PLACE}",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_fix(tmp_path, layout):
    write_gtfs(tmp_path)
    (fix,) = opened(write(tmp_path / "data", table(*LAYOUTS[layout]))).reports
    assert (fix.vehicle, fix.time_s, fix.route_id) == ("A", T, "r9")
    assert (fix.latitude, fix.longitude) == (north(500), WEST)


@pytest.mark.parametrize("layout", ["bustime", "cta archive"])
def test_chicagos_archives_are_in_feet_and_bring_their_patterns(tmp_path, layout):
    points = (
        (70, p["seq"], p.get("stpid", ""), p.get("stpnm", ""), p["lat"], p["lon"], p["typ"])
        for p in bustime_pattern()["pt"]
    )
    files = {
        "positions": table(*LAYOUTS[layout]),
        "patterns": table("pid,length,route_direction,timestamp", "70,9843,Northbound,2026-05-28"),
        "pattern_stops": table(
            "pid,stop_sequence,stop_id,stop_name,latitude,longitude,type", *points
        ),
    }
    for name, text in files.items():
        write(tmp_path / f"2026-05-28-{name}.csv.xz", lzma.compress(text.encode()))
    recording = opened(tmp_path / "2026-05-28-positions.csv.xz")
    (fix,) = recording.reports
    assert (round(fix.distance_m), fix.direction_id, fix.trip_id) == (500, "Northbound", None)
    assert len(recording.routes[0].patterns["70"].stops) == 4


def test_tides_pings_take_route_and_direction_from_that_days_trip(tmp_path):
    write_gtfs(tmp_path)
    trips = [
        "2026-05-27,p1,r4,0,In service",
        "2026-05-28,p1,r9,1,In service",
        "2026-05-28,p2,r9,1,Deadhead",
    ]
    write(
        tmp_path / "trips.csv",
        table("service_date,trip_id_performed,route_id,direction_id,trip_type", *trips),
    )
    header = "service_date,event_timestamp,trip_id_performed,vehicle_id,latitude,longitude"
    pings = (f"2026-05-28,{T},{trip},{trip},{PLACE}" for trip in ("p1", "p2"))
    fixes = opened(write(tmp_path / "pings.csv", table(header, *pings))).reports
    assert [(f.route_id, f.direction_id, f.in_service) for f in fixes] == [
        ("r9", "1", True),
        ("r9", "1", False),
    ]


@pytest.mark.parametrize(
    ("layout", "names", "start", "operator"),
    [
        ("plain", "block_id,trip_headsign,start_time,agency_id", "15:10:00", "Toy"),
        ("dotted", "block,headsign,vehicle.trip.start_time,agency", "15:10:00", "Toy"),
        ("bustime", "tablockid,des,stst,rtpidatafeed", "54600", "Toy"),
        ("cta archive", "tablockid,destination,zone,other", "", None),
        (
            "siri",
            "BlockRef,DestinationName,OriginAimedDepartureTime,OperatorRef",
            "2026-05-28T20:10:00Z",
            "Toy",
        ),
    ],
)
def test_a_fix_has_its_block_destination_start_and_operator(
    tmp_path, layout, names, start, operator
):
    write_gtfs(tmp_path)
    header, row = LAYOUTS[layout]
    text = table(f"{header},{names}", f"{row},9 -654,North End,{start},Toy")
    (fix,) = opened(write(tmp_path / "data", text)).reports
    assert (fix.block_id, fix.destination, fix.operator) == ("9 -654", "North End", operator)
    assert fix.trip_start_s == (54600 if start else None)


def test_tides_pings_and_visits_take_their_block_from_their_trip(tmp_path):
    write_gtfs(tmp_path)
    header = "service_date,trip_id_performed,route_id,block_id,schedule_trip_start,operator_id"
    write(tmp_path / "trips.csv", table(header, "2026-05-27,p1,r9,b7,2026-05-28T01:10:00,Ann"))
    header = "service_date,event_timestamp,trip_id_performed,vehicle_id,latitude,longitude"
    pings = write(tmp_path / "pings.csv", table(header, f"2026-05-27,{T},p1,A,{PLACE}"))
    (fix,) = opened(pings).reports
    assert (fix.block_id, fix.trip_start_s, fix.operator) == ("b7", 90600, None)
    header = "service_date,trip_id_performed,stop_id,actual_departure_time"
    (report,) = opened(
        write(tmp_path / "visits.csv", table(header, f"2026-05-27,p1,n1,{T}"))
    ).reports
    assert report.block_id == "b7"
