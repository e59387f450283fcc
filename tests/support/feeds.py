"""Builds small agency files: a GTFS feed, recordings and replies, on a toy route.

Route 9 runs due north from (41.88, -87.63), with stops 1 km apart, and back as stops s1 to s4.
"""

import json
import zipfile

from google.transit.gtfs_realtime_pb2 import FeedMessage

from unbunch.feeds.load import open_recording
from unbunch.feeds.recording import SourceSpec
from unbunch.route.geometry import METRES_PER_DEGREE

T = 1_780_000_000
"""Thursday 2026-05-28 15:26:40 in Chicago."""
WEST = -87.63
WEEK = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"


def north(metres):
    return round(41.88 + metres / METRES_PER_DEGREE, 7)


def table(header, *rows):
    lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
    return "\n".join([header, *lines]) + "\n"


def stop_times(**trips):
    """Each trip is a prefix for its stops' ids, and its times."""
    rows = (
        (trip, time, time, f"{prefix}{n}", n)
        for trip, (prefix, *times) in trips.items()
        for n, time in enumerate(times, 1)
    )
    return table("trip_id,arrival_time,departure_time,stop_id,stop_sequence", *rows)


def gtfs_tables(**changes):
    """A table given as None is left out."""
    tables = {
        "agency": table("agency_name,agency_timezone", "Toy,America/Chicago"),
        "routes": table("route_id,route_short_name,route_long_name", "r9,9,Ashland", "r4,4,Elm"),
        "trips": table(
            "route_id,service_id,trip_id,direction_id,shape_id,trip_headsign",
            "r9,all,t1,0,up,North End",
            "r9,all,t2,1,down,South End",
            "r4,all,t4,0,up,Elm",
        ),
        "stop_times": stop_times(
            t1=("n", "08:00:00", "08:04:00", "08:08:00", "08:12:00"),
            t2=("s", "08:20:00", "08:24:00", "08:28:00", "08:32:00"),
            t4=("n", "09:00:00", "09:04:00"),
        ),
        "stops": table(
            "stop_id,stop_name,stop_lat,stop_lon",
            *((f"n{n + 1}", f"Street {n}", north(1000 * n), WEST) for n in range(4)),
            *((f"s{4 - n}", f"Street {n}", north(1000 * n), WEST) for n in range(4)),
        ),
        "shapes": table(
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            *(("up", north(300 * n), WEST, n) for n in range(11)),
            *(("down", north(300 * n), WEST, 10 - n) for n in range(11)),
        ),
        "calendar": table(
            f"service_id,{WEEK},start_date,end_date", "all,1,1,1,1,1,1,1,20260101,20261231"
        ),
    } | changes
    return {f"{name}.txt": text for name, text in tables.items() if text is not None}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def write_gtfs(folder, **changes):
    return write_zip(folder / "gtfs.zip", gtfs_tables(**changes))


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def opened(path, *route_ids, **options):
    return open_recording(SourceSpec(str(path), route_ids=route_ids, **options))


def positions(*rows):
    """Flattened GTFS-Realtime. A row is a vehicle, a time, a route, a trip and metres north."""
    return table(
        "vehicle_id,timestamp,route_id,trip_id,latitude,longitude",
        *((*row[:4], north(row[4]), WEST) for row in rows),
    )


def bus(vehicle, time_s=T, metres=0, trip=None, **fields):
    return {
        "vehicle": {"id": vehicle},
        "timestamp": time_s,
        "position": {"latitude": north(metres), "longitude": WEST},
        "trip": {"route_id": "r9", "trip_id": "t1"} if trip is None else trip,
    } | fields


def realtime(*buses, time_s=T):
    feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": time_s})
    for number, vehicle in enumerate(buses):
        feed.entity.add(id=f"e{number}", vehicle=vehicle)
    return feed.SerializePartialToString()


def trip_updates(*trips, time_s=T):
    feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": time_s})
    for number, trip in enumerate(trips):
        feed.entity.add(id=f"u{number}", trip_update={"trip": trip})
    return feed.SerializePartialToString()


def write_polls(folder, *replies):
    for number, reply in enumerate(replies):
        write(folder / "polls" / f"{number}.pb", reply)
    return folder / "polls"


def bustime(**lists):
    return json.dumps({"bustime-response": lists}).encode()


def bustime_vehicle(vid="1", metres=0, **fields):
    return {
        "vid": vid,
        "tmstmp": "20260528 15:26:40",
        "lat": str(north(metres)),
        "lon": str(WEST),
        "pid": 70,
        "rt": "9",
        "pdist": round(metres / 0.3048),
    } | fields


def bustime_pattern(pid=70, direction="Northbound"):
    points = [
        {"seq": n, "lat": north(500 * n), "lon": WEST, "typ": "W", "pdist": 0.0}
        | ({} if n % 2 else {"typ": "S", "stpid": f"n{n // 2 + 1}", "stpnm": f"Street {n // 2}"})
        for n in range(7)
    ]
    return {"pid": pid, "rtdir": direction, "pt": points}


def as_xml(name, node):
    if isinstance(node, list):
        return "".join(as_xml(name, item) for item in node)
    inner = "".join(as_xml(*item) for item in node.items()) if isinstance(node, dict) else node
    return f"<{name}>{inner}</{name}>"
