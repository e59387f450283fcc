"""Times reading one route out of a large GTFS feed, beside partridge and gtfs-kit.

The feed is generated. Each reader runs in a process of its own, so that its memory is its own;
imports are not timed. Memory is measured on Linux and macOS.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

ROUTE_COUNT = 130
STOPS_PER_TRIP = 60
POINTS_PER_LINK = 12
LINK_M = 260
BUS_COUNT = 1800
ROUTE_ID = "66"
SERVICES = {"weekday": "1,1,1,1,1,0,0", "saturday": "0,0,0,0,0,1,0", "sunday": "0,0,0,0,0,0,1"}
LINES = [(route, way) for route in range(1, ROUTE_COUNT + 1) for way in (0, 1)]


def position(route, way, links):
    """Each route winds east along a street of its own."""
    along = STOPS_PER_TRIP - 1 - links if way else links
    return 41.6 + route * 0.003 + 0.001 * np.sin(along / 3), -87.8 + along * 0.003


def trips(count):
    for number in range(count):
        yield f"{6_500_000_000_000 + number * 7}", number, *LINES[number % len(LINES)]


def stop_times(trip_count):
    clock = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(30 * 3600)]
    random = np.random.default_rng(1)
    yield (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,"
        "stop_headsign,pickup_type,shape_dist_traveled\n"
    )
    for trip_id, _, route, way in trips(trip_count):
        start_s = random.integers(4 * 3600, 25 * 3600)
        times_s = start_s + random.integers(30, 90, STOPS_PER_TRIP).cumsum()
        yield "".join(
            f"{trip_id},{clock[time_s]},{clock[time_s]},{route}{way}{n:02},{n + 1},"
            f'"Terminal {way}",0,{n * LINK_M}\n'
            for n, time_s in enumerate(times_s.tolist())
        )


def shapes():
    yield "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled\n"
    links = np.arange((STOPS_PER_TRIP - 1) * POINTS_PER_LINK + 1) / POINTS_PER_LINK
    for route, way in LINES:
        points = enumerate(zip(*position(route, way, links), links * LINK_M, strict=True))
        yield "".join(f"{route}-{way},{y:.6f},{x:.6f},{n},{m:.0f}\n" for n, (y, x, m) in points)


def stops():
    yield "stop_id,stop_name,stop_lat,stop_lon\n"
    for route, way in LINES:
        for n in range(STOPS_PER_TRIP):
            latitude, longitude = position(route, way, n)
            yield f"{route}{way}{n:02},Street {route} & Avenue {n},{latitude:.6f},{longitude:.6f}\n"


def write_feed(path, stop_time_count):
    trip_count, services = stop_time_count // STOPS_PER_TRIP, list(SERVICES)
    tables = {
        "agency": ["agency_name,agency_url,agency_timezone\nA,http://a.example,America/Chicago\n"],
        "routes": ["route_id,route_short_name,route_long_name,route_type\n"]
        + [f"{route},{route},Street {route},3\n" for route in range(1, ROUTE_COUNT + 1)],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
            "start_date,end_date\n"
        ]
        + [f"{name},{days},20260101,20261231\n" for name, days in SERVICES.items()],
        "trips": ["route_id,service_id,trip_id,direction_id,shape_id\n"]
        + [
            f"{route},{services[number % 3]},{trip_id},{way},{route}-{way}\n"
            for trip_id, number, route, way in trips(trip_count)
        ],
        "stops": stops(),
        "shapes": shapes(),
        "stop_times": stop_times(trip_count),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in tables.items():
            with archive.open(f"{name}.txt", "w") as file:
                for piece in pieces:
                    file.write(piece.encode())


def unbunch_reader(route_id=ROUTE_ID):
    from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed

    def read(path):
        routes = GtfsFeed(path).load([route_id])
        return sum(len(t.arrivals_s) for route in routes for t in route.timetable.trips.values())

    return read


def partridge_reader():
    import partridge

    def read(path):
        feed = partridge.load_feed(path, view={"trips.txt": {"route_id": ROUTE_ID}})
        assert all(len(table) for table in (feed.stops, feed.shapes, feed.calendar))
        return len(feed.stop_times)

    return read


def gtfs_kit_reader():
    import gtfs_kit

    def read(path):
        feed = gtfs_kit.read_feed(path, dist_units="m")
        trip_ids = feed.trips.trip_id[feed.trips.route_id == ROUTE_ID]
        return len(feed.stop_times[feed.stop_times.trip_id.isin(trip_ids)])

    return read


READERS = {
    "unbunch": unbunch_reader,
    "unbunch, cached": unbunch_reader,
    "partridge": partridge_reader,
    "gtfs-kit": gtfs_kit_reader,
    "unbunch, all routes": lambda: unbunch_reader("all"),
}


def measure_here(name, path):
    read = READERS[name]()
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    rows = read(path)
    seconds, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    print(json.dumps({"seconds": seconds, "cpu_s": cpu_s, "megabytes": megabytes, "rows": rows}))


def measure(name, path):
    command = [sys.executable, __file__, "--measure", name, str(path)]
    environment = os.environ | {"UNBUNCH_HOME": str(path.parent)}
    run = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    result = json.loads(run.stdout)
    row = "{:20} {seconds:7.2f} s {cpu_s:7.2f} s CPU {megabytes:6.0f} MB {rows:10,} stop times"
    print(row.format(name, **result), flush=True)
    return result


def message_seconds():
    """The median time to parse one GTFS-Realtime message of a whole fleet."""
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    from unbunch.feeds.reply_parser import parse_message

    feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": 1_780_000_000})
    for trip_id, number, route, way in trips(BUS_COUNT):
        latitude, longitude = position(route, way, number % STOPS_PER_TRIP)
        bus = {
            "trip": {"trip_id": trip_id, "route_id": str(route), "start_date": "20260528"},
            "position": {"latitude": latitude, "longitude": longitude, "bearing": 90, "speed": 5},
            "vehicle": {"id": str(number), "label": str(number)},
            "timestamp": 1_779_999_990,
        }
        feed.entity.add(id=str(number), vehicle=bus)
    content, times_s = feed.SerializeToString(), []
    for _ in range(9):
        start_s = time.perf_counter()
        assert len(parse_message(content).fixes) == BUS_COUNT
        times_s.append(time.perf_counter() - start_s)
    return float(np.median(times_s))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stop-times", type=int, default=6_000_000)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure_here(*arguments.measure)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "gtfs.zip"
        write_feed(path, arguments.stop_times)
        print(f"{arguments.stop_times:,} stop times, {path.stat().st_size / 1e6:.0f} MB zipped")
        results = {name: measure(name, path) for name in READERS}
    ours, rivals = results["unbunch"], [results["partridge"], results["gtfs-kit"]]
    assert all(rival["rows"] == ours["rows"] for rival in rivals), "the readers disagree"
    ratio = min(rival["seconds"] for rival in rivals) / ours["seconds"]
    print(f"\nOne route: {ours['seconds']:.2f} s (target 15), {ours['megabytes']:.0f} MB (600)")
    print(f"Beside the faster rival: {ratio:.1f} times as fast (target 2)")
    print(f"From the cache: {results['unbunch, cached']['seconds']:.3f} s (target 1)")
    print(f"A message of {BUS_COUNT:,} buses: {message_seconds():.3f} s to parse (target 0.1)")


if __name__ == "__main__":
    main()
